"""Replays of one plan on many sampled days, in batches that any executor can run."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from itertools import islice

from haulwatt.scenarios.network import Network
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import bill, bill_days
from haulwatt.sim.days import Weather, on_day
from haulwatt.sim.period import PlannedDay, ReplayedDay, split
from haulwatt.sim.reacting.policy import react
from haulwatt.sim.reacting.roads import other_journeys
from haulwatt.sim.replay import Legs, find_legs, replay
from haulwatt.sim.sampled_period import run_period
from haulwatt.sim.trace import Trace
from haulwatt.validation.stress.effort import batch_size
from haulwatt.validation.stress.tally import Tally, Tallying

IN_FLIGHT = 256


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
        tallying = Tallying(self.scenario, self.plan, self.instant)
        for run in self.runs:
            days, cost = self.run(run)
            tallying.add(run, days, cost)
        return tallying.tally()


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
    parts: list[list[Tally]] = [[] for _ in trials]
    done, total = 0, sum(len(trial.runs) for trial in trials)
    for number, tally in _in_order(batches, executor):
        if parts[number]:
            tally = parts[number][0].take_sums(tally)
        parts[number].append(tally)
        done += len(tally.runs)
        progress(done, total)
    return [Tally.joined(own) for own in parts]


def _in_order(
    batches: Iterator[tuple[int, Trial]], executor: Executor
) -> Iterator[tuple[int, Tally]]:
    pending: list[tuple[int, Future[Tally]]] = []
    try:
        while True:
            fresh = islice(batches, IN_FLIGHT - len(pending))
            pending += [(number, executor.submit(Trial.tally, batch)) for number, batch in fresh]
            if not pending:
                return
            number, future = pending.pop(0)
            yield number, future.result()
    finally:
        for _, future in pending:  # if the caller has run out of time
            future.cancel()
