"""What a driver knows when deciding how to go on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.plan import Stop, Truck
from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.station import ChargingStation


@dataclass(frozen=True)
class Outlook:
    """The present, and the stops that are left. It holds nothing about the future."""

    truck: Truck  # as planned
    kind: TruckType  # with today's battery
    time: float
    place: str
    soc: float
    load: Task | None  # on board; then it is the first of `stops`, with the rest of its `via`
    stops: tuple[Stop, ...]
    closed: frozenset[str]  # the stations that have no pile open now
    turned_away: bool  # the truck has come for its next charge, and that station is closed
    _scenario: Scenario
    _tasks: Mapping[str, Task]
    _legs: Mapping[tuple[str, str], Leg]
    _stations: Mapping[str, ChargingStation]
    _consumption: float  # today's, as a multiple of the plan's
    _charges_allowed: float  # in a row, from here on

    @property
    def stations(self) -> tuple[str, ...]:
        """The sites that have piles, ours or public."""
        return tuple(self._stations)

    def energy(self, origin: str, destination: str, loaded: bool = False) -> float:
        """Return what a leg takes today, between two places of the route or its stations."""
        rate = energy_rate(self.kind, loaded=loaded)
        return rate * self._legs[origin, destination].distance * self._consumption


# A policy returns the stops to make from now on. A load that it leaves out is lost.
Policy = Callable[[Outlook], Sequence[Stop]]
