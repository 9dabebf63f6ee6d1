"""A router's reply: an OSRM table or an openrouteservice matrix. Places are numbered from 0."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.errors import InputError, counted, first_lines
from haulwatt.scenarios.files import read_json
from haulwatt.scenarios.limits import MAX_MATRIX, MAX_NUMBER, check_count
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.roads.base import Context, Roads
from haulwatt.scenarios.roads.matrices import complete

Reply = dict[str, Any]

SAME_DEGREES = 1e-4
NOT_DRIVING = ("foot", "cycling", "wheelchair", "public")  # openrouteservice's other profiles


def read_reply(path: Path, context: Context) -> Roads:
    reply = _open(path)
    query = _query(path, reply)
    size = len(reply.get("durations") or reply["distances"])
    time, distance = (_matrix(path, reply, key, size) for key in ("durations", "distances"))
    points, ends = (_locations(path, reply, key, size) for key in ("sources", "destinations"))
    if (np.abs(points - ends) > SAME_DEGREES).any() or _differ(query):
        raise InputError(f"{path}: its sources are not its destinations. Ask for all to all.")
    points = np.where(np.isnan(points), ends, points)
    unit = ""
    if distance is not None:
        unit = _distance_unit(path, query, context)
        distance = distance * context.per(unit, "distance")
        if context.speed and time is not None:
            time = np.where(np.isinf(time), np.inf, distance / context.speed)
        elif time is not None:
            time = time * context.per(context.unit("time", "s"), "time")
    elif time is not None:
        time = time * context.per(context.unit("time", "s"), "time")
        distance = _straight(path, points, context) if context.detour else None
    names = [str(number) for number in range(size)]
    roads = Roads(names, matrices=complete(path, names, time, distance, context), source=str(path))
    roads.positions = {str(k): (x, y) for k, (x, y) in enumerate(points.tolist()) if x == x}
    roads.geographic = bool(roads.positions)
    _name_moved_waypoints(path, reply, context)
    _name_estimates(path, reply, context)
    kind = "an openrouteservice matrix" if query else "an OSRM table"
    context.reading.notes.append(
        f"{path}: {kind} of {counted(size, 'place')}, numbered from 0"
        + (f"; distances in {unit}" if unit else "")
        + (f"; profile {query['profile']}." if "profile" in query else ".")
    )
    return roads


def _open(path: Path) -> Reply:
    reply = read_json(path)
    if not isinstance(reply, dict):
        raise InputError(f"{path}: not an OSRM table or an openrouteservice matrix.")
    error = reply["error"] if isinstance(reply.get("error"), dict) else reply
    said = [error.get(key) for key in ("code", "error", "message", "status_message")]
    tables = [reply.get(key) for key in ("durations", "distances")]
    failed = reply.get("error") or str(reply.get("code", "Ok")).casefold() not in ("ok", "200")
    if failed or (not any(tables) and any(said[1:])):
        words = ": ".join(str(part) for part in said if part)[:400]
        raise InputError(f'{path}: the router replied with an error, "{words}". Ask it again.')
    if not any(tables) or not all(isinstance(table, list | None) for table in tables):
        raise InputError(
            f'{path}: it has neither "durations" nor "distances" as rows of numbers. Save the '
            "reply of OSRM's table service or of openrouteservice's matrix service."
        )
    return reply


def _query(path: Path, reply: Reply) -> Reply:
    """Return the request, which openrouteservice repeats in its reply."""
    about = reply.get("metadata") or reply.get("info")
    query = about.get("query") if isinstance(about, dict) else None
    if not isinstance(query, dict):
        return {}
    if str(query.get("profile")).startswith(NOT_DRIVING):
        raise InputError(
            f'{path}: its profile is "{query["profile"]}", which is no way for a truck. '
            "Ask for driving-hgv."
        )
    return query


def _differ(query: Reply) -> bool:
    ends = [query.get(key) for key in ("sources", "destinations")]
    lists = [list(map(str, end)) for end in ends if isinstance(end, list) and end != ["all"]]
    return len(lists) == 2 and lists[0] != lists[1]


def _distance_unit(path: Path, query: Reply, context: Context) -> str:
    stated = query.get("units")
    if stated is None:
        return context.unit("distance", "m")
    if (stated := str(stated).strip().casefold()) not in ("m", "km", "mi"):
        raise InputError(f'{path}: its units are "{stated[:60]}", where m, km or mi is expected.')
    context.name_overruled(path, "distance", stated)
    return context.unit("distance", stated)


def _straight(path: Path, points: Floats, context: Context) -> Floats:
    if np.isnan(points).all():
        raise InputError(f"{path}: network.detour needs waypoints, and it has none. Use speed.")
    if context.speed:
        raise InputError(
            f"{path}: network.speed and network.detour would each give its distances. Keep one."
        )
    context.uses("detour")
    km = np.nan_to_num(great_circle(points[:, None], points), nan=np.inf) * (context.detour or 1)
    return km * (context.per("km", "distance") if context.measure.has_units else 1000)


def _matrix(path: Path, reply: Reply, key: str, size: int) -> Floats | None:
    if not (rows := reply.get(key)):
        return None
    check_count(str(path), len(rows), MAX_MATRIX, "places")
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError(f"{path}, {key}: expected equal rows of numbers of 0 or more, or null.")
    if (len(rows), len(rows[0])) != (size, size):
        raise InputError(
            f"{path}, {key}: the table is not square; it has {counted(len(rows), 'source')} and "
            f"{counted(len(rows[0]), 'destination')}. Ask for all {size:,} places to all, by "
            "leaving out `sources` and `destinations`."
        )
    matrix = np.array([[_figure(cell) for cell in row] for row in rows])
    if len(wrong := np.argwhere(matrix < 0)):
        raise InputError(
            *(
                f"{path}, {key}: from place {a} to place {b} it is {json.dumps(rows[a][b])[:40]}. "
                "Write a number of 0 or more, or null for no road."
                for a, b in wrong[:1000].tolist()
            )
        )
    return matrix


def _figure(cell: Any) -> float:
    """Read a figure, which is infinite for no road and negative for what is no figure."""
    if cell is None or cell != cell:
        return np.inf
    try:
        return float(cell) if float(cell) <= MAX_NUMBER and type(cell) is not bool else -1.0
    except (ValueError, TypeError, OverflowError):
        return -1.0


def _locations(path: Path, reply: Reply, key: str, size: int) -> Floats:
    """Return the locations, with NaN where openrouteservice found no road near a point."""
    waypoints = reply.get(key) or [None] * size
    try:
        points = np.array([(None, None) if w is None else w["location"] for w in waypoints], float)
    except (ValueError, TypeError, KeyError, OverflowError):
        points = np.zeros(0)
    if points.shape != (size, 2) or (np.abs(points) > (180, 90)).any():
        raise InputError(f"{path}, {key}: expected {size} waypoints, each with a location.")
    return np.where(np.isnan(points).any(axis=1, keepdims=True), np.nan, points)


def _name_moved_waypoints(path: Path, reply: Reply, context: Context) -> None:
    moved: dict[int, float] = {}
    for key in ("sources", "destinations"):
        for place, waypoint in enumerate(reply.get(key) or ()):
            metres = _figure(
                (waypoint or {}).get("distance", (waypoint or {}).get("snapped_distance"))
            )
            if context.far_km < metres / 1000 < np.inf:
                moved[place] = max(moved.get(place, 0), metres / 1000)
    if moved:
        lines = [
            f"{path}: the router moved place {place} by {moved[place]:,.1f} km to reach a road."
            for place in sorted(moved, key=lambda place: -moved[place])
        ]
        context.reading.warn(
            f"{first_lines(lines)}\nThat stretch is not counted. Check that the request has "
            "longitude first, and that the router's map covers these places."
        )


def _name_estimates(path: Path, reply: Reply, context: Context) -> None:
    cells = reply.get("fallback_speed_cells")
    pairs = [c for c in cells if isinstance(c, list) and len(c) == 2] if type(cells) is list else []
    if pairs := [[a, b] for a, b in pairs if a != b]:
        named = ", ".join(f"{a} to {b}" for a, b in pairs[:5]) + (", ..." if len(pairs) > 5 else "")
        context.reading.warn(
            f"{path}: OSRM found no road for {counted(len(pairs), 'pair')} of places and made up "
            f"figures from the straight line (fallback_speed_cells: {named}). They are used as "
            "they are. To keep trucks off them, ask again without fallback_speed."
        )
