"""Picks the best combination of the routes that the annealers have met."""

import math

from haulwatt.opt.search.crew import Crew
from haulwatt.opt.solution import Solution
from haulwatt.opt.solver_process import solver_process

FEWEST_TASKS = 10  # below this, annealing has tried every combination already
FEWEST_SECONDS = 1.5  # the solver takes a second to load
FEWEST_MOVES = 5_000_000  # the same, under an iteration limit


def recombine(crew: Crew, share: float) -> list[Solution]:
    """The combination, replayed with the real queues, if the solver finds one in time."""
    problem, effort = crew.problem, crew.effort
    seconds = share * effort.left
    if problem.terms.tasks < FEWEST_TASKS or seconds < FEWEST_SECONDS:
        return []
    if crew.best.cost >= problem.terms.penalty or (effort.iterations or math.inf) < FEWEST_MOVES:
        return []
    samples = [crew.best, *(sample for a in crew.annealers for sample in a.samples)]
    activity, crew.activity = crew.activity, "recombining routes"
    crew.report()
    limit = None if effort.iterations else 0.8 * seconds - 1.0
    found = solver_process.call(
        effort, "partition.best_partition", problem.terms, samples, limit, seconds=seconds
    )
    crew.activity = activity
    if found is None:
        return []
    annealer = crew.annealers[0]
    annealer.load(found, problem)
    crew.offer(annealer.current())
    return [annealer.current()]
