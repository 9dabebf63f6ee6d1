"""The queueing lab's experiment: given arrivals and charging times, on the verifier's station."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from haulwatt.scenarios.paths import Floats
from haulwatt.sim.disciplines import Customer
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

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        ratio = (self.sd / self.mean) ** 2
        if ratio < 1e-20:
            return np.full(size, self.mean)
        if self.shape == "uniform":
            return np.maximum(self.mean + self.sd * math.sqrt(3) * rng.uniform(-1, 1, size), 0)
        if self.shape == "lognormal":
            variance = math.log1p(ratio)
            return rng.lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), size)
        return rng.gamma(1 / ratio, self.mean * ratio, size)  # the exponential is one of these


def serve(arrivals: Floats, durations: Floats, piles: int, discipline: str = "fcfs") -> Floats:
    """Return when each charge starts. Arrivals are in order."""
    env, starts = simpy.Environment(), np.zeros(len(arrivals))
    station = ChargingStation(env, piles, discipline=discipline)

    def visit(number: int, customer: Customer) -> Generator[simpy.Event, Any, None]:
        _, starts[number] = yield from station.charge(customer)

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
