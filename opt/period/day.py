"""One day as a problem of its own: alone, or on a given design."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem, with_stations
from haulwatt.opt.model.solution import Solution, piles_in_use
from haulwatt.opt.model.tariffs import may_be_short
from haulwatt.opt.model.truck_types import charges, has_kinds
from haulwatt.opt.period.design.space import Design
from haulwatt.opt.period.prices import Prices, at_prices
from haulwatt.opt.search import tuning
from haulwatt.scenarios.scenario import Scenario, Shift


class Aim(NamedTuple):
    """The electric share that one day should reach."""

    share: float
    urgency: float = 1.0  # multiplies the price of falling short


def one_day(scenario: Scenario, shift: Shift) -> Scenario:
    """Return one day's problem, with an even share of each purchase and a night pile per truck."""
    days, costs, day = len(scenario.shifts), scenario.costs, scenario.on(shift)
    night = min(map(scenario.depot, scenario.fleet.depots), key=lambda depot: depot.pile)
    types = tuple(
        replace(
            kind,
            cost=(kind.cost + night.pile * charges(kind)) / days,
            purchase=kind.purchase + night.pile_purchase * charges(kind),
        )
        for kind in scenario.truck_types
    )
    table = tuple(
        replace(
            site, station=site.station and site.station / days, pile=site.pile and site.pile / days
        )
        for site in scenario.charging.table
    )
    shares = {key: getattr(costs, key) / days for key in ("station", "pile", "demand")}
    return replace(
        day,
        fleet=replace(day.fleet, types=types if has_kinds(scenario) else ()),
        costs=replace(costs, truck=types[0].cost, **shares),
        rules=replace(scenario.rules, min_electric_share=0.0),  # which is for all days together
        charging=replace(day.charging, table=table),
    )


def aiming_at(problem: Problem, aim: Aim) -> Problem:
    """Give a day an electric share to aim at. It may fall short, at a price that few would pay."""
    terms, energy = problem.terms, problem.node["energy"][: problem.terms.tasks]
    served = np.isfinite(energy)
    if not (aim.share > 0 and len(terms.kinds) and energy[served].any()):
        return problem
    kinds, site, mean = terms.kinds, terms.site, energy[served].mean()
    load = (
        kinds["truck"].max()
        + problem.node["fee"].max()
        + (kinds["energy"] * kinds["laden"]).max() * mean
    )
    load += np.median(site["station"] + site["pile"]) if terms.sites else 0.0
    price, least = (
        aim.urgency * tuning.SHORTFALL_PRICE * (load or 1.0) / mean,
        min(aim.share, 1.0) * energy[served].sum(),
    )
    penalty = float(terms.penalty + 2 * price * least)
    terms = terms._replace(least_electric=float(least), penalty=penalty)
    return problem._replace(terms=terms).with_modes(shortfall=float(price))


def electric_share(problem: Problem, solution: Solution) -> float:
    """Return the electric share of the loads that any truck could carry."""
    energy = problem.node["energy"]
    return solution.electric(problem) / (float(energy.sum(where=np.isfinite(energy))) or 1.0)


def on_design(problem: Problem, design: Design, days: int, prices: Prices) -> Problem:
    """Put a day on a design that is paid for. A station's higher peak would be paid every day."""
    terms, trucks = problem.terms, sum(design.fleet)
    standing = np.maximum(np.array(design.piles, np.int32), terms.site["built"])
    fixed = with_stations(problem, standing).terms
    demand = terms.demand
    if not prices.as_if_alone:
        fixed.site["paid"] = fixed.site["peak"] * design.piles
        demand *= days * bool((standing > design.piles).any())
    length = terms.morning - float(problem.node["latest"][-1])
    battery = max([terms.battery, *terms.kinds["battery"] * terms.kinds["charges"]])
    at_a_depot = int(np.reshape(design.fleet, (terms.depots, -1)).sum(axis=1).max())
    short = may_be_short(terms.night, battery, length, at_a_depot)
    kinds = terms.kinds.copy()
    kinds["truck"] = 0.0
    fixed = fixed._replace(
        truck=0.0,
        kinds=kinds,
        max_outlay=np.inf,
        max_trucks=trucks,
        room=terms.room[:0],
        demand=demand,
        penalty=terms.penalty + 2 * demand * float(fixed.site["peak"] @ standing),
        top_up=terms.charge_before_return or short,
    )
    return at_prices(problem._replace(terms=fixed), prices).with_modes(fixed_fleet=True)


def needs(problem: Problem, solution: Solution) -> Design:
    """Return the least design on which this solution runs as it does."""
    terms = problem.terms
    routes, kinds = solution.routes[solution.trucks], max(len(terms.kinds), 1)
    groups = (routes["depot"] - terms.tasks - terms.sites) * kinds + routes["kind"]
    piles = [0] * terms.sites
    for site in solution.stations:
        piles[site] = int(min(piles_in_use(solution, site)[0].max(initial=0), solution.piles[site]))
    return Design(tuple(np.bincount(groups, minlength=terms.depots * kinds).tolist()), tuple(piles))
