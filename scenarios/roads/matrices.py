"""Times and distances between all places: an OSRM table response, or plain tables."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import read_json
from haulwatt.scenarios.limits import MAX_MATRIX, MAX_NUMBER, check_count
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.roads.base import Context, Roads
from haulwatt.scenarios.sheets import open_sheets
from haulwatt.scenarios.table_file import is_remark
from haulwatt.scenarios.tables import Columns, Table

NO_ROAD = ("-", "x", "inf")


def read_osrm(path: Path, context: Context) -> Roads:
    """Places are numbered from 0, as in the request."""
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path}: not an OSRM table response.")
    time, distance = (_osrm_matrix(path, data, key) for key in ("durations", "distances"))
    first = distance if time is None else time
    if first is None:
        raise InputError(
            f'{path}: it has neither "durations" nor "distances". Is it a successful OSRM '
            "table response?"
        )
    sources, destinations = (
        _locations(path, data, key, len(first)) for key in ("sources", "destinations")
    )
    if (
        sources is not None
        and destinations is not None
        and not np.allclose(sources, destinations, rtol=0, atol=1e-4)
    ):
        raise InputError(f"{path}: its sources are not its destinations. Ask OSRM for all to all.")
    time = None if time is None else time * context.per("s", "time")
    if distance is not None:
        distance = distance * context.per("m", "distance")
    elif context.detour and sources is not None:
        km = great_circle(sources[:, None], sources) * context.detour
        distance = km * (context.per("km", "distance") if context.measure.has_units else 1000)
    names = [str(number) for number in range(len(first))]
    roads = Roads(names, matrices=complete(path, time, distance, context))
    if sources is not None:
        roads.positions, roads.geographic = (
            dict(zip(names, map(tuple, sources.tolist()), strict=True)),
            True,
        )
    context.reading.notes.append(
        f"{path}: an OSRM table of {counted(len(names), 'place')}, numbered from 0."
    )
    return roads


def read_matrices(times: Path | None, distances: Path | None, context: Context) -> Roads:
    tables = [
        _read_matrix(path, kind, context) if path else None
        for path, kind in ((times, "time"), (distances, "distance"))
    ]
    names = next(table[0] for table in tables if table)
    if any(table and set(table[0]) != set(names) for table in tables):
        raise InputError(f"{times} and {distances} do not name the same places.")
    ordered: list[Floats | None] = []
    for table in tables:
        order = [table[0].index(name) for name in names] if table else []
        ordered.append(table[1][np.ix_(order, order)] if table else None)
    return Roads(names, matrices=complete(times or distances, ordered[0], ordered[1], context))


def complete(
    source: Path | None, time: Floats | None, distance: Floats | None, context: Context
) -> tuple[Floats, Floats]:
    """With a speed, either gives the other."""
    if distance is None and time is not None and context.speed:
        distance = time * context.speed
    elif distance is not None and context.speed and (time is None or not context.detour):
        time = distance / context.speed
    if time is None or distance is None:
        lacking = "times" if time is None else "distances"
        raise InputError(
            f"{source}: it gives no {lacking}. Add them, or set network.speed to derive them"
            + (
                ", or network.detour to use straight lines."
                if str(source).endswith("json")
                else "."
            )
        )
    if no_road := int((blocked := np.isinf(time) | np.isinf(distance)).sum()):
        context.reading.warn(f"{source}: no road for {counted(no_road, 'pair')} of places.")
    return np.where(blocked, np.inf, time), np.where(blocked, np.inf, distance)


def _osrm_matrix(path: Path, data: dict[str, Any], key: str) -> Floats | None:
    if data.get(key) is None:
        return None
    try:
        matrix = np.array(data[key], dtype=float)  # null becomes NaN
    except (ValueError, TypeError, OverflowError):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or (matrix < 0).any() or (matrix > MAX_NUMBER).any():
        raise InputError(f"{path}, {key}: expected equal rows of numbers of 0 or more, or null.")
    size = len(data.get("durations") or data[key])
    if matrix.shape != (size, size):
        raise InputError(
            f"{path}, {key}: the table is not square; it has {counted(len(matrix), 'source')} and "
            f"{counted(matrix.shape[1], 'destination')}. Ask OSRM for all places to all, by "
            "leaving out `sources` and `destinations`."
        )
    check_count(str(path), size, MAX_MATRIX, "places")
    return np.where(np.isnan(matrix), np.inf, matrix)


def _locations(path: Path, data: dict[str, Any], key: str, size: int) -> Floats | None:
    if not data.get(key):
        return None
    try:
        points = np.array([waypoint["location"] for waypoint in data[key]], dtype=float)
    except (ValueError, TypeError, KeyError, OverflowError):
        points = np.zeros(0)
    if points.shape != (size, 2) or not (np.abs(points) <= (180, 90)).all():
        raise InputError(f"{path}, {key}: expected {size} waypoints, each with a location.")
    return points


def _read_matrix(path: Path, kind: str, context: Context) -> tuple[list[str], Floats]:
    """Place names across the top and down the first column; rows are origins."""
    style = context.style
    sheets = [
        s for s in open_sheets(path, style.encoding) if style.sheet in (None, s.name) or not s.name
    ]
    tops = [
        (sum(map(bool, row[1:])), sheet.separator != " ", -line, -k, row)
        for k, sheet in enumerate(sheets)
        for line, row in islice(sheet.rows(), 50)
        if sheet.separator != " " or len(sheets) == 1
    ]
    if not tops or not max(tops)[0]:
        raise InputError(f"{path}: expected place names across the top and down the first column.")
    size, _, line, number, header = max(tops)
    check_count(str(path), size, MAX_MATRIX, "places")
    sheet, names = sheets[-number], header[1 : size + 1]
    body = [(n, row) for n, row in sheet.rows() if n > -line and any(row) and not is_remark(row)]
    if sorted(row[0] for _, row in body) != sorted(set(names)) or len(set(names)) < size:
        raise InputError(
            f"{path}: the first column must name the same {counted(size, 'place')} as the top "
            "row, each once."
        )
    body.sort(key=lambda item: names.index(item[1][0]))
    cells = {
        name: [row[k] if k < len(row) else "" for _, row in body] for k, name in enumerate(names, 1)
    }
    columns = Columns("places", size, (), tuple(names))
    usual = None if sheet.separator == ";" else "."
    table = Table(str(path), [f"row {n}" for n, _ in body], cells, columns, style.decimal, usual)
    table.refuse(
        {
            k: "more cells than the top row."
            for k, (_, row) in enumerate(body)
            if any(row[size + 1 :])
        }
    )
    if context.measure.has_units and kind not in style.units:
        raise InputError(f"{path}: its figures have no unit. Set network.units.{kind}.")
    table = replace(table, units=dict.fromkeys(names, style.units.get(kind, "")))

    def column(number: int, name: str) -> list[float]:
        def read(row: int, cell: str) -> float:
            if row == number and cell in ("", "-"):
                return 0.0
            return (
                np.inf
                if cell.casefold() in NO_ROAD
                else table.quantity(name, cell, kind, context.measure)
            )

        return table.each(name, read)

    context.reading.notes.append(f"{path}: {sheet.how}, {kind}s between {counted(size, 'place')}.")
    return names, np.array([column(*item) for item in enumerate(names)]).T
