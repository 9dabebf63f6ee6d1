"""Drafts: the routes that a move would put in place of current ones."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import CARRIER, Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import arc, straight_cost
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet


@inline
def clear_drafts(fleet: Fleet) -> None:
    fleet.tally[0].drafts, fleet.tally[0].draft_top = 0, fleet.tally[0].top


@inline
def open_draft(fleet: Fleet, route: Any) -> Any:
    """Open an empty draft for the route's truck. Only the newest draft can be extended."""
    tally = fleet.tally[0]
    fleet.drafts[tally.drafts] = route
    draft = fleet.drafts[tally.drafts]
    draft.first, draft.count = tally.draft_top, 0
    tally.drafts += 1
    return draft


@inline
def extend(fleet: Fleet, draft: Any, route: Any, begin: int, end: int) -> None:
    top = fleet.tally[0].draft_top
    for k in range(end - begin):
        fleet.stops[top + k] = fleet.stops[route.first + begin + k]
    fleet.tally[0].draft_top += end - begin
    draft.count += end - begin


@inline
def copy_draft(fleet: Fleet, route: Any) -> Any:
    draft = open_draft(fleet, route)
    extend(fleet, draft, route, 0, route.count)
    return draft


@inline
def node_at(fleet: Fleet, route: Any, index: int) -> int:
    """Return the task at this position, or the depot before the first and after the last."""
    inside = 0 <= index < route.count
    return widen(fleet.stops[route.first + index].task if inside else route.depot)


@kernel
def nearest_depot(problem: Problem, fleet: Fleet, truck: int, first: int, last: int) -> int:
    """Return the best depot for a route from `first` to `last`, among those that have room."""
    terms = problem.terms
    best, least = 0, np.inf
    for depot in range(terms.tasks + terms.sites, len(problem.node)):
        out, back = arc(problem, depot, first), arc(problem, last, depot)
        cost = straight_cost(problem, out) + straight_cost(problem, back)
        cost += terms.lateness * max(0.0, terms.shift_start + out.time - problem.node[first].start)
        cost += terms.penalty * (terms.shift_start + out.time > problem.node[first].latest)
        # Where driving is free, the nearest all the same.
        cost += 1e-9 * min(out.energy + back.energy, tuning.FARTHEST_LEG * terms.reach)
        if cost < least and len(terms.room) and _is_full(problem, fleet, truck, depot):
            cost += 2 * terms.penalty
        if cost < least:
            best, least = depot, cost
    return best


@inline
def _is_full(problem: Problem, fleet: Fleet, truck: int, depot: int) -> bool:
    """Whether the other trucks take up all the room at this depot."""
    terms, others = problem.terms, 0
    for other in range(terms.max_trucks):
        route = fleet.routes[other]
        others += route.count > 0 and route.depot == depot and other != truck
    return bool(others >= terms.room[depot - terms.tasks - terms.sites])


@inline
def settle_depot(problem: Problem, fleet: Fleet, draft: Any) -> None:
    """Keep the truck's depot while its route starts and ends with the same tasks.

    Otherwise take the nearest, or now and then any: charging can make another one better.
    """
    terms = problem.terms
    if problem.modes.fixed_fleet:
        return
    if len(terms.kinds) > 1 and draft.count and draft.truck < terms.max_trucks:
        _settle_kind(problem, fleet, draft)
    if draft.count and uniform(fleet.tally) < tuning.ANY_DEPOT / terms.tasks:
        draft.depot = terms.tasks + terms.sites + below(fleet.tally, terms.depots)
    elif draft.count:
        route = fleet.routes[draft.truck]
        first, last = node_at(fleet, draft, 0), node_at(fleet, draft, draft.count - 1)
        same = first == node_at(fleet, route, 0) and last == node_at(fleet, route, route.count - 1)
        if same and route.count:
            draft.depot = route.depot
        else:
            draft.depot = nearest_depot(problem, fleet, widen(draft.truck), first, last)


@kernel
def _settle_kind(problem: Problem, fleet: Fleet, draft: Any) -> None:
    """Draw a type for a new truck, for one that cannot carry its loads, and at times for any."""
    barred, route = 0, fleet.routes[draft.truck]
    for k in range(draft.first, draft.first + draft.count):
        barred |= problem.node[fleet.stops[k].task].barred
    draft.kind, seen = route.kind, 0
    if route.count == 0 or barred >> route.kind & 1 or uniform(fleet.tally) < tuning.ANY_KIND:
        for kind in range(len(problem.terms.kinds)):
            if not barred >> kind & 1:
                seen += 1
                draft.kind = kind if below(fleet.tally, seen) == 0 else draft.kind


@inline
def shared_stops(fleet: Fleet, draft: Any) -> int:
    """Return how many leading stops the draft has in common with its truck's current route."""
    route, shared = fleet.routes[draft.truck], 0
    while (
        draft.depot == route.depot
        and draft.kind == route.kind
        and shared < min(draft.count, route.count)
        and fleet.stops[draft.first + shared].task == fleet.stops[route.first + shared].task
    ):
        shared += 1
    return shared


@kernel
def keep_their_tasks(problem: Problem, fleet: Fleet) -> bool:
    """Whether in the drafts each kept task follows what it did, and only a kept one follows it."""
    start, terms = problem.modes.start, problem.terms
    for k in range(fleet.tally[0].drafts):
        draft = fleet.drafts[k]
        for index in range(draft.count):
            own = start[node_at(fleet, draft, index)]
            before = node_at(fleet, draft, index - 1) if draft.truck < terms.max_trucks else CARRIER
            if own.kept and own.follows != before:
                return False
            if not own.kept and 0 <= before < terms.tasks and start[before].kept:
                return False
    return True
