"""Between the model's steps and the optimizer's solutions."""

from collections.abc import Sequence

import numpy as np

from haulwatt.opt.milp.window import NONE, Answer, Step
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import (
    Route,
    Solution,
    make_route,
    make_solution,
    without_idle_piles,
)
from haulwatt.opt.search.annealer import replayed

AFTER_ALL = 2.0**100  # a turn later than any arrival, so that turns alone set the order


def to_steps(problem: Problem, solution: Solution) -> list[Step]:
    return [s for truck in solution.trucks for s in route_steps(problem, solution.route(truck))]


def route_steps(problem: Problem, route: Route) -> list[Step]:
    depot = route.depot - problem.terms.tasks - problem.terms.sites
    tasks, sites = (
        [NONE, *route.stops["task"].tolist(), NONE],
        [NONE, *route.stops["site"].tolist()],
    )
    return [
        Step(tail, site, head, depot if NONE in (tail, head) else NONE)
        for tail, site, head in zip(tasks[:-1], sites, tasks[1:], strict=True)
    ]


def improve_with(problem: Problem, incumbent: Solution, answer: Answer) -> Solution:
    """Return the solver's answer if, timed again, it beats the incumbent."""
    if not answer.steps:
        return incumbent
    timed = to_solution(problem, answer.steps, answer.piles)
    return timed if timed.cost < incumbent.cost * (1 - 1e-12) else incumbent


def to_solution(problem: Problem, steps: Sequence[Step], piles: Sequence[int]) -> Solution:
    """Time the steps again by the optimizer's arithmetic, since tolerances leak through big-Ms.

    Charges are served in the order of the steps.
    """
    leaving = {step.tail: number for number, step in enumerate(steps)}
    routes = []
    for first in (step for step in steps if step.tail == NONE):
        numbers = [leaving[first.head]]
        while steps[numbers[-1]].head != NONE:
            numbers.append(leaving[steps[numbers[-1]].head])
        tasks, sites = [steps[k].tail for k in numbers], [steps[k].site for k in numbers]
        route = make_route(int(problem.depot_nodes[first.depot]), tasks, sites)
        route.stops["turn"] = AFTER_ALL * (1 + np.array(numbers))
        route.stops["to"] = [steps[k].to for k in numbers]
        routes.append(route)
    left = [step.tail for step in steps if step.tail == step.head]
    solution = replayed(problem, make_solution(routes, piles, problem.terms.max_trucks, left))
    return replayed(problem, without_idle_piles(problem.terms, solution))
