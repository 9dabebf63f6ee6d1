"""One annealing run, from hot to cold, with the real queues."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem, is_mixed
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.kernels.annealing import Plateau


class Cooling(NamedTuple):
    unit: float
    schedule: tuning.Schedule

    def plateau(self, progress: float, moves: int) -> Plateau:
        hot, cold = self.schedule[:2]
        return Plateau(moves, self.unit * hot * (cold / hot) ** progress, *self.schedule[2:])


def cool(annealer: Annealer, cooling: Cooling, budget: Budget) -> Solution:
    """Anneal what is loaded and return the best that was met."""
    for progress, moves in budget.slices():
        annealer.run(cooling.plateau(progress, moves))
        annealer.keep_record()
        if progress > tuning.SAMPLE_FROM:
            annealer.take_sample()
    return annealer.best()


def hot_enough_for_trucks(problem: Problem, cooling: Cooling) -> Cooling:
    """Begin hotter where a truck is dear beside a task, or the fleet's size would be frozen."""
    hot = cooling.schedule.hot
    wanted = tuning.TRUCK_HEAT * problem.terms.truck / cooling.unit * (problem.haul is None)
    hot = min(max(hot, wanted), tuning.MOST_TRUCK_HEAT * hot)
    return Cooling(cooling.unit, cooling.schedule._replace(hot=hot))


def temperature_unit(problem: Problem, solution: Solution) -> float:
    """Return what a task costs beyond what no plan can avoid: the size of a typical move."""
    terms, trucks = problem.terms, len(solution.trucks)
    loads = problem.node[: terms.tasks]
    fixed = solution.capital(terms) + trucks * least_round_trip(problem)
    served = np.delete(loads, solution.outsourced)
    energy = np.minimum(served["energy"], terms.reach).sum()
    loaded = served["fee"].sum() + terms.least_price * energy
    loaded += (terms.energy - terms.least_price) * max(0.0, energy - trucks * terms.battery)
    if is_mixed(terms):
        kinds = terms.kinds[solution.kinds_serving]
        energies = np.nan_to_num(loads["energy"][solution.stops["task"][: len(kinds)]], posinf=0)
        loaded = served["fee"].sum() + (kinds["least_price"] * kinds["laden"]) @ energies
    if solution.cost >= terms.penalty:
        guess = tuning.INVALID_SCALE_OF_LOADED * loaded
        guess += tuning.INVALID_SCALE_OF_TRUCKS * terms.truck * trucks
        return float(guess / terms.tasks or 1.0)
    avoidable = solution.cost - solution.shortfall_cost(problem) - fixed - loaded
    capital = min(fixed, tuning.CAPITAL_LIMIT * (avoidable + loaded) or np.inf)
    floor = tuning.SCALE_OF_LOADED * loaded + tuning.SCALE_OF_CAPITAL * capital
    return float(max(avoidable, floor, 1e-12) / terms.tasks)


def least_round_trip(problem: Problem) -> float:
    """Return the least that a truck pays for driving to its first task and from its last."""
    tasks, depots = problem.task_nodes, problem.depot_nodes
    out, back = problem.arcs(depots, tasks)["time"], problem.arcs(tasks, depots)["time"]
    return float(problem.terms.travel * (out.min(axis=1) + back.min(axis=0)).min())
