"""The last touches to a search's best solution."""

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import (
    DIRECT,
    Solution,
    make_route,
    make_solution,
    without_idle_piles,
)
from haulwatt.opt.search.annealer import replayed


def tidied(problem: Problem, solution: Solution) -> Solution:
    solution = without_waste(problem, solution)
    if not problem.modes.sharing:  # otherwise an idle pile is there to keep waits short
        solution = without_idle_piles(problem.terms, solution)
    return replayed(problem, solution)


def without_waste(problem: Problem, solution: Solution) -> Solution:
    if not problem.modes.keeps:
        solution = _without_invalid_routes(problem, solution)
    return _without_empty_charges(problem, solution) if problem.haul is None else solution


def _without_invalid_routes(problem: Problem, solution: Solution) -> Solution:
    """Outsource the invalid routes, as a last resort when time ran out before a valid plan."""
    terms = problem.terms
    while terms.outsourcing and solution.cost >= terms.penalty and solution.trucks:
        worst = max(solution.trucks, key=lambda truck: solution.routes["cost"][truck])
        kept = [solution.route(truck) for truck in range(terms.max_trucks)]
        kept[worst] = make_route(kept[worst].depot, [], kind=kept[worst].kind)
        left = [*solution.outsourced, *solution.route(worst).stops["task"]]
        solution = replayed(problem, make_solution(kept, solution.piles, terms.max_trucks, left))
    return solution


def _without_empty_charges(problem: Problem, solution: Solution) -> Solution:
    """Drop the charges that add nothing. They can be free, so no move has a reason to."""
    stops = solution.stops.copy()
    empty = solution.visits[solution.visits["duration"] <= problem.terms.plug_in + 1e-9]
    stops["site"][solution.routes["first"][empty["truck"]] + empty["stop"]] = DIRECT
    tidier = replayed(problem, solution._replace(stops=stops))
    return tidier if tidier.cost <= solution.cost * (1 + 1e-12) else solution
