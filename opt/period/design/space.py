"""What is bought once for all the days."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.solution import Purchase
from haulwatt.opt.model.start import keeps_every_task, kept_routes
from haulwatt.opt.model.tariffs import billed_peak
from haulwatt.opt.model.truck_types import JUST_ENOUGH, charges, in_order
from haulwatt.scenarios.scenario import Scenario


class Design(NamedTuple):
    fleet: tuple[int, ...]  # trucks per group: depot by depot, and within a depot kind by kind
    piles: tuple[int, ...]  # per site: those that may draw power at once; more may stand there

    def with_trucks(self, group: int, more: int) -> "Design":
        return self._replace(fleet=_added(self.fleet, group, more))

    def with_piles(self, site: int, more: int) -> "Design":
        return self._replace(piles=_added(self.piles, site, more))

    def joined(self, other: "Design") -> "Design":
        """Return a design that is enough for the plans of both."""
        return Design(
            *(tuple(map(max, ours, theirs)) for ours, theirs in zip(self, other, strict=True))
        )


class DesignSpace:
    """The prices of a design, and the limits that it must keep."""

    def __init__(self, scenario: Scenario, kept: Kept) -> None:
        self.scenario, self.kept, self.kinds = scenario, kept, in_order(scenario)
        self.sites = [scenario.site(site) for site in scenario.charging.sites]
        self.groups = [(depot, kind) for depot in scenario.fleet.depots for kind in self.kinds]
        self.built = np.array([site.built for site in self.sites], np.int32)
        owned = [(truck.depot, scenario.truck_type(truck.type)) for truck in kept.fleet or ()]
        routed = {route.truck: route for route in kept_routes(scenario)}.values()
        owned = owned or [(route.depot, scenario.truck_type(route.type)) for route in routed]
        self.least = Design(
            tuple(owned.count(group) for group in self.groups),
            tuple(kept.piles(scenario).tolist())
            if kept.stations is not None
            else (0,) * len(self.sites),
        )
        given = (kept.exactly and kept.fleet is not None) or keeps_every_task(scenario)
        self.given_fleet = self.least.fleet if given else None
        self.given_piles = self.least.piles if kept.exactly and kept.stations is not None else None
        nights = [(scenario.depot(depot), kind, charges(kind)) for depot, kind in self.groups]
        self.prices = np.array([kind.cost for _, kind in self.groups])
        self.night_piles = np.array([night.pile * needed for night, _, needed in nights])
        self.outlays = np.array(
            [kind.purchase + night.pile_purchase * needed for night, kind, needed in nights]
        )

    def price(self, design: Design) -> float:
        """Return the cost if each truck has a night pile, and all piles draw at once."""
        peaks = [billed_peak(self.scenario, site) for site in self.sites]
        demand = self.scenario.costs.demand * float(np.dot(peaks, design.piles))
        return self.purchases(design) + float(self.night_piles @ design.fleet) + demand

    def purchases(self, design: Design) -> float:
        """Return the cost of the trucks, stations and their piles."""
        total = float(self.prices @ design.fleet)
        for site, piles in zip(self.sites, design.piles, strict=True):
            total += site.station * (piles > 0) + site.pile * max(piles - site.built, 0)
        return total

    def outlay(self, design: Design) -> float:
        total = float(self.outlays @ design.fleet)
        for site, piles in zip(self.sites, design.piles, strict=True):
            total += site.station_purchase * (piles > 0) + site.pile_purchase * max(
                piles - site.built, 0
            )
        return total

    def purchase(self, design: Design) -> Purchase:
        fleet = np.reshape(design.fleet, (-1, len(self.kinds))).sum(axis=0)
        sites = np.flatnonzero(np.maximum(design.piles, self.built))
        return Purchase(tuple(fleet.tolist()), tuple(sites.tolist()))

    def affords(self, design: Design) -> bool:
        return self.outlay(design) <= _limit(self.scenario.rules.max_outlay) * (1 + JUST_ENOUGH)

    def allows(self, design: Design) -> bool:
        return design == self.within_limits(design)

    def within_limits(self, design: Design) -> Design:
        """Cut down to what is allowed, but never below what is kept."""
        design = design.joined(self.least)
        design = Design(
            self.given_fleet or self._fewer_trucks(design),
            self.given_piles or self._fewer_piles(design),
        )
        while not self.affords(design):
            smaller = min(self._cuts(design), key=self.outlay, default=design)
            if self.outlay(smaller) >= self.outlay(design):
                break
            design = smaller
        return design

    def _cuts(self, design: Design) -> Iterator[Design]:
        for group in np.flatnonzero(np.subtract(design.fleet, self.least.fleet)).tolist():
            yield design.with_trucks(group, -1)
        for site in np.flatnonzero(np.subtract(design.piles, self.least.piles)).tolist():
            yield design.with_piles(site, -1)

    def _fewer_trucks(self, design: Design) -> tuple[int, ...]:
        """Take trucks away, from the largest groups first."""
        scenario, fleet = self.scenario, np.array(design.fleet)
        depots, kinds = np.divmod(np.arange(len(fleet)), len(self.kinds))
        limits = [
            (depots == k, scenario.depot(d).max_trucks) for k, d in enumerate(scenario.fleet.depots)
        ]
        limits += [(kinds == k, kind.max_trucks) for k, kind in enumerate(self.kinds)]
        for members, most in [*limits, (depots >= 0, scenario.fleet.max_trucks)]:
            while (
                fleet @ members > _limit(most)
                and (spare := (fleet - self.least.fleet) * members).any()
            ):
                fleet[spare.argmax()] -= 1
        return tuple(fleet.tolist())

    def _fewer_piles(self, design: Design) -> tuple[int, ...]:
        """The smallest stations close first, and then the largest lose piles."""
        charging, standing = self.scenario.charging, np.maximum(self.built, self.least.piles)
        piles = np.minimum(design.piles, [_limit(site.max_piles) for site in self.sites])
        while np.count_nonzero(piles * (self.built == 0)) > _limit(charging.max_stations):
            new = np.flatnonzero(piles * (standing == 0))
            piles[new[piles[new].argmin()]] = 0
        while np.maximum(piles - self.built, 0).sum() > _limit(charging.max_piles):
            piles[(piles - standing).argmax()] -= 1
        return tuple(piles.astype(int).tolist())


def _added(counts: tuple[int, ...], at: int, more: int) -> tuple[int, ...]:
    return (*counts[:at], counts[at] + more, *counts[at + 1 :])


def _limit(most: float | None) -> float:
    return np.inf if most is None else most
