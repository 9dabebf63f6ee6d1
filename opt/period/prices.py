"""What the search of one day takes the nights and peaks to cost, which all days share."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem, Terms
from haulwatt.opt.model.tariffs import Floats
from haulwatt.scenarios.scenario import Scenario


class Prices(NamedTuple):
    """They are in the scenario's units. By default, all that a design offers is paid for."""

    night_energy: tuple[float, ...] = ()  # per depot, in place of the estimate from its tariff
    night_piles: tuple[float, ...] = ()  # per depot, a day's share of one

    @property
    def as_if_alone(self) -> bool:
        """Whether a day pays its share of the night piles and peaks that it uses."""
        return bool(self.night_piles)


def pile_shares(scenario: Scenario) -> tuple[float, ...]:
    depots = map(scenario.depot, scenario.fleet.depots)
    return tuple(depot.pile / len(scenario.shifts) for depot in depots)


def at_prices(problem: Problem, prices: Prices) -> Problem:
    if not len(problem.terms.night):
        return problem
    if prices.night_energy:
        given = np.maximum(prices.night_energy, 0.0) * problem.scale.energy / problem.scale.money
        problem = _with_night_energy(problem, given)
        problem.terms.night["dearer"] = 0.0  # those prices allow for the dearer hours
    elif prices.as_if_alone:
        problem = _by_homecoming(problem)
    if prices.as_if_alone:
        problem = _with_night_piles(problem, prices.night_piles)
    top_up = problem.terms.top_up or _night_may_be_dearer(problem.terms)
    return problem._replace(terms=problem.terms._replace(top_up=top_up))


def _night_may_be_dearer(terms: Terms) -> bool:
    """Whether some depot, late return or large need pays more at night than at a station."""
    night, largest = terms.night, max([terms.battery, *terms.kinds["battery"]])
    prices = np.where(night["by_homecoming"], night["alone"][:, -1], night["price"])
    above = prices + night["dearer"] * (night["cheap"] < largest) - night["price"].min()
    return bool(terms.refill + above.max() > terms.energy)


def can_come_home_full(problem: Problem) -> bool:
    """Whether some way to a depot uses no energy, so that a truck may need no night pile."""
    origins = np.append(problem.task_nodes, problem.site_nodes[problem.usable_sites])
    return bool((problem.arcs(origins, problem.depot_nodes)["energy"] == 0).any())


def _by_homecoming(problem: Problem) -> Problem:
    """Let a truck that is home early pay less, as it has more hours to spread its charge over."""
    alone = problem.terms.night["alone"]
    if (alone[:, 0] == alone[:, -1]).all():
        return problem
    problem = _with_night_energy(problem, alone[:, 0])
    problem.terms.night["by_homecoming"] = True
    return problem


def _with_night_energy(problem: Problem, prices: Floats) -> Problem:
    terms, node = problem.terms, problem.node.copy()
    night, kinds = terms.night.copy(), terms.kinds.copy()
    night["price"] = prices
    lowest = float(night["price"].min())
    rise = lowest - float(terms.night["price"].min())
    kinds["refill"] += rise * kinds["charges"]
    kinds["least_price"] = np.minimum(kinds["energy"], kinds["refill"])
    refill = terms.refill + rise
    least = min(terms.energy, refill)
    node["refill"][problem.depot_nodes] = night["price"] - lowest + refill - least
    largest = max([terms.battery, *kinds["battery"] * kinds["charges"]])
    dearest = max(prices.max(), night["alone"].max())
    terms = terms._replace(
        night=night,
        kinds=kinds,
        refill=refill,
        least_price=least,
        penalty=terms.penalty + 2 * terms.max_trucks * largest * float(dearest),
    )
    return problem._replace(terms=terms, node=node)


def _with_night_piles(problem: Problem, shares: tuple[float, ...]) -> Problem:
    """Take the night pile out of a truck's price, and put it on each route that needs one."""
    terms, night, kinds = problem.terms, problem.terms.night.copy(), problem.terms.kinds.copy()
    night["pile"] = np.array(shares) / problem.scale.money
    in_truck = float(night["pile"].min())
    kinds["truck"] = np.maximum(kinds["truck"] - in_truck * kinds["charges"], 0.0)
    terms = terms._replace(
        night=night,
        kinds=kinds,
        truck=max(terms.truck - in_truck * terms.charges, 0.0),
        top_up=terms.top_up or (bool(night["pile"].any()) and can_come_home_full(problem)),
        penalty=terms.penalty + 2 * terms.max_trucks * float(night["pile"].max()),
    )
    return problem._replace(terms=terms)
