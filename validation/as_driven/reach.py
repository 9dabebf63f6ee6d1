"""What a vehicle's rounds ask of a battery and a pile, if it charges all it can at every stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.manager import limit_and_load
from haulwatt.sim.night import SLACK, fill
from haulwatt.sim.power import Step

HALVINGS, DOUBLINGS = 20, 12  # in the search for the least power or battery


class Shortfall(NamedTuple):
    energy: float
    task: Task | None  # the round that lacks most; None if the stops together are too short


class Supply:
    """What a depot's connection leaves for one truck, over two periods in a row."""

    def __init__(self, scenario: Scenario, depot: str) -> None:
        horizon = scenario.metered[1]
        limit, load = limit_and_load(scenario, depot, 0.0, horizon)
        start, end, taken = np.array(list(load.between(0.0, horizon))).T
        self.rate, self.horizon = scenario.depot(depot).rate, horizon
        self.edges = np.concatenate([start, start + horizon, [2 * horizon]])
        self.spans, self.room = np.tile(end - start, 2), np.tile(limit - taken, 2)

    def between(self, starts: Sequence[float], ends: Sequence[float]) -> list[float]:
        given = np.append(0.0, np.cumsum(self.spans * self.room.clip(0.0, self.rate)))
        gains = np.interp(ends, self.edges, given) - np.interp(starts, self.edges, given)
        return list(gains.tolist())


class Duty:
    """One vehicle's rounds, each with the stop that follows it."""

    def __init__(self, rounds: Sequence[Task], supply: Supply) -> None:
        self.rounds = sorted(rounds, key=lambda task: task.start)
        backs = [task.start + (task.duration or 0.0) for task in self.rounds]
        offs = [*(task.start for task in self.rounds[1:]), self.rounds[0].start + supply.horizon]
        self.stops = [max(off - back, 0.0) for back, off in zip(backs, offs, strict=True)]
        self.gains, self.rate = supply.between(backs, offs), supply.rate
        self.distance = math.fsum(task.distance or 0.0 for task in rounds)

    def lowest(
        self, kind: TruckType, gains: Sequence[float] | None = None
    ) -> tuple[float, Task, float]:
        """Return the lowest charge, its round, and what the battery loses from period to period.

        `gains` is what each stop can give. After a round that fails, it goes on from its reserve.
        """
        gains, use = self.gains if gains is None else gains, energy_rate(kind, loaded=True)
        soc, lowest, hardest = kind.battery, math.inf, self.rounds[0]
        for _ in range(2):  # the first period starts full, and the second as the first ended
            began = soc
            for task, stop, gain in zip(self.rounds, self.stops, gains, strict=True):
                soc -= use * (task.distance or 0.0)
                if soc < lowest:
                    lowest, hardest = soc, task
                soc = max(soc, kind.reserve)
                if kind.curve and gain > 0:
                    soc = fill(kind, soc, [Step(0.0, stop, gain / stop)]).soc
                else:
                    soc = min(soc + gain, kind.battery)
            if soc >= began:
                break
        return lowest, hardest, began - soc

    def shortfall(self, kind: TruckType, gains: Sequence[float] | None = None) -> Shortfall | None:
        """Return how that type fails, if it does."""
        (lowest, task, loss), slack = self.lowest(kind, gains), SLACK * kind.battery / 100
        if lowest < kind.reserve - slack:
            return Shortfall(kind.reserve - lowest, task)
        return Shortfall(loss, None) if loss > slack else None

    def least_power(self, kind: TruckType) -> float:
        """Return the least power at every stop with which that type does it, or infinity."""
        return _least(
            lambda power: not self.shortfall(kind, [power * stop for stop in self.stops]), self.rate
        )

    def least_battery(self, kind: TruckType) -> float:
        """Return the least battery with which that type does it, or infinity."""

        def is_enough(battery: float) -> bool:
            factor = battery / kind.battery
            reserve = kind.reserve * factor if kind.reserve_share else kind.reserve
            curve = tuple((level * factor, power) for level, power in kind.curve)
            return not self.shortfall(replace(kind, battery=battery, reserve=reserve, curve=curve))

        refills = math.fsum(self.gains) >= self.distance * energy_rate(kind, loaded=True) * (
            1 - SLACK
        )
        return _least(is_enough, kind.battery) if refills else math.inf


def _least(is_enough: Callable[[float], bool], guess: float) -> float:
    if not is_enough(guess * 2**DOUBLINGS):
        return math.inf
    low, high = 0.0, guess
    while not is_enough(high):
        low, high = high, 2 * high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
