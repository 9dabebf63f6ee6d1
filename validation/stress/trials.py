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
from haulwatt.sim.bill import bill, bill_days
from haulwatt.sim.days import Weather, on_day
from haulwatt.sim.period import PlannedDay, ReplayedDay, split
from haulwatt.sim.reacting.policy import react
from haulwatt.sim.reacting.roads import other_journeys
from haulwatt.sim.replay import Legs, find_legs, piles_standing, replay
from haulwatt.sim.sampled_period import run_period, short_starts
from haulwatt.sim.trace import Trace
from haulwatt.validation.outcomes import deadlines_kept
from haulwatt.validation.stress.effort import batch_size
from haulwatt.validation.tolerances import NOISE

Floats = NDArray[np.float64]
AMOUNTS = ("cost", "lateness", "wait", "longest_wait")
RISKS = ("flat", "reserve", "deadline")
PERIOD_RISKS = (*RISKS, "short_start")
IN_FLIGHT = 256


class Tally(NamedTuple):
    """One row of AMOUNTS and the trial's risks per run; the rest are sums over the runs."""

    runs: Floats
    tasks: Floats  # lateness
    trucks: Floats  # lateness, wait, whether it fell below its reserve, and the time paid
    stations: Floats  # wait
    days: Floats  # whether each risk came about


@dataclass(frozen=True)
class Trial:
    scenario: Scenario  # without its roads, which a worker does not need
    plan: Plan
    legs: Legs
    weather: Weather
    seed: int
    runs: range
    instant: float
    days: tuple[PlannedDay, ...] = ()  # if a run is a period; these then have the legs

    @classmethod
    def of(
        cls, scenario: Scenario, plan: Plan, weather: Weather, seed: int, runs: range
    ) -> "Trial":
        light = replace(scenario, network=Network([]))
        days = tuple(
            day._replace(scenario=replace(day.scenario, network=light.network))
            for day in (split(scenario, plan) if scenario.shifts else ())
        )
        legs = {} if days else find_legs(scenario, plan)
        if weather.policy:
            anywhere = scenario.charging.en_route or weather.policy is not react
            parts = days or [PlannedDay(scenario, plan, legs)]
            pairs = {pair for d in parts for pair in (*d.legs, *other_journeys(*d[:2], anywhere))}
            legs = scenario.network.legs(pairs)  # one table for all days, which is sent only once
            days = tuple(day._replace(legs=legs) for day in days)
        return cls(light, plan, legs, weather, seed, runs, scenario.instant, days)

    @property
    def risks(self) -> tuple[str, ...]:
        return PERIOD_RISKS if self.days else RISKS

    def day(self, run: int) -> tuple[Scenario, Trace]:
        day = self.weather.day(self.scenario, self.seed, run)
        scenario = on_day(self.scenario, day)
        return scenario, replay(scenario, self.plan, day, self.legs, self.instant)

    def run(self, run: int) -> tuple[list[ReplayedDay], dict[str, float]]:
        """Replay one run, and return its days and its cost."""
        if not self.days:
            scenario, trace = self.day(run)
            return [ReplayedDay(scenario, self.plan, trace)], bill(scenario, self.plan, trace)
        planned = [d._replace(plan=replace(d.plan, stations=self.plan.stations)) for d in self.days]
        days = run_period(planned, self.weather, self.seed, run, self.instant)
        return days, bill_days(self.scenario, self.plan, days)

    def tally(self) -> Tally:
        task_at = {task.id: k for k, task in enumerate(self.scenario.tasks)}
        truck_at = {truck.id: k for k, truck in enumerate(self.plan.trucks)}
        site_at = {site: k for k, site in enumerate(piles_standing(self.scenario, self.plan))}
        tasks, stations = [0.0] * len(task_at), [0.0] * len(site_at)
        trucks, rows = [[0.0, 0.0, 0.0, 0.0] for _ in truck_at], []
        by_day = np.zeros((len(self.days) or 1, len(self.risks)))
        for run in self.runs:
            days, cost = self.run(run)
            deliveries = [delivery for day in days for delivery in day.trace.deliveries]
            sessions = [session for day in days for session in day.trace.sessions]
            for delivery in deliveries:
                tasks[task_at[delivery.task]] += delivery.lateness
                trucks[truck_at[delivery.truck]][0] += delivery.lateness
            for session in sessions:
                stations[site_at[session.site]] += session.wait
                trucks[truck_at[session.truck]][1] += session.wait
            for truck, time in (paid for day in days for paid in day.trace.paid):
                trucks[truck_at[truck]][3] += time
            happened, low = self._mishaps(days)
            for truck in low:
                trucks[truck_at[truck]][2] += 1
            by_day += happened
            waits = [s.wait for s in sessions if s.wait > self.instant]
            lateness = sum(d.lateness for d in deliveries if d.lateness > self.instant)
            amounts = (cost["total"], lateness, sum(waits), max(waits, default=0.0))
            rows.append((*amounts, *happened.max(axis=0)))
        return Tally(
            np.array(rows, float),
            np.array(tasks),
            np.array(trucks).reshape(-1, 4),
            np.array(stations),
            by_day,
        )

    def _mishaps(self, days: Sequence[ReplayedDay]) -> tuple[Floats, set[str]]:
        """Whether each risk came about on each day, and the trucks that broke their reserve."""
        happened, trucks = np.zeros((len(days), len(self.risks))), set()
        for row, (scenario, plan, trace) in zip(happened, days, strict=True):
            kinds = trace.kinds
            left = [
                (leg.truck, leg.soc_end + NOISE * kinds[leg.truck].battery) for leg in trace.legs
            ]
            low = {truck for truck, soc in left if soc < kinds[truck].reserve}
            trucks |= low
            missed = any(deadlines_kept(scenario, {t.id: t for t in plan.trucks}, trace))
            row[: len(RISKS)] = bool(trace.strandings), bool(low or trace.strandings), missed
        for number, _, _ in short_starts(days) if self.days else ():
            happened[number, -1] = True
        return happened, trucks


def run_trials(
    trials: Sequence[Trial],
    executor: Executor,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> list[Tally]:
    """Run the trials in fixed batches, so that the result does not depend on the workers."""
    batches = (
        (number, replace(trial, runs=trial.runs[first : first + batch_size(trial.scenario)]))
        for number, trial in enumerate(trials)
        for first in range(0, len(trial.runs), batch_size(trial.scenario))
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
