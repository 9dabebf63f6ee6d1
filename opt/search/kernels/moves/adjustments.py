"""Moves that keep every order of tasks: depots, charging stops, turns, piles and stations."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import copy_draft
from haulwatt.opt.search.kernels.holds import better_arrival, wants_to_hold
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks, Queues
from haulwatt.opt.search.kernels.truck_types import as_seen_by

JUST_AFTER = 1 + 1e-12


@inline
def change_depot(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Draw a depot for a route. If it is the same, this chooses the charging stops afresh.

    Or the truck becomes one of another kind. In a fixed fleet, two trucks swap their routes, and
    where depots may be full, they sometimes do.
    """
    terms, tally = problem.terms, fleet.tally
    slot = fleet.slots[picks.tasks[below(tally, tally[0].mine)]]
    draft = copy_draft(fleet, fleet.routes[slot.truck])
    if uniform(tally) >= tuning.OTHER_DEPOT:
        return True
    dice = uniform(tally) if len(terms.kinds) > 1 else 1.0
    places = problem.modes.fixed_fleet or (
        len(terms.room) > 0 and uniform(tally) < tuning.SWAP_DEPOTS
    )
    if places or dice < tuning.SWAP_KINDS:
        other = fleet.routes[below(tally, terms.max_trucks)]
        places = places and (problem.modes.fixed_fleet or other.count > 0)
        differs = other.kind != draft.kind or (places and other.depot != draft.depot)
        if differs and picks.owned[other.truck] and slot.truck < terms.max_trucks:
            swapped = copy_draft(fleet, other)
            swapped.kind, draft.kind = draft.kind, other.kind
            if places:
                swapped.depot, draft.depot = draft.depot, other.depot
    elif dice < tuning.OTHER_KIND:
        draft.kind = below(tally, len(terms.kinds))
    else:
        draft.depot = terms.tasks + terms.sites + below(tally, terms.depots)
    return True


@kernel
def change_charge(problem: Problem, fleet: Fleet, picks: Picks) -> bool:
    """Add, drop, shift or redirect one charge: label setting only estimates the queues."""
    tally = fleet.tally
    slot = fleet.slots[picks.tasks[below(tally, tally[0].mine)]]
    if slot.truck == problem.terms.max_trucks:
        return False
    if not as_seen_by(problem, fleet.routes[slot.truck]).terms.charges:
        return False
    draft = copy_draft(fleet, fleet.routes[slot.truck])
    stop = fleet.stops[draft.first + slot.index]
    site = draw_station(fleet)
    if stop.site != DIRECT and problem.terms.partial and uniform(tally) < tuning.OTHER_AMOUNT:
        step = tuning.AMOUNT_STEP * problem.terms.cap * (uniform(tally) - 0.5) * uniform(tally)
        if uniform(tally) < tuning.FINE_AMOUNT:
            step *= tuning.FINEST_AMOUNT ** uniform(tally)
        stop.to = (
            0.0 if uniform(tally) < tuning.LEAST_AMOUNT else min(stop.to, problem.terms.cap) + step
        )
        return True
    if stop.site != DIRECT and uniform(tally) < tuning.SHIFT_CHARGE:
        stop.site = DIRECT
        index = slot.index + below(tally, 3) - 1
        if index == slot.index or not 0 <= index < draft.count:
            return True
        stop = fleet.stops[draft.first + index]
    if site < 0 or site == stop.site:
        return False
    stop.site, stop.turn, stop.until = site, 0.0, 0.0
    return True


@kernel
def change_turn(problem: Problem, fleet: Fleet, queues: Queues) -> bool:
    """Let the next truck at a station go first, hold one for the bill, or undo either."""
    tally = fleet.tally
    if tally[0].visits == 0:
        return False
    place = below(tally, tally[0].visits)
    visit = queues.visits[queues.by_site[place]]
    route = fleet.routes[visit.truck]
    if not fleet.slots[fleet.stops[route.first].task].mine:
        return False
    if wants_to_hold(problem, fleet):
        until = 0.0 if visit.until else better_arrival(problem, fleet, queues, place, visit)
        fleet.stops[copy_draft(fleet, route).first + visit.stop].until = until
        return bool(until > visit.earliest or visit.until)
    turn = 0.0
    if fleet.stops[route.first + visit.stop].turn == 0.0 or uniform(tally) < tuning.YIELD_AGAIN:
        place += 1 if uniform(tally) < tuning.YIELD_TO_NEXT else 2
        if place >= queues.site_first[visit.site + 1]:
            return False
        follower = queues.visits[queues.by_site[place]]
        if follower.start <= follower.earliest:
            return False
        turn = follower.turn * JUST_AFTER + 1e-300
    fleet.stops[copy_draft(fleet, route).first + visit.stop].turn = turn
    return True


@kernel
def change_piles(problem: Problem, fleet: Fleet) -> bool:
    """Add, remove or move a pile among the stations."""
    terms, piles, dice = problem.terms, fleet.piles, uniform(fleet.tally)
    giver, taker = draw_station(fleet), draw_station(fleet)
    if giver == DIRECT:
        return False
    if dice < tuning.REMOVE_PILE:
        if piles[giver] <= max(1, terms.site[giver].built):
            return False
        piles[giver] -= 1
    if dice > tuning.ADD_PILE:
        piles[taker] += 1
    return bool(piles[taker] <= terms.site[taker].most and total_piles(piles) <= terms.max_piles)


@kernel
def change_stations(problem: Problem, fleet: Fleet) -> bool:
    """Open, close or move a station, and draft every route to choose its stops again."""
    terms, piles, dice = problem.terms, fleet.piles, uniform(fleet.tally)
    giver, taker = draw_station(fleet), _draw_site(fleet, built=np.bool_(False))
    if dice < tuning.OPEN_STATION or giver == DIRECT:
        stations = 0
        for site in range(terms.sites):
            stations += piles[site] > 0
        if taker == DIRECT or stations >= terms.max_stations or terms.site[taker].most == 0:
            return False
        if total_piles(piles) == terms.max_piles:
            if piles[giver] <= max(1, terms.site[giver].built):
                return False
            piles[giver] -= 1
        piles[taker] = 1
    elif terms.site[giver].built:
        return False
    else:
        moved, piles[giver] = piles[giver], 0
        if dice < tuning.MERGE_STATION:
            taker = draw_station(fleet)  # merge into another station
        if dice < tuning.MOVE_STATION and taker != DIRECT:
            piles[taker] = min(piles[taker] + moved, terms.site[taker].most)
    for truck in range(terms.max_trucks):
        if fleet.routes[truck].count:
            copy_draft(fleet, fleet.routes[truck])
    return True


@inline
def layout_cost(problem: Problem, piles: Any) -> float:
    cost = 0.0
    for site in range(problem.terms.sites):
        if piles[site]:
            there = problem.terms.site[site]
            cost += there.station + there.pile * (piles[site] - there.built)
    return cost


@inline
def total_piles(piles: Any) -> int:
    total = 0
    for site in range(len(piles)):
        total += piles[site]
    return total


@inline
def draw_station(fleet: Fleet) -> int:
    return _draw_site(fleet, built=np.bool_(True))


@kernel
def _draw_site(fleet: Fleet, built: np.bool_) -> int:
    drawn, seen = DIRECT, 0
    for site in range(len(fleet.piles)):
        if (fleet.piles[site] > 0) == built:
            seen += 1
            if below(fleet.tally, seen) == 0:
                drawn = site
    return drawn
