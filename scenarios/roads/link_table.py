"""Links from a table of from, to, distance and time."""

from collections.abc import Callable
from pathlib import Path

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import MAX_LINKS
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.access import Access, describe_access, open_roads, truck_access
from haulwatt.scenarios.roads.base import Context, Point, Roads, reverse
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import read_table
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.quantities import Measure

LINKS = Columns("links", MAX_LINKS, ("from", "to", "distance"), ("distance", "time"), ("time",))
ACCESS_COLUMNS = ("highway", "access", "hgv")
NODES = Columns("nodes", MAX_LINKS, ("id",), ("x", "y", "lat", "lon"), ("x", "y", "lat", "lon"))
YES = ("1", "1.0", "true", "t", "yes", "y")
NO = ("0", "0.0", "false", "f", "no", "n")


def read_link_table(path: Path, context: Context, speed_key: str, two_way: bool) -> Roads:
    table = _open(path, context)
    context.reading.notes.append(table.how)
    access = [Access.OPEN] * len(table)
    if tags := [name for name in ACCESS_COLUMNS if name in table.cells]:
        rows = zip(*(table.cells[name] for name in tags), strict=True)
        access = [truck_access(dict(zip(tags, row, strict=True))) for row in rows]
    links: dict[Access, list[Link]] = {kind: [] for kind in Access}
    if Access.CLOSED in access:  # their figures may well be missing
        ends = zip(table.ids("from"), table.ids("to"), access, strict=True)
        links[Access.CLOSED] = [Link(a, b, 0, 0) for a, b, kind in ends if kind == Access.CLOSED]
        table = table.only([row for row, kind in enumerate(access) if kind != Access.CLOSED])
        access = [kind for kind in access if kind != Access.CLOSED]
    found = read_links(table, context, speed_key)
    listed = {link[:2] for link in found} if "oneway" in table.cells else set()
    for link, kind in zip(found, access, strict=True):
        links[kind].append(link)
    for link, kind, oneway in zip(found, access, table.each("oneway", read_flag), strict=True):
        if not oneway and (two_way or (oneway is False and (link.head, link.tail) not in listed)):
            links[kind].append(reverse(link))
    if tags:
        context.reading.notes.append(f"{path}: {describe_access(links)}.")
    return open_roads(links)


def _open(path: Path, context: Context) -> Table:
    """Times come from network.speed, or else a time column, or else a speed column."""
    columns = LINKS._replace(optional=("oneway", *ACCESS_COLUMNS))
    if context.speed:
        return read_table(path, columns, context.style_for(path, columns.names))
    if "speed" not in context.style.headers:
        timed = columns._replace(optional=("time", *columns.optional))
        table = read_table(path, timed, context.style_for(path, timed.names))
        if "time" in table.cells:
            return table
    paced = columns._replace(numeric=("distance", "speed"), optional=("speed", *columns.optional))
    return read_table(path, paced, context.style_for(path, paced.names))


def read_links(table: Table, context: Context, speed_key: str) -> list[Link]:
    attempt, measure = context.reading.attempt, context.measure
    before = len(context.reading.problems)
    tails, heads = attempt(table.ids, "from"), attempt(table.ids, "to")
    distances = attempt(table.quantities, "distance", "distance", measure)
    context.uses("units.distance")
    if context.speed:
        times = [distance / context.speed for distance in distances or ()]
    elif "time" in table.cells:
        context.uses("units.time")
        times = attempt(table.quantities, "time", "time", measure) or []
    elif "speed" in table.cells:
        context.uses("units.speed")
        speeds = attempt(read_speeds, table, "speed", measure) or []
        times = [length / speed for length, speed in zip(distances or (), speeds, strict=False)]
    else:
        raise InputError(
            f'{speed_key}: missing, and {table.source} has no "time". '
            "Give a speed, or a time for every link."
        )
    if len(context.reading.problems) > before:
        raise InputError(*context.reading.problems[before:])
    return list(map(Link, tails or (), heads or (), distances or (), times))


def read_speeds(table: Table, column: str, measure: Measure) -> list[float]:
    speeds = table.quantities(column, "speed", measure)
    stopped = (row for row, speed in enumerate(speeds) if speed == 0)
    table.refuse(dict.fromkeys(stopped, f"{column} is 0. Correct it, or set network.speed."))
    return speeds


def read_flag(_: int, cell: str) -> bool | None:
    if (word := cell.casefold()) not in (*YES, *NO, "", "nan"):
        raise ValueError("is neither true nor false.")
    return None if word in ("", "nan") else word in YES


def read_positions(table: Table) -> tuple[dict[str, Point], bool]:
    """Return the positions, and whether the columns say that they are degrees."""
    degrees = {"lat", "lon"} <= table.cells.keys()
    if not degrees and not {"x", "y"} <= table.cells.keys():
        raise InputError(f"{table.source}: it needs the columns lat and lon, or x and y.")
    if degrees:  # 52.123 is never a thousand degrees
        axes = [table.each(axis, _degrees(most)) for axis, most in (("lon", 180), ("lat", 90))]
    else:
        axes = [table.numbers(axis, signed=True) for axis in "xy"]
    return dict(zip(table.unique_ids("id"), zip(*axes, strict=True), strict=True)), degrees


def _degrees(most: float) -> Callable[[int, str], float]:
    def read(_: int, cell: str) -> float:
        value = parse_number(cell.replace(",", "."), ".")
        if value is None or abs(value) > most:
            raise ValueError(f"is not a number of degrees from -{most} to {most}.")
        return value

    return read
