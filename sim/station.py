"""A charging station: piles, and one first-come-first-served queue."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from typing import Any

import simpy

INSTANT = 1e-6  # arrivals closer than this are simultaneous


def until(env: simpy.Environment, time: float) -> simpy.Event:
    return env.timeout(max(0.0, time - env.now))


def charging_time(
    soc: float, target: float, power: float, curve: Sequence[tuple[float, float]]
) -> float:
    """At the pile's power, or from each step of the curve on at the truck's, if that is less."""
    time, accepted = 0.0, power
    for level, limit in (*curve, (target, power)):
        reached = min(max(level, soc), target)
        time, soc, accepted = time + (reached - soc) / accepted, reached, min(limit, power)
    return time


class ChargingStation:
    def __init__(self, env: simpy.Environment, piles: int, power: float = 1.0) -> None:
        self.env, self.power = env, power
        self.piles = simpy.Resource(env, capacity=piles)
        self._never_used = iter(range(1, piles + 1))
        self._freed: deque[tuple[int, float]] = deque()  # pile, and since when
        self._at_gate: list[tuple[tuple[float, ...], simpy.Event]] = []
        self._last_arrival = 0.0

    def charge(
        self, arrive: float, duration: float, precedence: tuple[float, ...]
    ) -> Generator[simpy.Event, Any, tuple[int, float]]:
        """Queue, charge and leave. Returns the pile, and the time at which charging began."""
        yield self._reach_gate(arrive, precedence)
        with self.piles.request() as turn:
            yield turn
            unused = next(self._never_used, None)
            pile, free_since = self._freed.popleft() if unused is None else (unused, arrive)
            start = max(arrive, free_since)  # the instant spent at the gate is not a wait
            yield until(self.env, start + duration)
            self._freed.append((pile, start + duration))
        return pile, start

    def _reach_gate(self, arrive: float, precedence: tuple[float, ...]) -> simpy.Event:
        """A free pile must not go to whoever asks first, so an instant's arrivals gather here."""
        if not self._at_gate:
            self.env.process(self._open_gate())
        admitted = self.env.event()
        self._at_gate.append((precedence, admitted))
        self._last_arrival = max(arrive, self._last_arrival)
        return admitted

    def _open_gate(self) -> Generator[simpy.Event, Any, None]:
        gathered = 0
        while gathered < len(self._at_gate):
            gathered = len(self._at_gate)
            # A hair under the instant, so that arrivals exactly that far apart keep their order;
            # but a few ticks of the clock where times are so large that an instant is less.
            instant = max(0.9999 * INSTANT, 8 * math.ulp(self._last_arrival))
            yield until(self.env, self._last_arrival + instant)
        for _, admitted in sorted(self._at_gate, key=lambda waiting: waiting[0]):
            admitted.succeed()
        self._at_gate.clear()
