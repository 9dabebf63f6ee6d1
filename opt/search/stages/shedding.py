"""Route elimination. Under deadlines, no small move gets rid of a truck.

One truck's tasks go into an ejection pool, which is the carrier's list. A task's price there rises
for as long as it stays, until it is worth putting others out for it.
"""

from functools import partial

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest, make_solution
from haulwatt.opt.model.start import is_restricted
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, least_round_trip, temperature_unit
from haulwatt.opt.search.portfolio import Portfolio


def shed_trucks(portfolio: Portfolio, start: Solution) -> Solution:
    """Remove one truck after the other, for as long as that pays."""
    problem, terms = portfolio.problem, portfolio.problem.terms
    price = terms.truck + least_round_trip(problem)
    while (
        terms.deadlines
        and not (problem.modes.fixed_fleet or is_restricted(problem))
        and len(start.trucks) > 1
        and terms.tasks >= tuning.TINY_TASKS
        and start.cost < terms.penalty
        and price > tuning.DEAR_TRUCK * start.cost / len(start.trucks)
        and portfolio.effort.left > 0
    ):
        portfolio.activity = "shedding trucks"
        budget = portfolio.allot(tuning.SHEDDING_SHARE, tuning.SHEDDING_MOVES * terms.tasks)
        found = portfolio.each(
            partial(_shed, problem=problem, budget=budget), [start] * portfolio.lanes
        )
        if (best := cheapest(found)).cost >= start.cost:
            break
        portfolio.offer(start := best)
    return start


def _shed(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    terms, unit = problem.terms, temperature_unit(problem, start)
    trucks = sorted(
        start.trucks, key=lambda t: start.routes["count"][t] * annealer.rng.uniform(1, 2)
    )
    pool = [*start.outsourced, *start.route(trucks[0]).stops["task"]]
    solution = make_solution([*map(start.route, trucks[1:])], start.piles, terms.max_trucks, pool)
    owned = np.arange(terms.max_trucks + 1) < len(trucks) - 1
    owned[-1], prices = True, np.full(terms.tasks, tuning.FIRST_EJECTION * unit)
    cooling = Cooling(unit, tuning.SHEDDING)
    for _, moves in budget.slices(tuning.EJECTION_UPDATES):
        # A task that may be outsourced anyway is left at its own price.
        outsource = np.where(np.isinf(terms.outsource), prices, terms.outsource)
        pooled = problem._replace(terms=terms._replace(outsource=outsource, outsourcing=True))
        annealer.load(solution, pooled, owned=owned, recharge=np.isinf(solution.cost))
        annealer.run(cooling.plateau(0.0, moves))
        solution = annealer.current()
        if np.isfinite(terms.outsource[solution.outsourced]).all():
            annealer.load(solution, problem, owned=owned)
            return cool(annealer, cooling, budget.part(tuning.SHEDDING_SETTLES))
        waiting = solution.outsourced
        prices[waiting] = np.minimum(
            prices[waiting] * tuning.EJECTION_RISE, terms.penalty / terms.tasks / 4
        )
    return start
