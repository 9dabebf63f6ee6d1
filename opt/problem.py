"""A scenario as arrays. Tasks, then sites, then depots are the nodes of one routing problem."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from haulwatt.scenarios.scenario import Scenario

Records: TypeAlias = Any  # a structured array; kernels read its fields as attributes

NODE = np.dtype(
    [
        ("start", "f8"),
        ("time", "f8"),  # of the loaded drive; sites and depots have none
        ("energy", "f8"),
        ("lateness", "f8"),  # price
        ("exit", "i4"),  # its row of the arc table
        ("entry", "i4"),  # its column
    ],
    align=True,
)
ARC = np.dtype([("time", "f8"), ("energy", "f8")])


class Terms(NamedTuple):
    travel: float
    lateness: float
    energy: float
    queueing: float
    truck: float
    station: float
    pile: float
    penalty: float  # for running flat; more than any valid plan costs
    battery: float
    rounding: float  # a shortfall this small is float noise, not a flat battery
    rate: float
    tasks: int
    sites: int
    depots: int
    max_trucks: int
    max_tasks: int
    max_stations: int
    max_station_piles: int
    max_piles: int
    charge_before_return: bool
    toll_rate: float = 0.0  # toll periods per unit of time; 0 where there are no tolls
    patience: float = np.inf  # the longest wait; after it a truck shares a pile, at a price
    sharing: float = 0.0


class Problem(NamedTuple):
    terms: Terms
    node: Records
    arc: Records  # by place, since many tasks share one
    toll: NDArray[np.float64] = np.zeros((0, 0))  # per site: a pile's rent up to each period

    def arcs(self, origins: Any, destinations: Any) -> Records:
        """The arc from each origin node (row) to each destination node (column)."""
        return self.arc[np.ix_(self.node["exit"][origins], self.node["entry"][destinations])]

    @property
    def task_nodes(self) -> NDArray[np.intp]:
        return np.arange(self.terms.tasks)

    @property
    def site_nodes(self) -> NDArray[np.intp]:
        return self.terms.tasks + np.arange(self.terms.sites)

    @property
    def depot_nodes(self) -> NDArray[np.intp]:
        return self.terms.tasks + self.terms.sites + np.arange(self.terms.depots)


def build_problem(scenario: Scenario) -> Problem:
    """Where no road leads, an arc takes infinite energy and a finite time."""
    tasks, fleet, charging = scenario.tasks, scenario.fleet, scenario.charging
    places = [*charging.sites, *fleet.depots]
    exits, exit_of = np.unique([task.dropoff for task in tasks] + places, return_inverse=True)
    entries, entry_of = np.unique([task.pickup for task in tasks] + places, return_inverse=True)
    time, distance = scenario.network.table(exits.tolist(), entries.tolist())
    longest = float(time.max(where=np.isfinite(time), initial=0.0))
    arc = np.empty(time.shape, ARC)
    arc["time"] = np.minimum(time, longest, out=time)
    arc["energy"] = _energy(distance, fleet.consumption)

    pairs = [(task.pickup, task.dropoff) for task in tasks]
    legs = scenario.network.legs(pairs)
    loaded = np.array([legs[pair] for pair in pairs]).reshape(-1, 2)
    node = np.zeros(len(exit_of), NODE)
    node["exit"], node["entry"] = exit_of, entry_of
    loads = node[: len(tasks)]
    loads["start"] = [task.start for task in tasks]
    loads["time"] = np.nan_to_num(loaded[:, 0], posinf=longest)
    loads["energy"] = _energy(loaded[:, 1], fleet.consumption)
    loads["lateness"] = scenario.costs.lateness
    return Problem(_terms(scenario, loads, longest), node, arc)


def _energy(distance: NDArray[np.float64], consumption: float) -> NDArray[np.float64]:
    return np.multiply(distance, consumption, out=distance, where=np.isfinite(distance))


def _terms(scenario: Scenario, loads: Records, longest: float) -> Terms:
    fleet, charging, costs = scenario.fleet, scenario.charging, scenario.costs
    tasks, sites = len(loads), len(charging.sites)
    trucks = _least(tasks, fleet.max_trucks)
    station_piles = _least(trucks, charging.max_piles_per_station, charging.max_piles)
    stations = _least(sites, charging.max_stations, charging.max_piles) if station_piles else 0
    busy = float(loads["time"].sum()) + tasks * (3 * longest + fleet.battery / charging.rate)
    horizon = float(loads["start"].max(initial=0.0)) + busy
    dearest = costs.travel * busy + tasks * (
        (costs.lateness + costs.queueing) * horizon
        + costs.energy * fleet.battery
        + costs.truck
        + sites * (costs.station + costs.pile)
    )
    return Terms(
        travel=costs.travel,
        lateness=costs.lateness,
        energy=costs.energy,
        queueing=costs.queueing,
        truck=costs.truck,
        station=costs.station,
        pile=costs.pile,
        penalty=2 * dearest or 1.0,
        battery=fleet.battery,
        rounding=1e-12 * fleet.battery,
        rate=charging.rate,
        tasks=tasks,
        sites=sites,
        depots=len(fleet.depots),
        max_trucks=trucks,
        max_tasks=_least(tasks, scenario.rules.max_tasks_per_truck),
        max_stations=stations,
        max_station_piles=station_piles,
        max_piles=_least(stations * station_piles, charging.max_piles),
        charge_before_return=scenario.rules.charge_before_return,
    )


def _least(natural: int, *limits: int | None) -> int:
    return min([natural, *(limit for limit in limits if limit is not None)])
