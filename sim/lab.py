"""The queueing lab's experiment: given arrivals and charging times, on the verifier's station."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from haulwatt.scenarios.paths import Floats
from haulwatt.sim.disciplines import Customer, Discipline
from haulwatt.sim.station import ChargingStation, until

# Each shape, and the figures that it takes.
SHAPES = {
    "exponential": ("mean",),
    "fixed": ("value",),
    "uniform": ("least", "most"),
    "gamma": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
}


class Distribution(NamedTuple):
    shape: str
    mean: float
    sd: float
    source: Any = None  # a SciPy distribution, which then does the drawing

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        if self.source is not None:
            return np.asarray(self.source.rvs(size=size, random_state=rng), float)
        ratio = (self.sd / self.mean) ** 2
        if ratio < 1e-20:
            return np.full(size, self.mean)
        if self.shape == "uniform":
            return np.maximum(self.mean + self.sd * math.sqrt(3) * rng.uniform(-1, 1, size), 0)
        if self.shape == "lognormal":
            variance = math.log1p(ratio)
            return rng.lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), size)
        return rng.gamma(1 / ratio, self.mean * ratio, size)  # the exponential is one of these


def serve(
    arrivals: Floats,
    durations: Floats,
    piles: int,
    discipline: Discipline = "fcfs",
    max_queue: int | None = None,
) -> Floats:
    """Return when each charge starts. Arrivals are in order.

    A truck that finds `max_queue` others waiting, and no pile free, drives on. Its start is NaN.
    """
    env, starts = simpy.Environment(), np.full(len(arrivals), np.nan)
    station = ChargingStation(env, piles, discipline=discipline)
    present, room = 0, math.inf if max_queue is None else piles + max_queue

    def visit(number: int, customer: Customer) -> Generator[simpy.Event, Any, None]:
        nonlocal present
        if present < room:
            present += 1
            _, starts[number] = yield from station.charge(customer)
            present -= 1

    def traffic() -> Generator[simpy.Event, Any, None]:
        for number, (arrive, duration) in enumerate(
            zip(arrivals.tolist(), durations.tolist(), strict=True)
        ):
            yield until(env, arrive)
            # The emptier a battery, the longer its charge.
            env.process(
                visit(number, Customer(arrive, duration, soc=-duration, precedence=(number,)))
            )

    env.process(traffic())
    env.run()
    return starts
