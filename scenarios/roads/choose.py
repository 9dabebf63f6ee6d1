"""From a scenario's [network] section to its roads."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads import tntp
from haulwatt.scenarios.roads.base import Context, Point, Roads, from_links, look_geographic
from haulwatt.scenarios.roads.gmns import read_gmns
from haulwatt.scenarios.roads.graphml import read_graphml
from haulwatt.scenarios.roads.link_table import LINKS, NODES, read_links, read_positions
from haulwatt.scenarios.roads.matrices import read_matrices, read_osrm
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.table_file import read_table

Locate = Callable[[Section, str], Path]


def read_roads(settings: Section, locate: Locate, context: Context) -> Roads:
    files = {
        key: locate(settings, key) for key in ("links", "times", "distances") if key in settings
    }
    if "links" in files and len(files) > 1:
        settings.fail("links", "give either links or matrices, not both.")
    if "links" in files:
        roads = _from_file(files["links"], settings, context)
    elif files:
        roads = read_matrices(files.get("times"), files.get("distances"), context)
    elif context.detour is None:
        settings.fail(
            "links", "missing. Name a road file, or set detour and speed for straight lines."
        )
    elif context.speed is None:
        settings.fail("speed", "missing. Straight lines need a speed.")
    else:
        roads = Roads([], geographic=True)
        context.reading.notes.append(f"No roads: straight lines, times {context.detour:g}.")
    if files and not roads.nodes:
        raise InputError(
            f"{next(iter(files.values()))}: it holds no roads. Add some, or name another file."
        )
    if context.detour and files and not str(files.get("links")).casefold().endswith(".json"):
        settings.fail("detour", "has no use with these roads. Remove it.")
    if settings.flag("two_way") and roads.links is not None:
        roads.links += [Link(b, a, *rest) for a, b, *rest in roads.links]
    if "nodes" in settings:
        positions, degrees = read_points(locate(settings, "nodes"), context)
        roads.positions, roads.geographic = positions, degrees or look_geographic(positions)
    return roads


def read_points(path: Path, context: Context) -> tuple[dict[str, Point], bool]:
    if _is_tntp(path):
        return read_positions(tntp.read_nodes(path, context.style.encoding))
    table = read_table(path, NODES, context.style._replace(sheet=None, units={}))
    context.reading.notes.append(table.how)
    return read_positions(table)


def _from_file(path: Path, settings: Section, context: Context) -> Roads:
    if path.is_dir():
        return read_gmns(path, context)
    if path.name.casefold() == "link.csv" and b"from_node_id" in path.read_bytes()[:2000].lower():
        return read_gmns(path.parent, context)
    if path.suffix.casefold() in (".graphml", ".xml"):
        return read_graphml(path, context)
    if path.suffix.casefold() == ".json":
        return read_osrm(path, context)
    if _is_tntp(path):
        table, zones = tntp.read_links(path, LINKS, context.style.encoding)
        table = replace(
            table, units=context.style.units, how=f"{path}: TNTP, {len(zones):,} zones."
        )
    else:
        table, zones = read_table(path, LINKS, context.style), set()
    context.reading.notes.append(table.how)
    return replace(from_links(read_links(table, context, settings.where("speed"))), zones=zones)


def _is_tntp(path: Path) -> bool:
    return ".tntp" in (suffix.casefold() for suffix in path.suffixes)
