"""The price of energy at the moment that it flows, and other figures that follow the clock."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from math import fsum

from haulwatt.scenarios.series import Dated, Series, of_day
from haulwatt.scenarios.units import Units
from haulwatt.sim.trace import Flow

Band = tuple[float, float, float]  # from, until, and the figure


class Timetable:
    """A series laid out on the scenario's clock, whose days may have 23 or 25 hours."""

    def __init__(self, series: Series, units: Units) -> None:
        self.series, self.units = series or ((0.0, 0.0),), units
        self._days: dict[int, list[Band]] = {}

    def between(self, start: float, end: float) -> Iterator[Band]:
        for since, until, figure in self._around(start, end):
            if since < end and start < until:
                yield max(since, start), min(until, end), figure

    def cost(self, flows: Iterable[Flow]) -> float:
        """Return what those flows cost, where the series is a tariff."""
        return fsum(
            flow.power * price * (until - since)
            for flow in flows
            for since, until, price in self.between(flow.start, flow.end)
        )

    def _around(self, start: float, end: float) -> Iterator[Band]:
        series = self.series
        if len(series) == 1:
            yield start, end, series[0][1]
        elif isinstance(series, Dated):
            k = max(bisect_right(series, (start, math.inf)) - 1, 0)
            while start < end:
                until = series[k + 1][0] if k + 1 < len(series) else end
                yield start, until, series[k][1]
                start, k = until, k + 1
        else:
            for day in range(self.units.day_of(start), self.units.day_of(end) + 1):
                yield from self._bands(day)

    def _bands(self, day: int) -> list[Band]:
        if day not in self._days:
            today = of_day(self.series, day)
            starts = [self.units.time_of(day, minute) for minute, _ in today]
            ends = [*starts[1:], self.units.time_of(day + 1, 0)]
            self._days[day] = list(zip(starts, ends, (figure for _, figure in today), strict=True))
        return self._days[day]
