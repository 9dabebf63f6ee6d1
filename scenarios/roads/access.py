"""Where a heavy truck may drive, by OpenStreetMap's tags."""

import re
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise

import networkx as nx

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.roads.base import Roads, from_links


class Access(IntEnum):
    OPEN = 0
    LOCAL = 1  # only to reach a place that no open road leads to
    CLOSED = 2


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


VEHICLE_TAGS = ("hgv", "motor_vehicle", "motorcar", "vehicle")  # the first that is set decides
TAGS = ("highway", "access", "service", "maxweight", *VEHICLE_TAGS)
NOT_ROADS = _words(
    "steps corridor elevator escalator platform via_ferrata ladder bus_guideway escape "
    "construction proposed planned abandoned disused razed"
)
FOR_OTHERS = _words("footway path cycleway bridleway pedestrian busway raceway")
VALUES = {
    **dict.fromkeys(_words("yes designated permissive official discouraged"), Access.OPEN),
    **dict.fromkeys(_words("private destination delivery customers permit local"), Access.LOCAL),
    **dict.fromkeys(_words("no agricultural forestry emergency military psv bus"), Access.CLOSED),
}
LIGHT_TONNES = 7.5  # a weight limit up to this is meant to keep heavy trucks out
TONNES = {"": 1.0, "t": 1.0, "kg": 1e-3, "st": 0.907, "lbs": 0.000454}
LAST_RESORT = 1e6  # how much dearer a local link is while an approach is sought


def truck_access(tags: Mapping[str, object]) -> Access:
    """Return an edge's access. Of the values that OSMnx merged into it, the strictest holds."""
    kinds = set(_values(tags.get("highway")))
    if kinds & NOT_ROADS:
        return Access.CLOSED
    stated = (_permission(tags.get(tag)) for tag in VEHICLE_TAGS)
    access = next((access for access in stated if access is not None), None)
    if access is None:
        if kinds & FOR_OTHERS or "emergency_access" in _values(tags.get("service")):
            return Access.CLOSED
        by_kind = Access.LOCAL if "track" in kinds else Access.OPEN
        access = max(by_kind, _permission(tags.get("access")) or Access.OPEN)
    limits = (
        re.fullmatch(r"(\d+\.?\d*) ?(t|kg|st|lbs|)", value)
        for value in _values(tags.get("maxweight"))
    )
    light = any(0 < float(limit[1]) * TONNES[limit[2]] <= LIGHT_TONNES for limit in limits if limit)
    return max(access, Access.LOCAL) if light else access


def open_roads(links: Mapping[Access, list[Link]], nodes: Sequence[str] = ()) -> Roads:
    """Return the open roads, looking only at the ends of closed links."""
    usable = links[Access.OPEN] + links[Access.LOCAL]
    closed = {end for link in links[Access.CLOSED] for end in link[:2]}
    closed -= {end for link in usable for end in link[:2]}
    roads = from_links(usable, [node for node in nodes if node not in closed])
    roads.links, roads.local, roads.closed = links[Access.OPEN], links[Access.LOCAL], closed
    return roads


def describe_access(links: Mapping[Access, list[Link]]) -> str:
    closed, local = len(links[Access.CLOSED]), len(links[Access.LOCAL])
    return f"{counted(closed, 'link')} left out as closed to trucks" + (
        f", {local:,} closed to through traffic" if local else ""
    )


def approaches(roads: Roads, places: Collection[str]) -> list[Link]:
    """Return the local links that trucks need between the open roads and these nodes."""
    if not roads.local or not roads.links:
        return roads.local
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_weighted_edges_from((link.tail, link.head, link.time) for link in roads.links)
    main = max(nx.strongly_connected_components(graph), key=len)
    local: dict[tuple[str, str], Link] = {}
    for link in sorted(roads.local, key=lambda link: link.time):
        if not graph.has_edge(link.tail, link.head):
            graph.add_edge(link.tail, link.head, weight=LAST_RESORT * (link.time + 1))
            local[link.tail, link.head] = link
    needed = set()
    for outward, view in ((True, graph), (False, graph.reverse(copy=False))):
        ways = nx.multi_source_dijkstra_path(view, sorted(main))
        for way in (ways.get(place, []) for place in places):
            steps = pairwise(way)
            needed |= {step if outward else step[::-1] for step in steps}
    return [link for ends, link in local.items() if ends in needed]


def _values(tag: object) -> list[str]:
    if tag is None:
        return []
    return [value.strip(" '\"") for value in str(tag).casefold().strip("[]").split(",")]


def _permission(tag: object) -> Access | None:
    """Read one access value. `agricultural;delivery` admits either."""
    ways = (
        [VALUES[word.strip()] for word in value.split(";") if word.strip() in VALUES]
        for value in _values(tag)
    )
    return max((min(way) for way in ways if way), default=None)
