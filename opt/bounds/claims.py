"""Where a solver's answer or a bound becomes a claim: a lower bound, "optimal" or "impossible"."""

import math
from typing import NamedTuple

from haulwatt.opt.model.problem import Terms
from haulwatt.opt.model.solution import Solution

# Beside figures of 1, a larger one in a constraint lets tolerances of 1e-8 add up to a real error.
LARGEST_TRUSTED = 1e6
USUAL_GAP = 1e-4  # what "optimal" means to a solver that does not tell its bound
NO_BOUND = 1e19  # from here on, a solver's figure stands for infinity


class SolverSays(NamedTuple):
    infeasible: bool
    bound: float | None  # its own, where it tells one
    optimum: float | None  # the objective, if it calls that optimal
    gap: float  # at which it was told to stop, as a share of the objective
    largest: float  # figure in the constraints that it was given


def proven_by(says: SolverSays) -> float:
    """Return the lower bound that the answer proves. Infinite means that there is no solution."""
    if says.largest > LARGEST_TRUSTED:
        return 0.0
    if says.infeasible:
        return math.inf
    if says.bound is not None:
        return says.bound if abs(says.bound) < NO_BOUND else 0.0
    return 0.0 if says.optimum is None else says.optimum * (1 - max(says.gap, USUAL_GAP))


def unless_refuted(terms: Terms, bound: float, incumbent: Solution) -> float:
    """Return the bound, unless a valid plan costs less, which shows that the numerics failed."""
    return 0.0 if incumbent.cost < terms.penalty and _is_above(terms, bound, incumbent) else bound


def is_proven(terms: Terms, solution: Solution, bound: float, gap: float = 0.0) -> bool:
    """Whether the bound meets the cost, or comes within `gap` of it."""
    cost = solution.cost
    return cost < terms.penalty and cost - bound * (1 + gap) <= _tolerance(terms, solution)


def verdict(terms: Terms, solution: Solution, bound: float) -> tuple[str, float]:
    """Say "optimal" only if the bound meets the cost. One above it is left for the verifier."""
    if is_proven(terms, solution, bound) and not _is_above(terms, bound, solution):
        return "optimal", solution.cost
    return "feasible", max(bound, 0.0)


def _is_above(terms: Terms, bound: float, solution: Solution) -> bool:
    return bound > solution.cost * (1 + 1e-9) + max(_tolerance(terms, solution), 1e-6)


def _tolerance(terms: Terms, solution: Solution) -> float:
    """Return a tolerance that follows the running costs, so that a dear truck hides no gap."""
    cost = solution.cost
    instants = terms.deadlines * terms.tasks * terms.grace * (terms.lateness + terms.queueing)
    return 1e-6 * (cost - solution.capital(terms)) + 1e-11 * cost + 2e-6 * min(cost, 1.0) + instants
