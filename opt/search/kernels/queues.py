"""The first-come-first-served queues, replayed only for the trucks that a change touches.

A solution fixes the order of service; holds follow from it. A truck whose turn comes after a
later arrival's waits at its pickup, just long enough to reach the site with that truck.
"""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    TruckState,
    arc,
    behind_others,
    charge,
    drive,
    later,
    night_cost,
    outsourced_cost,
    serve,
    set_off,
    surcharge,
)
from haulwatt.opt.search.kernels.fleet_limits import (
    demand_cost,
    fleet_excess,
    grid_excess,
    room_excess,
)
from haulwatt.opt.search.kernels.state import Fleet, Queues
from haulwatt.opt.search.kernels.truck_types import as_seen_by, leg_energy, load_energy


@kernel
def replay(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    """Return the change in the trucks' costs if the drafts replaced their routes.

    Walks the current visits in order and merges in those of the trucks whose times have moved.
    """
    terms, tally = problem.terms, fleet.tally[0]
    begin_replay(problem, fleet, queues)
    coming = served = seen = widen(0)
    for k in range(tally.drafts):
        run = mark_moved(fleet, queues, fleet.drafts[k])
        run.visit.stop, run.visit.turn = -1, 0.0
        fresh = set_off(as_seen_by(problem, run.route))
        coming = _drive_on(problem, fleet, queues, run, fresh, coming)

    while True:
        found, coming, seen = next_in_line(fleet, queues, served, coming, seen)
        if not found:
            break
        visit = queues.trial[served]
        served += 1
        before = (visit.arrive, visit.start, visit.shared)
        _take_pile(problem, fleet, queues, visit)
        run = queues.runs[visit.truck]
        if not run.moved:
            if (visit.arrive, visit.start, visit.shared) == before:
                continue
            mark_moved(fleet, queues, fleet.routes[visit.truck])
        run.visit = visit
        waiting = terms.lateness * (visit.arrive - visit.earliest)
        waiting += (
            terms.queueing * (visit.start - visit.arrive) + problem.modes.sharing * visit.shared
        )
        if visit.start > visit.earliest:
            own = as_seen_by(problem, run.route)
            waiting += surcharge(own, visit.site, visit.start, visit.soc, visit.to)
            waiting -= surcharge(own, visit.site, visit.earliest, visit.soc, visit.to)
        if visit.arrive - visit.earliest > visit.slack:
            waiting += terms.penalty
        charged = TruckState(visit.start + visit.duration, visit.to, visit.spent + waiting)
        coming = _drive_on(problem, fleet, queues, run, charged, coming)

    tally.trial_visits, tally.trial_saved = served, _hold_within_deadlines(problem, queues, served)
    return change_in_cost(problem, fleet, queues)


@inline
def begin_replay(problem: Problem, fleet: Fleet, queues: Queues) -> None:
    for k in range(fleet.tally[0].delayed):
        queues.runs[queues.moved[k]].moved = False
    for site in range(problem.terms.sites):
        queues.last[site] = 0.0
        for pile in range(fleet.piles[site]):
            queues.free[site, pile] = 0.0
    fleet.tally[0].delayed = 0


@inline
def next_in_line(
    fleet: Fleet, queues: Queues, served: int, coming: int, seen: int
) -> tuple[bool, int, int]:
    """Put the next visit at `served`: a moved truck's, or a current one. False if there is none."""
    visits = fleet.tally[0].visits
    while seen < visits and queues.runs[queues.visits[seen].truck].moved:
        seen += 1
    if coming and (
        seen == visits
        or _goes_before(queues.runs[queues.coming[coming - 1]].visit, queues.visits[seen])
    ):
        queues.trial[served] = queues.runs[queues.coming[coming - 1]].visit
        return True, coming - 1, seen
    if seen < visits:
        queues.trial[served] = queues.visits[seen]
    return seen < visits, coming, seen + 1


@inline
def join(queues: Queues, visit: Any, coming: int) -> int:
    """Put a run among the trucks on their way to a station, which are kept soonest last."""
    place = coming
    while place and _goes_before(queues.runs[queues.coming[place - 1]].visit, visit):
        queues.coming[place] = queues.coming[place - 1]
        place -= 1
    queues.coming[place] = visit.truck
    return coming + 1


@inline
def change_in_cost(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    tally = fleet.tally[0]
    if problem.terms.demand:
        tally.trial_saved -= demand_cost(problem, fleet, queues)
    tally.trial_excess = grid_excess(problem, fleet, queues) if len(problem.terms.night) else 0.0
    if len(problem.terms.kinds):
        tally.trial_excess += fleet_excess(problem, fleet, queues)
    if len(problem.terms.room):
        tally.trial_excess += room_excess(problem, fleet, queues)
    change = tally.saved - tally.trial_saved + (tally.trial_excess - tally.excess)
    for k in range(tally.delayed):
        change += queues.runs[queues.moved[k]].route.cost - fleet.routes[queues.moved[k]].cost
    return float(change)


@inline
def _hold_within_deadlines(problem: Problem, queues: Queues, visits: int) -> float:
    """Move waits to the pickup where that is cheaper, and return the saving.

    Last first, since a truck held past the next one's arrival would lose its place.
    """
    terms, moved = problem.terms, 0.0
    if not (terms.deadlines and terms.lateness < terms.queueing):
        return 0.0
    for site in range(terms.sites):
        queues.last[site] = np.inf
    for k in range(visits - 1, -1, -1):
        visit = queues.trial[k]
        latest = min(
            visit.earliest + visit.slack - terms.grace - problem.modes.hold_margin,
            queues.last[visit.site],
        )
        visit.held = queues.last[visit.site] = max(visit.arrive, min(visit.start, latest))
        moved += visit.held - visit.arrive
    return float((terms.queueing - terms.lateness) * moved)


@inline
def _take_pile(problem: Problem, fleet: Fleet, queues: Queues, visit: Any) -> None:
    site = visit.site
    visit.arrive = max(visit.earliest, visit.until, queues.last[site])
    blur = problem.modes.blur if queues.free[site, 0] else 0.0
    free = later(visit.arrive, queues.free[site, 0], blur)
    visit.start = min(free, visit.arrive + problem.modes.longest_wait)
    visit.shared = min(free - visit.start, visit.duration)
    if problem.terms.lateness < problem.terms.queueing and not problem.terms.deadlines:
        visit.arrive = visit.start  # the whole wait is cheaper at the pickup
    queues.last[site] = visit.held = visit.arrive
    occupy(queues, site, fleet.piles[site], max(free, visit.start + visit.duration))


@inline
def occupy(queues: Queues, site: int, piles: int, until: float) -> None:
    """Take the pile that is free soonest."""
    pile = 1
    while pile < piles and queues.free[site, pile] < until:
        queues.free[site, pile - 1] = queues.free[site, pile]
        pile += 1
    queues.free[site, pile - 1] = until


@inline
def _goes_before(one: Any, other: Any) -> bool:
    if one.turn != other.turn:
        return bool(one.turn < other.turn)
    if one.urgency != other.urgency:
        return bool(one.urgency > other.urgency)
    return bool(one.truck < other.truck)


@inline
def mark_moved(fleet: Fleet, queues: Queues, route: Any) -> Any:
    run = queues.runs[route.truck]
    run.route, run.moved = route, True
    queues.moved[fleet.tally[0].delayed] = route.truck
    fleet.tally[0].delayed += 1
    return run


@inline
def _drive_on(
    problem: Problem, fleet: Fleet, queues: Queues, run: Any, truck: TruckState, coming: int
) -> int:
    """Drive from the run's last visit to its next, or home. Return how many trucks are under
    way."""
    route, visit, tasks = run.route, run.visit, problem.terms.tasks
    problem = as_seen_by(problem, route)
    if route.count == 0 or route.truck == problem.terms.max_trucks:
        route.cost = outsourced_cost(problem, fleet.stops, route)
        return coming
    here = route.depot if visit.stop < 0 else tasks + visit.site
    for index in range(visit.stop + 1, route.count):
        stop = fleet.stops[route.first + index]
        truck = serve(problem, truck, arc(problem, here, stop.task), problem.node[stop.task])
        here = stop.task
        if stop.site != DIRECT:
            load, to = problem.node[here], np.inf
            visit.slack = max(load.latest - (truck.time - load.time), 0.0)
            truck = drive(problem, truck, arc(problem, here, tasks + stop.site))
            truck = behind_others(problem, truck, stop.site)
            if problem.terms.partial:
                to = max(stop.to, _needed(problem, fleet, route, index))
            full = charge(problem, truck, stop.site, to)
            visit.truck, visit.stop, visit.site = route.truck, index, stop.site
            visit.turn, visit.until = max(truck.time, stop.turn, stop.until, visit.turn), stop.until
            visit.earliest, visit.spent, visit.to = truck.time, full.cost, full.soc
            visit.soc, visit.duration = truck.soc, full.time - truck.time
            return join(queues, visit, coming)
    truck = serve(problem, truck, arc(problem, here, route.depot), problem.node[route.depot])
    used = problem.terms.battery - truck.soc
    route.home, route.short = truck.time, used * problem.terms.charges
    route.cost = truck.cost + problem.terms.least_price * used
    route.cost += night_cost(problem, route.depot, truck.time, truck.soc)
    if problem.terms.charge_before_return and here < tasks:
        route.cost += tuning.NO_LAST_CHARGE * problem.terms.penalty
    return coming


@inline
def _needed(problem: Problem, fleet: Fleet, route: Any, after: int) -> float:
    """Return the energy from the charge after this stop to the next charge, or home."""
    here, energy = problem.terms.tasks + fleet.stops[route.first + after].site, 0.0
    for index in range(after + 1, route.count):
        stop = fleet.stops[route.first + index]
        energy += leg_energy(problem, arc(problem, here, stop.task))
        energy += load_energy(problem, problem.node[stop.task])
        here = stop.task
        if stop.site != DIRECT:
            return float(
                energy + leg_energy(problem, arc(problem, here, problem.terms.tasks + stop.site))
            )
    return float(energy + leg_energy(problem, arc(problem, here, route.depot)))


@kernel
def keep_replay(problem: Problem, fleet: Fleet, queues: Queues) -> None:
    """Make the last replay the current solution's."""
    tally = fleet.tally[0]
    for k in range(tally.delayed):
        fleet.routes[queues.moved[k]] = queues.runs[queues.moved[k]].route
    tally.visits, tally.saved, tally.excess = (
        tally.trial_visits,
        tally.trial_saved,
        tally.trial_excess,
    )
    for site in range(problem.terms.sites + 2):
        queues.site_first[site] = 0
    for k in range(tally.visits):
        queues.visits[k] = queues.trial[k]
        queues.site_first[queues.visits[k].site + 2] += 1
    for site in range(problem.terms.sites):
        queues.site_first[site + 2] += queues.site_first[site + 1]
    for k in range(tally.visits):
        queues.by_site[queues.site_first[queues.visits[k].site + 1]] = k
        queues.site_first[queues.visits[k].site + 1] += 1


@inline
def estimate_wait(
    problem: Problem, fleet: Fleet, queues: Queues, site: int, arrive: float, duration: float
) -> tuple[float, float, float]:
    """Estimate a newcomer's wait and the delay that it causes, among the trucks with no draft."""
    first, end, piles = queues.site_first[site], queues.site_first[site + 1], fleet.piles[site]
    low, high = widen(first), widen(end)
    while low < high:
        middle = (low + high) // 2
        if queues.visits[queues.by_site[middle]].arrive <= arrive:
            low = middle + 1
        else:
            high = middle
    for pile in range(piles):
        queues.free[site, pile] = arrive
    for k in range(max(first, low - piles - tuning.LOOK_BACK), low):
        visit = queues.visits[queues.by_site[k]]
        until = visit.start + visit.duration
        if until > queues.free[site, 0] and not is_drafted(fleet, visit.truck):
            occupy(queues, site, piles, until)
    free, longest_wait = queues.free[site, 0], problem.modes.longest_wait
    start = min(free, arrive + longest_wait)
    shared = min(free - start, duration)
    occupy(queues, site, piles, max(free, start + duration))
    caused, felt_until = 0.0, start + duration
    for k in range(low, min(end, low + piles + tuning.LOOK_AHEAD)):
        visit = queues.visits[queues.by_site[k]]
        if visit.start >= felt_until:
            break
        if not is_drafted(fleet, visit.truck):
            free = max(visit.start, queues.free[site, 0])
            theirs = min(free, visit.arrive + longest_wait)
            shared += min(free - theirs, visit.duration)
            occupy(queues, site, piles, max(free, theirs + visit.duration))
            if theirs > visit.start:
                caused += theirs - visit.start
                felt_until = max(felt_until, theirs + visit.duration)
    return start - arrive, caused, shared


@inline
def is_drafted(fleet: Fleet, truck: int) -> bool:
    found = False
    for k in range(min(fleet.tally[0].drafts, tuning.KNOWN_DRAFTS)):
        found |= fleet.drafts[k].truck == truck
    return found
