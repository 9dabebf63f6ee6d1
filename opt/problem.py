"""A scenario as arrays. Tasks, then sites, then depots are the nodes of one routing problem.

Charge is counted from the reserve upwards, so a flat battery is always 0.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # the solver's process starts sooner without the readers' libraries
    from haulwatt.scenarios.scenario import Scenario

Records: TypeAlias = Any  # a structured array; kernels read its fields as attributes

NODE = np.dtype(
    [
        ("start", "f8"),
        ("time", "f8"),  # from the start of loading to the end of unloading
        ("energy", "f8"),
        ("lateness", "f8"),  # price
        ("fee", "f8"),  # for the loaded drive
        ("latest", "f8"),
        ("refill", "f8"),  # at a depot: its price above `Terms.least_price`
        ("exit", "i4"),  # its row of the arc table
        ("entry", "i4"),  # its column
    ]
)
ARC = np.dtype([("time", "f8"), ("energy", "f8")])
SITE = np.dtype(
    [
        ("rate", "f8"),
        ("energy", "f8"),
        ("station", "f8"),
        ("pile", "f8"),
        ("built", "i4"),
        ("most", "i4"),
        ("closes", "f8"),  # an outage that a robust plan allows for
        ("reopens", "f8"),
    ]
)
BAND = np.dtype([("low", "f8"), ("high", "f8"), ("rate", "f8")])


class Terms(NamedTuple):
    travel: float
    lateness: float
    queueing: float
    truck: float
    energy: float  # the lowest price at any site
    refill: float
    least_price: float  # of those two
    site: Records
    outsource: NDArray[np.float64]  # per task; infinite where that is not allowed
    penalty: float  # for running flat or missing a deadline; more than any valid plan costs
    battery: float
    cap: float  # where charging stops
    rounding: float  # a shortfall this small is float noise, not a flat battery
    curve: Records  # bands that cover the battery, or none
    plug_in: float
    longest_charge: float
    shift_start: float
    tasks: int
    sites: int
    depots: int
    max_trucks: int  # also the number of the carrier, whose route is the outsourced tasks
    max_tasks: int
    max_stations: int  # these three count what is already built too
    max_station_piles: int
    max_piles: int
    charge_before_return: bool
    partial: bool
    deadlines: bool
    outsourcing: bool
    toll_rate: float = 0.0  # toll periods per unit of time; 0 where there are no tolls
    patience: float = np.inf  # the longest wait; after it a truck shares a pile, at a price
    sharing: float = 0.0
    blur: float = 0.0  # half-width of the noise on times that a robust plan allows for
    failure: float = 0.0  # what such a plan would pay to avoid a day with a missed deadline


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
    def usable_sites(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.terms.site["most"])

    @property
    def depot_nodes(self) -> NDArray[np.intp]:
        return self.terms.tasks + self.terms.sites + np.arange(self.terms.depots)


def building_cost(terms: Terms, piles: NDArray[Any]) -> NDArray[np.float64]:
    """Per site."""
    new = np.maximum(piles - terms.site["built"], 0)
    return np.asarray(terms.site["station"] * (piles > 0) + terms.site["pile"] * new)


def with_stations(problem: Problem, piles: NDArray[np.int32]) -> Problem:
    """With exactly these piles standing, and paid for."""
    site = problem.terms.site.copy()
    site["built"], site["most"], site["station"] = piles, piles, 0.0
    terms = problem.terms._replace(
        site=site,
        max_stations=int((piles > 0).sum()),
        max_station_piles=int(piles.max(initial=0)),
        max_piles=int(piles.sum()),
    )
    return problem._replace(terms=terms)


def fewest_trucks(terms: Terms) -> int:
    return -(-int(np.isinf(terms.outsource).sum()) // max(terms.max_tasks, 1))


def build_problem(scenario: Scenario) -> Problem:
    """Where no road leads, an arc takes infinite energy and a finite time."""
    tasks, fleet, costs = scenario.tasks, scenario.fleet, scenario.costs
    places = [*scenario.charging.sites, *fleet.depots]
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
    drive, laden = np.nan_to_num(loaded[:, 0], posinf=longest), fleet.consumption_loaded
    node = np.zeros(len(exit_of), NODE)
    node["exit"], node["entry"], node["latest"] = exit_of, entry_of, np.inf
    loads, depots = node[: len(tasks)], node[-len(fleet.depots) :]
    loads["start"] = [task.start for task in tasks]
    loads["time"] = drive + [task.loading + task.unloading for task in tasks]
    loads["energy"] = _energy(loaded[:, 1], fleet.consumption if laden is None else laden)
    loads["lateness"], loads["fee"] = costs.lateness, costs.travel * drive
    loads["latest"] = [np.inf if task.latest is None else task.latest for task in tasks]
    depots["latest"] = np.inf if fleet.shift_end is None else fleet.shift_end
    node["latest"] += 1e-12 * node["latest"] + 1e-9  # float noise does not miss a deadline
    terms = _terms(scenario, node, longest)
    depots["refill"] = terms.refill - terms.least_price
    return Problem(terms, node, arc)


def _energy(distance: NDArray[np.float64], consumption: float) -> NDArray[np.float64]:
    return np.multiply(distance, consumption, out=distance, where=np.isfinite(distance))


def _terms(scenario: Scenario, node: Records, longest: float) -> Terms:
    fleet, charging, costs = scenario.fleet, scenario.charging, scenario.costs
    tasks, most_tasks = len(scenario.tasks), scenario.rules.max_tasks_per_truck
    trucks = _least(tasks, fleet.max_trucks) if most_tasks != 0 else 0
    site, battery = _sites(scenario, trucks), fleet.battery - fleet.reserve
    usable, existing = site[site["most"] > 0], int((site["built"] > 0).sum())
    edges = [-np.inf, *(level - fleet.reserve for level, _ in charging.curve), np.inf]
    powers = [np.inf, *(power for _, power in charging.curve)]
    bands = list(zip(edges, edges[1:], powers, strict=False)) if charging.curve else []
    longest_charge = charging.plug_in + battery / min([*usable["rate"], *powers])
    outsource = np.array([np.inf if t.outsource is None else t.outsource for t in scenario.tasks])
    energy = float(usable["energy"].min()) if len(usable) else max(costs.energy, costs.refill)

    busy = float(node["time"].sum()) + tasks * (3 * longest + longest_charge)
    horizon = float(node["start"].max(initial=fleet.shift_start)) + busy
    dearest = costs.travel * busy + outsource[np.isfinite(outsource)].sum()
    dearest += tasks * (
        (costs.lateness + costs.queueing) * horizon
        + (site["energy"].max(initial=0) + costs.refill) * battery
        + costs.truck
        + (site["station"] + site["pile"]).sum()
    )
    stations = _least(len(usable) - existing, charging.max_stations, charging.max_piles)
    room = int((site["most"] - site["built"]).sum())
    return Terms(
        travel=costs.travel,
        lateness=costs.lateness,
        queueing=costs.queueing,
        truck=costs.truck,
        energy=energy,
        refill=costs.refill,
        least_price=min(energy, costs.refill),
        site=site,
        outsource=outsource,
        penalty=float(2 * dearest) or 1.0,
        battery=battery,
        cap=battery if charging.max_charge is None else charging.max_charge - fleet.reserve,
        rounding=1e-12 * fleet.battery,
        curve=np.array(bands, BAND),
        plug_in=charging.plug_in,
        longest_charge=float(longest_charge),
        shift_start=fleet.shift_start,
        tasks=tasks,
        sites=len(site),
        depots=len(fleet.depots),
        max_trucks=trucks,
        max_tasks=_least(tasks, most_tasks),
        max_stations=existing + stations,
        max_station_piles=int(site["most"].max(initial=0)),
        max_piles=int(site["built"].sum()) + _least(room, charging.max_piles),
        charge_before_return=scenario.rules.charge_before_return,
        partial=charging.partial,
        deadlines=bool(np.isfinite(node["latest"]).any()),
        outsourcing=bool(np.isfinite(outsource).any()),
    )


def _sites(scenario: Scenario, trucks: int) -> Records:
    charging, rows = scenario.charging, []
    for site in map(scenario.site, charging.sites):
        new = None if charging.max_piles is None else site.built + charging.max_piles
        most = max(site.built, _least(trucks, site.max_piles, new))
        if charging.max_stations == 0 and not site.built:
            most = 0
        rows.append((site.rate, site.energy, site.station, site.pile, site.built, most, 0, 0))
    return np.array(rows, SITE)


def _least(natural: int, *limits: int | None) -> int:
    return min([natural, *(limit for limit in limits if limit is not None)])
