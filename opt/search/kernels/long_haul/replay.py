"""The queues in long haul, replayed for the trucks that a change touches."""

from typing import Any

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.model.solution import DEPART, DROPOFF, HOME, PICKUP, VIA
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels.driving import (
    arc,
    charging_time,
    later,
    outsourced_cost,
    within_stay,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    HaulState,
    behind_others,
    charge,
    drive,
    drop_off,
    final_cost,
    opening,
    pick_up,
    piece,
    set_off,
)
from haulwatt.opt.search.kernels.long_haul.state import BEST, CURRENT, TRIAL
from haulwatt.opt.search.kernels.queues import (
    begin_replay,
    change_in_cost,
    join,
    keep_replay,
    mark_moved,
    next_in_line,
    occupy,
)
from haulwatt.opt.search.kernels.state import Fleet, Queues
from haulwatt.opt.search.kernels.truck_types import as_seen_by


@kernel
def replay(problem: HaulProblem, fleet: Fleet, queues: Queues) -> float:
    """Return the change in the trucks' costs if the drafts replaced their routes."""
    tally = fleet.tally[0]
    begin_replay(problem, fleet, queues)
    coming = served = seen = widen(0)
    for k in range(tally.drafts):
        run = mark_moved(fleet, queues, fleet.drafts[k])
        run.side, run.visit.stop, run.visit.step = TRIAL, 0, -1
        coming = _drive_on(problem, fleet, queues, run, set_off(problem, 0.0), coming)
    while True:
        found, coming, seen = next_in_line(fleet, queues, served, coming, seen)
        if not found:
            break
        visit, served = queues.trial[served], served + 1
        before, run = (visit.start, visit.shared), queues.runs[visit.truck]
        free = max(opening(problem, visit.site, visit.arrive), queues.free[visit.site, 0])
        if queues.free[visit.site, 0]:
            free = max(free, later(visit.arrive, queues.free[visit.site, 0], problem.modes.blur))
        visit.start = min(free, visit.arrive + problem.modes.longest_wait)
        visit.shared = min(free - visit.start, visit.duration)
        occupy(queues, visit.site, fleet.piles[visit.site], max(free, visit.start + visit.duration))
        if not run.moved:
            if (visit.start, visit.shared) == before:
                continue
            mark_moved(fleet, queues, fleet.routes[visit.truck]).side = CURRENT
        run.visit = visit
        coming = _drive_on(
            problem, fleet, queues, run, _charged(as_seen_by(problem, run.route), visit), coming
        )
    tally.trial_visits, tally.trial_saved = served, 0.0
    return change_in_cost(problem, fleet, queues)


@inline
def _charged(problem: HaulProblem, visit: Any) -> HaulState:
    terms = problem.terms
    cost = (
        visit.spent
        + terms.queueing * (visit.start - visit.arrive)
        + problem.modes.sharing * visit.shared
    )
    now = HaulState(visit.start, visit.soc, cost, visit.since_break, visit.driven, visit.duty_end)
    return charge(problem, now, visit.site, visit.to, visit.duration - terms.plug_in)


@kernel
def _drive_on(
    problem: HaulProblem, fleet: Fleet, queues: Queues, run: Any, now: HaulState, coming: int
) -> int:
    """Drive from the run's last visit to its next, or home. Return how many trucks are under
    way."""
    route, visit = run.route, run.visit
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    problem = as_seen_by(problem, route)
    if route.count == 0 or route.truck == problem.terms.max_trucks:
        route.cost = outsourced_cost(problem, fleet.stops, route)
        return coming
    site, first, here = widen(ENDS), widen(visit.step + 1), widen(route.depot)
    if first:
        step = steps[run.side, fleet.stops[route.first + visit.stop].task, visit.step]
        site, step.start, step.leave = widen(visit.site), visit.start, now.time
    for index in range(visit.stop, route.count):
        task = widen(fleet.stops[route.first + index].task)
        for k in range(first, count[run.side, task]):
            step = steps[run.side, task, k]
            if step.action == DEPART:
                now = set_off(problem, step.time)
                continue
            laden = step.action in (VIA, DROPOFF)
            # An empty piece between two sites belongs to no particular leg.
            origin, target = task if laden else here, task if laden or step.action == PICKUP else -2
            target = widen(route.depot) if step.action == HOME else target
            time, energy = piece(
                problem, origin if laden or site < 0 else -1, target, site, widen(step.site)
            )
            now = drive(problem, now, time, energy, laden)
            step.arrive, step.soc = now.time, now.soc
            if step.site != ENDS:
                visit.truck, visit.stop, visit.step = route.truck, index, k
                # Trucks that set off together meet at their first station.
                visit.urgency = _work(problem, fleet, route) if here == route.depot else 0.0
                _arrive(problem, visit, step, behind_others(problem, now, step.site))
                return join(queues, visit, coming)
            if step.action == HOME:
                route.cost = final_cost(problem, now, target, site != ENDS)
                route.home = now.time
                route.short = (problem.terms.battery - now.soc) * problem.terms.charges
            elif step.action == PICKUP:
                now = pick_up(problem, now, task, step.time)
            else:
                now = drop_off(problem, now, task)
            site, here, step.leave = widen(ENDS), task, now.time
        first = 0
    return coming


@inline
def _work(problem: HaulProblem, fleet: Fleet, route: Any) -> float:
    """Return the time from the route's first pickup to its depot, if it drives straight on."""
    time, there = 0.0, widen(route.depot)
    for index in range(route.count - 1, -1, -1):
        task = widen(fleet.stops[route.first + index].task)
        time, there = time + problem.node[task].time + arc(problem, task, there).time, task
    return time


@inline
def _arrive(problem: HaulProblem, visit: Any, step: Any, now: HaulState) -> None:
    terms = problem.terms
    to = within_stay(problem, step.site, now.soc, min(step.to, terms.cap))
    visit.site, visit.to = step.site, max(now.soc, to)
    visit.duration = terms.plug_in + max(
        charging_time(problem, step.site, now.soc, visit.to), step.time
    )
    visit.turn = visit.earliest = visit.arrive = visit.held = now.time
    _, visit.soc, visit.spent, visit.since_break, visit.driven, visit.duty_end = now


@inline
def copy_steps(fleet: Fleet, route: Any, source: int, target: int) -> None:
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    for stop in range(route.first, route.first + route.count):
        task = fleet.stops[stop].task
        count[target, task] = count[source, task]
        for k in range(count[source, task]):
            steps[target, task, k] = steps[source, task, k]


@kernel
def keep_steps(problem: HaulProblem, fleet: Fleet, queues: Queues) -> None:
    """Make the last replay the current solution's."""
    keep_replay(problem, fleet, queues)
    for k in range(fleet.tally[0].drafts):
        copy_steps(fleet, fleet.drafts[k], TRIAL, CURRENT)


@kernel
def remember_steps(problem: HaulProblem, fleet: Fleet) -> None:
    for truck in range(problem.terms.max_trucks):
        copy_steps(fleet, fleet.routes[truck], CURRENT, BEST)
