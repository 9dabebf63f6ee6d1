"""Each task's loaded trip: the quickest path from its pickup to its drop-off, or its round."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from haulwatt.scenarios.network import Leg, Network

if TYPE_CHECKING:
    from haulwatt.scenarios.scenario import Scenario, Task


def trips_on(network: Network, tasks: Sequence[Task]) -> list[Leg]:
    """Return the trips in the order of the tasks. One without a road is infinitely long."""
    legs = network.legs([(task.pickup, task.dropoff) for task in tasks if not task.is_round])
    return [own_trip(task) or legs[task.pickup, task.dropoff] for task in tasks]


def own_trip(task: Task) -> Leg | None:
    """Return a round's own time and distance, or None for a task that takes the road's."""
    return None if task.duration is None else Leg(task.duration, task.distance or 0.0)


def loaded_trips(scenario: Scenario) -> list[Leg]:
    return trips_on(scenario.network, scenario.tasks)


def loaded_distances(scenario: Scenario) -> list[float]:
    """Return each task's weight in the electric share: its distance, or 0 without a road."""
    return [trip.distance if trip.time < math.inf else 0.0 for trip in loaded_trips(scenario)]
