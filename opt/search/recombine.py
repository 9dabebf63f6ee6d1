"""Picks the best combination of the routes that the annealers have met."""

from haulwatt.opt import solver_process
from haulwatt.opt.search.crew import Crew
from haulwatt.opt.solution import Solution

FEWEST_TASKS = 10  # below this, annealing has tried every combination already
FEWEST_SECONDS = 1.5  # the solver takes a second to load


def recombine(crew: Crew, share: float) -> list[Solution]:
    """The combination, replayed with the real queues, if the solver finds one in time."""
    problem, effort = crew.problem, crew.effort
    seconds = share * effort.left
    if problem.terms.tasks < FEWEST_TASKS or seconds < FEWEST_SECONDS:
        return []
    if crew.best.cost >= problem.terms.penalty:
        return []
    samples = [crew.best, *(sample for a in crew.annealers for sample in a.samples)]
    activity, crew.activity = crew.activity, "recombining routes"
    crew.report()
    limit = None if effort.iterations else 0.8 * seconds - 1.0
    future = solver_process.submit(_partition, problem.terms, samples, limit)
    found = solver_process.result_in_time(future, effort, seconds)
    crew.activity = activity
    if found is None:
        return []
    annealer = crew.annealers[0]
    annealer.load(found, problem)
    import os
    if os.environ.get("DBG"): print("SP", effort.elapsed, crew.best.cost, annealer.cost)
    crew.offer(annealer.current())
    return [annealer.current()]


def _partition(*arguments):
    from haulwatt.opt.partition import best_partition

    return best_partition(*arguments)
