"""Bounds for a mixed fleet. Each kind is priced on a problem of its own, from depots of its own.

A path's depots are numbered on, kind by kind.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from haulwatt.opt.bounds.duals import Column, Duals, Path, open_choice
from haulwatt.opt.bounds.fleet_limits import Limits
from haulwatt.opt.bounds.regional.pricer import Pricer
from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.problem import Problem, Terms, of_one_kind


def with_depots_per_kind(terms: Terms) -> Terms:
    return terms._replace(depots=terms.depots * max(len(terms.kinds), 1))


def of_kind(terms: Terms, path: Path, kind: int) -> Path:
    return (path[0] + kind * terms.depots, *path[1:-1], path[-1] + kind * terms.depots)


def kind_of(terms: Terms, path: Path) -> int:
    return (path[0] - terms.tasks - terms.sites) // terms.depots


def own_duals(terms: Terms, limits: Limits, duals: Duals, kind: int) -> tuple[Duals, float]:
    """Return the duals as one type sees them, and what the fleet's limits add to its trucks."""
    depot = duals.depot[kind * terms.depots : (kind + 1) * terms.depots]
    task = duals.task - duals.limit @ limits.per_task[:, kind]
    return duals._replace(task=task, depot=depot), float(duals.limit @ limits.per_truck[:, kind])


def buyable(terms: Terms) -> list[int]:
    return list(np.flatnonzero(terms.kinds["most"]).tolist()) or [0]


class MixedPricer(Pricer):
    def __init__(self, problem: Problem, limits: Limits, *, prepaid: bool, own_depot: bool) -> None:
        self.terms, self.limits, self.prepaid = problem.terms, limits, prepaid
        self.choice = open_choice(self.terms)
        self.pricers: dict[int, Pricer] = {}
        shared: dict[str, Any] = {}
        for kind in buyable(self.terms):
            own = of_one_kind(problem, kind)
            self.pricers[kind] = Pricer(own, prepaid=prepaid, own_depot=own_depot, **shared)
            shared["store"] = self.pricers[kind].store

    def set_prepaid(self, prepaid: bool) -> None:
        self.prepaid = prepaid
        for pricer in self.pricers.values():
            pricer.set_prepaid(prepaid)

    def refine(self, moments: Floats, cells: int) -> None:
        for pricer in self.pricers.values():
            pricer.refine(moments, cells)

    def price(self, duals: Duals, wanted: int, deadline: float) -> tuple[Floats, list[Column]]:
        least, paths = np.full(self.terms.tasks + self.terms.sites, np.inf), list[Column]()
        for kind, pricer in self.pricers.items():
            own, extra = own_duals(self.terms, self.limits, duals, kind)
            pricer.choice = self.choice
            lowest, found = pricer.price(own, wanted // len(self.pricers), deadline)
            least = np.minimum(least, lowest + extra)
            paths += [c._replace(path=of_kind(self.terms, c.path, kind)) for c in found]
        return least, paths

    def base(self, duals: Duals) -> float:
        return super().base(duals) - float(duals.limit @ self.limits.most)

    def cost(self, path: Path) -> float:
        kind = kind_of(self.terms, path)
        if kind not in self.pricers:
            return math.inf
        return self.pricers[kind].cost(of_kind(self.terms, path, -kind))

    def forbid_loops(self, paths: Sequence[Path]) -> bool:
        return sum(pricer.forbid_loops(paths) for pricer in self.pricers.values()) > 0

    def forbids(self, path: Path) -> bool:
        return all(pricer.forbids(path) for pricer in self.pricers.values())
