"""The `[network]` section of a scenario file."""

from collections.abc import Callable
from pathlib import Path

from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.roads.base import Context
from haulwatt.scenarios.roads.choose import read_points, read_roads
from haulwatt.scenarios.roads.lengths import check_lengths
from haulwatt.scenarios.roads.link_table import ACCESS_COLUMNS, NODES
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.tables.table_file import TABLE_KEYS, read_style

NETWORK_KEYS = (
    *("links", "nodes", "two_way", "speed", "times", "distances", "detour", "places"),
    *("far_snap", *TABLE_KEYS),
)
MEASURED = ("distance", "time", "speed")
ROAD_COLUMNS = ("from", "to", *MEASURED, "oneway", *ACCESS_COLUMNS, *NODES.names)
# The keys that only some formats use, and why the others do not.
NO_USE = {
    "detour": "it is for straight lines, or a router's table without distances",
    "far_snap": "no place is moved to a node with coordinates",
    "encoding": "no table is read from a text file",
    "decimal": "no table is read",
    "sheet": "no workbook is read",
    "units": "no such figure is read",
    "columns": "no table of links, nodes or places is read for this column",
}


def read_network(
    keys: Section, locate: Callable[[Section, str], Path], settings: Settings, opened: list[Path]
) -> Places:
    """Read the network. Files that are read without `locate` are added to `opened`."""
    speed = settings.quantity(keys, "speed", "speed", positive=True) if "speed" in keys else None
    detour = keys.number("detour", most=100) if "detour" in keys else None
    if detour is not None and detour < 1:
        keys.fail("detour", "is a factor on the straight line, so it is 1 or more, as in 1.3.")
    style = read_style(keys, ROAD_COLUMNS, settings.measure.has_units)
    far = settings.get(keys, "far_snap", "distance")
    context = Context(settings.measure, settings.reading, style, speed, detour, far, set())
    _check_units(keys, context)
    roads = read_roads(keys, locate, context)
    opened += roads.files
    places = Places(roads, context)
    if "nodes" in keys:
        places.atlas.add_nodes(read_points(locate(keys, "nodes"), keys, context))
    if roads.positions:
        context.uses("far_snap")
    for key in ("links", "distances"):
        if key in keys and not roads.files:  # GMNS has its own check
            check_lengths(keys.text(key), roads, context)
    if "places" in keys:
        places.atlas.add_places(read_points(locate(keys, "places"), keys, context))
    _refuse_unused(keys, context)
    return places


def _check_units(keys: Section, context: Context) -> None:
    for kind, unit in context.style.units.items():
        try:
            if kind in MEASURED:
                context.per(unit, kind)
        except ValueError as error:
            keys.fail(f"units.{kind}", f'"{unit}" {error}')


def _refuse_unused(keys: Section, context: Context) -> None:
    style = context.style
    given = [key for key in NO_USE if key in keys and key not in ("units", "columns")]
    given += [f"units.{name}" for name in style.units]
    given += [f"columns.{name}" for name in style.headers]
    for key in given:
        if key not in (context.used or ()):
            why = NO_USE[key.partition(".")[0]]
            if context.speed and key.endswith((".time", ".speed")):
                why = "network.speed gives the times"
            context.reading.attempt(
                keys.fail, key, f"has no use with these roads: {why}. Remove it."
            )
