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
from haulwatt.scenarios.limits import MAX_LINKS, MAX_NUMBER, check_count
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.base import Context, Roads, from_links, look_geographic
from haulwatt.scenarios.sections import as_id

KM_PER_MILE = 1.609344


def read_graphml(path: Path, context: Context) -> Roads:
    graph = _parse(path)
    edges = list(graph.edges(data=True))
    check_count(str(path), len(edges), MAX_LINKS, "links")
    metre = context.per(context.style.units.get("distance", "m"), "distance")
    second = context.per(context.style.units.get("time", "s"), "time")
    usual = defaultdict(list)
    for _, _, data in edges:
        if kph := _kph(data):
            usual[str(data.get("highway"))].append(kph)
    typical = {kind: fmean(speeds) for kind, speeds in usual.items()}
    overall = fmean(kph for speeds in usual.values() for kph in speeds) if usual else None

    links, problems, assumed = [], [], 0
    for tail, head, data in edges:
        length, seconds = (
            _figure(data.get("length", data.get("distance"))),
            _figure(data.get("travel_time")),
        )
        kph = _kph(data) or typical.get(str(data.get("highway")), overall)
        where = f"{path}, edge {tail} to {head}"
        if length is None:
            problems.append(f'{where}: its "length" is missing or not a number of 0 or more.')
            continue
        if context.speed:
            time = length * metre / context.speed
        elif seconds is not None:
            time = seconds * second
        elif kph:
            time, assumed = (
                length * 3.6 / kph * context.per("s", "time"),
                assumed + (not _kph(data)),
            )
        else:
            problems.append(f"{where}: no travel_time, speed_kph or maxspeed. Set network.speed.")
            continue
        links.append(Link(as_id(tail), as_id(head), length * metre, time))
        two_way = str(data.get("oneway")).casefold() in ("false", "no", "0")
        if not graph.is_directed() or (two_way and not graph.has_edge(head, tail)):
            links.append(Link(as_id(head), as_id(tail), length * metre, time))
    if problems:
        raise InputError(*problems)
    if assumed:
        context.reading.warn(
            f"{path}: {counted(assumed, 'edge')} of {len(edges):,} have no time or speed. They get "
            "the mean speed limit of their kind of road. Set network.speed to use one "
            "speed for all."
        )
    roads = from_links(links, [as_id(node) for node in graph])
    points = {as_id(node): _point(data) for node, data in graph.nodes(data=True)}
    roads.positions = {node: point for node, point in points.items() if point}
    roads.geographic = "4326" in str(graph.graph.get("crs")) or look_geographic(roads.positions)
    context.reading.notes.append(f"{path}: GraphML; lengths in metres and times in seconds.")
    return roads


def _parse(path: Path) -> Any:
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["'](?!utf-?8)([\w-]+)""", read_bytes(path), re.I
    )
    text = read_text(path, declared[1].decode() if declared else None)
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


def _kph(data: dict[str, Any]) -> float | None:
    """Of several limits on one edge, the mean."""
    limits = re.findall(r"(?<![\w:.])(\d{1,3}(?:\.\d+)?)\s*(mph)?", str(data.get("maxspeed", "")))
    speeds = [float(limit) * (KM_PER_MILE if miles else 1) for limit, miles in limits]
    return _figure(data.get("speed_kph"), 1e-3) or (fmean(speeds) if speeds else None)
