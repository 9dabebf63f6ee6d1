"""Ruin and recreate: take runs of tasks from a few neighbouring routes and put each back."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import (
    extend,
    node_at,
    open_draft,
    settle_depot,
    shared_stops,
)
from haulwatt.opt.search.kernels.driving import arc, straight_cost
from haulwatt.opt.search.kernels.evaluators import route_cost
from haulwatt.opt.search.kernels.passes import to_price
from haulwatt.opt.search.kernels.queues import is_drafted
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, State

MOST_LOOSE = tuning.DISSOLVED_ROUTE + tuning.RUINED_TRUCKS * tuning.RUINED_RUN


@inline
def ruin_and_recreate(problem: Problem, state: State) -> bool:
    fleet, picks = state.fleet, state.picks
    loose, carrier = _ruin(fleet, picks), fleet.routes[problem.terms.max_trucks]
    if (
        problem.terms.outsourcing
        and picks.owned[carrier.truck]
        and not is_drafted(fleet, carrier.truck)
    ):
        extend(fleet, open_draft(fleet, carrier), carrier, 0, carrier.count)
        fleet.tally[0].draft_top += MOST_LOOSE
    for left in range(loose, -1, -1):
        # The first round only prices the ruined routes.
        task, best, best_gap, least = -1, -1, 0, np.inf
        if left < loose:
            pick = below(fleet.tally, left + 1)
            task, picks.loose[pick] = picks.loose[pick], picks.loose[left]
        for k in range(fleet.tally[0].drafts):
            draft, gap = fleet.drafts[k], 0
            if task >= 0:
                gap, detour = _best_gap(problem, fleet, draft, task)
                full = (
                    draft.count == problem.terms.max_tasks
                    and draft.truck < problem.terms.max_trucks
                )
                if detour >= least or full:
                    continue
                _insert(fleet, draft, gap, task)
            settle_depot(problem, fleet, draft)
            how = to_price(draft.unqueued + least, np.inf, shared_stops(fleet, draft))
            cost = route_cost(problem, fleet, state.labels, state.queues, draft, how)
            if task < 0:
                draft.unqueued = cost
                continue
            if cost - draft.unqueued < least:
                best, best_gap, least = k, gap, cost - draft.unqueued
            _remove(fleet, draft, gap)
        if task >= 0:
            if best < 0:
                return False
            _insert(fleet, fleet.drafts[best], best_gap, task)
            fleet.drafts[best].unqueued += least
    changed = False
    for k in range(fleet.tally[0].drafts):
        draft = fleet.drafts[k]
        settle_depot(problem, fleet, draft)
        changed |= shared_stops(fleet, draft) < draft.count
    return changed


@kernel
def _ruin(fleet: Fleet, picks: Any) -> int:
    tally = fleet.tally
    seed = task = picks.tasks[below(tally, tally[0].mine)]
    trucks, loose = 2 + below(tally, tuning.RUINED_TRUCKS - 2), 0
    for _ in range(4 * tuning.RUINED_TRUCKS):
        slot = fleet.slots[task]
        if slot.mine and not is_drafted(fleet, slot.truck) and tally[0].drafts < trucks:
            route = fleet.routes[slot.truck]
            length = 1 + below(tally, min(route.count, tuning.RUINED_RUN))
            if (
                loose == 0
                and route.count <= tuning.DISSOLVED_ROUTE
                and uniform(tally) < tuning.DISSOLVE
            ):
                length, trucks = route.count, tuning.RUINED_TRUCKS
            begin = min(max(slot.index - below(tally, length), 0), route.count - length)
            draft = open_draft(fleet, route)
            extend(fleet, draft, route, 0, begin)
            extend(fleet, draft, route, begin + length, route.count)
            for index in range(begin, begin + length):
                picks.loose[loose] = node_at(fleet, route, index)
                loose += 1
            tally[0].draft_top += MOST_LOOSE  # room to grow
        # A rival for the seed's place: it could follow one of the seed's predecessors.
        before = picks.predecessors[seed, int(uniform(tally) ** 2 * picks.predecessors.shape[1])]
        task = picks.successors[before, int(uniform(tally) ** 2 * picks.successors.shape[1])]
    if tally[0].spare >= 0 and uniform(tally) < tuning.WITH_SPARE_TRUCK:
        open_draft(fleet, fleet.routes[tally[0].spare])
        tally[0].draft_top += MOST_LOOSE
    return loose


@kernel
def _best_gap(problem: Problem, fleet: Fleet, draft: Any, task: int) -> tuple[int, float]:
    """Return the best gap for a task, judged without charging, and a hopeful figure for its
    cost."""
    if draft.count == 0 or draft.truck == problem.terms.max_trucks:
        return 0, 0.0
    load = problem.node[task]
    best, least, time = 0, np.inf, problem.terms.shift_start
    for gap in range(draft.count + 1):
        here, there = node_at(fleet, draft, gap - 1), node_at(fleet, draft, gap)
        inward, onward = arc(problem, here, task), arc(problem, task, there)
        leg, node = arc(problem, here, there), problem.node[there]
        depart = max(time + inward.time, load.start)
        undisturbed = max(time + leg.time, node.start)
        cost = straight_cost(problem, inward) + straight_cost(problem, onward)
        cost += load.lateness * (depart - load.start) - straight_cost(problem, leg)
        cost += node.lateness * max(0.0, depart + load.time + onward.time - undisturbed)
        if depart > load.latest or depart + load.time + onward.time > node.latest:
            cost += problem.terms.penalty
        if cost < least and uniform(fleet.tally) > tuning.BLINK:
            best, least = gap, cost
        time = undisturbed + node.time
    return best, tuning.GAP_OPTIMISM * least if least < np.inf else 0.0


@inline
def _insert(fleet: Fleet, draft: Any, gap: int, task: int) -> None:
    for index in range(draft.first + draft.count, draft.first + gap, -1):
        fleet.stops[index] = fleet.stops[index - 1]
    stop = fleet.stops[draft.first + gap]
    stop.task, stop.site, stop.turn, stop.until, stop.to = task, DIRECT, 0.0, 0.0, 0.0
    draft.count += 1


@inline
def _remove(fleet: Fleet, draft: Any, gap: int) -> None:
    draft.count -= 1
    for index in range(draft.first + gap, draft.first + draft.count):
        fleet.stops[index] = fleet.stops[index + 1]
