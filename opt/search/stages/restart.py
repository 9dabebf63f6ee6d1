"""One of a small problem's many runs. It forgets its start, and may open and close stations."""

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, temperature_unit
from haulwatt.opt.search.stages.layouts import lenient


def restart(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    """Anneal mostly warm, since a small problem freezes early, and then cool its best quickly."""
    tiny, unit = problem.terms.tasks < tuning.TINY_TASKS, temperature_unit(problem, start)
    schedule = tuning.TINY_RESTART if tiny else tuning.RESTART
    eager = tiny or start.cost >= problem.terms.penalty
    if annealer.rng.random() < (tuning.TINY_ESCAPE if eager else tuning.ESCAPE):
        # Valid plans can be islands. Let batteries run flat for a while, to get off this one.
        annealer.load(start, lenient(problem, unit * annealer.rng.uniform(*tuning.ESCAPE_FLAT)))
        escape = schedule._replace(hot=tuning.ESCAPE_HOT, cold=tuning.ESCAPE_COLD)
    else:
        annealer.load(start, problem)
        schedule = schedule if tiny else schedule._replace(station_rate=0.0)
        escape = schedule._replace(cold=schedule.hot)
    cool(annealer, Cooling(unit, escape), budget.part(tuning.ESCAPE_PART))
    annealer.load(annealer.current(), problem)  # or the start would stay the run's best
    warm = budget.part(1 - tuning.ESCAPE_PART - tuning.QUENCH_PART)
    annealer.load(cool(annealer, Cooling(unit, schedule), warm), problem)
    quench = schedule._replace(hot=tuning.QUENCH_HOT, cold=tuning.QUENCH_COLD)
    found = cool(annealer, Cooling(unit, quench), budget.part(tuning.QUENCH_PART))
    return cheapest([found, start])
