"""The rest of a route as a flat list of the places that it calls at."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.plan import Charge, Deliver, Stop
from haulwatt.scenarios.trips import own_trip
from haulwatt.sim.fleet import energy_rate
from haulwatt.sim.reacting.outlook import Outlook


class AddedCharge(Charge):
    """A charge that the plan does not have. The driver may choose it anew later on."""


class Call(NamedTuple):
    place: str
    stop: Stop | None  # a task has two calls, at its pickup and its drop-off; the depot has None
    loaded: bool  # on the way there
    round: Leg | None = None  # that leads there, in place of the road

    def leg_from(self, here: str, legs: Mapping[tuple[str, str], Leg]) -> Leg:
        return self.round or legs[here, self.place]

    def energy_from(self, here: str, outlook: Outlook) -> float:
        rate = energy_rate(outlook.kind, loaded=self.loaded) * outlook._consumption
        return rate * self.leg_from(here, outlook._legs).distance


def calls_ahead(outlook: Outlook) -> list[Call]:
    """Return the calls to make, without the added charges that the truck has not come to yet."""
    calls = []
    for number, stop in enumerate(outlook.stops):
        if isinstance(stop, Charge):
            calls.append(Call(stop.site, stop, False))
            continue
        task = outlook._tasks[stop.task]
        if number or not outlook.load:
            calls.append(Call(task.pickup, stop, False))
        calls += [Call(charge.site, charge, True) for charge in stop.via]
        calls.append(Call(task.dropoff, stop, True, own_trip(task)))
    reached = 1 if outlook.turned_away else 0
    later = [call for call in calls[reached:] if not isinstance(call.stop, AddedCharge)]
    return [*calls[:reached], *later, Call(outlook.truck.depot, None, False)]


def as_stops(calls: Sequence[Call]) -> tuple[Stop, ...]:
    stops: list[Stop] = []
    via: list[Charge] = []
    for _, stop, loaded, _ in calls:
        if isinstance(stop, Charge):
            (via if loaded else stops).append(stop)
        elif isinstance(stop, Deliver) and loaded:
            stops.append(stop if tuple(via) == stop.via else replace(stop, via=tuple(via)))
            via = []
    return tuple(stops)
