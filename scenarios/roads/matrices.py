"""Times and distances between all places, as plain tables."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.limits import MAX_MATRIX, check_count
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.roads.base import Context, Roads
from haulwatt.scenarios.tables.rows import Sheet, open_sheets
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import Style, is_remark

NO_ROAD = ("-", "x", "inf")
HEADER_WITHIN = 50  # rows
SHEET_NAMES = {"time": r"time|dur|\bmin|hour", "distance": r"dist|\bkm|mile"}
CORNER_UNITS = {
    "time": r"s|sec|seconds|min|mins|minutes|h|hours",
    "distance": r"m|metres|meters|km|kilometres|kilometers|mi|miles",
}


def read_matrices(
    times: Path | None, distances: Path | None, context: Context, two_way: bool = False
) -> Roads:
    if times == distances and (context.style.sheet or len(_sheet_names(times, context)) < 2):
        raise InputError(
            f"{times}: one table is named as both network.times and network.distances. Give each "
            'its own file, or sheets called "times" and "distances" and no network.sheet.'
        )
    tables = [
        _read_matrix(path, kind, context, two_way) if path else None
        for path, kind in ((times, "time"), (distances, "distance"))
    ]
    names = next(table[0] for table in tables if table)
    if odd := {name for table in tables if table for name in set(table[0]) ^ set(names)}:
        raise InputError(
            f'{times} and {distances} do not name the same places: "{min(odd)}" is in only one.'
        )
    ordered: list[Floats | None] = []
    for table in tables:
        order = [table[0].index(name) for name in names] if table else []
        ordered.append(table[1][np.ix_(order, order)] if table else None)
    matrices = complete(times or distances, names, ordered[0], ordered[1], context)
    return Roads(names, matrices=matrices)


def complete(
    source: Path | None,
    names: list[str],
    time: Floats | None,
    distance: Floats | None,
    context: Context,
) -> tuple[Floats, Floats]:
    """Work out times from distances, or distances from times, where there is a speed."""
    if distance is None and time is not None and context.speed:
        distance = time * context.speed
    elif time is None and distance is not None and context.speed:
        time = distance / context.speed
    if time is None or distance is None:
        lacking = "times" if time is None else "distances"
        by_lines = distance is None and str(source).casefold().endswith("json")
        raise InputError(
            f"{source}: it gives no {lacking}. Add them, or set network.speed to derive them"
            + (", or network.detour to use straight lines." if by_lines else ".")
        )
    blocked = np.isinf(time) | np.isinf(distance)
    if len(pairs := np.argwhere(blocked & ~np.eye(len(names), dtype=bool))):
        context.reading.warn(
            f"{source}: no road for {counted(len(pairs), 'pair')} of places, such as from "
            f"{names[pairs[0, 0]]} to {names[pairs[0, 1]]}."
        )
    return np.where(blocked, np.inf, time), np.where(blocked, np.inf, distance)


def _read_matrix(
    path: Path, kind: str, context: Context, two_way: bool
) -> tuple[list[str], Floats]:
    """Place names across the top and down the first column; rows are origins."""
    style = context.style_for(path)
    sheet, line, corner, names = _find_top(path, kind, style)
    table = _table(path, sheet, line, names, style)
    unit = _unit(path, kind, corner, context)
    table = replace(table, units=dict.fromkeys(names, unit))

    def column(number: int, name: str) -> list[float]:
        def read(row: int, cell: str) -> float:
            if row == number and cell in ("", "-"):
                return 0.0
            if two_way and not cell and table.cells[names[row]][number]:
                return np.nan
            if cell.casefold() in NO_ROAD:
                return np.inf
            return table.quantity(name, cell, kind, context.measure)

        return table.each(name, read)

    matrix = np.array([column(*item) for item in enumerate(names)]).T
    context.reading.notes.append(
        f"{path}: {sheet.how}, {kind}s{f' in {unit}' if unit else ''} between "
        f"{counted(len(names), 'place')}."
    )
    return names, np.where(np.isnan(matrix), matrix.T, matrix)


def _sheet_names(path: Path | None, context: Context) -> list[str]:
    sheets = open_sheets(path, context.style.encoding) if path else []
    return [sheet.name for sheet in sheets if sheet.name]


def _find_top(path: Path, kind: str, style: Style) -> tuple[Sheet, int, str, list[str]]:
    """Find the widest early row, and return its sheet, line, corner cell and names."""
    sheets = open_sheets(path, style.encoding)
    if style.sheet is not None:
        there = ", ".join(str(sheet.name) for sheet in sheets)
        sheets = [s for s in sheets if (s.name or "").casefold() == style.sheet.casefold()]
        if not sheets:
            raise InputError(f'{path}: no sheet "{style.sheet}". It has {there}.')
    tops = [
        (sum(map(bool, row[1:])), -line, -k, row)
        for k, sheet in enumerate(sheets)
        if sheet.separator != " "
        for line, row in islice(sheet.rows(), HEADER_WITHIN)
    ]
    if not tops or not (size := max(tops)[0]):
        raise InputError(f"{path}: expected place names across the top and down the first column.")
    check_count(str(path), size, MAX_MATRIX, "places")
    rivals = sorted({sheets[-k].name or "" for width, _, k, _ in tops if width == size})
    called = [name for name in rivals if re.search(SHEET_NAMES[kind], name, re.I)] or rivals
    if len(called) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(called)} all look like {kind}s. Call the right one "
            f'"{kind}s", or name it as network.sheet.'
        )
    _, line, k, header = max(top for top in tops if (sheets[-top[2]].name or "") == called[0])
    return sheets[-k], -line, header[0], list(header[1 : size + 1])


def _table(path: Path, sheet: Sheet, line: int, names: list[str], style: Style) -> Table:
    size, number = len(names), {name: k for k, name in enumerate(names)}
    body = [(n, row) for n, row in sheet.rows() if n > line and any(row) and not is_remark(row)]
    side = [row[0] for _, row in body]
    if set(side) != set(names):  # whole numbers, saved as floats
        side = [name.removesuffix(".0") for name in side]
    if sorted(side) != sorted(number) or len(number) < size:
        odd = set(side) ^ set(names)
        raise InputError(
            f"{path}: the first column must name the same {counted(size, 'place')} as the top "
            "row, each once." + (f' "{min(odd)}" is in only one of them.' if odd else "")
        )
    body = [body[k] for k in np.argsort([number[name] for name in side])]
    cells = {
        name: [row[k] if k < len(row) else "" for _, row in body] for k, name in enumerate(names, 1)
    }
    columns = Columns("places", size, (), tuple(names))
    usual = None if sheet.separator == ";" else "."
    table = Table(str(path), [f"row {n}" for n, _ in body], cells, columns, style.decimal, usual)
    long = (k for k, (_, row) in enumerate(body) if any(row[size + 1 :]))
    table.refuse(dict.fromkeys(long, "more cells than the top row."))
    return table


def _unit(path: Path, kind: str, corner: str, context: Context) -> str:
    """Return the unit. The corner cell may state it, as in "km" or "time (min)"."""
    if not context.measure.has_units:
        return ""
    found = re.fullmatch(rf"(?:.*[(\[ _])?({CORNER_UNITS[kind]})[)\]]?", corner[:100].casefold())
    if not (unit := context.unit(kind, found[1] if found else "")):
        raise InputError(f"{path}: its figures have no unit. Set network.units.{kind}.")
    if found:
        context.name_overruled(path, kind, found[1])
    return unit
