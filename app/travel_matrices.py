"""The verb `matrices`."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from haulwatt.inputs import ScenarioLike, as_scenario

if TYPE_CHECKING:
    import pandas as pd


class Matrices(NamedTuple):
    """From each row's place to each column's. A figure is infinite where no road leads."""

    times: pd.DataFrame
    distances: pd.DataFrame


def matrices(scenario: ScenarioLike) -> Matrices:
    """Return the quickest paths between the depots, the tasks' places and the sites, in that order.

    They are in the scenario's own units, so times are in minutes where it has any.
    """
    import pandas as pd

    given = as_scenario(scenario)
    ends = (end for task in given.tasks for end in (task.pickup, task.dropoff))
    places = list(dict.fromkeys([*given.fleet.depots, *ends, *given.charging.sites]))
    tables = given.network.table(places, places)
    return Matrices(*(pd.DataFrame(table, places, places) for table in tables))
