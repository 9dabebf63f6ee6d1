"""A charging station: piles, and a queue that is first come, first served unless told otherwise."""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import count
from typing import Any

import simpy

from haulwatt.scenarios.scenario import INSTANT, TruckType
from haulwatt.sim.disciplines import DISCIPLINES, SEPARATE_LINES, Customer, Discipline

Visit = Generator[simpy.Event, Any, tuple[int, float]]  # ends with the pile and the start


def until(env: simpy.Environment, time: float) -> simpy.Event:
    return env.timeout(max(0.0, time - env.now))


def charging_steps(
    soc: float, target: float, power: float, curve: Sequence[tuple[float, float]]
) -> Iterator[tuple[float, float]]:
    """Return a charge's times and powers: the pile's, or the truck's curve where that is less."""
    accepted = power
    for level, limit in (*curve, (target, power)):
        reached = min(max(level, soc), target)
        if reached > soc:
            yield (reached - soc) / accepted, accepted
        soc, accepted = reached, min(limit, power)


def charging_time(
    soc: float, target: float, power: float, curve: Sequence[tuple[float, float]]
) -> float:
    return sum(time for time, _ in charging_steps(soc, target, power, curve))


class Line:
    """A queue and the piles that it feeds."""

    def __init__(self, env: simpy.Environment, piles: range) -> None:
        self.env = env
        self.piles = simpy.PriorityResource(env, capacity=len(piles))
        self._never_used = iter(piles)
        self._freed: deque[tuple[int, float]] = deque()  # pile, and since when
        self._tickets = count()

    def __len__(self) -> int:
        return len(self.piles.queue) + self.piles.count

    def use(self, key: float, arrive: float, duration: float, end: float = 0.0) -> Visit:
        """Hold a pile for the duration, and at least until `end`."""
        with self.piles.request((key, next(self._tickets))) as turn:  # type: ignore[arg-type]
            yield turn
            unused = next(self._never_used, None)
            pile, free_since = self._freed.popleft() if unused is None else (unused, arrive)
            start = max(arrive, free_since)  # the instant spent at the gate is not a wait
            end = max(end, start + duration)
            yield until(self.env, end)
            self._freed.append((pile, end))
        return pile, start


class ChargingStation:
    def __init__(
        self,
        env: simpy.Environment,
        piles: int,
        power: float = 1.0,
        discipline: Discipline = "fcfs",
        instant: float = INSTANT,
    ) -> None:
        """Arrivals less than an `instant` apart are simultaneous."""
        self.env, self.piles, self.power = env, piles, power
        self._key = DISCIPLINES[discipline] if isinstance(discipline, str) else discipline
        self._instant = instant
        numbers = range(1, piles + 1)
        groups: Iterable[range] = [numbers]
        if discipline == SEPARATE_LINES:
            groups = (numbers[k : k + 1] for k in range(piles))
        self.lines = [Line(env, group) for group in groups]
        self._at_gate: list[tuple[Customer, simpy.Event]] = []
        self._last_arrival = env.now
        self._outages: list[tuple[float, float]] = []  # one for each pile that it takes
        self.max_stay = math.inf  # after plugging in; a truck is then sent off its pile
        self.mean_wait = 0.0  # before the queue, in place of other people's trucks
        self.others: Iterator[tuple[float, float]] | None = None  # their gaps and stays

    def highest_level(self, kind: TruckType, soc: float, wanted: float | None = None) -> float:
        """Return the charge with which a truck leaves. By default it takes all that it may."""
        full = kind.max_charge or kind.battery
        target = max(soc, full if wanted is None else min(wanted, full))
        if self.max_stay == math.inf:
            return target
        left = self.max_stay
        for time, power in charging_steps(soc, target, self.power, kind.curve):
            if time > left + self._instant:
                return soc + left * power
            soc, left = soc + time * power, max(left - time, 0.0)
        return target

    def is_closed(self, time: float) -> bool:
        return sum(start <= time < end for start, end in self._outages) >= self.piles

    def charge(self, customer: Customer) -> Visit:
        """Queue, charge and leave."""
        self._let_others_come()
        if self.mean_wait:
            customer = customer._replace(arrive=customer.arrive + self.mean_wait)
            yield until(self.env, customer.arrive)
        yield self._reach_gate(customer)
        line = min(self.lines, key=len)
        return (yield from line.use(self._key(customer), customer.arrive, customer.duration))

    def break_down(self, pile: int, start: float, end: float) -> Visit:
        """Take a pile out of service ahead of every truck, once a charge under way has finished."""
        self._outages.append((start, end))
        yield until(self.env, start)
        if self.others:
            self._let_others_come()
            yield self.env.timeout(0)  # so that those who are there already get their piles
        return (yield from self.lines[pile % len(self.lines)].use(-math.inf, start, 0.0, end))

    def _let_others_come(self) -> None:
        """Start the other trucks when they first matter. Their queue is in its steady state."""
        if self.others:
            self.env.process(self._serve_others(self.others))
            self.others = None

    def _serve_others(
        self, visits: Iterator[tuple[float, float]]
    ) -> Generator[simpy.Event, Any, None]:
        for gap, stay in visits:
            if gap:
                yield self.env.timeout(gap)
            if not (gap and self.is_closed(self.env.now)):  # otherwise it drives on
                self.env.process(self.lines[0].use(0.0, self.env.now, stay))

    def _reach_gate(self, customer: Customer) -> simpy.Event:
        """Gather an instant's arrivals, so that a free pile does not go to whoever asks first."""
        if not self._at_gate:
            self.env.process(self._open_gate())
        admitted = self.env.event()
        self._at_gate.append((customer, admitted))
        self._last_arrival = max(customer.arrive, self._last_arrival)
        return admitted

    def _open_gate(self) -> Generator[simpy.Event, Any, None]:
        gathered = 0
        while gathered < len(self._at_gate):
            gathered = len(self._at_gate)
            # A hair under the instant, so that arrivals exactly that far apart keep their order;
            # but a few ticks of the clock where times are so large that an instant is less.
            instant = max(0.9999 * self._instant, 8 * math.ulp(self._last_arrival))
            yield until(self.env, self._last_arrival + instant)
        self._at_gate.sort(key=lambda waiting: (self._key(waiting[0]), waiting[0].precedence))
        for _, admitted in self._at_gate:
            admitted.succeed()
        self._at_gate.clear()
