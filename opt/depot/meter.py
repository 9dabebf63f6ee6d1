"""A meter: its prices, the room under its limits, and its demand charge.

Time is cut into slots in which none of them changes. The nights' program and the as-driven program
both schedule on these slots, and state the meter's rules in the same way.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.opt.depot.needs import Floats
from haulwatt.opt.model.problem import Records
from haulwatt.opt.model.tariffs import price_steps
from haulwatt.scenarios.scenario import Overnight, Scenario
from haulwatt.scenarios.series import Series

BLINK = 1e-7  # minutes; the solver would take a shorter slot for 0
SLOT = np.dtype(
    [
        *((name, "f8") for name in ("start", "end", "price")),
        ("room", "f8"),  # the most that all piles together may give
        ("free", "f8"),  # how much of that adds nothing to the building's own peak
        ("interval", "i8"),  # over which the peak is measured
        ("month", "i8"),  # in which it is billed
    ]
)


class Meter:
    def __init__(self, scenario: Scenario, terms: Overnight, span: tuple[float, float]) -> None:
        """A station has the `terms` of a depot without limits. The meter runs for `span`."""
        costs, zero = scenario.costs, scenario.units.zero
        self.terms, self.span = terms, span
        self.interval = costs.demand_interval if costs.demand else None
        self.ahead = zero.minute + zero.second / 60 if zero else 0.0  # of the clock's full hour
        months = costs.demand_months or ((span[0], costs.demand),)
        self.months, self.demand = np.array(months).T
        self.prices = self._laid_out(scenario, terms.tariff)
        self.building = self._laid_out(scenario, terms.other_load)
        self.own_peaks = np.zeros(len(self.months))
        if terms.other_load:
            whole = self.slots(np.array(span))
            np.maximum.at(self.own_peaks, whole["month"], -whole["free"])

    def _laid_out(self, scenario: Scenario, series: Series) -> tuple[Floats, Floats]:
        times, values = price_steps(scenario.units, series or ((0.0, 0.0),), *self.span)
        changes = np.diff(values, prepend=np.nan) != 0
        return times[changes], values[changes]

    def slots(self, times: Floats) -> Records:
        """Cut the time from the first of those times to the last, at each and at every change."""
        first, last, terms = times.min(), times.max(), self.terms
        changes = [self.prices[0], self.building[0], self.months]
        if self.interval:
            numbers = np.arange(self._interval_at(first), self._interval_at(last) + 1)
            changes.append(numbers * self.interval - self.ahead)
        inside = [own[slice(*np.searchsorted(own, [first, last]))] for own in changes]
        edges = np.unique(np.concatenate([times, *inside]))
        slots = np.zeros(len(edges) - 1, SLOT)
        slots["start"], slots["end"] = edges[:-1], edges[1:]
        middle = (edges[:-1] + edges[1:]) / 2
        slots["price"], load = _at(*self.prices, middle), _at(*self.building, middle)
        slots["month"] = np.searchsorted(self.months[1:], middle)
        slots["room"] = np.inf if terms.grid_limit is None else terms.grid_limit
        if terms.connection is not None:
            slots["room"] = np.clip(terms.connection - load, 0.0, slots["room"])
        if self.interval:
            slots["interval"] = self._interval_at(middle)
            begins = slots["interval"] * self.interval - self.ahead
            load = self._integral(self.building, begins, begins + self.interval) / self.interval
        slots["free"] = self.own_peaks[slots["month"]] - load
        return slots

    def peak_rules(
        self, slots: Records, power: Any, mean: Any, unit: float
    ) -> tuple[Any, list[Any]]:
        """Return a CVXPY variable for each month's added peak, and the rules that hold it up.

        `power` is each slot's highest power and `mean` its mean, both in that unit.
        """
        import cvxpy as cp

        added = cp.Variable(len(self.months), nonneg=True)
        if self.interval:
            averaging, slots = self._averaging(slots)
            power = averaging @ mean
        return added, [power <= slots["free"] / unit + added[slots["month"]]]

    def added_peaks(self, slots: Records, power: Floats) -> Floats:
        if self.interval:
            averaging, slots = self._averaging(slots)
            power = averaging @ power
        added = np.zeros(len(self.months))
        lasting = slots["end"] - slots["start"] > 10 * BLINK if not self.interval else slice(None)
        np.maximum.at(added, slots["month"][lasting], (power - slots["free"])[lasting])
        return added

    def bill(self, draws: Sequence[tuple[float, float, float]] | Floats) -> tuple[float, float]:
        """Return what energy and the demand charge cost. A draw is its start, end and power."""
        if not len(draws):
            return 0.0, 0.0
        start, end, power = np.asarray(draws).T
        energy = float(power @ self._integral(self.prices, start, end))
        if not self.demand.any():
            return energy, 0.0
        slots = self.slots(np.concatenate([start, end]))
        changes = np.zeros(len(slots) + 1)
        np.add.at(changes, np.searchsorted(slots["start"], start), power)
        np.add.at(changes, np.searchsorted(slots["start"], end), -power)
        return energy, float(self.demand @ self.added_peaks(slots, changes.cumsum()[:-1]))

    def _interval_at(self, time: Any) -> Any:
        return np.floor((time + self.ahead) / (self.interval or 1.0)).astype(int)

    def _averaging(self, slots: Records) -> tuple[Any, Records]:
        """Return the matrix that averages slots over each interval, and one slot of each."""
        _, first, group = np.unique(slots["interval"], return_index=True, return_inverse=True)
        shares = (slots["end"] - slots["start"]) / (self.interval or 1.0)
        return sums(group, shares, len(first)), slots[first]

    def _integral(self, series: tuple[Floats, Floats], start: Floats, end: Floats) -> Floats:
        times, values = series
        edges = np.append(times, self.span[1])
        accrued = np.append(0.0, np.cumsum(values * np.diff(edges)))
        return np.asarray(np.interp(end, edges, accrued) - np.interp(start, edges, accrued))


def _at(times: Floats, values: Floats, moments: Floats) -> Floats:
    return np.asarray(values[np.searchsorted(times[1:], moments)])


def sums(group: Any, weight: Any, groups: int) -> Any:
    """Return the matrix that adds up the members of each group, each with its weight."""
    from scipy.sparse import csr_array

    weights = np.broadcast_to(weight, len(group))
    return csr_array((weights, (group, np.arange(len(group)))), (groups, len(group)))
