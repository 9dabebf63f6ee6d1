"""One annealing run, from hot to cold, with the real queues."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.problem import Problem
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.kernels.annealing import Plateau
from haulwatt.opt.solution import Solution


class Cooling(NamedTuple):
    """Temperatures are in units of `scale`."""

    scale: float
    hot: float
    cold: float
    slack: float = 4.0
    ruin_rate: float = 2e-4
    pile_rate: float = 2e-4
    station_rate: float = 0.0

    def plateau(self, progress: float, moves: int) -> Plateau:
        temperature = self.scale * self.hot * (self.cold / self.hot) ** progress
        return Plateau(moves, temperature, *self[3:], 0)


def cool(annealer: Annealer, cooling: Cooling, budget: Budget) -> Solution:
    """Anneal what is loaded and return the best that was met."""
    for progress, moves in budget.slices():
        annealer.run(cooling.plateau(progress, moves))
        annealer.keep_record()
        if progress > 0.5:
            annealer.take_sample()
    return annealer.best()


def cost_scale(problem: Problem, solution: Solution) -> float:
    """What a task costs beyond what no plan can avoid: the size of a typical move."""
    terms, trucks = problem.terms, len(solution.trucks)
    loads = problem.node[: terms.tasks]
    fixed = solution.capital(terms)
    served = np.delete(loads, solution.outsourced)
    energy = np.minimum(served["energy"], terms.battery).sum()
    loaded = served["fee"].sum() + terms.least_price * energy
    loaded += (terms.energy - terms.least_price) * max(0.0, energy - trucks * terms.battery)
    if solution.cost >= terms.penalty:
        return float((0.3 * loaded + 0.1 * terms.truck * trucks) / terms.tasks or 1.0)
    avoidable = solution.cost - fixed - loaded
    floor = 0.02 * loaded + 0.05 * min(fixed, 10 * (avoidable + loaded) or np.inf)
    return float(max(avoidable, floor, 1e-12) / terms.tasks)
