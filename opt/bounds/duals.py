"""What the LP and the pricing hand each other: duals, columns, and a branch's choices."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.problem import Terms, building_cost, fewest_trucks

Path = tuple[int, ...]  # nodes, from depot to depot
Leg = tuple[int, int]
Range = tuple[int, int]  # the least and the most
NEGLIGIBLE = 1e-3  # of the highest toll: a lower one would only make labels


class Spell(NamedTuple):
    """On a pile. It counts at the moments strictly between the two times."""

    site: int
    start: float
    end: float


class Column(NamedTuple):
    path: Path
    cost: float
    spells: tuple[Spell, ...] = ()


class Duals(NamedTuple):
    """All but the first two are 0 or more."""

    task: Floats
    depot: Floats  # for starting there, refunded for ending there
    call: Floats  # per task and site: towards the station's cost
    limit: Floats = np.zeros(0)  # per limit on a mixed fleet
    toll: Floats = np.zeros((0, 0))  # per site and moment: for holding a pile then
    pile: Floats = np.zeros(1)  # for the limit on all piles together

    def towards(self, other: "Duals", share: float) -> "Duals":
        mixed = Duals(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))
        mixed.toll[mixed.toll < NEGLIGIBLE * mixed.toll.max(initial=0.0)] = 0.0
        return mixed


class Choice(NamedTuple):
    """What the plans of one branch have in common."""

    piles: tuple[Range, ...]  # per site
    trucks: Range
    barred: frozenset[Leg] = frozenset()  # among tasks and sites
    forced: frozenset[Leg] = frozenset()  # its tasks have no other neighbour on that side

    def with_piles(self, site: int, least: int, most: int) -> "Choice":
        return self._replace(piles=(*self.piles[:site], (least, most), *self.piles[site + 1 :]))

    @property
    def closed(self) -> list[int]:
        return [site for site, (_, most) in enumerate(self.piles) if not most]

    def fits(self, terms: Terms) -> bool:
        least = np.array([piles for piles, _ in self.piles], int)
        return bool((least > 0).sum() <= terms.max_stations and least.sum() <= terms.max_piles)

    def legs_allowed(self, terms: Terms) -> NDArray[np.bool_]:
        """Return which legs are allowed among tasks, sites, and a last node for all depots."""
        allowed = np.ones((terms.tasks + terms.sites + 1,) * 2, bool)
        for here, there in self.forced:
            allowed[here] &= here >= terms.tasks
            allowed[:, there] &= there >= terms.tasks
        for legs, verdict in ((self.forced, True), (self.barred, False)):
            for leg in legs:
                allowed[leg] = verdict
        allowed[:, [terms.tasks + site for site in self.closed]] = False
        return allowed


def open_choice(terms: Terms) -> Choice:
    piles = zip(terms.site["built"].tolist(), terms.site["most"].tolist(), strict=True)
    return Choice(tuple(piles), (fewest_trucks(terms), terms.max_trucks))


def calls(terms: Terms, path: Path) -> list[tuple[int, int]]:
    """Return each charge's task and site."""
    return [
        (task, site - terms.tasks) for task, site in pairwise(path[1:-1]) if site >= terms.tasks
    ]


def best_layout(terms: Terms, choice: Choice, duals: Duals) -> float:
    """Return the least that stations and piles can cost, less the prices and tolls that they
    collect."""
    least, most = np.reshape(choice.piles, (-1, 2)).T
    rent = duals.pile - (duals.toll.sum(axis=1) if duals.toll.size else 0.0)
    # The cost is linear from the first pile on, so one end of the range is best.
    ends = [building_cost(terms, piles) + rent * piles for piles in (np.maximum(least, 1), most)]
    stations = np.minimum(*ends) - duals.call.sum(axis=0)
    built, others = stations[least > 0], np.sort(stations[(least == 0) & (most > 0)])
    chosen = np.minimum(others[: terms.max_stations - len(built)], 0)
    return float(built.sum() + chosen.sum() - duals.pile[0] * terms.max_piles)
