"""Each task's loaded trip: the quickest path from its pickup to its drop-off."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from haulwatt.scenarios.network import Leg, Network

if TYPE_CHECKING:
    from haulwatt.scenarios.scenario import Scenario, Task


def trips_on(network: Network, tasks: Sequence[Task]) -> list[Leg]:
    """Return the trips in the order of the tasks. One without a road is infinitely long."""
    pairs = [(task.pickup, task.dropoff) for task in tasks]
    legs = network.legs(pairs)
    return [legs[pair] for pair in pairs]


def loaded_trips(scenario: Scenario) -> list[Leg]:
    return trips_on(scenario.network, scenario.tasks)


def loaded_distances(scenario: Scenario) -> list[float]:
    """Return each task's weight in the electric share: its distance, or 0 without a road."""
    return [trip.distance if trip.time < math.inf else 0.0 for trip in loaded_trips(scenario)]
