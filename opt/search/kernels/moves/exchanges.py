"""Moves that make a task and one of its natural successors adjacent."""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import extend, node_at, open_draft, settle_depot
from haulwatt.opt.search.kernels.driving import arc, straight_cost
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks


class Segment(NamedTuple):
    route: Any
    begin: int
    end: int
    backwards: Any  # in its new place


@inline
def exchange(problem: Problem, fleet: Fleet, picks: Picks, threshold: float) -> bool:
    """Draft an exchange, unless its new legs alone cost `threshold` more than the old ones."""
    tally = fleet.tally
    task = picks.tasks[below(tally, tally[0].mine)]
    forward, other = uniform(tally) < 0.5, task
    near = picks.successors if forward else picks.predecessors
    for _ in range(tuning.PARTNER_DRAWS):  # many are another thread's
        dice = uniform(tally)
        if dice < tuning.ANY_PARTNER:
            other = picks.tasks[below(tally, tally[0].mine)]
        else:
            other = near[task, int(uniform(tally) * dice * near.shape[1])]
        if fleet.slots[other].mine:
            break
    if not fleet.slots[other].mine or other == task:
        return False
    route, index = fleet.routes[fleet.slots[task].truck], widen(fleet.slots[task].index)
    donor, at = fleet.routes[fleet.slots[other].truck], widen(fleet.slots[other].index)
    if max(route.truck, donor.truck) == problem.terms.max_trucks:
        return False  # the carrier has moves of its own
    if max(route.cost, donor.cost) >= problem.terms.penalty:
        threshold = np.inf
    # A run of tasks is worth trying backwards only if they may be done at any time.
    anytime = problem.terms.lateness == 0 and problem.node[other].latest == np.inf
    turned = anytime and uniform(tally) < tuning.BACKWARDS
    if route.truck == donor.truck and turned:
        return _turn_round(problem, fleet, route, min(index, at), max(index, at) + 1)
    if route.truck == donor.truck:
        return _reorder(problem, fleet, route, index + 1 if forward else index, at, threshold)
    if forward != turned:
        taken = Segment(donor, at, at + _length(fleet, donor.count - at), turned)
    else:
        taken = Segment(donor, at + 1 - _length(fleet, at + 1), at + 1, turned)
    cut = _in_step(fleet, route, donor, taken.end if forward else taken.begin)
    if turned:
        cut = index + 1 + below(tally, route.count - index) if forward else below(tally, index + 1)
    both = turned and uniform(tally) < 0.5
    if forward:
        given = Segment(route, index + 1, max(index + 1, cut), both)
    else:
        given = Segment(route, min(index, cut), index, both)
    return _swap(problem, fleet, given, taken, threshold)


