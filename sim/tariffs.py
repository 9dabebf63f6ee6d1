"""The price of energy at the moment that it flows."""

from collections.abc import Iterable
from math import fsum

from haulwatt.scenarios.scenario import Tariff
from haulwatt.scenarios.units import Units
from haulwatt.sim.trace import Flow


class Meter:
    """A tariff laid out on the scenario's clock, whose days may have 23 or 25 hours."""

    def __init__(self, tariff: Tariff, units: Units) -> None:
        self.tariff, self.units = tariff, units
        self._days: dict[int, list[tuple[float, float, float]]] = {}

    def cost(self, flows: Iterable[Flow]) -> float:
        return fsum(flow.power * self._price_times_time(flow.start, flow.end) for flow in flows)

    def _price_times_time(self, start: float, end: float) -> float:
        if len(self.tariff) == 1:
            return self.tariff[0][1] * (end - start)
        return fsum(
            price * (min(end, until) - max(start, since))
            for day in range(self.units.day_of(start), self.units.day_of(end) + 1)
            for since, until, price in self._bands(day)
            if since < end and start < until
        )

    def _bands(self, day: int) -> list[tuple[float, float, float]]:
        if day not in self._days:
            starts = [self.units.time_of(day, minute) for minute, _ in self.tariff]
            ends = [*starts[1:], self.units.time_of(day + 1, 0)]
            self._days[day] = list(zip(starts, ends, (p for _, p in self.tariff), strict=True))
        return self._days[day]
