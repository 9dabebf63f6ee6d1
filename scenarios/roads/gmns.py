"""GMNS: link.csv, node.csv, config.csv and the tables of uses, in one folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.limits import MAX_LINKS
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.base import Context, Roads, from_links, reverse
from haulwatt.scenarios.roads.crs import apply_crs
from haulwatt.scenarios.roads.gmns_uses import open_to_trucks
from haulwatt.scenarios.roads.lengths import length_per_line
from haulwatt.scenarios.roads.link_table import NODES, read_flag, read_positions, read_speeds
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import read_table
from haulwatt.scenarios.values.quantities import Measure

LINKS = Columns(
    "links",
    MAX_LINKS,
    ("from_node_id", "to_node_id", "length"),
    ("length", "free_speed"),
    ("directed", "free_speed", "allowed_uses", "facility_type", "lanes"),
)
CONFIG = Columns("settings", 1, (), (), ("long_length", "speed", "crs"))
NODE_HEADERS = {"id": "node_id", "x": "x_coord", "y": "y_coord"}
NOT_APPLIED = ("link_tod.csv", "segment.csv", "segment_tod.csv", "movement.csv")
METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0, "mi": 1609.344}
ROAD_PER_DEGREES = (0.7, 3.0)  # a typical link's length over its straight line
ROAD_PER_PLANE = (0.2, 3.0)  # the same where x and y may be metres or feet


def read_gmns(folder: Path, context: Context) -> Roads:
    files = {file.name.casefold(): file for file in folder.iterdir()}
    if "link.csv" not in files:
        raise InputError(f"{folder}: no link.csv here. Name a GMNS folder, or a file.")
    style = context.style_for(files["link.csv"])
    cells = read_table(files["config.csv"], CONFIG, style).cells if "config.csv" in files else {}
    config = {key: column[0] for key, column in cells.items() if column and column[0] != "NaN"}
    units = _units(folder, config, context)
    whole = replace(read_table(files["link.csv"], LINKS, style), units=units)
    admitted = open_to_trucks(whole, files, context)
    table = whole.only([row for row, is_open in enumerate(admitted) if is_open])
    if len(whole) and not len(table):
        raise InputError(f'{whole.source}: no link is open to trucks. Add "truck" to allowed_uses.')
    roads = from_links(_links(table, context))
    roads.closed = {*whole.ids("from_node_id"), *whole.ids("to_node_id")} - set(roads.nodes)
    roads.files = [file for name, file in files.items() if name.endswith(".csv")]
    if "node.csv" in files:
        nodes = read_table(files["node.csv"], NODES, style._replace(headers=NODE_HEADERS))
        roads.positions, roads.source = read_positions(nodes)[0], nodes.source
        apply_crs(roads, config.get("crs", ""), context)
        if units["length"]:
            _check_lengths(table, roads, context)
    if others := [name for name in NOT_APPLIED if name in files]:
        context.reading.warn(
            f"{folder}: not applied: {', '.join(others)}. Trucks may take every turn, and every "
            "link that link.csv opens to them, at any hour."
        )
    context.reading.notes.append(
        f"{folder}: GMNS; lengths in {units['length'] or 'no stated unit'}, "
        f"{counted(len(whole) - len(table), 'link')} left out as closed to trucks."
    )
    return roads


def _units(folder: Path, config: Mapping[str, str], context: Context) -> dict[str, str]:
    wanted = [("length", "distance", "long_length"), ("free_speed", "speed", "speed")]
    units = {}
    for column, kind, key in wanted[: 1 if context.speed else 2]:
        units[column] = context.unit(kind, config.get(key, ""))
        if not units[column] and (context.measure.has_units or not context.speed):
            raise InputError(
                f"{folder}: no config.csv gives the unit of {column}. Set network.units.{kind}."
            )
        try:
            if units[column]:
                Measure("kWh", "km").convert(1.0, units[column], kind)
        except ValueError as error:
            raise InputError(f'{folder / "config.csv"}: {key} "{units[column]}" {error}') from None
    return units


def _links(table: Table, context: Context) -> list[Link]:
    distances = table.quantities("length", "distance", context.measure)
    if context.speed:
        times = [distance / context.speed for distance in distances]
    else:
        metric = Measure("kWh", "km")
        km = table.quantities("length", "distance", metric)
        speeds = read_speeds(table, "free_speed", metric)
        times = [length / speed for length, speed in zip(km, speeds, strict=True)]
    links = list(map(Link, table.ids("from_node_id"), table.ids("to_node_id"), distances, times))
    directed = table.each("directed", read_flag)
    return links + [reverse(link) for link, d in zip(links, directed, strict=True) if d is False]


def _check_lengths(table: Table, roads: Roads, context: Context) -> None:
    """Check links against a projection's coordinates, which must be metres or feet."""
    if (ratio := length_per_line(roads, degrees=roads.geographic)) is None:
        return
    unit = table.units["length"]
    stated = 1000 * Measure("kWh", "km").convert(1, unit, "distance")
    ratio *= stated / context.per(unit, "distance") / (1000 if roads.geographic else 1)
    least, most = ROAD_PER_DEGREES if roads.geographic else ROAD_PER_PLANE
    if not least < ratio < most:
        fitting = [name for name, size in METRES.items() if least < ratio * size / stated < most]
        context.reading.warn(
            f"{table.source}: read in {unit}, the lengths disagree with the coordinates by a "
            f"factor of about {max(ratio, 1 / ratio):,.1f}. They may be in "
            f"{' or '.join(fitting) or 'another unit'}: state it as network.units.distance."
        )
