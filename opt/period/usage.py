"""What a day's routes cost by themselves, and what they ask of the nights and the meters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, own_terms
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.predictions import power
from haulwatt.opt.search.annealer import replayed


class Homecoming(NamedTuple):
    depot: int
    kind: int
    time: float
    short: float  # of a full battery


class Usage(NamedTuple):
    """Its figures are in the scenario's units."""

    running: float  # the cost without purchases, night energy and demand charges
    homecomings: tuple[Homecoming, ...]
    peaks: NDArray[np.float64]  # per site


def usage_of(problem: Problem, solution: Solution) -> Usage:
    """Take the search's estimates out of the cost of a valid solution on a design."""
    terms, scale, night = problem.terms, problem.scale, problem.terms.night.copy()
    night["dearer"] = night["pile"] = night["by_homecoming"] = 0.0
    bare = problem._replace(terms=terms._replace(night=night, demand=0.0))
    solution = replayed(bare, solution)
    running, homecomings = solution.cost - solution.shortfall_cost(problem), []
    for route in solution.routes[solution.trucks]:
        depot, kind = int(route["depot"] - problem.depot_nodes[0]), int(route["kind"])
        if len(night) and own_terms(terms, kind).charges:
            running -= night["price"][depot] * route["short"]
            time, short = scale.on_clock(route["home"]), float(route["short"]) * scale.energy
            homecomings.append(Homecoming(depot, kind, time, short))
    peaks = power.peaks(terms, power.spells(terms, solution)) * scale.energy / scale.time
    return Usage(float(running * scale.money), tuple(sorted(homecomings)), peaks)
