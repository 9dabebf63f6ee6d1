"""All threads anneal one solution: each takes some of the trucks, and the results are merged."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, with_prices_times
from haulwatt.opt.model.solution import Solution, cheapest, make_solution
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling
from haulwatt.opt.search.kernels.annealing import Plateau
from haulwatt.opt.search.portfolio import Portfolio


def can_share(portfolio: Portfolio, solution: Solution) -> bool:
    many = len(portfolio.annealers) > 1 and len(solution.trucks) >= 2 * tuning.TRUCKS_A_THREAD
    modes = portfolio.problem.modes
    return many and not (modes.fixed_fleet or modes.keeps_all)


def cool_together(
    portfolio: Portfolio, solution: Solution, cooling: Cooling, budget: Budget
) -> None:
    problem, first = portfolio.problem, portfolio.annealers[0]
    for progress, moves in budget.slices(tuning.MERGES):
        priced = surcharged(problem, progress)
        solution = run_together(portfolio, solution, priced, cooling.plateau(progress, moves))
        if priced is not problem:
            first.load(solution, problem)
            first.keep_record()
            solution = first.current()
        portfolio.offer_records()
        if progress > tuning.SAMPLE_FROM:
            first.take_sample()


def surcharged(problem: Problem, progress: float) -> Problem:
    """Make trucks and piles dearer early in a run.

    Hot routes are untidy and need more of both than cold ones, and their numbers freeze first.
    """
    if progress >= tuning.SURCHARGE_UNTIL:
        return problem
    share = math.sqrt(1 - progress / tuning.SURCHARGE_UNTIL)
    return with_prices_times(
        problem, truck=1 + share * tuning.TRUCK_SURCHARGE, pile=1 + share * tuning.PILE_SURCHARGE
    )


def run_together(
    portfolio: Portfolio, start: Solution, problem: Problem, plateau: Plateau
) -> Solution:
    """Deal out the trucks, let each lane run the plateau on its own, and merge the parts."""
    lanes = portfolio.lanes
    groups = max(1, min(lanes, len(start.trucks) // tuning.TRUCKS_A_THREAD))
    group_of = _deal(portfolio, start, groups)
    routes_only = plateau._replace(pile_rate=0.0, station_rate=0.0)
    jobs = [(group_of == lane % groups, routes_only if lane else plateau) for lane in range(lanes)]
    before = start.cost
    if problem is not portfolio.problem:  # the start's cost is from other tolls or prices
        before = portfolio.annealers[0].load(start, problem)
    parts = portfolio.each(partial(_work, problem=problem, start=start), jobs)
    # Spare lanes repeat a group; lane 0 always counts, since it alone changes the piles.
    chosen = [parts[0], *(cheapest(parts[group::groups]) for group in range(1, groups))]
    return _merge(portfolio.annealers[0], chosen, group_of, before, plateau.temperature)


def _work(
    annealer: Annealer, job: tuple[NDArray[np.bool_], Plateau], problem: Problem, start: Solution
) -> Solution:
    end = annealer.run_from(start, problem, job[1], owned=job[0])
    annealer.keep_record()
    return end


def _deal(portfolio: Portfolio, solution: Solution, groups: int) -> NDArray[np.intp]:
    """Deal the bought trucks and the spare ones out evenly."""
    order = np.argsort(portfolio.rng.random(len(solution.routes)) + (solution.routes["count"] == 0))
    group_of = np.empty_like(order)
    group_of[order] = np.arange(len(order)) % groups
    return group_of


def _merge(
    annealer: Annealer,
    parts: list[Solution],
    group_of: NDArray[np.intp],
    before: float,
    temperature: float,
) -> Solution:
    """Merge the parts. If they clash badly in the queues, only the best part is kept."""
    routes = [parts[group].route(truck) for truck, group in enumerate(group_of)]
    merged = make_solution(routes[:-1], parts[0].piles, len(routes) - 1, routes[-1].stops["task"])
    if np.all(merged.piles[merged.sites_called_at]):
        clash = annealer.load(merged, annealer.problem) - before
        clash -= sum(part.cost - before for part in parts)
        if clash <= tuning.CLASH * temperature:
            annealer.keep_record()
            return annealer.current()
    return cheapest(parts)
