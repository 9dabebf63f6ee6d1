"""A depot's nights as a linear program. It runs in the solver's process.

Each night is cut into slots, in which no price changes and no lot begins or ends. A cell is one
lot in one slot, and its variable is the power drawn.
"""

import warnings
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.depot.needs import Floats, Night, Steps
from haulwatt.opt.model.night_filling import NOISE
from haulwatt.opt.model.problem import Records

HOUR = 60.0  # the program's unit of time
BLINK = 1e-7  # minutes; the solver would take a shorter slot for 0
SLOT = np.dtype([("night", "i8"), ("start", "f8"), ("end", "f8"), ("price", "f8")])
CELL = np.dtype([("truck", "i8"), ("lot", "i8"), ("slot", "i8"), ("most", "f8")])
TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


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

    def __init__(self, nights: Sequence[Night], lots: Sequence[Sequence[Lot]]) -> None:
        self.trucks = np.cumsum([0, *(len(night.needs) for night in nights)])
        self.slots, self.cells = _cut(nights, lots, self.trucks)
        self.hours = (self.slots["end"] - self.slots["start"]) / HOUR
        self.hours[self.hours < BLINK / HOUR] = 0.0
        needs = [(need, night.morning) for night in nights for need in night.needs]
        self.unit = float(np.median([need.energy / (end - need.start) for need, end in needs]))
        self.energy = np.array([lot.energy for own in lots for lot in own]) / HOUR / self.unit

    def cheapest(self, grid: float, demand: float) -> Floats:
        """Solve for the least bill. The grid limit is passed only if it must be, and by the
        least."""
        import cvxpy as cp

        cells, slots, hours = self.cells, self.slots, self.hours
        prices = slots["price"] - slots["price"].min()
        money = float(prices.max()) or demand / HOUR or 1.0
        power = cp.Variable(len(cells), bounds=[0, cells["most"] / self.unit])
        load = _sums(cells["slot"], 1.0, len(slots)) @ power
        cost = (prices / money * hours)[cells["slot"]] @ power
        rules = [self._each_lot_taken(cells, power), *self._one_band_at_a_time(power)]
        if demand:
            peak = cp.Variable(nonneg=True)
            rules.append(load <= peak)
            cost += demand / HOUR / money * peak
        if len(tight := np.flatnonzero(self.loads(cells["most"]) > grid)):
            excess = cp.Variable(len(self.trucks) - 1, nonneg=True)
            rules.append(load[tight] <= grid / self.unit + excess[slots["night"][tight]])
            # More than the power could save, were it used all night at the widest gap in prices.
            cost += (10 * np.bincount(slots["night"], hours) + 1 + demand / HOUR / money) @ excess
        _solve(cost, rules)
        return np.asarray(np.clip(power.value * self.unit, 0.0, cells["most"]))

    def evened(self, cheapest: Floats, limit: float) -> Floats:
        """Solve for the least rises in each truck's power, with as much energy at each price."""
        import cvxpy as cp

        slots, loads = self.slots, self.loads(cheapest)
        level = _groups(slots["night"], slots["price"])
        bought = np.bincount(level, loads * self.hours) / self.unit
        used = bought[level[self.cells["slot"]]] > 0
        cells = self.cells[used]
        slot, evened = cells["slot"], np.zeros(len(used))
        power = cp.Variable(len(cells), bounds=[0, cells["most"] / self.unit])
        rise = cp.Variable(len(cells), nonneg=True)
        rules = [
            self._each_lot_taken(cells, power),
            _sums(level[slot], self.hours[slot], len(bought)) @ power <= bought + NOISE / 10,
            rise >= _changes(_groups(cells["truck"], level[slot])) @ power,
        ]
        if limit < inf:
            room = np.maximum(loads, limit) / self.unit
            rules.append(_sums(slot, 1.0, len(slots)) @ power <= room)
        _solve(cp.sum(rise), rules)
        evened[used] = np.clip(power.value * self.unit, 0.0, cells["most"])
        return evened

    def loads(self, power: Floats) -> Floats:
        return np.asarray(np.bincount(self.cells["slot"], power, len(self.slots)), float)

    def peaks(self, power: Floats) -> Floats:
        """Return each night's peak."""
        peaks = np.zeros(len(self.trucks) - 1)
        np.maximum.at(peaks, self.slots["night"], self.loads(power))
        return peaks

    def bills(self, power: Floats) -> Floats:
        """Return what each night's energy costs."""
        paid = self.loads(power) * self.hours * HOUR * self.slots["price"]
        return np.asarray(np.bincount(self.slots["night"], paid), float)

    def by_night(self, power: Floats) -> list[Floats]:
        return np.split(power, np.flatnonzero(np.diff(self.slots["night"][self.cells["slot"]])) + 1)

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
        taken = _sums(cells["lot"], hours, len(self.energy)) @ power
        most = np.bincount(cells["lot"], hours * cells["most"], taken.size)
        return taken == np.minimum(self.energy, most / self.unit * (1 - NOISE / 100))

    def _one_band_at_a_time(self, power: Any) -> list[Any]:
        """Add the constraints by which a truck's overlapping lots share its time."""
        turn = _groups(self.cells["truck"], self.cells["slot"])
        if (turns := turn.max() + 1) == len(turn):
            return []
        return [_sums(turn, self.unit / self.cells["most"], turns) @ power <= 1 + 1000 * NOISE]


