"""From a scenario's [network] section to its roads."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_text
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.roads import tntp
from haulwatt.scenarios.roads.base import WORKBOOKS, Context, Roads, from_links, reverse
from haulwatt.scenarios.roads.gmns import read_gmns
from haulwatt.scenarios.roads.graphml import read_graphml
from haulwatt.scenarios.roads.link_table import LINKS, NODES, read_link_table, read_links
from haulwatt.scenarios.roads.matrices import read_matrices
from haulwatt.scenarios.roads.router import read_reply
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.table_file import read_table

Locate = Callable[[Section, str], Path]
ROAD_FILES = ("links", "times", "distances")


def read_roads(keys: Section, locate: Locate, context: Context) -> Roads:
    files = {key: locate(keys, key) for key in ROAD_FILES if key in keys}
    if not files:
        return _straight_lines(keys, context)
    if "links" in files and len(files) > 1:
        keys.fail("links", "give either links or matrices, not both.")
    if len(files) > 1 and context.speed:
        keys.fail("speed", "has no use beside both times and distances. Remove it, or one of them.")
    if "links" in files:
        roads = _from_file(files["links"], keys, context)
    else:
        two_way = keys.flag("two_way")
        roads = read_matrices(files.get("times"), files.get("distances"), context, two_way)
    if not roads.nodes:
        raise InputError(
            f"{next(iter(files.values()))}: it holds no roads"
            f"{' open to trucks' if roads.closed else ''}. Add some, or name another file."
        )
    if keys.flag("two_way") and not all(np.array_equal(m, m.T) for m in roads.matrices or ()):
        keys.fail(
            "two_way", "is true, but the matrix has other figures for the way back. Remove it."
        )
    return roads


def read_points(path: Path, keys: Section, context: Context) -> Table:
    """Read a table of nodes or places. `sheet` is its own only if the roads are in no workbook."""
    if _is_tntp(path):
        context.uses("decimal")
        return replace(tntp.read_nodes(path, context.encoding()), decimal=context.style.decimal)
    taken = any(keys.text(key).casefold().endswith(WORKBOOKS) for key in ROAD_FILES if key in keys)
    style = context.style_for(path, NODES.names, sheet=not taken)
    table = read_table(path, NODES, style._replace(units={}))
    context.reading.notes.append(table.how)
    return table


def _straight_lines(keys: Section, context: Context) -> Roads:
    if context.detour is None:
        keys.fail("links", "missing. Name a road file, or set detour and speed for straight lines.")
    if context.speed is None:
        keys.fail("speed", "missing. Straight lines need a speed.")
    if "two_way" in keys and not keys.flag("two_way"):
        keys.fail("two_way", "is false, but straight lines run both ways. Remove it.")
    context.uses("detour")
    context.reading.notes.append(f"No roads: straight lines, times {context.detour:g}.")
    return Roads([], geographic=True)


def _from_file(path: Path, keys: Section, context: Context) -> Roads:
    if path.is_dir() or _is_gmns(path, context):
        roads = read_gmns(path if path.is_dir() else path.parent, context)
    elif path.suffix.casefold() in (".graphml", ".xml"):
        roads = read_graphml(path, context)
    elif path.suffix.casefold() == ".json":
        return read_reply(path, context)
    elif _is_tntp(path):
        roads = _from_tntp(path, context, keys.where("speed"))
    else:
        return read_link_table(path, context, keys.where("speed"), keys.flag("two_way"))
    if keys.flag("two_way"):
        for links in (roads.links or [], roads.local):
            links.extend([reverse(link) for link in links])
    return roads


def _from_tntp(path: Path, context: Context, speed_key: str) -> Roads:
    table, zones = tntp.read_links(path, LINKS, context.encoding())
    for kind, unit in table.units.items():
        context.name_overruled(path, kind, unit)
    units = {**table.units, **context.style.units}
    context.uses("decimal")
    shown = [f", {kind}s in {units[kind]}" for kind in LINKS.numeric if kind in units]
    context.reading.notes.append(
        f"{path}: TNTP, {len(zones):,} zones{''.join(shown) if context.measure.has_units else ''}."
    )
    table = replace(table, units=units, decimal=context.style.decimal)
    return replace(from_links(read_links(table, context, speed_key)), zones=zones)


def _is_gmns(path: Path, context: Context) -> bool:
    """Whether this is GMNS. A link.csv whose columns the scenario names is a plain table."""
    if path.name.casefold() != "link.csv":
        return False
    mapped = "from" in context.style.headers and not (path.parent / "config.csv").exists()
    return not mapped and "from_node_id" in read_text(path, context.style.encoding)[:2000].lower()


def _is_tntp(path: Path) -> bool:
    return ".tntp" in (suffix.casefold() for suffix in path.suffixes)
