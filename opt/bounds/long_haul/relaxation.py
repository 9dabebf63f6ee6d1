"""A long-haul problem with the sites taken out: each figure is the least that any plan can have."""

import math
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats, with_least_loads
from haulwatt.opt.model.problem import Problem


class Tariff(NamedTuple):
    """Energy costs at least `base` a unit, and `surcharge` more past a truck's first battery."""

    base: float
    surcharge: float


class Relaxation(NamedTuple):
    """The tables of empty legs run over tasks, then depots."""

    problem: Problem  # with the least loads
    time: Floats
    energy: Floats  # infinite where there is no way
    tariff: Tariff


def relax(problem: Problem, ceiling: float) -> Relaxation:
    """Build the relaxation. `ceiling` is about what a plan costs, and no claim rests on it."""
    terms, haul, arc = problem.terms, problem.haul, problem.arc
    assert haul is not None
    possible = arc["energy"] <= terms.battery + terms.rounding
    nodes = problem.node[np.append(problem.task_nodes, problem.depot_nodes)]
    tables = []
    for key in ("time", "energy"):
        least = np.where(possible, arc[key], np.inf)
        pieces = least if haul.en_route else least.copy()
        for site in problem.node[terms.tasks + problem.usable_sites]:
            np.minimum(least, pieces[:, site["entry"], None] + pieces[site["exit"]], out=least)
        tables.append(least[np.ix_(nodes["exit"], nodes["entry"])])
    return Relaxation(with_least_loads(problem), tables[0], tables[1], _tariff(problem, ceiling))


def _tariff(problem: Problem, ceiling: float) -> Tariff:
    terms, haul, sites = problem.terms, problem.haul, problem.terms.site[problem.usable_sites]
    assert haul is not None
    if not terms.charges:
        return Tariff(terms.refill, 0.0)
    if not len(sites):  # nothing can be bought, so any price holds
        return Tariff(terms.refill, 100 * ceiling / terms.battery)
    visit = haul.driver * terms.plug_in + terms.queueing * sites["wait"]
    price = sites["energy"] + visit / max(terms.cap, terms.rounding)
    # Time on a pile is paid, unless it can be a rest, or a break that is paid for anyway.
    if math.isinf(haul.hours.rest) and math.isinf(haul.hours.drive_before_break):
        price = price + haul.driver / sites["rate"]
    base = min(terms.refill, float(price.min()))
    return Tariff(base, float(price.min()) - base)
