"""Sampled days. Draws belong to tasks and sites, not to a plan, so all plans meet the same days."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.paces import Paces, Stage
from haulwatt.sim.reacting.outlook import Policy

SHAPES = ("normal", "uniform", "late")
# Separate streams, so that switching one perturbation on does not redraw the others.
STARTS, DRIVING, CONSUMPTION, POWER, DRIVING_HOME, DRIVING_ON, OTHERS = range(7)
FIRST_DAY = 100  # a period's days have streams from here on


class Outage(NamedTuple):
    site: str
    start: float
    end: float
    piles: int | None = None  # None: the whole station


@dataclass(frozen=True)
class Day:
    """The default is the day that was planned for."""

    delays: Sequence[float] = ()  # per task
    pace: Paces | None = None
    consumption: float = 1.0
    power: Mapping[str, float] = field(default_factory=dict)
    outages: tuple[Outage, ...] = ()
    discipline: str = "fcfs"
    soc: Mapping[str, float] = field(default_factory=dict)  # of the trucks that do not start full
    home: Mapping[str, float] = field(default_factory=dict)  # when those came back
    battery: float = 1.0  # the share of each battery that age has left
    sampled: bool = False  # then a flat truck stops; otherwise it drives on, to show every fault
    policy: Policy | None = None  # by which drivers react; without one they keep to the plan
    others: Callable[[int], np.random.Generator] | None = None  # each busy site's random stream

    def paces(self, task: str, stage: Stage) -> Iterator[float]:
        return self.pace.of(task, stage) if self.pace else iter(())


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
    daily_outages: tuple[Outage, ...] = ()  # on every day of a period, in minutes of the local day
    battery_loss: float = 0.0
    policy: Policy | None = None
    others: bool = False  # whether other people's trucks come to the busy sites

    @property
    def is_calm(self) -> bool:
        rules = {"start_shape": "normal", "shared": False, "discipline": "fcfs", "policy": None}
        return replace(self, **rules) == Weather()  # type: ignore[arg-type]

    @property
    def is_random(self) -> bool:
        """Whether one run can differ from another."""
        spreads = (self.start_sd, self.drive_sd, self.consumption_sd, self.power_sd)
        return any(spreads) or self.others or len(set(self.delays)) > 1

    def day(self, scenario: Scenario, seed: int, run: int, number: int | None = None) -> Day:
        """Sample a day. With a `number`, the scenario is that day of a period."""
        which = () if number is None else (FIRST_DAY + number,)

        def stream(*purpose: int) -> np.random.Generator:
            return np.random.default_rng([seed, run, *which, *purpose])

        def factors(sd: float, count: int, *purpose: int) -> list[float]:
            """Draw lognormal factors with a mean of 1."""
            sigma = math.sqrt(math.log1p((self.size * sd) ** 2))
            return list(stream(*purpose).lognormal(-(sigma**2) / 2, sigma, count).tolist())

        def paces(stage: Stage, leg: int) -> list[float]:
            """Draw the paces. The four legs of a task without charges on the way share two
            streams."""
            if leg == 0 and stage != Stage.FIRST_CHARGES:
                return factors(self.drive_sd, 3 * len(ids), DRIVING)[stage::3]
            if (stage, leg) == (Stage.FROM_LOAD, 1):
                return factors(self.drive_sd, len(ids), DRIVING_HOME)
            return factors(self.drive_sd, len(ids), DRIVING_ON, stage, leg)

        ids, sites = [task.id for task in scenario.tasks], scenario.charging.sites
        power = (1 - self.power_loss) ** self.size
        cold = 1 + self.size * self.extra_consumption
        return Day(
            delays=self._delays(stream(STARTS), len(ids)),
            pace=Paces(ids, paces) if self.drive_sd else None,
            consumption=cold * factors(self.consumption_sd, 1, CONSUMPTION)[0],
            power={
                s: power * f
                for s, f in zip(sites, factors(self.power_sd, len(sites), POWER), strict=True)
            },
            outages=tuple(
                out
                if self.size == 1
                else out._replace(end=out.start + self.size * (out.end - out.start))
                for out in (*self.outages, *self._daily(scenario))
                if self.size
            ),
            discipline=self.discipline,
            battery=(1 - self.battery_loss) ** self.size,
            sampled=True,
            policy=self.policy,
            others=partial(stream, OTHERS) if self.others and self.size else None,
        )

    def _daily(self, scenario: Scenario) -> Iterator[Outage]:
        """Return the daily outages of the shift's date, and of the dates on either side."""
        units = scenario.units
        for out in self.daily_outages:
            today = units.day_of(scenario.fleet.shift_start)
            for day in (today - 1, today, today + 1):
                yield out._replace(
                    start=units.time_of(day, out.start), end=units.time_of(day, out.end)
                )

    def _delays(self, rng: np.random.Generator, tasks: int) -> list[float]:
        """Draw the delays. Each shape has the stated standard deviation."""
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
    """Give the scenario the day's starts. A deadline moves along, but not to before the shift."""
    if not any(day.delays):
        return scenario
    tasks = []
    for task, delay in zip(scenario.tasks, day.delays, strict=True):
        moved = max(delay, min(scenario.fleet.shift_start - task.start, 0.0))
        latest, due = (None if time is None else time + moved for time in (task.latest, task.due))
        tasks.append(replace(task, start=task.start + moved, latest=latest, due=due))
    return replace(scenario, tasks=tuple(tasks))
