"""Method `exact`: the whole MILP, started from the search's plan."""

import math
import warnings

from haulwatt.opt import solver_jobs
from haulwatt.opt.bounds.ledger import open_ledger
from haulwatt.opt.bounds.request import Request
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.search.strategy import search
from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError
from haulwatt.scenarios.scenario import Scenario

MOST_VARIABLES = 500_000
SEARCH_SHARE, SEARCH_SECONDS = 0.2, 10.0
PLAIN_TASKS = 6  # up to here the MILP needs no help from the route bound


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
    with effort.part(SEARCH_SHARE + 1 / max(effort.left, 1.5), SEARCH_SECONDS):
        start = search(problem, effort, prove=False)
    outcome = solve_from(problem, effort, solver, start.solution)
    return outcome._replace(bound=max(outcome.bound or 0.0, start.bound or 0.0))


def solve_from(problem: Problem, effort: Effort, solver: str, start: Solution) -> Outcome:
    """Solve the MILP from this start, and return a solution that is no dearer."""
    valid = start.cost < problem.terms.penalty
    effort.tell("solving the MILP", start.cost if valid else None)
    request = Request(problem, start, effort.solver_deadline(), effort.gap, solver=solver)
    helped = valid and problem.terms.tasks > PLAIN_TASKS
    job = solver_jobs.prove if helped else solver_jobs.solve_whole
    with open_ledger() as ledger:
        request = request._replace(insist=True, ledger=ledger)
        try:
            proof = solver_process.call(effort, job, request)
        except InputError as error:
            warnings.warn(f"{error}\nThis is the search's plan.", InputWarning, stacklevel=2)
            proof = None
        if proof is None:
            return Outcome(start, ledger.bound)
    if math.isinf(proof.bound):
        raise NoPlanError(
            "No plan exists: the MILP proves that the tasks cannot all be served within these "
            "limits. Allow more trucks, stations or battery.",
            proven=True,
        )
    return Outcome(proof.solution, proof.bound)
