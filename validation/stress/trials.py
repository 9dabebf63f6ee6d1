"""Replays of one plan on many sampled days, in batches that any executor can run."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.scenarios.network import Network
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import bill
from haulwatt.sim.days import Weather, on_day
from haulwatt.sim.replay import Legs, find_legs, piles_standing, replay
from haulwatt.sim.trace import Trace
from haulwatt.validation.outcomes import deadlines_kept
from haulwatt.validation.tolerances import NOISE

Floats = NDArray[np.float64]
AMOUNTS = ("cost", "lateness", "wait", "longest_wait")
RISKS = ("flat", "reserve", "deadline")
BATCH, IN_FLIGHT = 25, 256


class Tally(NamedTuple):
    """One row of AMOUNTS and RISKS per run; the rest are sums over the runs."""

    runs: Floats
    tasks: Floats  # lateness
    trucks: Floats  # lateness, wait, whether it fell below its reserve, and the time paid
    stations: Floats  # wait


@dataclass(frozen=True)
class Trial:
    scenario: Scenario  # without its roads, which a worker does not need
    plan: Plan
    legs: Legs
    weather: Weather
    seed: int
    runs: range
    instant: float

    @classmethod
    def of(
        cls, scenario: Scenario, plan: Plan, weather: Weather, seed: int, runs: range
    ) -> "Trial":
        light = replace(scenario, network=Network([]))
        return cls(light, plan, find_legs(scenario, plan), weather, seed, runs, scenario.instant)

    def day(self, run: int) -> tuple[Scenario, Trace]:
        day = self.weather.day(self.scenario, self.seed, run)
        scenario = on_day(self.scenario, day)
        return scenario, replay(scenario, self.plan, day, self.legs, self.instant)

    def tally(self) -> Tally:
        fleet, plan = self.scenario.fleet, self.plan
        task_at = {task.id: k for k, task in enumerate(self.scenario.tasks)}
        truck_at = {truck.id: k for k, truck in enumerate(plan.trucks)}
        site_at = {site: k for k, site in enumerate(piles_standing(self.scenario, plan))}
        tasks, stations = [0.0] * len(task_at), [0.0] * len(site_at)
        trucks, rows = [[0.0, 0.0, 0.0, 0.0] for _ in truck_at], []
        by_id, noise = {truck.id: truck for truck in plan.trucks}, NOISE * fleet.battery
        for run in self.runs:
            scenario, trace = self.day(run)
            for delivery in trace.deliveries:
                tasks[task_at[delivery.task]] += delivery.lateness
                trucks[truck_at[delivery.truck]][0] += delivery.lateness
            for session in trace.sessions:
                stations[site_at[session.site]] += session.wait
                trucks[truck_at[session.truck]][1] += session.wait
            for truck, time in trace.paid:
                trucks[truck_at[truck]][3] += time
            low = [event for event in trace.legs if event.soc_end < fleet.reserve - noise]
            for truck in {event.truck for event in low}:
                trucks[truck_at[truck]][2] += 1
            waits = [s.wait for s in trace.sessions if s.wait > self.instant]
            lateness = sum(d.lateness for d in trace.deliveries if d.lateness > self.instant)
            flat, missed = (
                any(e.soc_end < -noise for e in low),
                any(deadlines_kept(scenario, by_id, trace)),
            )
            cost = bill(scenario, plan, trace)["total"]
            rows.append(
                (cost, lateness, sum(waits), max(waits, default=0.0), flat, bool(low), missed)
            )
        return Tally(
            np.array(rows, float),
            np.array(tasks),
            np.array(trucks).reshape(-1, 4),
            np.array(stations),
        )


def run_trials(
    trials: Sequence[Trial],
    executor: Executor,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> list[Tally]:
    """Batches are fixed and added up in order, so the result does not depend on the workers."""
    batches = (
        (number, replace(trial, runs=trial.runs[first : first + BATCH]))
        for number, trial in enumerate(trials)
        for first in range(0, len(trial.runs), BATCH)
    )
    rows: list[list[Floats]] = [[] for _ in trials]
    sums: dict[int, list[Floats]] = {}
    done, total = 0, sum(len(trial.runs) for trial in trials)
    for number, tally in _in_order(batches, executor):
        rows[number].append(tally.runs)
        sums[number] = (
            [a + b for a, b in zip(sums[number], tally[1:], strict=True)]
            if number in sums
            else list(tally[1:])
        )
        done += len(tally.runs)
        progress(done, total)
    return [Tally(np.concatenate(rows[number]), *sums[number]) for number in range(len(trials))]


def _in_order(
    batches: Iterator[tuple[int, Trial]], executor: Executor
) -> Iterator[tuple[int, Tally]]:
    pending: list[tuple[int, Future[Tally]]] = []
    while True:
        fresh = islice(batches, IN_FLIGHT - len(pending))
        pending += [(number, executor.submit(Trial.tally, batch)) for number, batch in fresh]
        if not pending:
            return
        number, future = pending.pop(0)
        yield number, future.result()