@inline
def split_off(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Give a run of tasks to a truck that is not yet bought."""
    tally = fleet.tally
    if tally[0].spare < 0:
        return False
    slot = fleet.slots[picks.tasks[below(tally, tally[0].mine)]]
    if slot.truck == problem.terms.max_trucks:
        return False
    route, begin = fleet.routes[slot.truck], widen(slot.index)
    given = Segment(route, begin, begin + _length(fleet, route.count - begin), np.bool_(False))
    nothing = Segment(fleet.routes[tally[0].spare], widen(0), widen(0), np.bool_(False))
    _splice(problem, fleet, given, nothing)
    _splice(problem, fleet, nothing, given)
    return True


@inline
def _length(fleet: Fleet, most: int) -> int:
    dice = uniform(fleet.tally)
    if dice < tuning.WHOLE_TAIL:
        return most
    return 1 + below(
        fleet.tally, min(most, tuning.SHORT_RUN) if dice < tuning.SHORT_SEGMENT else most
    )


@inline
def _in_step(fleet: Fleet, route: Any, donor: Any, cut: int) -> int:
    """Return a cut of the route at about the time of the donor's cut."""
    dice = uniform(fleet.tally)
    if dice < tuning.ANY_CUT:
        return below(fleet.tally, route.count + 1)
    index = 0
    if cut == donor.count:
        index = route.count
    elif cut > 0:
        time = fleet.slots[node_at(fleet, donor, cut - 1)].ready
        time = 0.5 * (time + fleet.slots[node_at(fleet, donor, cut)].ready)
        high = route.count
        while index < high:
            middle = (index + high) // 2
            if fleet.slots[fleet.stops[route.first + middle].task].ready < time:
                index = middle + 1
            else:
                high = middle
    shift = -1 if dice < tuning.EARLIER_CUT else 1 if dice < tuning.LATER_CUT else 0
    return int(min(max(index + shift, 0), route.count))


@inline
def _swap(problem: Problem, fleet: Fleet, one: Segment, other: Segment, threshold: float) -> bool:
    growth = (other.end - other.begin) - (one.end - one.begin)
    if max(one.route.count + growth, other.route.count - growth) > problem.terms.max_tasks:
        return False
    if _seams(problem, fleet, one, other) + _seams(problem, fleet, other, one) > threshold:
        return False
    _splice(problem, fleet, one, other)
    _splice(problem, fleet, other, one)
    return True


@inline
def _seams(problem: Problem, fleet: Fleet, out: Segment, into: Segment) -> float:
    """Estimate what the legs at both ends of a segment add once another takes its place."""
    before, after = node_at(fleet, out.route, out.begin - 1), node_at(fleet, out.route, out.end)
    if into.begin == into.end and out.end - out.begin == out.route.count:
        return -np.inf  # it saves a truck
    change = 0.0
    for new in (True, False):
        part = into if new else out
        if part.begin == part.end:
            cost = _seam(problem, fleet, before, after)
        else:
            first = node_at(fleet, part.route, part.begin)
            last = node_at(fleet, part.route, part.end - 1)
            if new and part.backwards:
                first, last = last, first
            cost = _seam(problem, fleet, before, first) + _seam(problem, fleet, last, after)
        change += cost if new else -cost
    return change


@inline
def _seam(problem: Problem, fleet: Fleet, here: int, there: int) -> float:
    leg, node = arc(problem, here, there), problem.node[there]
    ready = fleet.slots[here].ready if here < problem.terms.tasks else problem.terms.shift_start
    missed = problem.terms.penalty * (
        ready + leg.time > node.latest and there < problem.terms.tasks
    )
    return float(
        missed
        + straight_cost(problem, leg)
        + node.lateness * max(0.0, ready + leg.time - node.start)
    )


@inline
def _splice(problem: Problem, fleet: Fleet, out: Segment, into: Segment) -> None:
    draft = open_draft(fleet, out.route)
    extend(fleet, draft, out.route, 0, out.begin)
    if into.backwards:
        for index in range(into.end - 1, into.begin - 1, -1):
            extend(fleet, draft, into.route, index, index + 1)
    else:
        extend(fleet, draft, into.route, into.begin, into.end)
    extend(fleet, draft, out.route, out.end, out.route.count)
    settle_depot(problem, fleet, draft)


@inline
def _turn_round(problem: Problem, fleet: Fleet, route: Any, begin: int, end: int) -> bool:
    """Draft the route with those tasks in the opposite order."""
    turned = Segment(route, begin, end, np.bool_(True))
    _splice(problem, fleet, turned, turned)
    return True


@inline
def _reorder(
    problem: Problem, fleet: Fleet, route: Any, gap: int, at: int, threshold: float
) -> bool:
    """Move a few tasks, from `at` on, to a gap of the same route."""
    end = min(at + 1 + int(tuning.SHORT_RUN * uniform(fleet.tally) ** 2), route.count)
    if at <= gap <= end:
        return False
    first, middle, last = (gap, at, end) if gap < at else (at, end, gap)
    change = 0.0
    for here, old, new in ((first, first, middle), (middle, middle, last), (last, last, first)):
        origin = node_at(fleet, route, here - 1)
        change += straight_cost(problem, arc(problem, origin, node_at(fleet, route, new)))
        change -= straight_cost(problem, arc(problem, origin, node_at(fleet, route, old)))
    if change > threshold:
        return False
    draft = open_draft(fleet, route)
    for begin, stop in ((0, first), (middle, last), (first, middle)):
        extend(fleet, draft, route, begin, stop)
    extend(fleet, draft, route, last, route.count)
    settle_depot(problem, fleet, draft)
    return True
