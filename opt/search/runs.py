"""One annealer's whole run on given stations, with tolls where they are congested."""

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, hot_enough_for_trucks, temperature_unit
from haulwatt.opt.search.stages.congestion import is_congested, spread_demand


def full_run(problem: Problem) -> float:
    """Return the moves past which a fresh start does more good than slower cooling."""
    return tuning.RUN_MOVES_A_PAIR * problem.terms.tasks**2 + tuning.RUN_MOVES


def anneal_from(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    """Make one run from hot to cold on the start's stations."""
    annealer.load(start, problem)
    unit = temperature_unit(problem, start)
    if start.cost >= problem.terms.penalty or is_congested(problem, start):
        # Such a start costs far more than it need, and would make the run too hot.
        start = cool(annealer, Cooling(unit, tuning.REPAIR), budget.part(tuning.REPAIR_PART))
        unit, budget = temperature_unit(problem, start), budget.part(1 - tuning.REPAIR_PART)
    if not is_congested(problem, start):
        return cool(annealer, hot_enough_for_trucks(problem, Cooling(unit, tuning.RUN)), budget)
    tolled, first = Cooling(unit, tuning.WITH_TOLLS), budget.part(tuning.TOLLS_PART)
    annealer.load(spread_demand(annealer, problem, start, tolled, first), problem)
    return cool(annealer, Cooling(unit, tuning.AFTER_TOLLS), budget.part(1 - tuning.TOLLS_PART))


def settle(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    """Cool a start whose demand is spread already, with the real queues."""
    annealer.load(start, problem)
    return cool(annealer, Cooling(temperature_unit(problem, start), tuning.SETTLING), budget)
