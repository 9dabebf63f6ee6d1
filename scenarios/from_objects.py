"""A scenario from a NetworkX graph and a pandas table, with no files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx

from haulwatt.scenarios.assemble import (
    LINKS,
    NODES,
    SETTINGS,
    TASKS,
    assemble_network,
    assemble_scenario,
)
from haulwatt.scenarios.csv_table import match_header
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.sections import Section, as_id
from haulwatt.scenarios.tables import Columns, Table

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
    speed: float | None = None,
    distance: str = "distance",
    time: str = "time",
    name: str = "scenario",
) -> Scenario:
    """Build a scenario in memory. The mappings take the keys of the scenario file's sections.

    `distance` and `time` name the edge attributes; an undirected graph's roads are two-way.
    `tasks` has the columns pickup, dropoff and start, and an id column or else its index.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph: expected a NetworkX graph, not {type(graph).__name__}.")
    check_count("graph", graph.number_of_edges(), LINKS.most, LINKS.things)
    edges = list(graph.edges(data=True))
    links = {
        "from": [tail for tail, _, _ in edges],
        "to": [head for _, head, _ in edges],
        "distance": [data.get(distance) for _, _, data in edges],
    }
    if any(time in data for _, _, data in edges) or not edges:
        links["time"] = [data.get(time) for _, _, data in edges]
    placed = {node: data for node, data in graph.nodes(data=True) if {"x", "y"} <= data.keys()}
    points = {"id": list(placed), **{axis: [at[axis] for at in placed.values()] for axis in "xy"}}

    roads = {"speed": speed, "two_way": not graph.is_directed()}
    network = assemble_network(
        _table("graph", [f"edge {tail} to {head}" for tail, head, _ in edges], links, LINKS),
        Section("build_scenario", "", roads, None),
        positions=_table("graph", [f"node {node}" for node in placed], points, NODES),
        nodes=map(as_id, graph),
    )
    settings = {"fleet": fleet, "charging": charging, "costs": costs, "rules": rules}
    document = Section("build_scenario", "", settings, SETTINGS)
    return assemble_scenario(name, network, _task_table(tasks), document)


def _task_table(tasks: pd.DataFrame) -> Table:
    import pandas as pd

    if not isinstance(tasks, pd.DataFrame):
        raise InputError(f"tasks: expected a pandas DataFrame, not {type(tasks).__name__}.")
    check_count("tasks", len(tasks), TASKS.most, TASKS.things)
    wanted = TASKS._replace(required=TASKS.required[1:], optional=("id",))
    index = match_header("tasks", [str(name) for name in tasks.columns], wanted)
    cells = tasks.astype(object).where(tasks.notna(), None)
    values = {"id": list(tasks.index)} | {name: list(cells.iloc[:, k]) for name, k in index.items()}
    return _table("tasks", [f"row {label}" for label in tasks.index], values, TASKS)


def _table(
    source: str, places: Sequence[str], values: Mapping[str, Sequence[object]], columns: Columns
) -> Table:
    cells = {
        name: ["" if value is None else as_id(value) for value in column]
        for name, column in values.items()
    }
    return Table(source, places, cells, columns, None, ".")
