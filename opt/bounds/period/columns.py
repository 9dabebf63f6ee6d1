"""Column generation on a relaxed day, for fleets of about the plan's size."""

import math
import time
from collections.abc import Iterator

import numpy as np

from haulwatt.opt.bounds.duals import Path
from haulwatt.opt.bounds.long_haul import generation as long_haul
from haulwatt.opt.bounds.period.day import DayRequest
from haulwatt.opt.bounds.period.shares import Share
from haulwatt.opt.bounds.regional.generation import PREPAID_FROM, Generation, Guide
from haulwatt.opt.bounds.request import Line, Request
from haulwatt.opt.engines import engine_for
from haulwatt.opt.model.problem import Problem, fewest_trucks, with_dearer_trucks
from haulwatt.opt.model.solution import make_solution
from haulwatt.opt.model.truck_types import in_order
from haulwatt.scenarios.plan import Deliver
from haulwatt.scenarios.scenario import Scenario

FLEETS = (0.95, 0.88, 1.0, 1.06, 0.8)  # of the plan's, in the order in which they are tried
TRUCK_PRICES = (1.0, 0.5, 2.0)  # for long haul, of the day's share
FIRST_SHARE = 0.7  # of the time and rounds that are left, for each but the last
ROUGH = 2e-3  # the gap at which the next fleet has its turn
# Of what a task costs beyond its load: its first price, and how far that may move in a round.
EXPLAINED, BOX = 0.6, 0.2


def generate(
    day: Scenario, problem: Problem, share: Share, request: DayRequest, deadline: float
) -> list[Line]:
    engine = engine_for(problem)
    if not engine.pricing:
        return []
    if engine.long_haul:
        return list(_by_price(problem, share, request, deadline))
    return _by_fleet(day, problem, share, request, deadline)


def _by_fleet(
    day: Scenario, problem: Problem, share: Share, request: DayRequest, deadline: float
) -> list[Line]:
    """Bound the day for each size of fleet. Each round of pricing proves a line under it."""
    terms, enough = problem.terms, 2 * request.total / problem.scale.money
    generation = Generation(problem, _guide(day, problem, share, request), deadline, request.rounds)
    fewest = max(fewest_trucks(terms), 1)
    sizes = [round(part * request.fleet) for part in FLEETS] + [
        request.fleet - 1,
        request.fleet + 1,
    ]
    fleets = dict.fromkeys(min(max(size, fewest), terms.max_trucks) for size in sizes)
    for tolerance in (ROUGH, 0.0):
        for fleet in fleets:
            now, rounds = time.time(), generation.rounds
            kept = math.floor((1 - FIRST_SHARE) * rounds) if math.isfinite(rounds) else 0
            generation.deadline, generation.rounds = (
                now + FIRST_SHARE * (deadline - now),
                rounds - kept,
            )
            generation.limit_fleet(fleet)
            generation.solve_root(enough, tolerance)
            generation.rounds += kept
    return generation.lines


def _guide(day: Scenario, problem: Problem, share: Share, request: DayRequest) -> Guide:
    """Start each task's dual at its load's cost and an even share of the rest."""
    terms, loads = problem.terms, problem.node[problem.task_nodes]
    paths = _paths(day, share)
    charges = sum(node >= terms.tasks for path in paths for node in path[1:-1])
    prepaid = charges > 0 and (
        terms.partial or (terms.tasks >= PREPAID_FROM and charges >= len(paths))
    )
    cost = (share.cost + share.fleet * request.truck * len(paths)) / problem.scale.money
    loaded = loads["fee"] + terms.least_price * np.minimum(loads["energy"], terms.battery)
    rest = max(float(cost - np.minimum(loaded, terms.outsource).sum()) / terms.tasks, 0.0)
    task = np.minimum(loaded + EXPLAINED * rest, terms.outsource)
    box = BOX if terms.tasks >= PREPAID_FROM else 2 * BOX
    return Guide(paths, task, box * rest + 1e-3 * (cost / terms.tasks or 1.0), prepaid)


def _paths(day: Scenario, share: Share) -> list[Path]:
    tasks, sites = {task.id: k for k, task in enumerate(day.tasks)}, day.charging.sites
    paths = []
    for truck in share.trucks:
        kind = in_order(day).index(day.truck_type(truck.type))
        depot = len(tasks) + len(sites) + day.fleet.depots.index(truck.depot)
        depot += kind * len(day.fleet.depots)
        stops = (
            tasks[stop.task] if isinstance(stop, Deliver) else len(tasks) + sites.index(stop.site)
            for stop in truck.stops
        )
        paths.append((depot, *stops, depot))
    return paths


def _by_price(
    problem: Problem, share: Share, request: DayRequest, deadline: float
) -> Iterator[Line]:
    """Turn a bound with trucks at some price into a line, by taking that price off for each."""
    money, rounds = problem.scale.money, request.rounds
    for price in dict.fromkeys(
        float(k * share.fleet * request.truck / money) for k in TRUCK_PRICES
    ):
        if rounds <= 0 or time.time() > deadline:
            return
        priced = with_dearer_trucks(problem, price)
        about = share.cost / money + price * len(share.trucks)
        incumbent = make_solution([], [], 1)._replace(cost=about or 1.0)
        generation = long_haul.HaulGeneration(Request(priced, incumbent, deadline, rounds=rounds))
        generation.solve(2 * (request.total / money + incumbent.cost))
        rounds = generation.rounds
        yield Line(generation.bound, -price)
