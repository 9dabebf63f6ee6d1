"""Moves that change piles or stations, and draft the trucks that would notice."""

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.drafts import copy_draft
from haulwatt.opt.search.kernels.driving import (
    arc,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    piece,
)
from haulwatt.opt.search.kernels.moves.adjustments import change_piles, draw_station, total_piles
from haulwatt.opt.search.kernels.random_numbers import below, uniform
from haulwatt.opt.search.kernels.state import Fleet, Picks, Queues


@kernel
def change_layout(
    problem: HaulProblem, fleet: Fleet, queues: Queues, picks: Picks, stations: bool
) -> bool:
    if not (_change_station(problem, fleet) if stations else change_piles(problem, fleet)):
        return False
    for site in range(problem.terms.sites):
        if fleet.piles[site] != picks.piles[site]:
            _draft_visitors(fleet, queues, site, fleet.piles[site])
    for site in range(problem.terms.sites):
        if fleet.piles[site] > picks.piles[site]:
            _draft_passers_by(problem, fleet, site)
    return True


@inline
def _change_station(problem: HaulProblem, fleet: Fleet) -> bool:
    """Open one, close one, move one a little way, or give its piles to a neighbour."""
    terms, piles, dice = problem.terms, fleet.piles, uniform(fleet.tally)
    giver, stations = draw_station(fleet), 0
    if dice < tuning.OPEN_HAUL_STATION or giver < 0:
        for site in range(terms.sites):
            stations += piles[site] > 0
        taker = below(fleet.tally, terms.sites)
        if stations >= terms.max_stations or total_piles(piles) >= terms.max_piles:
            return False
        moved = 1 - min(piles[taker], 1)
    elif terms.site[giver].built:
        return False
    else:
        merging = dice < tuning.MERGE_HAUL_STATION
        taker, moved = _nearby(problem, fleet, giver, merging), piles[giver]
        piles[giver] = 0
        if taker < 0 or dice > tuning.MOVE_HAUL_STATION:
            return True
    piles[taker] = min(piles[taker] + moved, terms.site[taker].most)
    return bool(moved and piles[taker])


@inline
def _nearby(problem: HaulProblem, fleet: Fleet, site: int, built: bool) -> int:
    """Return the nearest of a random share of the other stations, or of the vacant sites."""
    terms, best, least = problem.terms, -1, np.inf
    share = uniform(fleet.tally) * (1.0 if built else tuning.NEARBY_SHARE) + 2 / terms.sites
    for other in range(terms.sites):
        if other != site and (fleet.piles[other] > 0) == built and uniform(fleet.tally) < share:
            distance = arc(problem, terms.tasks + site, terms.tasks + other).energy
            if distance < least:
                best, least = other, distance
    return best


@inline
def _draft(fleet: Fleet, truck: int) -> None:
    known = False
    for k in range(fleet.tally[0].drafts):
        known |= fleet.drafts[k].truck == truck
    if not known:
        copy_draft(fleet, fleet.routes[truck])


@inline
def _draft_visitors(fleet: Fleet, queues: Queues, site: int, piles: int) -> None:
    """Draft all visitors of a station that closes, or else those that meet another truck there."""
    busy_until = -np.inf
    for k in range(queues.site_first[site], queues.site_first[site + 1]):
        visit = queues.visits[queues.by_site[k]]
        end = visit.start + visit.duration
        followed = (
            k + 1 < queues.site_first[site + 1]
            and queues.visits[queues.by_site[k + 1]].arrive < end
        )
        if piles == 0 or visit.arrive < busy_until or followed:
            _draft(fleet, visit.truck)
        busy_until = max(busy_until, end)


@inline
def _draft_passers_by(problem: HaulProblem, fleet: Fleet, site: int) -> None:
    """Draft a few trucks that come close to the site, and any that break a rule."""
    terms, wanted = problem.terms, fleet.tally[0].drafts + tuning.PASSERS_BY
    offset, close = below(fleet.tally, terms.max_trucks), tuning.CLOSE_DETOUR * terms.cap
    for k in range(terms.max_trucks):
        route = fleet.routes[(k + offset) % terms.max_trucks]
        here, passes = (
            widen(route.depot),
            route.cost >= terms.penalty or terms.tasks < tuning.WIDE_BEAM_TASKS,
        )
        for leg in range(2 * route.count + 1 if route.count else 0):
            there = widen(
                fleet.stops[route.first + leg // 2].task if leg // 2 < route.count else route.depot
            )
            if leg % 2 == 0 or problem.haul.en_route:
                by_site = piece(problem, here, there, widen(ENDS), site)[1]
                by_site += piece(problem, here, there, site, widen(ENDS))[1]
                passes |= by_site - piece(problem, here, there, widen(ENDS), widen(ENDS))[1] < close
            here = there
        if passes and route.count and fleet.tally[0].drafts < wanted:
            _draft(fleet, route.truck)