def _cut(
    nights: Sequence[Night], lots: Sequence[Sequence[Lot]], trucks: Any
) -> tuple[Records, Records]:
    slots: list[tuple[int, float, float, float]] = []
    cells: list[tuple[int, int, int, float]] = []
    number = 0
    for index, (night, own) in enumerate(zip(nights, lots, strict=True)):
        changes = night.changes[np.diff(night.prices, prepend=np.nan) != 0]
        edges = np.unique([*changes, *(time for lot in own for time in (lot.start, lot.end))])
        for lot in own:
            first, last = len(slots) + np.searchsorted(edges, [lot.start, lot.end])
            truck = int(trucks[index]) + lot.truck
            cells += [(truck, number, slot, lot.power) for slot in range(first, last)]
            number += 1
        prices = night.prices[np.searchsorted(night.changes, edges[:-1], side="right") - 1]
        slots += [(index, *slot) for slot in zip(edges, edges[1:], prices, strict=False)]
    return np.array(slots, SLOT), np.array(cells, CELL)


def _groups(major: Any, minor: Any) -> Any:
    """Number the distinct pairs, in rising order."""
    kinds, kind = np.unique(minor, return_inverse=True)
    return np.unique(major * len(kinds) + kind, return_inverse=True)[1]


def _sums(group: Any, weight: Any, groups: int) -> Any:
    """Return the matrix that adds up the cells of each group."""
    from scipy.sparse import csr_array

    weights = np.broadcast_to(weight, len(group))
    return csr_array((weights, (group, np.arange(len(group)))), (groups, len(group)))


def _changes(group: Any) -> Any:
    """Return the matrix that takes from each cell the one before it in its group."""
    from scipy.sparse import csr_array, eye_array

    order = np.argsort(group, kind="stable")
    same = np.diff(group[order]) == 0
    pairs = (order[1:][same], order[:-1][same])
    return eye_array(len(group)) - csr_array((np.ones(same.sum()), pairs), (len(group),) * 2)


def _solve(cost: Any, rules: list[Any]) -> None:
    import cvxpy as cp

    model = cp.Problem(cp.Minimize(cost), rules)
    for presolve in ("on", "off"):  # it can take a night that is exactly tight for infeasible
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                model.solve(cp.HIGHS, warm_start=False, presolve=presolve, **TOLERANCES)
        except (cp.SolverError, ValueError):
            continue
        if model.status == cp.OPTIMAL:
            return
    raise UnsolvedError
