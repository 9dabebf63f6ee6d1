"""Where tasks have fixed times, column generation finds fleets that annealing does not."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt import solver_jobs
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest, without_idle_piles
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import replayed
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.timetable.itinerary import Itinerary, as_solution


def solve_timetable(portfolio: Portfolio, start: Solution) -> Solution:
    """Solve the timetable on the start's stations while that gains, or else return the start."""
    problem, effort, best, stale = portfolio.problem, portfolio.effort, start, 0
    piles, routes = _ample_piles(problem, start), list[Itinerary]()
    budget = portfolio.allot(tuning.TIMETABLE_SHARE)
    end, rounds = effort.elapsed + budget.seconds, budget.moves / tuning.MOVES_A_PRICING
    threads = 1 if effort.iterations else effort.workers
    while stale < tuning.STALE_ORDERS and rounds >= 1:
        if (left := min(end - effort.elapsed, effort.left)) < tuning.SHORTEST_ORDER:
            break
        effort.tell("diving for a timetable", min(start.cost, portfolio.best.cost))
        usual = tuning.ORDER_SECONDS * problem.terms.tasks
        seconds = min(left, usual) if routes else tuning.FIRST_DIVE * left
        deadline, now = time.time() + seconds, math.inf
        if effort.iterations:
            deadline, now, rounds = math.inf, rounds / 2 + 1, rounds / 2 - 1
        seed = int(portfolio.rng.integers(2**63))
        order = (problem, np.flatnonzero(piles), routes, deadline, now, seed, threads)
        if not (routes := solver_process.call(effort, solver_jobs.rebuild_timetable, *order) or []):
            break
        found = replayed(problem, as_solution(problem, routes, piles))
        found = replayed(problem, without_idle_piles(problem.terms, found))
        portfolio.offer(found)
        stale = 0 if found.cost < best.cost * (1 - 1e-9) else stale + 1
        best = cheapest([best, found])
        queues = (found.routes["cost"] - found.routes["unqueued"]).sum()
        if best is start or queues > tuning.QUEUE_LOSS * found.cost:
            break
    return best


def _ample_piles(problem: Problem, start: Solution) -> NDArray[np.int32]:
    """Return all the piles that a site can have where they are free, and otherwise the start's."""
    terms, site = problem.terms, problem.terms.site
    free = (site["pile"] == 0) & ((site["station"] == 0) | (start.piles > 0))
    piles = np.where(free, site["most"], start.piles).astype(np.int32)
    allowed = (piles > 0).sum() <= terms.max_stations and piles.sum() <= terms.max_piles
    return piles if allowed else start.piles
