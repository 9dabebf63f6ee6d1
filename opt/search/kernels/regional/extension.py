"""From the labels at one stop to those at the next: straight on, or by way of a charge."""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    TruckState,
    arc,
    behind_others,
    charge,
    drive,
    night_cost,
    serve,
    unpaid_power,
)
from haulwatt.opt.search.kernels.holds import cheaper_hour
from haulwatt.opt.search.kernels.passes import Pass
from haulwatt.opt.search.kernels.queues import estimate_wait
from haulwatt.opt.search.kernels.regional.amounts import Ahead, list_targets
from haulwatt.opt.search.kernels.regional.detours import stations_between
from haulwatt.opt.search.kernels.regional.labels import Rest, admit, state_of
from haulwatt.opt.search.kernels.state import Fleet, Labels, Queues


class Hop(NamedTuple):
    """From one drop-off to the next, or home."""

    stop: int  # the position of `here` in the route
    here: int
    there: int
    home: bool
    needed: float  # energy from here to the route's end
    rest: Rest  # what lies beyond there
    row: int  # of the labels at `here`; those at `there` go in the other
    size: int
    ahead: Ahead  # from there on


@inline
def extend_directly(problem: Problem, labels: Labels, hop: Hop) -> int:
    """Extend labels by the leg and the load, and return how many there are at its end."""
    terms, leg, grown = problem.terms, arc(problem, hop.here, hop.there), 0
    for k in range(hop.size):
        label = labels.now[hop.row, k]
        truck = serve(problem, state_of(label), leg, problem.node[hop.there])
        if hop.home:
            truck = _at_home(problem, truck, hop.there, terms.charge_before_return)
        grown = admit(problem, labels, 1 - hop.row, grown, truck, label.trail, hop.rest)
    return grown


@inline
def extend_by_charges(
    problem: Problem,
    fleet: Fleet,
    labels: Labels,
    queues: Queues,
    hop: Hop,
    how: Pass,
    grown: int,
    trails: int,
) -> tuple[int, int]:
    """Extend labels by a charge, the leg and the load. Return the counts of labels and steps."""
    terms, last, node = problem.terms, problem.node[hop.here], problem.node[hop.there]
    via = stations_between(problem, fleet, labels, hop.here, hop.there)
    for option in range((via.count if how.delay_price >= 0 else via.front) * terms.charges):
        site = via.site[option]
        inward = arc(problem, hop.here, terms.tasks + site)
        onward = arc(problem, terms.tasks + site, hop.there)
        frugal, prompt = _worth_charging(problem, labels, hop, site, inward, onward)
        for pick in range(0 if frugal < 0 else 1 if frugal == prompt else 2):
            label = labels.now[hop.row, prompt if pick else frugal]
            arrival = behind_others(problem, drive(problem, state_of(label), inward), site)
            targets = widen(1)
            if terms.partial:
                targets = list_targets(problem, fleet, labels, arrival, widen(site), hop.ahead)
            for choice in range(targets):
                to, until = labels.targets[choice] if choice else terms.cap, 0.0
                if terms.site[site].timed:
                    slack = last.latest - terms.grace - (label.time - last.time)
                    slack -= problem.modes.hold_margin if slack < np.inf else 0.0
                    until = cheaper_hour(problem, site, arrival, to, slack)
                for held in range(1 + (until > 0)):
                    there = _held(problem, arrival, until * held)
                    full = charge(problem, there, site, to)
                    if how.delay_price >= 0:
                        full = _after_waiting(
                            problem, fleet, queues, site, there, full, how.delay_price
                        )
                    if how.choose:
                        peak = how.peak_price * unpaid_power(problem, site, there.soc, full.soc)
                        full = TruckState(full.time, full.soc, full.cost + peak)
                        step = labels.trail[trails]
                        step.before, step.stop = label.trail, hop.stop
                        step.site, step.to, step.until = site, full.soc, until * held
                    truck = serve(problem, full, onward, node)
                    if hop.home:
                        truck = _at_home(problem, truck, hop.there, np.bool_(False))
                    grown = admit(problem, labels, 1 - hop.row, grown, truck, trails, hop.rest)
                    trails += 1
    return grown, trails


@inline
def _held(problem: Problem, truck: TruckState, until: float) -> TruckState:
    hold = max(until - truck.time, 0.0)
    return TruckState(truck.time + hold, truck.soc, truck.cost + problem.terms.lateness * hold)


@inline
def _at_home(problem: Problem, truck: TruckState, depot: int, uncharged: Any) -> TruckState:
    cost = truck.cost + night_cost(problem, depot, truck.time, truck.soc)
    fine = tuning.NO_LAST_CHARGE * problem.terms.penalty * uncharged
    return TruckState(truck.time, truck.soc, cost + fine)


@inline
def _worth_charging(
    problem: Problem, labels: Labels, hop: Hop, site: int, inward: Any, onward: Any
) -> tuple[int, int]:
    """Pick the labels to charge. They differ little afterwards, so the cheapest and soonest do."""
    terms, node = problem.terms, problem.node[hop.there]
    top_up = terms.top_up or terms.refill > terms.energy
    frugal, prompt = -1, -1
    frugal_score, prompt_score = np.inf, np.inf
    for k in range(hop.size):
        label = labels.now[hop.row, k]
        if label.soc > hop.needed and not top_up:
            continue
        arrival = behind_others(problem, drive(problem, state_of(label), inward), site)
        full = charge(problem, arrival, site, np.inf)
        depart = max(full.time + onward.time, node.start)
        score = full.cost + node.lateness * depart
        if score < frugal_score:
            frugal, frugal_score = k, score
        if score + hop.rest.time_value * depart < prompt_score:
            prompt, prompt_score = k, score + hop.rest.time_value * depart
    return frugal, prompt


@inline
def _after_waiting(
    problem: Problem,
    fleet: Fleet,
    queues: Queues,
    site: int,
    arrival: TruckState,
    full: TruckState,
    delay_price: float,
) -> TruckState:
    terms, duration = problem.terms, full.time - arrival.time
    wait, caused, shared = estimate_wait(problem, fleet, queues, site, arrival.time, duration)
    paid = (
        min(terms.queueing, terms.lateness) * wait
        + delay_price * caused
        + problem.modes.sharing * shared
    )
    return TruckState(full.time + wait, full.soc, full.cost + paid)
