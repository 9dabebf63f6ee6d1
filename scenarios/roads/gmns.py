"""GMNS: link.csv, node.csv and config.csv in one folder."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.limits import MAX_LINKS
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.quantities import Measure
from haulwatt.scenarios.roads.base import Context, Roads, from_links, look_geographic
from haulwatt.scenarios.roads.link_table import NODES, read_positions
from haulwatt.scenarios.table_file import Style, read_table
from haulwatt.scenarios.tables import Columns, Table

LINKS = Columns(
    "links",
    MAX_LINKS,
    ("from_node_id", "to_node_id", "length"),
    ("length", "free_speed"),
    ("directed", "free_speed", "allowed_uses"),
)
CONFIG = Columns("settings", 1, (), (), ("long_length", "speed"))
FOR_TRUCKS = {"", "all", "auto", "car", "truck", "hgv", "freight", "motor", "sov"}
METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0, "mi": 1609.344}


def read_gmns(folder: Path, context: Context) -> Roads:
    files = {file.name.casefold(): file for file in folder.iterdir()}
    if "link.csv" not in files:
        raise InputError(f"{folder}: no link.csv here. Name a GMNS folder, or a file.")
    style = Style(context.style.encoding, context.style.decimal)
    stated = read_table(files["config.csv"], CONFIG, style).cells if "config.csv" in files else {}
    units = {
        column: context.style.units.get(ours) or next(iter(stated.get(key, ())), "")
        for column, ours, key in (
            ("length", "distance", "long_length"),
            ("free_speed", "speed", "speed"),
        )
    }
    for column, ours in (("length", "distance"), ("free_speed", "speed"))[
        : 1 if context.speed else 2
    ]:
        if not units[column] and (context.measure.has_units or not context.speed):
            raise InputError(
                f"{folder}: no config.csv gives the unit of {column}. Set network.units.{ours}."
            )
    whole = replace(read_table(files["link.csv"], LINKS, style), units=units)
    uses = whole.each("allowed_uses", lambda _, cell: set(re.split(r"\s*[,;]\s*", cell.casefold())))
    table = whole.only([row for row, allowed in enumerate(uses) if allowed & FOR_TRUCKS])

    metric = Measure("kWh", "km")
    km = table.quantities("length", "distance", metric) if units["length"] else []
    distances = table.quantities("length", "distance", context.measure)
    if context.speed:
        times = [distance / context.speed for distance in distances]
    else:
        speeds = table.quantities("free_speed", "speed", metric)
        stopped = (row for row, speed in enumerate(speeds) if speed == 0)
        table.refuse(dict.fromkeys(stopped, "free_speed is 0. Correct it, or set network.speed."))
        times = [length / speed for length, speed in zip(km, speeds, strict=True)]
    links = list(map(Link, table.ids("from_node_id"), table.ids("to_node_id"), distances, times))
    two_way = table.each("directed", lambda _, cell: cell.casefold() in ("0", "false", "no"))
    back = [Link(b, a, *rest) for (a, b, *rest), both in zip(links, two_way, strict=True) if both]
    roads = from_links(links + back)
    roads.files = list(files.values())
    if "node.csv" in files:
        mapping = {"id": "node_id", "x": "x_coord", "y": "y_coord"}
        nodes = read_table(files["node.csv"], NODES, style._replace(headers=mapping))
        roads.positions = read_positions(nodes)[0]
        roads.geographic = look_geographic(roads.positions)
        _check_lengths(table, links, km, roads, context)
    context.reading.notes.append(
        f"{folder}: GMNS; lengths in {units['length'] or 'no stated unit'}, "
        f"{counted(len(whole) - len(table), 'link')} left out as closed to trucks."
    )
    return roads


def _check_lengths(
    table: Table, links: list[Link], km: list[float], roads: Roads, context: Context
) -> None:
    """A projection's coordinates are metres or feet, so a link cannot be far from either."""
    at = roads.positions
    rows = [row for row, link in enumerate(links[: len(km)]) if link.tail in at and link.head in at]
    ends = np.array([(at[links[row].tail], at[links[row].head]) for row in rows]).reshape(-1, 2, 2)
    if roads.geographic:
        straight = 1000 * great_circle(ends[:, 0], ends[:, 1])
    else:
        straight = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    if not straight.any():
        return
    ratio = float(np.median(1000 * np.array(km)[rows][straight > 0] / straight[straight > 0]))
    if not 0.2 < ratio < 3:
        stated = 1000 * Measure("kWh", "km").convert(1, table.units["length"], "distance")
        fitting = [unit for unit, size in METRES.items() if 0.2 < ratio * size / stated < 3]
        context.reading.warn(
            f"{table.source}: read in {table.units['length']}, the lengths disagree with the "
            f"coordinates by a factor of {max(ratio, 1 / max(ratio, 1e-9)):,.0f} or more. "
            "They may be in "
            f"{' or '.join(fitting) or 'another unit'}: state it as network.units.distance."
        )
