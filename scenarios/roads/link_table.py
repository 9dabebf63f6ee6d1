"""Links from a table of from, to, distance and time."""

from collections.abc import Callable

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import MAX_LINKS
from haulwatt.scenarios.numerals import parse_number
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.base import Context, Point
from haulwatt.scenarios.tables import Columns, Table

LINKS = Columns("links", MAX_LINKS, ("from", "to", "distance"), ("distance", "time"), ("time",))
NODES = Columns("nodes", MAX_LINKS, ("id",), ("x", "y", "lat", "lon"), ("x", "y", "lat", "lon"))


def read_links(table: Table, context: Context, speed_key: str) -> list[Link]:
    attempt, measure = context.reading.attempt, context.measure
    before = len(context.reading.problems)
    tails, heads = attempt(table.ids, "from"), attempt(table.ids, "to")
    distances = attempt(table.quantities, "distance", "distance", measure)
    if context.speed:
        times = [distance / context.speed for distance in distances or ()]
    elif "time" in table.cells:
        times = attempt(table.quantities, "time", "time", measure) or []
    else:
        raise InputError(
            f'{speed_key}: missing, and {table.source} has no "time". '
            "Give a speed, or a time for every link."
        )
    if len(context.reading.problems) > before:
        raise InputError(*context.reading.problems[before:])
    return list(map(Link, tails or (), heads or (), distances or (), times))


def read_positions(table: Table) -> tuple[dict[str, Point], bool]:
    """Also whether the columns say that these are degrees."""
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
