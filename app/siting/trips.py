"""The trips along which sites are wanted."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips

Trip = tuple[str, ...]  # the places that it calls at
Pair = tuple[str, str]

NEXT_PICKUPS = 2  # the nearest to a drop-off, which a truck is likely to go on to
ORIGINS_AT_ONCE = 200  # keeps the table of times small


def likely_trips(scenario: Scenario) -> list[Trip]:
    """List each load's round trip from its nearest depot, longest first, then the empty runs."""
    network, depots = scenario.network, scenario.fleet.depots
    loads = network.legs(dict.fromkeys((task.pickup, task.dropoff) for task in scenario.tasks))
    driven = [load for load, leg in loads.items() if leg.time < math.inf]
    driven.sort(key=lambda load: -loads[load].distance)
    out = network.table(depots, [pickup for pickup, _ in driven])[0].T
    back = network.table([dropoff for _, dropoff in driven], depots)[0]
    rounds, homeward = list[Trip](), list[Trip]()
    for load, there, home in zip(driven, out, back, strict=True):
        if (there + home).min() < math.inf:
            depot = depots[(there + home).argmin()]
            rounds.append((depot, *load, depot))
            homeward.append((load[1], depots[home.argmin()]))
    return list(dict.fromkeys([*rounds, *homeward, *_to_next_pickups(scenario)]))


def legs_of(trips: list[Trip]) -> list[Pair]:
    return list(dict.fromkeys(leg for trip in trips for leg in pairwise(trip)))


def _to_next_pickups(scenario: Scenario) -> Iterator[Trip]:
    """List the runs from each drop-off to the nearest pickups that a truck reaches in time."""
    network, tasks = scenario.network, scenario.tasks
    free: dict[str, float] = {}
    last: dict[str, float] = {}
    for task, trip in zip(tasks, loaded_trips(scenario), strict=True):
        done = task.start + task.loading + trip.time + task.unloading
        free[task.dropoff] = min(done, free.get(task.dropoff, math.inf))
        last[task.pickup] = max(task.latest or task.start, last.get(task.pickup, 0.0))
    dropoffs, pickups, until = list(free), list(last), np.array(list(last.values()))
    for first in range(0, len(dropoffs), ORIGINS_AT_ONCE):
        batch = dropoffs[first : first + ORIGINS_AT_ONCE]
        for dropoff, times in zip(batch, network.table(batch, pickups)[0], strict=True):
            in_time = np.flatnonzero(free[dropoff] + times <= until)
            nearest = in_time[np.argsort(times[in_time], kind="stable")[:NEXT_PICKUPS]]
            yield from ((dropoff, pickups[k]) for k in nearest)
