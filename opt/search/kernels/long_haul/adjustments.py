"""Moves that keep a route's order and stations, and change one step's time or amount."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.model.solution import DEPART, HOME, PICKUP
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import copy_draft
from haulwatt.opt.search.kernels.holds import better_arrival, wants_to_hold
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
)
from haulwatt.opt.search.kernels.long_haul.replay import copy_steps
from haulwatt.opt.search.kernels.long_haul.state import CURRENT, TRIAL
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks, Queues


@kernel
def change_step(problem: HaulProblem, fleet: Fleet, picks: Picks) -> bool:
    """Change one step by hand, since the beam tries few amounts and stays, and never a hold."""
    terms, tally, hours = problem.terms, fleet.tally, problem.haul.hours
    task = picks.tasks[below(tally, tally[0].mine)]
    if fleet.slots[task].truck == terms.max_trucks:
        return False
    draft = _draft_with_steps(fleet, fleet.slots[task].truck)
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    index = below(tally, count[TRIAL, task])
    step, dice = steps[TRIAL, task, index], uniform(tally)
    nudge = (2 * below(tally, 2) - 1) * tuning.SMALLEST_NUDGE ** uniform(tally)
    delay = nudge * max(problem.node[task].time, terms.longest_charge)
    if step.action == DEPART:
        step.time = max(terms.shift_start, step.time + delay)
    elif step.action == PICKUP:
        begin = max(step.time, step.arrive, problem.node[task].start)
        step.time = 0.0 if dice < tuning.NO_HOLD else begin + delay
    elif step.site == ENDS:
        return False
    elif dice < tuning.DROP_CHARGE:
        count[TRIAL, task] -= 1
        for k in range(index, count[TRIAL, task]):
            steps[TRIAL, task, k] = steps[TRIAL, task, k + 1]
    elif dice < tuning.OTHER_STAY:
        stay = (0.0, hours.break_, hours.rest, max(0.0, step.time + delay))[below(tally, 4)]
        step.time = stay if stay < np.inf else 0.0
    elif not terms.partial:
        return False
    elif dice < tuning.JUST_ENOUGH:
        step.to -= _spare_charge(fleet, draft, fleet.slots[task].index, index)
    else:
        step.to = min(step.to + nudge * terms.cap, terms.cap)
    return True


@inline
def _draft_with_steps(fleet: Fleet, truck: int) -> Any:
    copy_steps(fleet, fleet.routes[truck], CURRENT, TRIAL)
    return copy_draft(fleet, fleet.routes[truck])


@inline
def _spare_charge(fleet: Fleet, route: Any, stop: int, after: int) -> float:
    """Return the charge left at the next station or depot."""
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    for index in range(stop, route.count):
        task = fleet.stops[route.first + index].task
        for k in range(after + 1 if index == stop else 0, count[TRIAL, task]):
            if steps[TRIAL, task, k].site != ENDS or steps[TRIAL, task, k].action == HOME:
                return float(steps[TRIAL, task, k].soc)
    return 0.0


@kernel
def come_later(problem: HaulProblem, fleet: Fleet, queues: Queues) -> bool:
    """Hold a truck back, so that it need not queue, the next goes first or the bill is lower."""
    tally = fleet.tally
    if tally[0].visits == 0:
        return False
    place = below(tally, tally[0].visits)
    visit = queues.visits[queues.by_site[place]]
    route, delay = fleet.routes[visit.truck], visit.start - visit.arrive
    if wants_to_hold(problem, fleet):
        delay = max(better_arrival(problem, fleet, queues, place, visit) - visit.arrive, 0.0)
    elif place + 1 < queues.site_first[visit.site + 1] and (delay == 0 or uniform(tally) < 0.5):
        follower = queues.visits[queues.by_site[place + 1]]
        delay = follower.arrive - visit.arrive + tuning.BEHIND * problem.terms.grace
        delay *= follower.start > follower.arrive
    if delay == 0 or not fleet.slots[fleet.stops[route.first].task].mine:
        return False
    _draft_with_steps(fleet, visit.truck)
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    from_depot = uniform(tally) < tuning.FROM_DEPOT
    for index in range(visit.stop, -1, -1):
        task = fleet.stops[route.first + index].task
        for k in range(visit.step if index == visit.stop else count[TRIAL, task] - 1, -1, -1):
            step = steps[TRIAL, task, k]
            if step.action == DEPART:
                step.time += delay
                return True
            if step.action == PICKUP and not from_depot:
                step.time = max(step.time, step.arrive, problem.node[task].start) + delay
                return True
    return False
