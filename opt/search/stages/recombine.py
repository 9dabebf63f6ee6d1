"""Picks the best combination of the routes that the annealers and the LP have met."""

import math
import time

from haulwatt.opt import solver_jobs
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.model.start import is_restricted
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.search.annealer import replayed
from haulwatt.opt.search.portfolio import Portfolio

FEWEST_TASKS = 10  # below this, annealing has tried every combination already
FEWEST_SECONDS = 1.5  # the solver takes a second to load
FEWEST_MOVES = 5_000_000  # the same, under an iteration limit


def recombine(portfolio: Portfolio, share: float) -> list[Solution]:
    """Return the combination, replayed with the real queues, if the solver finds one in time."""
    problem, effort, proof = portfolio.problem, portfolio.effort, portfolio.prover.proof
    seconds = share * effort.left
    if (
        problem.terms.tasks < FEWEST_TASKS
        or seconds < FEWEST_SECONDS
        or (effort.iterations or math.inf) < FEWEST_MOVES
        or portfolio.best.cost >= problem.terms.penalty
        or portfolio.prover.busy
        or is_restricted(problem)
    ):
        return []
    samples = [portfolio.best, *(sample for a in portfolio.annealers for sample in a.samples)]
    samples += proof.columns if proof else ()
    effort.tell("recombining routes", portfolio.best.cost)
    deadline = math.inf if effort.iterations else time.time() + 0.85 * seconds - 0.3
    arguments = (problem.terms, samples, deadline, proof.duals if proof else None)
    found = solver_process.call(effort, solver_jobs.best_partition, *arguments, seconds=seconds)
    if found is None:
        return []
    portfolio.offer(mix := replayed(problem, found))
    return [mix]
