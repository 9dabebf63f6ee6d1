"""A depot's nights as a linear program. It runs in the solver's process.

Each night is cut into slots, in which nothing changes at the meter and no lot begins or ends. A
cell is one lot in one slot, and its variable is the power drawn.
"""

from collections.abc import Sequence
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.depot.meter import BLINK, Meter, sums
from haulwatt.opt.depot.needs import Floats, Night, Steps
from haulwatt.opt.model.night_filling import NOISE
from haulwatt.opt.model.problem import Records

HOUR = 60.0  # the program's unit of time
CELL = np.dtype([("truck", "i8"), ("lot", "i8"), ("slot", "i8"), ("most", "f8")])


class UnsolvedError(Exception):
    """The solver gave no schedule."""


class Lot(NamedTuple):
    """Energy that a truck must take between two times."""

    truck: int  # among those of its night
    start: float
    end: float
    energy: float
    power: float  # at most


class Program:
    """Powers that go in or come out are in the scenario's units."""

    def __init__(
        self, nights: Sequence[Night], lots: Sequence[Sequence[Lot]], meter: Meter
    ) -> None:
        self.trucks = np.cumsum([0, *(len(night.needs) for night in nights)])
        self.meter = meter
        self.slots, self.night, self.cells = _cut(lots, self.trucks, meter)
        self.hours = (self.slots["end"] - self.slots["start"]) / HOUR
        self.hours[self.hours < BLINK / HOUR] = 0.0
        needs = [(need, night.morning) for night in nights for need in night.needs]
        self.unit = float(np.median([need.energy / (end - need.start) for need, end in needs]))
        self.energy = np.array([lot.energy for own in lots for lot in own]) / HOUR / self.unit

    def cheapest(self) -> Floats:
        """Solve for the least bill. A limit is passed only if it must be, and by the least."""
        return self.cheapest_and_its_price(np.ones(len(self.trucks) - 1))[0]

    def cheapest_and_its_price(self, weights: Floats) -> tuple[Floats, float]:
        """Solve with each night's energy at its weight. The price is the lots' mean dual."""
        import cvxpy as cp

        cells, slots, hours = self.cells, self.slots, self.hours
        demand, room = float(self.meter.demand.sum()), slots["room"]
        prices = slots["price"] - slots["price"].min()
        money = float(prices.max()) or demand / HOUR or 1.0
        power = cp.Variable(len(cells), bounds=[0, cells["most"] / self.unit])
        load = sums(cells["slot"], 1.0, len(slots)) @ power
        cost = (prices / money * hours * weights[self.night])[cells["slot"]] @ power
        rules = [self._each_lot_taken(cells, power), *self._one_band_at_a_time(power)]
        if demand:
            peaks, held_up = self.meter.peak_rules(slots, load, load, self.unit)
            rules += held_up
            cost += self.meter.demand / HOUR / money @ peaks
        if len(tight := np.flatnonzero(self.loads(cells["most"]) > room)):
            excess = cp.Variable(len(self.trucks) - 1, nonneg=True)
            rules.append(load[tight] <= room[tight] / self.unit + excess[self.night[tight]])
            # More than the power could save, were it used all night at the widest gap in prices.
            all_night = weights * np.bincount(self.night, hours)
            cost += (10 * all_night + 1 + demand / HOUR / money) @ excess
        _solve(cost, rules)
        weighted = (hours * weights[self.night])[cells["slot"]] @ power.value
        above = -money * float(rules[0].dual_value @ self.energy) / max(weighted, NOISE)
        drawn = np.asarray(np.clip(power.value * self.unit, 0.0, cells["most"]))
        return drawn, float(slots["price"].min() + above)

    def evened(self, cheapest: Floats, limit: float) -> Floats:
        """Solve for the least rises in each truck's power, with as much energy at each price.

        It may add up to `limit` to the building's peak.
        """
        import cvxpy as cp

        slots, loads = self.slots, self.loads(cheapest)
        level = _groups(self.night, slots["price"])
        bought = np.bincount(level, loads * self.hours) / self.unit
        used = bought[level[self.cells["slot"]]] > 0
        cells = self.cells[used]
        slot, evened = cells["slot"], np.zeros(len(used))
        power = cp.Variable(len(cells), bounds=[0, cells["most"] / self.unit])
        rise = cp.Variable(len(cells), nonneg=True)
        rules = [
            self._each_lot_taken(cells, power),
            sums(level[slot], self.hours[slot], len(bought)) @ power <= bought + NOISE / 10,
            rise >= _changes(_groups(cells["truck"], level[slot])) @ power,
        ]
        room = np.maximum(loads, np.minimum(slots["room"], slots["free"] + limit)) / self.unit
        if len(tight := np.flatnonzero(room < inf)):
            rules.append(sums(slot, 1.0, len(slots))[tight] @ power <= room[tight])
        _solve(cp.sum(rise), rules)
        evened[used] = np.clip(power.value * self.unit, 0.0, cells["most"])
        return evened

    def loads(self, power: Floats) -> Floats:
        return np.asarray(np.bincount(self.cells["slot"], power, len(self.slots)), float)

    def peaks(self, power: Floats) -> Floats:
        """Return what each night adds to the building's peak, at its highest instant."""
        peaks = np.zeros(len(self.trucks) - 1)
        np.maximum.at(peaks, self.night, self.loads(power) - self.slots["free"])
        return peaks

    def overloaded(self, power: Floats) -> list[bool]:
        """Return for each night whether it passes a limit."""
        over = self.loads(power) > self.slots["room"] * (1 + 10 * NOISE) + NOISE * self.unit
        return [bool(count) for count in np.bincount(self.night, over)]

    def bills(self, power: Floats) -> Floats:
        """Return what each night's energy costs."""
        paid = self.loads(power) * self.hours * HOUR * self.slots["price"]
        return np.asarray(np.bincount(self.night, paid), float)

    def by_night(self, power: Floats) -> list[Floats]:
        return np.split(power, np.flatnonzero(np.diff(self.night[self.cells["slot"]])) + 1)

    def steps(self, power: Floats) -> list[list[Steps]]:
        """Return the steps of power, per night and truck."""
        turn = _groups(self.cells["truck"], self.cells["slot"])
        cells = self.cells[np.unique(turn, return_index=True)[1]]
        slots, steps = self.slots[cells["slot"]], [Steps() for _ in range(self.trucks[-1])]
        columns = (cells["truck"], slots["start"], slots["end"], np.bincount(turn, power))
        for truck, start, end, drawn in zip(*(c.tolist() for c in columns), strict=True):
            steps[truck].append((start, end, drawn))
        return [steps[a:b] for a, b in zip(self.trucks, self.trucks[1:], strict=False)]

    def _each_lot_taken(self, cells: Records, power: Any) -> Any:
        hours = self.hours[cells["slot"]]
        taken = sums(cells["lot"], hours, len(self.energy)) @ power
        most = np.bincount(cells["lot"], hours * cells["most"], taken.size)
        return taken == np.minimum(self.energy, most / self.unit * (1 - NOISE / 100))

    def _one_band_at_a_time(self, power: Any) -> list[Any]:
        """Add the constraints by which a truck's overlapping lots share its time."""
        turn = _groups(self.cells["truck"], self.cells["slot"])
        if (turns := turn.max() + 1) == len(turn):
            return []
        return [sums(turn, self.unit / self.cells["most"], turns) @ power <= 1 + 1000 * NOISE]


