"""Each grid connection's power on each day, and many days laid over each other."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import Shift, Tariff
from haulwatt.scenarios.series import is_daily
from haulwatt.scenarios.units import DAY, Units
from haulwatt.sim.power import Connection, Step, loads
from haulwatt.validation.result import Result

SLOT = 5.0  # minutes over which many days are compared


class Load(NamedTuple):
    """One connection's steps on each day. Powers are energy per time."""

    at: Connection
    days: list[list[Step]]
    limit: float | None
    tariff: Tariff

    @property
    def peak(self) -> tuple[int, Step]:
        """The first day with the highest power, and that step."""
        steps = ((k, step) for k, day in enumerate(self.days) for step in day)
        return max(steps, key=lambda found: round(found[1].power, 6))


def connections(result: Result) -> list[Load]:
    """Return the depots and then the stations that ever draw power."""
    scenario = result.scenario
    days = [loads(scenario, trace) for trace in result._traces()]
    limits = {site.id: site.grid_limit for site in scenario.charging.table}
    depots = dict.fromkeys([*scenario.fleet.depots, *(t.depot for t in result.plan.trucks)])
    found: list[tuple[Connection, float | None, Tariff]] = []
    for place in depots:
        terms = scenario.depot(place)
        found.append((Connection(place, "depot"), terms.grid_limit, terms.tariff))
    for place in dict.fromkeys(station.site for station in result._stations):
        found.append((Connection(place, "station"), limits.get(place), scenario.site(place).tariff))
    # Days that are laid over each other can share only a tariff that repeats daily.
    every = (
        Load(
            at,
            [day.get(at, []) for day in days],
            limit,
            tariff if len(days) == 1 or is_daily(tariff) else (),
        )
        for at, limit, tariff in found
    )
    return [load for load in every if any(load.days)]


def minute_of_day(units: Units, time: float) -> float:
    moment = units.moment(time)
    return 60.0 * moment.hour + moment.minute if moment else time % DAY


def by_the_clock(units: Units, shift: Shift, steps: list[Step]) -> list[Step]:
    """Return the power by local minutes, counted from the midnight before the shift."""

    def ahead(time: float) -> float:
        moment = units.moment(time)
        return ((moment and moment.utcoffset()) or timedelta()) / timedelta(minutes=1)

    zero, usual = shift.start - minute_of_day(units, shift.start), ahead(shift.start)
    clocks_change = ahead(shift.morning) != usual

    def shown(time: float) -> float:
        return time - zero + (ahead(time) - usual if clocks_change else 0.0)

    return [Step(shown(a), max(shown(a), shown(b)), power) for a, b, power in steps]


def across_days(days: list[list[Step]], span: tuple[float, float]) -> tuple[Floats, Floats, Floats]:
    """Return the slots' edges, and in each the highest and the mean power."""
    edges = np.arange(span[0], span[1] + SLOT, SLOT)
    highest, energy = np.zeros((2, len(edges) - 1))
    for steps in filter(None, days):
        starts, ends, powers = np.array(steps).T
        overlap = np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1])
        highest = np.maximum(highest, (powers[:, None] * (overlap > 0)).max(axis=0))
        energy += powers @ overlap.clip(0)
    return edges, highest, energy / SLOT / len(days)
