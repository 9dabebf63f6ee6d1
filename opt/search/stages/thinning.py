"""How a long-haul search finds its stations: all are open at first, and grow dearer by degrees.

With hundreds of sites, pricing whole layouts would take too long. This way the least missed close
first, while the routes adapt to those that are left.
"""

from haulwatt.opt.model.problem import Problem, with_prices_times
from haulwatt.opt.model.solution import Solution, without_idle_piles
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, temperature_unit


def thin_out(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    """Close stations by degrees. The result may still have more stations or piles than allowed."""
    annealer.load(start, _at_price(problem, 0.0), recharge=True)
    solution = cool(annealer, Cooling(1.0, tuning.DESCENT), budget.part(tuning.DESCENT_PART))
    cooling = Cooling(temperature_unit(_at_price(problem, 0.0), solution), tuning.THINNING)
    first, last = tuning.FIRST_STATION_PRICE, tuning.LAST_STATION_PRICE
    for progress, moves in budget.part(1 - tuning.DESCENT_PART).slices(tuning.THINNING_STEPS):
        priced = _at_price(problem, first + (last - first) * progress)
        solution = annealer.run_from(solution, priced, cooling.plateau(progress, moves))
    annealer.load(without_idle_piles(problem.terms, solution), problem)
    return annealer.current()


def is_within_limits(problem: Problem, solution: Solution) -> bool:
    terms = problem.terms
    return len(solution.stations) <= terms.max_stations and solution.piles.sum() <= terms.max_piles


def _at_price(problem: Problem, share: float) -> Problem:
    return with_prices_times(problem, station=share, pile=share)
