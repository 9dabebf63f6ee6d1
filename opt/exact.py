"""Method `exact`: the whole MILP, started from the search's plan."""

import math

import numpy as np

from haulwatt.opt.effort import Effort, Outcome
from haulwatt.opt.milp.steps import to_solution, to_steps
from haulwatt.opt.milp.window import Answer, Window
from haulwatt.opt.problem import Problem
from haulwatt.opt.search.strategy import search
from haulwatt.opt.solution import Solution
from haulwatt.opt.solver_process import solver_process
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.scenario import Scenario

MOST_VARIABLES = 500_000
SEARCH_SHARE, SEARCH_SECONDS = 0.2, 10.0


def refuse_if_too_large(scenario: Scenario) -> None:
    tasks, sites = len(scenario.tasks), len(scenario.charging.sites)
    depots, limit = len(scenario.fleet.depots), scenario.charging.max_piles_per_station
    piles = min(tasks, tasks if limit is None else limit, scenario.fleet.max_trucks or tasks)
    size = tasks * (tasks + depots) * (4 * sites + 3) + tasks**2 * (depots + sites * (piles + 1))
    if size > MOST_VARIABLES:
        raise InputError(
            f"{scenario.name} is too large for the exact method: {tasks:,} tasks and {sites} sites "
            f"make a model of size {size:,}, and the limit is {MOST_VARIABLES:,}. "
            "Use --method search."
        )


def exact(problem: Problem, effort: Effort, solver: str) -> Outcome:
    reserve = effort.reserve
    if math.isfinite(effort.seconds):
        effort.reserve += effort.left - min(SEARCH_SHARE * effort.left + 1.0, SEARCH_SECONDS)
    effort.reserve = max(effort.reserve, reserve)
    start = search(problem, effort)
    effort.reserve = reserve
    return prove(problem, effort, solver, start)


def prove(problem: Problem, effort: Effort, solver: str, start: Solution) -> Outcome:
    """Never dearer than the start."""
    terms, valid = problem.terms, start.cost < problem.terms.penalty
    effort.tell("solving the MILP", start.cost if valid else None)
    known = (to_steps(problem, start), start.cost) if valid else ((), math.inf)
    window = Window(problem, problem.task_nodes)
    answer: Answer | None = solver_process.call(
        effort, "milp.model.solve_window", window, solver, effort.solver_deadline(), *known
    )
    if answer is None:
        return Outcome(start)
    if math.isinf(answer.bound):
        if valid:  # the start is a solution, so this is the solver's numerics
            return Outcome(start)
        raise NoPlanError(
            "No plan exists: the MILP proves that the tasks cannot all be served within these "
            "limits. Allow more trucks, stations or battery.",
            proven=True,
        )
    best = start
    if answer.steps is not None:
        # The order of service almost always settles the holds; the model's own are tried too.
        for arrive in (None, np.round(answer.times[:, 0], 7)):
            timed = to_solution(problem, answer.steps, answer.piles, arrive)
            if timed.cost < best.cost - 1e-9 * best.cost and timed.cost < terms.penalty:
                best = timed
    return Outcome(best, answer.bound)
