"""What places are called on the page, and where on the map each name has room."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.network import Network

COORDINATES = re.compile(r"[+-]?\d+(?:\.\d+)?,[+-]?\d+(?:\.\d+)?")
SAME_PLACE_KM, NEARBY_KM = 1.0, 40.0
COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")
SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))  # best first

Box = tuple[float, float, float, float]  # left, bottom, right, top


class Name(NamedTuple):
    """A name that wants a spot beside its mark. All in points."""

    x: float
    y: float
    radius: float  # of the mark
    width: float
    height: float
    needed: bool = True  # so much that it may cover a minor mark


def place_names(network: Network, places: Iterable[str]) -> dict[str, str]:
    """A place given as coordinates is called after the nearest one that the user has named."""
    names = {place: place for place in places}
    nodes = network.graph.nodes
    nameless = [p for p in names if COORDINATES.fullmatch(p) and p in nodes and "x" in nodes[p]]
    if not nameless or not network.geographic:
        return names
    named = [node for node in nodes if "x" in nodes[node] and re.search(r"[^\W\d_]{2}", node)]
    points = np.array([(nodes[node]["x"], nodes[node]["y"]) for node in named])
    for place in nameless if named else ():
        point = np.array([nodes[place]["x"], nodes[place]["y"]])
        km = great_circle(points, point)
        k = int(km.argmin())
        east, north = (point - points[k]) * (np.cos(np.radians(point[1])), 1)
        heading = COMPASS[round(np.arctan2(north, east) / np.pi * 4) % 8]
        name = named[k] if km[k] < SAME_PLACE_KM else f"{km[k]:.0f} km {heading} of {named[k]}"
        if km[k] < NEARBY_KM and name not in names.values():
            names[place] = name
    return names


def coordinates_in(text: str) -> list[str]:
    return COORDINATES.findall(text)


def with_names(text: str, called: Mapping[str, str]) -> str:
    return COORDINATES.sub(lambda found: called.get(found[0], found[0]), text)


def free_sides(
    names: Sequence[Name], taken: Sequence[Box], minor: Sequence[Box], frame: Box
) -> Iterator[tuple[int, int] | None]:
    """Find for each name in turn a side of its mark on which it covers nothing, if there is one."""
    covered = list(taken)
    for name in names:
        boxes = ((side, _beside(name, side)) for side in SIDES)
        free = [(side, box) for side, box in boxes if _inside(box, frame) and _clear(box, covered)]
        best = [(side, box) for side, box in free if _clear(box, minor)] or free * name.needed
        covered += [box for _, box in best[:1]]
        yield best[0][0] if best else None


def _clear(box: Box, others: Sequence[Box]) -> bool:
    return not any(_overlap(box, other) for other in others)


def _beside(name: Name, side: tuple[int, int]) -> Box:
    x = name.x + side[0] * (name.radius + name.width / 2)
    y = name.y + side[1] * (name.radius + name.height / 2)
    return x - name.width / 2, y - name.height / 2, x + name.width / 2, y + name.height / 2


def _inside(box: Box, frame: Box) -> bool:
    return box[0] >= frame[0] and box[1] >= frame[1] and box[2] <= frame[2] and box[3] <= frame[3]


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