def _cut(lots: Sequence[Sequence[Lot]], trucks: Any, meter: Meter) -> tuple[Records, Any, Records]:
    """Return the slots, the night of each, and the cells."""
    slots: list[Records] = []
    cells: list[tuple[int, int, int, float]] = []
    number = earlier = 0
    for index, own in enumerate(lots):
        slots.append(meter.slots(np.array([time for lot in own for time in (lot.start, lot.end)])))
        for lot in own:
            first, last = earlier + np.searchsorted(slots[-1]["start"], [lot.start, lot.end])
            truck = int(trucks[index]) + lot.truck
            cells += [(truck, number, slot, lot.power) for slot in range(first, last)]
            number += 1
        earlier += len(slots[-1])
    night = np.repeat(np.arange(len(slots)), [len(own) for own in slots])
    return np.concatenate(slots), night, np.array(cells, CELL)


def _groups(major: Any, minor: Any) -> Any:
    """Number the distinct pairs, in rising order."""
    kinds, kind = np.unique(minor, return_inverse=True)
    return np.unique(major * len(kinds) + kind, return_inverse=True)[1]


def _changes(group: Any) -> Any:
    """Return the matrix that takes from each cell the one before it in its group."""
    from scipy.sparse import csr_array, eye_array

    order = np.argsort(group, kind="stable")
    same = np.diff(group[order]) == 0
    pairs = (order[1:][same], order[:-1][same])
    return eye_array(len(group)) - csr_array((np.ones(same.sum()), pairs), (len(group),) * 2)


def _solve(cost: Any, rules: list[Any]) -> None:
    import cvxpy as cp

    from haulwatt.opt.milp.solvers import solve_lp

    if not isfinite(solve_lp(cp.Problem(cp.Minimize(cost), rules))):
        raise UnsolvedError
