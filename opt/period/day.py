"""One day as a problem of its own: alone, or on a given design."""

from dataclasses import replace

import numpy as np

from haulwatt.opt.electricity import may_be_short
from haulwatt.opt.period.design import Design
from haulwatt.opt.problem import Problem, with_stations
from haulwatt.opt.solution import Route, Solution, make_route, make_solution, piles_in_use
from haulwatt.scenarios.scenario import Scenario, Shift


def one_day(scenario: Scenario, shift: Shift) -> Scenario:
    """With an even share of every purchase, and a night pile in each truck's price."""
    days, costs, day = len(scenario.shifts), scenario.costs, scenario.on(shift)
    night_pile = min(scenario.depot(depot).pile for depot in scenario.fleet.depots)
    table = tuple(
        replace(
            site, station=site.station and site.station / days, pile=site.pile and site.pile / days
        )
        for site in scenario.charging.table
    )
    shares = {key: getattr(costs, key) / days for key in ("station", "pile", "demand")}
    return replace(
        day,
        costs=replace(costs, truck=(costs.truck + night_pile) / days, **shares),
        charging=replace(day.charging, table=table),
    )


def on_design(problem: Problem, design: Design, days: int) -> Problem:
    """All is paid for. A higher peak at a station would be paid for on every day."""
    terms, trucks = problem.terms, sum(design.fleet)
    standing = np.maximum(np.array(design.piles, np.int32), terms.site["built"])
    fixed = with_stations(problem, standing).terms
    fixed.site["paid"] = fixed.site["peak"] * design.piles
    demand = terms.demand * days * bool((standing > design.piles).any())
    length = terms.morning - float(problem.node["latest"][-1])
    short = may_be_short(terms.night, terms.battery, length, max(design.fleet))
    fixed = fixed._replace(
        truck=0.0,
        max_trucks=trucks,
        fixed_fleet=True,
        demand=demand,
        penalty=terms.penalty + 2 * demand * float(fixed.site["peak"] @ standing),
        top_up=terms.charge_before_return or short,
    )
    return problem._replace(terms=fixed)


def needs(problem: Problem, solution: Solution) -> Design:
    """The least design on which this solution runs as it does."""
    terms = problem.terms
    homes = solution.routes["depot"][solution.trucks] - terms.tasks - terms.sites
    piles = [0] * terms.sites
    for site in solution.stations:
        piles[site] = int(min(piles_in_use(solution, site)[0].max(initial=0), solution.piles[site]))
    return Design(tuple(np.bincount(homes, minlength=terms.depots).tolist()), tuple(piles))


def fitted(problem: Problem, solution: Solution, design: Design) -> Solution:
    """Its routes on that design's trucks. Those that get none, the shortest, go to the carrier."""
    free, first = list(design.fleet), int(problem.depot_nodes[0])
    routes: list[Route] = []
    homeless: list[Route] = []
    for route in sorted(map(solution.route, solution.trucks), key=lambda r: -len(r.stops)):
        stays = free[route.depot - first] > 0
        free[route.depot - first] -= stays
        (routes if stays else homeless).append(route)
    for depot in np.repeat(problem.depot_nodes, free).tolist():
        tasks = homeless.pop(0).stops["task"].tolist() if homeless else []
        routes.append(make_route(depot, tasks))
    left = [*solution.outsourced, *(task for route in homeless for task in route.stops["task"])]
    return make_solution(routes, problem.terms.site["built"], len(routes), left)
