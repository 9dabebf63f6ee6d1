"""A lower bound on every plan of many days: the days' own, added up for the best size of fleet."""

import math
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

import numpy as np

from haulwatt.opt.bounds.period.day import DayRequest, day_bound
from haulwatt.opt.bounds.period.floor import loaded_floors
from haulwatt.opt.bounds.period.shares import Share, split
from haulwatt.opt.bounds.prover import MOVES_A_ROUND, QUICK_ASSIGNMENT
from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.scenarios.memory import is_out_of_memory
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario

TICK_SECONDS = 0.1
CLOSE_ENOUGH = 1e-9  # of the plan's cost


def period_bound(
    scenario: Scenario, plan: Plan, effort: Effort, executor: Executor | None
) -> float:
    """Return a lower bound for the period. The plan only guides the work, and cannot falsify it."""
    truck, shares = split(scenario, plan)
    request, tally = DayRequest(len(plan.trucks), truck, plan.cost["total"]), Tally(scenario, truck)
    if len(scenario.tasks) <= QUICK_ASSIGNMENT:
        for day, (shift, share) in enumerate(zip(scenario.shifts, shares, strict=True)):
            tally.note(day, day_bound(scenario.on(shift), share, request))
    if effort.left > 0 and tally.bound * (1 + effort.gap + CLOSE_ENOUGH) < request.total:
        try:
            for day, least in _bound_days(scenario, shares, request, effort, executor):
                tally.note(day, least)
        except Exception as error:  # the plan in hand must not be lost with a worker
            if not (isinstance(error, BrokenExecutor) or is_out_of_memory(error)):
                raise
        finally:
            solver_process.stop_if_busy()
    return tally.bound


class Tally:
    """Per day, the least that it costs with each size of fleet. The last stands for all larger."""

    def __init__(self, scenario: Scenario, truck: float) -> None:
        self.truck, self.days = truck, [np.array([floor]) for floor in loaded_floors(scenario)]
        self.fewest = int(any(task.outsource is None for task in scenario.tasks))

    def note(self, day: int, by_trucks_at_work: Floats) -> None:
        least = np.minimum.accumulate(by_trucks_at_work)  # some of the fleet may stay at home
        self.days[day] = np.maximum(least, _padded(self.days[day], len(least)))

    @property
    def bound(self) -> float:
        sizes = max(self.fewest + 1, *map(len, self.days))
        total = self.truck * np.arange(sizes) + sum(_padded(day, sizes) for day in self.days)
        return float(total[self.fewest :].min())


def _padded(least: Floats, sizes: int) -> Floats:
    return np.pad(least, (0, sizes - len(least)), "edge")


def _bound_days(
    scenario: Scenario,
    shares: list[Share],
    request: DayRequest,
    effort: Effort,
    executor: Executor | None,
) -> Iterator[tuple[int, Floats]]:
    """Bound a few days at a time, each with an even part of the time that is then left."""
    pool: Any = executor or solver_process
    lanes = 1 if executor is None else getattr(executor, "workers", effort.workers)
    moves = effort.iterations or math.inf
    request = request._replace(rounds=moves / (MOVES_A_ROUND * len(scenario.tasks)))
    # The longest go first, and leave to the others the time that they do not need.
    waiting = sorted(range(len(shares)), key=lambda day: len(scenario.shifts[day].tasks))
    running: dict[Future[Floats], int] = {}
    while (waiting or running) and effort.left > 0:
        if waiting and len(running) < lanes:
            left = max(0.9 * effort.left - 0.1, effort.left - 1.0, 0.0)
            seconds = left / math.ceil(len(waiting) / lanes)
            day = waiting.pop()
            job = scenario.on(scenario.shifts[day]), shares[day], request._replace(seconds=seconds)
            running[pool.submit(day_bound, *job)] = day
        else:
            for future in wait(running, TICK_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
            effort.tick()
