"""The longest stretch without a site that a task's truck cannot get round."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from haulwatt.opt.infeasibility.reach import Floats, Nodes
from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.errors import figure
from haulwatt.scenarios.scenario import Scenario


class Stretch(NamedTuple):
    trip: str
    places: tuple[str, ...]  # its two ends, and any pickup and drop-off between
    empty: float  # energy
    laden: float
    holds: float  # what the battery holds where it begins

    @property
    def energy(self) -> float:
        return self.empty + self.laden


class _Widest(NamedTuple):
    """Between any two points, the longest hop on the way where that is shortest."""

    energy: Floats
    hop: Nodes  # as a flat index


def _widest(hops: Floats, first_site: int) -> _Widest:
    energy, hop = hops.copy(), np.arange(hops.size).reshape(hops.shape)
    np.fill_diagonal(energy, 0.0)
    for site in range(first_site, len(hops)):
        a, b = np.nonzero(np.maximum(energy[:, site, None], energy[site]) < energy)
        hop[a, b] = np.where(energy[a, site] >= energy[site, b], hop[a, site], hop[site, b])
        energy[a, b] = np.maximum(energy[a, site], energy[site, b])
    return _Widest(energy, hop)


class Stretches:
    """It only words a refusal that is proven by other means. Points are depots, then sites."""

    def __init__(self, scenario: Scenario, problem: Problem) -> None:
        assert problem.haul is not None
        self.scenario, self.problem, self.haul = scenario, problem, problem.haul
        self.sites, self.depots = problem.usable_sites, problem.terms.depots
        self.points = np.append(problem.depot_nodes, problem.terms.tasks + self.sites)
        self.names = [*scenario.fleet.depots, *(scenario.charging.sites[s] for s in self.sites)]
        self.empty = _widest(problem.arcs(self.points, self.points)["energy"], self.depots)
        self.laden = _widest(self.haul.between["energy"][np.ix_(self.sites, self.sites)], 0)

    def longest(self, number: int) -> Stretch:
        problem, task, depots = self.problem, self.scenario.tasks[number], self.depots
        near = self.haul.to_site["energy"][number, self.sites]
        far = self.haul.from_site["energy"][number, self.sites]
        load, node = float(problem.node["energy"][number]), np.array([number])
        out = problem.arcs(self.points, node)["energy"][:, 0]
        back = problem.arcs(node, self.points)["energy"][0]
        if problem.terms.charge_before_return:
            back[:depots] = np.inf
        there, home = self.empty.energy[:depots], self.empty.energy[:, :depots]
        a = self._best_point(there.min(axis=0), out + near.min(initial=load))
        z = self._best_point(home.min(axis=1), back + far.min(initial=load))
        origin, end, holds = self.names[a], self.names[z], self._holds(a)
        ways = [
            [
                Stretch(
                    "its trip",
                    (origin, task.pickup, task.dropoff, end),
                    out[a] + back[z],
                    load,
                    holds,
                )
            ]
        ]
        if len(self.sites):
            b, y = self._best_sites(out[a] + near, far + back[z])
            first, last, cap = self.names[depots + b], self.names[depots + y], problem.terms.cap
            ways.append(
                [
                    Stretch("its trip", (origin, task.pickup, first), out[a], near[b], holds),
                    self._hop("its loaded trip", True, b, y),
                    Stretch("its trip", (last, task.dropoff, end), back[z], far[y], cap),
                ]
            )
        worst = min((max(way, key=_excess) for way in ways), key=_excess)
        outward = self._hop("the way to its pickup", False, int(there[:, a].argmin()), a)
        homeward = self._hop("the way home", False, z, int(home[z].argmin()))
        return max(worst, outward, homeward, key=_excess)

    def in_words(self, number: int, stretch: Stretch) -> str:
        scenario, unit = self.scenario, self.problem.scale.energy
        units, fleet, task = scenario.units, scenario.fleet, scenario.tasks[number]
        laden = fleet.consumption if fleet.consumption_loaded is None else fleet.consumption_loaded
        if laden and fleet.consumption:
            length = unit * (stretch.empty / fleet.consumption + stretch.laden / laden)
        else:
            pieces = list(pairwise(stretch.places))
            legs = scenario.network.legs(pieces)
            length = sum(legs[piece].distance for piece in pieces)
        origin, *between, end = stretch.places
        passed = [
            f"its {'pickup' if place == task.pickup else 'drop-off'} {place}"
            for place in dict.fromkeys(between)
            if place not in (origin, end)
        ]
        by = f", by way of {' and '.join(passed)}," if passed else ""
        long = f"{figure(round(length, 1) if units.distance else length)} {units.distance}".strip()
        above = " above its reserve" if fleet.reserve else ""
        capped = stretch.holds < self.problem.terms.battery
        return (
            f"on {stretch.trip}, the stretch from {origin} to {end}{by} has no site. It is {long} "
            f"long and takes {units.charge(stretch.energy * unit)} of energy, and the battery "
            f"holds {units.charge(stretch.holds * unit)}{above}"
            f"{' at charging.max_charge' if capped else ''}."
        )

    def _holds(self, point: int) -> float:
        return self.problem.terms.battery if point < self.depots else self.problem.terms.cap

    def _best_point(self, approach: Floats, stretch: Floats) -> int:
        hindrance = np.where(approach > self.problem.terms.cap, approach, 0.0)
        return int(np.lexsort((stretch, np.maximum(hindrance, stretch)))[0])

    def _best_sites(self, first: Floats, last: Floats) -> tuple[int, int]:
        """Return where the loaded chain begins and ends."""
        b, y = first.argmin(), last.argmin()
        enough = max(first[b], self.laden.energy[b, y], last[y])
        rows, columns = np.flatnonzero(first <= enough), np.flatnonzero(last <= enough)
        ends = np.maximum(first[rows, None], last[columns])
        worst = np.maximum(ends, self.laden.energy[np.ix_(rows, columns)])
        row, column = divmod(int(worst.argmin()), len(columns))
        return int(rows[row]), int(columns[column])

    def _hop(self, trip: str, laden: bool, origin: int, end: int) -> Stretch:
        table, skip = (self.laden, self.depots) if laden else (self.empty, 0)
        a, b = (skip + k for k in divmod(int(table.hop[origin, end]), len(table.hop)))
        energy = float(table.energy[origin, end])
        parts = (0.0, energy) if laden else (energy, 0.0)
        return Stretch(trip, (self.names[a], self.names[b]), *parts, self._holds(a))


def _excess(stretch: Stretch) -> float:
    return stretch.energy - stretch.holds
