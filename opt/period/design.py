"""What is bought once for all the days."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.electricity import peak_power
from haulwatt.scenarios.plan import Station, Truck
from haulwatt.scenarios.scenario import Scenario

Counts = NDArray[np.int32]


class Design(NamedTuple):
    fleet: tuple[int, ...]  # trucks per depot
    piles: tuple[int, ...]  # per site: those that may draw power at once; more may stand there

    def with_trucks(self, group: int, more: int) -> "Design":
        return self._replace(fleet=_added(self.fleet, group, more))

    def with_piles(self, site: int, more: int) -> "Design":
        return self._replace(piles=_added(self.piles, site, more))

    def joined(self, other: "Design") -> "Design":
        """With enough for the plans of both."""
        return Design(
            *(tuple(map(max, ours, theirs)) for ours, theirs in zip(self, other, strict=True))
        )


class Market:
    """The prices of a design, and the limits that it must keep."""

    def __init__(
        self, scenario: Scenario, stations: Sequence[Station] | None, fleet: Sequence[Truck] | None
    ) -> None:
        self.scenario = scenario
        self.sites = [scenario.site(site) for site in scenario.charging.sites]
        self.depots = [scenario.depot(depot) for depot in scenario.fleet.depots]
        self.built = np.array([site.built for site in self.sites], np.int32)
        self.given_piles = self.given_fleet = None
        if stations is not None:
            given = {station.site: station.piles for station in stations}
            piles = [given.get(site, 0) for site in scenario.charging.sites]
            self.given_piles = tuple(np.maximum(piles, self.built).astype(int).tolist())
        if fleet is not None:
            homes = [truck.depot for truck in fleet]
            self.given_fleet = tuple(homes.count(depot) for depot in scenario.fleet.depots)

    def price(self, design: Design) -> float:
        costs, total = self.scenario.costs, 0.0
        for depot, trucks in zip(self.depots, design.fleet, strict=True):
            total += trucks * (costs.truck + depot.pile)
        for site, piles in zip(self.sites, design.piles, strict=True):
            total += site.station * (piles > 0) + site.pile * max(piles - site.built, 0)
            total += piles * costs.demand * peak_power(self.scenario, site.rate)
        return total

    def allows(self, design: Design) -> bool:
        return design == self.within_limits(design)

    def within_limits(self, design: Design) -> Design:
        """Cut down to what is allowed, at the smallest stations and the largest depots first."""
        charging = self.scenario.charging
        fleet = np.clip(design.fleet, 0, [_limit(depot.max_trucks) for depot in self.depots])
        while fleet.sum() > _limit(self.scenario.fleet.max_trucks):
            fleet[fleet.argmax()] -= 1
        piles = np.clip(design.piles, 0, [_limit(site.max_piles) for site in self.sites])
        while len(new := np.flatnonzero(piles * (self.built == 0))) > _limit(charging.max_stations):
            piles[new[piles[new].argmin()]] = 0
        while (added := np.maximum(piles - self.built, 0)).sum() > _limit(charging.max_piles):
            piles[added.argmax()] -= 1
        return Design(
            self.given_fleet or tuple(fleet.astype(int).tolist()),
            self.given_piles or tuple(piles.astype(int).tolist()),
        )


def _added(counts: tuple[int, ...], at: int, more: int) -> tuple[int, ...]:
    return (*counts[:at], counts[at] + more, *counts[at + 1 :])


def _limit(most: int | None) -> float:
    return np.inf if most is None else most
