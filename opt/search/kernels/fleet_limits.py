"""Costs that belong to no one route: peaks of power, and the limits on the whole fleet."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels.driving import flat_cost
from haulwatt.opt.search.kernels.state import Fleet, Queues


@inline
def trial_route(fleet: Fleet, queues: Queues, truck: int) -> Any:
    return queues.runs[truck].route if queues.runs[truck].moved else fleet.routes[truck]


@kernel
def demand_cost(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    """Return the demand charge, if each charge drew its highest power from start to end."""
    terms, cost = problem.terms, 0.0
    for site in range(terms.sites):
        queues.latest[site], queues.last[site] = -1, terms.site[site].paid
    for k in range(fleet.tally[0].trial_visits):
        visit = queues.trial[k]
        site, other = visit.site, queues.latest[visit.site]
        queues.before[k], queues.latest[site] = other, k
        power, others = _highest_power(problem, visit), fleet.piles[site] - 1
        while other >= 0 and others:
            earlier = queues.trial[other]
            if earlier.start + earlier.duration > visit.start + terms.plug_in + terms.grace:
                power, others = power + _highest_power(problem, earlier), others - 1
            other = queues.before[other]
        if power > queues.last[site]:
            cost, queues.last[site] = cost + terms.demand * (power - queues.last[site]), power
    return cost


@inline
def _highest_power(problem: Problem, visit: Any) -> float:
    return float(problem.terms.site[visit.site].peak * (visit.to > visit.soc))


@kernel
def grid_excess(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    terms, cost = problem.terms, 0.0
    for number in range(len(terms.night)):
        night, depot = terms.night[number], terms.tasks + terms.sites + number
        trucks, energy, last = 0, 0.0, max(night.opens, 0.0)
        for truck in range(terms.max_trucks * (night.grid < night.rate * terms.max_trucks)):
            route = trial_route(fleet, queues, truck)
            if route.count and route.depot == depot:
                trucks, energy, last = trucks + 1, energy + route.short, max(last, route.home)
        ample = night.slowest == night.rate and energy <= night.grid * (terms.morning - last)
        if trucks * night.rate > night.grid and not ample:
            lacking = _lacking(problem, fleet, queues, night, depot)
            cost += flat_cost(problem, lacking) if lacking > terms.rounding else 0.0
    return cost


@inline
def _lacking(problem: Problem, fleet: Fleet, queues: Queues, night: Any, depot: int) -> float:
    """Return what the grid lacks: all that is not charged before a return must flow after it."""
    terms, worst = problem.terms, 0.0
    for truck in range(terms.max_trucks):
        route = trial_route(fleet, queues, truck)
        if route.count == 0 or route.depot != depot:
            continue
        home = max(route.home, night.opens)
        lacking = -night.grid * max(terms.morning - home, 0.0)
        for number in range(terms.max_trucks):
            other = trial_route(fleet, queues, number)
            if other.count and other.depot == depot:
                earlier = max(0.0, home - max(other.home, night.opens))
                lacking += max(0.0, other.short - night.slowest * earlier)
        alone = route.short - night.slowest * max(terms.morning - home, 0.0)
        worst = max(worst, lacking, alone * (night.slowest < night.rate))
    return worst


@kernel
def room_excess(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    """Return one penalty for each truck that its depot has no room for."""
    terms, extra = problem.terms, 0
    for number in range(len(terms.room)):
        if terms.room[number] < terms.max_trucks:
            depot, trucks = terms.tasks + terms.sites + number, 0
            for truck in range(terms.max_trucks):
                route = trial_route(fleet, queues, truck)
                trucks += route.count > 0 and route.depot == depot
            extra += max(trucks - terms.room[number], 0)
    return terms.penalty * extra


@kernel
def fleet_excess(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    """Return the price of breaking the limits on each type, the electric share and the outlay."""
    terms, broken, outlay = problem.terms, 0.0, 0.0
    for number in range(0 if problem.modes.fixed_fleet else len(terms.kinds)):
        kind, trucks = terms.kinds[number], 0
        for truck in range(terms.max_trucks):
            route = trial_route(fleet, queues, truck)
            trucks += route.count > 0 and route.kind == number
        broken += max(trucks - kind.most, kind.least - trucks, 0)
        outlay += trucks * kind.outlay
    if terms.max_outlay < np.inf:
        for site in range(terms.sites):
            there, piles = terms.site[site], fleet.piles[site]
            outlay += (there.station_outlay + there.pile_outlay * (piles - there.built)) * (
                piles > 0
            )
        if outlay > terms.max_outlay:
            broken += 2.0 - terms.max_outlay / max(outlay, 1.0)
    lacking = (
        terms.least_electric - _electric(problem, fleet, queues) if terms.least_electric else 0.0
    )
    if lacking > 0 and problem.modes.shortfall < np.inf:
        return float(terms.penalty * broken + problem.modes.shortfall * lacking)
    return float(
        terms.penalty * (broken + (1.0 + lacking / terms.least_electric if lacking > 0 else 0))
    )


@inline
def _electric(problem: Problem, fleet: Fleet, queues: Queues) -> float:
    energy = 0.0
    for truck in range(problem.terms.max_trucks):
        route = trial_route(fleet, queues, truck)
        for k in range(route.count * problem.terms.kinds[route.kind].electric):
            load = problem.node[fleet.stops[route.first + k].task].energy
            energy += load if load < np.inf else 0.0
    return energy
