"""The few labels that are kept at each place along a leg."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.long_haul.completion import (
    Leg,
    completion_bound,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    HaulState,
    piece,
)
from haulwatt.opt.search.kernels.long_haul.state import Beams


@inline
def state_of(label: Any) -> HaulState:
    return HaulState(
        label.time, label.soc, label.cost, label.since_break, label.driven, label.duty_end
    )


@inline
def offer(
    problem: HaulProblem, beams: Beams, row: int, leg: Leg, site: int, now: HaulState, flex: float
) -> int:
    """Offer a label to a beam. Return its place, or -1 if it is too dear, dominated or cut.

    The caller then sets its chain and trail.
    """
    terms = problem.terms
    time, energy = piece(problem, leg.origin, leg.target, site, widen(ENDS))
    least, score, ready = completion_bound(problem, leg, now, flex, time, energy)
    if least > leg.ceiling:
        return -1
    needed = min(energy, terms.reach) + leg.energy
    # More than it needs is of use where the night is short, or energy is dearer at the depot.
    useful = np.inf if terms.top_up or terms.refill > terms.energy else needed
    soc, size, k = min(now.soc, useful), beams.size[row], 0
    time_value = terms.penalty if terms.deadlines else terms.lateness
    while k < size:
        other = beams.labels[row, k]
        theirs, dearer, later_by = min(other.soc, useful), score - other.score, ready - other.ready
        if theirs >= soc and dearer >= time_value * max(0.0, -later_by):
            return -1
        if soc >= theirs and -dearer >= time_value * max(0.0, later_by):
            size -= 1
            beams.labels[row, k], beams.size[row] = beams.labels[row, size], size
        else:
            k += 1
    rank = score + _worth_of_charge(problem, leg) * max(needed - soc, 0.0)
    place = size if size < beams.labels.shape[1] else _weakest(beams, row, rank, now.soc, ready)
    if place >= 0:
        label, beams.size[row] = beams.labels[row, place], max(size, place + 1)
        label.time, label.soc, label.cost, label.since_break, label.driven, label.duty_end = now
        label.flex, label.score, label.rank, label.ready = flex, score, rank, ready
    return place


@inline
def _worth_of_charge(problem: HaulProblem, leg: Leg) -> float:
    """Return what energy that has yet to be charged costs in time, per unit."""
    terms = problem.terms
    price = problem.haul.driver + leg.time_value
    return float(tuning.CHARGE_WEIGHT * price * terms.longest_charge / terms.battery)


@inline
def _weakest(beams: Beams, row: int, rank: float, soc: float, ready: float) -> int:
    """Return the label to give way to a new one, or -1. The fullest and the promptest are
    spared."""
    fullest, promptest, weakest = -1, -1, -1
    for k in range(beams.labels.shape[1]):
        label = beams.labels[row, k]
        if label.soc > soc or (label.soc == soc and fullest < 0 and label.rank < rank):
            fullest, soc = k, label.soc
        if label.ready < ready or (label.ready == ready and promptest < 0 and label.rank < rank):
            promptest, ready = k, label.ready
    worst = rank if fullest >= 0 and promptest >= 0 else -np.inf
    for k in range(beams.labels.shape[1]):
        if k != fullest and k != promptest and beams.labels[row, k].rank > worst:
            weakest, worst = k, beams.labels[row, k].rank
    return weakest


@inline
def add_step(beams: Beams, before: int, action: int, site: int, time: float) -> int:
    """Add a step to a label's trail."""
    number = beams.counts[0].trails
    beams.counts[0].trails += 1
    link = beams.trail[number]
    link.before, link.step.action, link.step.site, link.step.time = before, action, site, time
    return int(number)
