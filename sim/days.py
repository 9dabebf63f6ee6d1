"""Sampled days. Draws belong to tasks and sites, not to a plan, so all plans meet the same days."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.scenario import Scenario

SHAPES = ("normal", "uniform", "late")
# Separate streams, so that switching one perturbation on does not redraw the others.
STARTS, DRIVING, CONSUMPTION, POWER, DRIVING_HOME = range(5)


class Outage(NamedTuple):
    site: str
    start: float
    end: float
    piles: int | None = None  # None: the whole station


@dataclass(frozen=True)
class Day:
    """The default is the day that was planned for."""

    delays: Sequence[float] = ()  # per task
    # Per task, a factor for each leg: to the load, with it, from it, and home from a station.
    pace: Mapping[str, Sequence[float]] = field(default_factory=dict)
    consumption: float = 1.0
    power: Mapping[str, float] = field(default_factory=dict)
    outages: tuple[Outage, ...] = ()
    discipline: str = "fcfs"


@dataclass(frozen=True)
class Weather:
    """How days vary, in the scenario's own units. Relative figures are shares, not percentages."""

    start_sd: float = 0.0
    start_shape: str = "normal"
    delays: tuple[float, ...] = ()
    shared: bool = False
    drive_sd: float = 0.0
    extra_consumption: float = 0.0
    consumption_sd: float = 0.0
    power_loss: float = 0.0
    power_sd: float = 0.0
    outages: tuple[Outage, ...] = ()
    discipline: str = "fcfs"
    size: float = 1.0  # scales all of them

    @property
    def is_calm(self) -> bool:
        return replace(self, start_shape="normal", shared=False, discipline="fcfs") == Weather()

    def day(self, scenario: Scenario, seed: int, run: int) -> Day:
        def stream(purpose: int) -> np.random.Generator:
            return np.random.default_rng([seed, run, purpose])

        def factors(purpose: int, sd: float, *shape: int) -> list[float]:
            """Lognormal with mean 1."""
            sigma = math.sqrt(math.log1p((self.size * sd) ** 2))
            return list(stream(purpose).lognormal(-(sigma**2) / 2, sigma, shape).tolist())

        ids, sites = [task.id for task in scenario.tasks], scenario.charging.sites
        paces = []
        if self.drive_sd:
            legs = factors(DRIVING, self.drive_sd, len(ids), 3)
            paces = np.column_stack([legs, factors(DRIVING_HOME, self.drive_sd, len(ids))]).tolist()
        power = (1 - self.power_loss) ** self.size
        cold = 1 + self.size * self.extra_consumption
        return Day(
            delays=self._delays(stream(STARTS), len(ids)),
            pace=dict(zip(ids, paces, strict=False)),
            consumption=cold * factors(CONSUMPTION, self.consumption_sd, 1)[0],
            power={
                s: power * f
                for s, f in zip(sites, factors(POWER, self.power_sd, len(sites)), strict=True)
            },
            outages=tuple(
                out
                if self.size == 1
                else out._replace(end=out.start + self.size * (out.end - out.start))
                for out in self.outages
                if self.size
            ),
            discipline=self.discipline,
        )

    def _delays(self, rng: np.random.Generator, tasks: int) -> list[float]:
        """Each shape has the stated standard deviation."""
        draws = 1 if self.shared else tasks
        if self.delays:
            delays = rng.choice(self.delays, draws)
        elif self.start_shape == "uniform":
            delays = self.start_sd * math.sqrt(3) * rng.uniform(-1, 1, draws)
        elif self.start_shape == "late":
            delays = self.start_sd * rng.standard_exponential(draws)
        else:
            delays = self.start_sd * rng.standard_normal(draws)
        return list(np.broadcast_to(self.size * delays, tasks).tolist())


def on_day(scenario: Scenario, day: Day) -> Scenario:
    """With the day's start times. A deadline moves with its start, but not to before the shift."""
    if not any(day.delays):
        return scenario
    tasks = []
    for task, delay in zip(scenario.tasks, day.delays, strict=True):
        moved = max(delay, min(scenario.fleet.shift_start - task.start, 0.0))
        latest = None if task.latest is None else task.latest + moved
        tasks.append(replace(task, start=task.start + moved, latest=latest))
    return replace(scenario, tasks=tuple(tasks))
