"""GraphML as OSMnx saves it: every value may be text, lengths are metres and times seconds."""

import io
import re
import warnings
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

import networkx as nx

from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import read_bytes, read_text
from haulwatt.scenarios.keys.section import as_id
from haulwatt.scenarios.limits import MAX_LINKS, MAX_NUMBER, check_count
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.access import Access, describe_access, open_roads, truck_access
from haulwatt.scenarios.roads.base import Context, Roads, reverse
from haulwatt.scenarios.roads.crs import apply_crs
from haulwatt.scenarios.values.quantities import Measure

Tags = dict[str, Any]

KM_PER_MILE = 1.609344
SIZE_LIMITS = ("maxweight", "maxheight", "maxlength", "maxwidth", "maxaxleload")


class Driving:
    """How long each edge is, and how long a truck takes over it."""

    def __init__(self, edges: list[Tags], context: Context) -> None:
        self.context, self.assumed = context, 0
        timed = not context.speed and any("travel_time" in data for data in edges)
        self.units = context.unit("distance", "m"), context.unit("time", "s") if timed else "s"
        self._per_length = context.per(self.units[0], "distance")
        self._per_time = context.per(self.units[1], "time")
        km = Measure("kWh", "km").convert(1.0, self.units[0], "distance")
        self._at_one_kph = 3600 * km * context.per("s", "time")
        usual = defaultdict(list)
        for data in edges:
            if kph := _kph(data):
                usual[str(data.get("highway"))].append(kph)
        self._typical = {kind: fmean(speeds) for kind, speeds in usual.items()}
        self._overall = fmean(kph for kind in usual.values() for kph in kind) if usual else None

    def over(self, data: Tags) -> tuple[float, float]:
        length = _figure(data.get("length", data.get("distance")))
        if length is None:
            raise ValueError('its "length" is missing or not a number of 0 or more.')
        distance = length * self._per_length
        if self.context.speed:
            return distance, distance / self.context.speed
        cap = _limit(data["maxspeed:hgv"]) if "maxspeed:hgv" in data else None
        if (stated := _figure(data.get("travel_time"))) is not None:
            time = stated * self._per_time
        elif str(data.get("travel_time", "")).casefold() not in ("", "nan", "none"):
            raise ValueError(
                f'its travel_time "{data["travel_time"]}" is not a number of 0 or more.'
            )
        elif kph := _kph(data) or cap:
            time = length * self._at_one_kph / kph
        elif kph := self._typical.get(str(data.get("highway")), self._overall):
            time = length * self._at_one_kph / kph
            self.assumed += 1
        else:
            raise ValueError("no travel_time, speed_kph or maxspeed. Set network.speed.")
        return distance, max(time, length * self._at_one_kph / cap) if cap else time


def read_graphml(path: Path, context: Context) -> Roads:
    graph = _parse(path, context.encoding())
    check_count(str(path), graph.number_of_edges(), MAX_LINKS, "links")
    edges = list(graph.edges(data=True))
    for *_, data in edges:
        data.update(graph.graph.get("edge_default", {}) | data)
    usable = [data for *_, data in edges if truck_access(data) != Access.CLOSED]
    driving = Driving(usable, context)
    links: dict[Access, list[Link]] = {access: [] for access in Access}
    problems = []
    for tail, head, data in edges:
        access = truck_access(data)
        try:
            figures = (0.0, 0.0) if access == Access.CLOSED else driving.over(data)
        except ValueError as error:
            problems.append(f"{path}, edge {tail} to {head}: {error}")
            continue
        link = Link(as_id(tail), as_id(head), *figures)
        forth, back = _directions(graph, tail, head, data)
        links[access] += ([link] if forth else []) + ([reverse(link)] if back else [])
    if problems:
        raise InputError(*problems)
    _name_assumptions(path, usable, driving)
    roads = open_roads(links, [as_id(node) for node in graph])
    points = {as_id(node): _point(data) for node, data in graph.nodes(data=True)}
    roads.positions = {node: point for node, point in points.items() if point}
    roads.source = str(path)
    apply_crs(roads, str(graph.graph.get("crs", "")), context)
    context.reading.notes.append(
        f"{path}: GraphML; lengths in {driving.units[0]} and times in {driving.units[1]}, "
        f"{describe_access(links)}."
    )
    return roads


def _directions(graph: Any, tail: str, head: str, data: Tags) -> tuple[bool, bool]:
    oneway = str(data.get("oneway")).casefold()
    if graph.is_directed():
        listed = (
            back.get("highway") == data.get("highway") or truck_access(back) == Access.OPEN
            for back in graph.get_edge_data(head, tail, default={}).values()
        )
        return True, oneway in ("false", "no", "0") and not any(listed)
    # An undirected graph keeps a one-way street's direction in `from`.
    if oneway in ("true", "yes", "1") and (start := str(data.get("from"))) in (tail, head):
        return start == tail, start != tail
    return True, True


def _name_assumptions(path: Path, edges: list[Tags], driving: Driving) -> None:
    warn = driving.context.reading.warn
    if driving.assumed:
        warn(
            f"{path}: {counted(driving.assumed, 'edge')} of {len(edges):,} have no time or speed. "
            "They get the mean speed limit of their kind of road. Set network.speed to use one "
            "speed for all."
        )
    limited = sum(
        any(re.search(r"\d", str(data[tag])) for tag in SIZE_LIMITS if tag in data)
        and truck_access(data) == Access.OPEN
        for data in edges
    )
    if limited:
        warn(
            f"{path}: a limit such as maxweight or maxheight stands on {counted(limited, 'edge')} "
            "that trucks are sent over, as their size is not known. Mark those that yours "
            'cannot pass with hgv = "no".'
        )


def _parse(path: Path, encoding: str | None) -> Any:
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["'](?!utf-?8)([\w-]+)""", read_bytes(path), re.I
    )
    text = read_text(path, encoding or (declared[1].decode() if declared else None))
    data = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except Exception as error:  # XML, key and type errors alike
        raise InputError(f"{path}: not readable GraphML ({error}). Save it again.") from None


def _figure(value: object, least: float = 0.0) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if least <= number <= MAX_NUMBER else None


def _point(data: dict[str, Any]) -> tuple[float, float] | None:
    x, y = (_figure(data.get(axis), -MAX_NUMBER) for axis in "xy")
    return None if x is None or y is None else (x, y)


def _kph(data: Tags) -> float | None:
    return _figure(data.get("speed_kph"), 1e-3) or _limit(data.get("maxspeed", ""))


def _limit(tag: object) -> float | None:
    """Return the speed limit in km/h. Of several limits on one edge, take the mean."""
    limits = re.findall(r"(?<![\w:.])(\d{1,3}(?:\.\d+)?)\s*(mph)?", str(tag).casefold())
    speeds = [float(limit) * (KM_PER_MILE if miles else 1) for limit, miles in limits]
    return fmean(speeds) if speeds else None
