"""A scenario from a NetworkX graph and a pandas table, with no files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import networkx as nx

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section, as_id
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.readers.assemble import assemble_scenario, open_document
from haulwatt.scenarios.readers.depot_table import DEPOTS
from haulwatt.scenarios.readers.selection import most_tasks
from haulwatt.scenarios.readers.site_table import SITES
from haulwatt.scenarios.readers.task_table import ROUNDS, task_columns
from haulwatt.scenarios.roads.access import Access, open_roads, truck_access
from haulwatt.scenarios.roads.base import Context, Roads, reverse
from haulwatt.scenarios.roads.crs import apply_crs
from haulwatt.scenarios.roads.link_table import LINKS, NODES, read_links, read_positions
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.frames import read_frame, table_of
from haulwatt.scenarios.tables.headers import find_columns
from haulwatt.scenarios.tables.table_file import (
    TABLE_KEYS,
    UNITS_WITHOUT_UNITS,
    Style,
)

if TYPE_CHECKING:
    import pandas as pd


def build_scenario(
    graph: nx.Graph[Any],
    tasks: pd.DataFrame,
    *,
    fleet: Mapping[str, object],
    charging: Mapping[str, object] | None = None,
    costs: Mapping[str, object] | None = None,
    rules: Mapping[str, object] | None = None,
    speed: float | str | None = None,
    distance: str = "distance",
    time: str = "time",
    name: str = "scenario",
    sites: pd.DataFrame | None = None,
    clock: Mapping[str, object] | None = None,
    units: Mapping[str, str] | None = None,
    drivers: Mapping[str, object] | None = None,
    depots: pd.DataFrame | None = None,
    as_driven: bool = False,
) -> Scenario:
    """Build a scenario in memory. The mappings take the keys of the scenario file's sections.

    `distance` and `time` name the edge attributes; an undirected graph's roads are two-way.
    `tasks` has the columns pickup, dropoff and start, and an id column or else its index.
    `sites` and `depots` are a site table and a depot table. `units` gives the unit of distance,
    time or any table column. With `as_driven`, `tasks` is a log of each vehicle's rounds.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph: expected a NetworkX graph, not {type(graph).__name__}.")
    check_count("graph", graph.number_of_edges(), LINKS.most, LINKS.things)
    sections = {
        "fleet": fleet,
        "charging": charging,
        "costs": costs,
        "rules": rules,
        "clock": clock,
        "drivers": drivers,
        "tasks": {"as_driven": as_driven or None},
    }
    reading, units = Reading(), dict(units or {})
    document, settings = open_document(
        "build_scenario", sections | {"network": {"speed": speed}}, reading
    )
    measured = (*LINKS.numeric, *ROUNDS.numeric, *SITES.numeric, *DEPOTS.numeric)
    stated = Section("build_scenario", "units", units, measured)
    units = {column: stated.text(column) for column in measured if column in stated}
    if units and not settings.measure.has_units:
        raise InputError(f"build_scenario, units: {UNITS_WITHOUT_UNITS}")
    keys = document.section("network", None)
    pace = None if speed is None else settings.quantity(keys, "speed", "speed", positive=True)
    context = Context(settings.measure, reading, Style(), pace)
    roads = _roads(graph, distance, time, units, context)
    header = find_columns([str(name) for name in getattr(tasks, "columns", ())], ROUNDS, {})
    columns = task_columns(settings, header, weight_is_named="weight" in units)
    task_table = read_frame("tasks", tasks, columns._replace(most=most_tasks(settings)), units)
    site_table = None if sites is None else read_frame("sites", sites, SITES, units)
    depot_table = None if depots is None else read_frame("depots", depots, DEPOTS, units)
    fleet_keys = document.section("fleet", None)
    for key in filter(fleet_keys.__contains__, ("file", *TABLE_KEYS)):
        fleet_keys.fail(key, "no file is read here. Pass the table as depots=.")
    return assemble_scenario(
        name, document, settings, Places(roads, context), task_table, site_table, depot_table
    )


def _roads(
    graph: nx.Graph[Any], distance: str, time: str, units: Mapping[str, str], context: Context
) -> Roads:
    by_access: dict[Access, list[Link]] = {access: [] for access in Access}
    edges = []
    for tail, head, data in graph.edges(data=True):
        if truck_access(data) == Access.CLOSED:
            by_access[Access.CLOSED].append(Link(as_id(tail), as_id(head), 0, 0))
        else:
            edges.append((tail, head, data))
    links = {
        "from": [tail for tail, _, _ in edges],
        "to": [head for _, head, _ in edges],
        "distance": [data.get(distance) for _, _, data in edges],
    }
    if any(time in data for _, _, data in edges) or not edges:
        links["time"] = [data.get(time) for _, _, data in edges]
    placed = {node: data for node, data in graph.nodes(data=True) if {"x", "y"} <= data.keys()}
    points = {"id": list(placed), **{axis: [at[axis] for at in placed.values()] for axis in "xy"}}

    labels = [f"edge {tail} to {head}" for tail, head, _ in edges]
    found = read_links(
        table_of("graph", labels, links, LINKS, units), context, "build_scenario, speed"
    )
    kinds = [truck_access(data) for _, _, data in edges]
    for links_one_way in [found] if graph.is_directed() else [found, list(map(reverse, found))]:
        for link, access in zip(links_one_way, kinds, strict=True):
            by_access[access].append(link)
    roads = open_roads(by_access, [as_id(node) for node in graph])
    roads.positions = read_positions(
        table_of("graph", [f"node {n}" for n in placed], points, NODES, {})
    )[0]
    apply_crs(roads, str(graph.graph.get("crs", "")), context)
    return roads
