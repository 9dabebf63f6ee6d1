"""Moves between the fleet and the carrier, whose route is the list of outsourced tasks."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import (
    copy_draft,
    extend,
    nearest_depot,
    open_draft,
    settle_depot,
)
from haulwatt.opt.search.kernels.driving import arc, straight_cost
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks


@kernel
def subcontract(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Hand a run of tasks over, or take one back, or both at the same place in a route."""
    terms, tally = problem.terms, fleet.tally
    if not picks.owned[terms.max_trucks]:
        return False
    carrier, task = fleet.routes[terms.max_trucks], picks.tasks[below(tally, tally[0].mine)]
    taken, length = widen(carrier.count), 1 + int(tuning.SHORT_RUN * uniform(tally) ** 3)
    if carrier.count and (fleet.slots[task].truck == carrier.truck or uniform(tally) < 0.5):
        taken, length = below(tally, carrier.count), length - below(tally, 2)
        forward = uniform(tally) < 0.5
        near = picks.predecessors if forward else picks.successors
        task = near[
            fleet.stops[carrier.first + taken].task, int(uniform(tally) ** 2 * near.shape[1])
        ]
        begin = fleet.slots[task].index + 1 if forward else max(fleet.slots[task].index - length, 0)
    else:
        begin = widen(fleet.slots[task].index)
    truck = widen(fleet.slots[task].truck)
    to_spare = taken < carrier.count and uniform(tally) < tuning.BACK_TO_SPARE
    if to_spare or truck == carrier.truck or not fleet.slots[task].mine:
        truck, begin = tally[0].spare, 0
    if truck < 0:
        return False
    route = fleet.routes[truck]
    end, back = min(begin + length, route.count), min(taken + 1, carrier.count)
    if taken == carrier.count and uniform(tally) < tuning.WHOLE_ROUTE:
        begin, end = 0, route.count
    if route.count - (end - begin) + (back - taken) > terms.max_tasks:
        return False
    draft = open_draft(fleet, route)
    extend(fleet, draft, route, 0, begin)
    extend(fleet, draft, carrier, taken, back)
    extend(fleet, draft, route, end, route.count)
    settle_depot(problem, fleet, draft)
    draft = open_draft(fleet, carrier)
    extend(fleet, draft, carrier, 0, taken)
    extend(fleet, draft, route, begin, end)
    extend(fleet, draft, carrier, back, carrier.count)
    return True


@kernel
def fill_new_truck(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Take back a whole day's work at once, since no single task pays for a truck."""
    terms, tally = problem.terms, fleet.tally
    carrier = fleet.routes[terms.max_trucks]
    if not picks.owned[carrier.truck] or tally[0].spare < 0 or carrier.count < 2:
        return False
    left = copy_draft(fleet, carrier)
    draft = open_draft(fleet, fleet.routes[tally[0].spare])
    index, ready, used = below(tally, left.count), terms.shift_start, 0.0
    here = widen(fleet.stops[left.first + index].task)
    here = home = nearest_depot(problem, fleet, tally[0].spare, here, here)
    charges = (terms.max_stations > 0 or len(terms.kinds) > 1) and uniform(tally) < 0.5
    most = terms.max_tasks if uniform(tally) < tuning.FILL_FULLY else 1 + below(tally, left.count)
    while index >= 0:
        task = widen(fleet.stops[left.first + index].task)
        leg, node = arc(problem, here, task), problem.node[task]
        ready = max(ready + leg.time, node.start) + node.time
        here, used = task, 0.0 if charges else used + leg.energy + node.energy
        extend(fleet, draft, left, index, index + 1)
        fleet.stops[draft.first + draft.count - 1].site = DIRECT
        left.count -= 1
        fleet.stops[left.first + index] = fleet.stops[left.first + left.count]
        full = draft.count >= min(most, terms.max_tasks)
        index = -1 if full else _best_next(problem, fleet, left, here, home, ready, used)
    settle_depot(problem, fleet, draft)
    return True


@inline
def _best_next(
    problem: Problem, fleet: Fleet, left: Any, here: int, home: int, ready: float, used: float
) -> int:
    """Return the outsourced task that saves most for the time it takes, or -1 if none saves
    anything."""
    terms, best, most, first = problem.terms, -1, 0.0, below(fleet.tally, left.count)
    most_energy = terms.battery + terms.rounding if terms.reach == terms.battery else np.inf
    most_energy = np.inf if len(terms.kinds) > 1 else most_energy
    for k in range(min(left.count, tuning.FILL_CANDIDATES)):
        index = (first + k) % left.count
        task = fleet.stops[left.first + index].task
        leg, node, back = arc(problem, here, task), problem.node[task], arc(problem, task, home)
        begin = max(ready + leg.time, node.start)
        if (
            begin > node.latest
            or begin + node.time + back.time > problem.node[home].latest
            or used + leg.energy + node.energy + back.energy > most_energy
        ):
            continue
        cost = straight_cost(problem, leg) + node.fee + node.lateness * (begin - node.start)
        saving = (terms.outsource[task] - cost) / (begin + node.time - ready + terms.grace)
        if saving > most:
            best, most = index, saving
    return best
