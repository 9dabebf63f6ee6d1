"""All threads anneal one solution: each takes some of the trucks, and the results are merged."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.problem import Problem
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Stint
from haulwatt.opt.search.cooling import Cooling
from haulwatt.opt.search.kernels.annealing import Heat
from haulwatt.opt.search.portfolio import Crew
from haulwatt.opt.solution import Solution, cheapest, make_solution

FEWEST_TRUCKS = 6  # per thread; with fewer, too many good exchanges cross between threads
CLASH = 100  # temperatures: a smaller clash is soon repaired


def can_share(crew: Crew, solution: Solution) -> bool:
    return len(crew.annealers) > 1 and len(solution.trucks) >= 2 * FEWEST_TRUCKS


def cool_together(crew: Crew, solution: Solution, cooling: Cooling, stint: Stint) -> None:
    problem = crew.problem
    for progress, moves in stint.slices(300):
        lanes = crew.lanes
        groups = max(1, min(lanes, len(solution.trucks) // FEWEST_TRUCKS))
        group_of = _deal(crew, solution, groups)
        heat = cooling.heat(progress, moves)
        routes_only = heat._replace(pile_rate=0.0, station_rate=0.0)
        jobs = [(group_of == lane % groups, routes_only if lane else heat) for lane in range(lanes)]
        parts = crew.each(partial(_work, problem=problem, start=solution), jobs)
        # Spare lanes repeat a group; lane 0 always counts, since it alone changes the piles.
        chosen = [parts[0], *(cheapest(parts[group::groups]) for group in range(1, groups))]
        solution = _merge(crew, chosen, group_of, solution.cost, heat.temperature)
        crew.offer_records()
        if progress > 0.5:
            crew.annealers[0].take_sample()


def _work(
    annealer: Annealer, job: tuple[NDArray[np.bool_], Heat], problem: Problem, start: Solution
) -> Solution:
    annealer.load(start, problem, owned=job[0])
    annealer.run(job[1])
    annealer.keep_record()
    return annealer.current()


def _deal(crew: Crew, solution: Solution, groups: int) -> NDArray[np.intp]:
    """Bought trucks and spare ones are each dealt out evenly."""
    order = np.argsort(crew.rng.random(len(solution.routes)) + (solution.routes["count"] == 0))
    group_of = np.empty_like(order)
    group_of[order] = np.arange(len(order)) % groups
    return group_of


def _merge(
    crew: Crew, parts: list[Solution], group_of: NDArray[np.intp], before: float, temperature: float
) -> Solution:
    """The parts meet in the queues. If they clash badly there, only the best part is kept."""
    routes = [parts[group].route(truck) for truck, group in enumerate(group_of)]
    merged = make_solution(routes[:-1], parts[0].piles, len(routes) - 1, routes[-1].stops["task"])
    annealer = crew.annealers[0]
    if np.all(merged.piles[merged.stops["site"][merged.stops["site"] >= 0]]):
        clash = annealer.load(merged, crew.problem) - before
        clash -= sum(part.cost - before for part in parts)
        if clash <= CLASH * temperature:
            annealer.keep_record()
            return annealer.current()
    return cheapest(parts)
