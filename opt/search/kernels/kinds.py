"""Types of truck. A route is worked out on the problem as its own kind of truck sees it."""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.compiling.decorators import inline, overlaid
from haulwatt.opt.problem import Problem, Records, Terms


class OwnFigures(NamedTuple):
    truck: float
    energy: float
    refill: float
    least_price: float
    battery: float
    reach: float
    cap: float
    rounding: float
    longest_charge: float
    empty: float
    laden: float
    wear: float
    empty_fee: float
    laden_fee: float
    curve: Records
    charges: bool
    charge_before_return: bool
    bit: int


class OwnTerms(NamedTuple):
    terms: Terms


@inline
def as_seen_by(problem: Problem, route: Any) -> Problem:
    terms = problem.terms
    if len(terms.kinds) < 2:
        return problem
    kind = terms.kinds[route.kind]
    figures = OwnFigures(
        kind.truck,
        kind.energy,
        kind.refill,
        kind.least_price,
        kind.battery,
        kind.reach,
        kind.cap,
        kind.rounding,
        kind.longest_charge,
        kind.empty,
        kind.laden,
        kind.wear,
        kind.empty_fee,
        kind.laden_fee,
        terms.curve[kind.first_band : kind.last_band],
        kind.charges > 0,
        terms.charge_before_return and kind.electric > 0,
        1 << route.kind,
    )
    return overlaid(problem, OwnTerms(overlaid(terms, figures)))


@inline
def leg_energy(problem: Problem, leg: Any) -> float:
    return float(leg.energy * problem.terms.empty)


@inline
def load_energy(problem: Problem, node: Any) -> float:
    """A load that is too heavy is one that no battery can move."""
    return float(np.inf if node.barred & problem.terms.bit else node.energy * problem.terms.laden)


@inline
def price_at(problem: Problem, site: int) -> float:
    return float(problem.terms.site[site].energy + problem.terms.wear)
