"""The labels at one stop of a route: a few ways to get there, none of which dominates another.

A label is one way to have delivered the tasks so far. Its `bound` is the least that the whole
route can cost from there: the rest driven straight through, buying only the energy it lacks.
"""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import TruckState, energy_to_come
from haulwatt.opt.search.kernels.state import Fleet, Labels


class Rest(NamedTuple):
    """What lies ahead of a label if it drives straight through."""

    travel: float
    energy: float
    ceiling: float  # on bounds
    time_value: float  # the worth of being earlier by one unit of time


@inline
def state_of(label: Any) -> TruckState:
    return TruckState(label.time, label.soc, label.cost)


@inline
def dominates(
    problem: Problem, one: TruckState, other: TruckState, saving: float, rest: Rest
) -> bool:
    """Whether `one` has at least as much charge, and its saving covers the time it is behind."""
    behind = rest.time_value * max(0.0, one.time - other.time)
    return (
        one.soc >= other.soc and saving >= behind
    ) or saving > tuning.BROKEN * problem.terms.penalty


@inline
def admit(
    problem: Problem, labels: Labels, row: int, size: int, truck: TruckState, trail: int, rest: Rest
) -> int:
    """Add a label unless another dominates it, and drop those that it dominates."""
    bound = truck.cost + rest.travel + energy_to_come(problem, truck.soc, rest.energy)
    if bound > rest.ceiling:
        return size
    k = 0
    while k < size:
        other = labels.now[row, k]
        rival, dearer = state_of(other), bound - other.bound
        if dominates(problem, rival, truck, dearer, rest):
            return size
        if dominates(problem, truck, rival, -dearer, rest):
            size -= 1
            labels.now[row, k] = labels.now[row, size]
        else:
            k += 1
    if size == tuning.MAX_LABELS:
        size -= 1
        labels.now[row, _weakest(labels, row)] = labels.now[row, size]
    label = labels.now[row, size]
    label.time, label.soc, label.cost = truck
    label.bound, label.trail = bound, trail
    return size + 1


@inline
def _weakest(labels: Labels, row: int) -> int:
    """Return the dearest label other than the fullest, which may be the only one that gets
    further."""
    fullest, weakest = 0, -1
    for k in range(tuning.MAX_LABELS):
        if labels.now[row, k].soc > labels.now[row, fullest].soc:
            fullest = k
    for k in range(tuning.MAX_LABELS):
        if k != fullest and (
            weakest < 0 or labels.now[row, k].bound > labels.now[row, weakest].bound
        ):
            weakest = k
    return weakest


@inline
def lowest_label(labels: Labels, row: int, size: int) -> int:
    lowest = 0
    for k in range(1, size):
        if labels.now[row, k].bound < labels.now[row, lowest].bound:
            lowest = k
    return lowest


@inline
def keep_labels(
    problem: Problem, fleet: Fleet, labels: Labels, row: int, size: int, task: int
) -> None:
    slot, node = fleet.slots[task], problem.node[task]
    slot.labels, slot.ready = size, np.inf
    for k in range(size):
        labels.kept[task, k] = labels.now[row, k]
        slot.ready = min(slot.ready, labels.now[row, k].time)
    slot.late = node.lateness * (slot.ready - node.time - node.start)
