"""The road network, and the quickest way between its nodes."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from haulwatt.scenarios.paths import Floats, Link, PathFinder


class Leg(NamedTuple):
    """Both are infinite where no road leads."""

    time: float
    distance: float


class Network:
    """Directed links on a frozen NetworkX graph. A path may end at a zone but not cross it."""

    def __init__(
        self,
        links: Iterable[Link],
        *,
        nodes: Iterable[str] = (),
        zones: Collection[str] = (),
        positions: Mapping[str, tuple[float, float]] | None = None,
        geographic: bool = False,
    ) -> None:
        self.geographic = geographic  # x and y are longitude and latitude
        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        graph.add_nodes_from(nodes)
        for link in links:
            graph.add_edge(link.tail, link.head, time=link.time, distance=link.distance)
        for node, (x, y) in (positions or {}).items():
            if node in graph:
                graph.nodes[node].update(x=x, y=y)
        self._graph: nx.MultiDiGraph[str] = nx.freeze(graph)
        self._zones = frozenset(zones)
        self._legs: dict[tuple[str, str], Leg] = {}

    @property
    def graph(self) -> "nx.MultiDiGraph[str]":
        return self._graph

    @property
    def obeys_triangle(self) -> bool:
        """Whether no way by a third place is quicker than the direct one."""
        return not self._zones

    def __contains__(self, node: str) -> bool:
        return node in self._graph

    def __repr__(self) -> str:
        return f"Network({len(self._graph)} nodes, {self._graph.number_of_edges()} links)"

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is Network
            and self._zones == other._zones
            and sorted(self._links()) == sorted(other._links())
        )

    def __getstate__(self) -> dict[str, object]:
        """Pickle without the legs found so far. A worker that routes one day needs few of a
        year's."""
        return vars(self) | {"_legs": {}}

    def __hash__(self) -> int:
        return hash(frozenset(self._graph))

    def table(self, origins: Sequence[str], destinations: Sequence[str]) -> tuple[Floats, Floats]:
        """Return the time and distance from every origin (row) to every destination (column)."""
        rows = defaultdict(list)
        for row, origin in enumerate(origins):
            rows[origin].append(row)
        columns = self._paths.numbers(destinations)
        time = np.empty((len(origins), len(destinations)))
        distance = np.empty_like(time)
        for origin, times, distances in self._paths.trees(list(rows)):
            time[rows[origin]] = times[columns]
            distance[rows[origin]] = distances[columns]
        return time, distance

    def legs(self, pairs: Collection[tuple[str, str]]) -> dict[tuple[str, str], Leg]:
        """Find the given (origin, destination) pairs only, so that memory stays linear in them."""
        wanted = defaultdict(list)
        for origin, destination in pairs:
            if (origin, destination) not in self._legs:
                wanted[origin].append(destination)
        for origin, times, distances in self._paths.trees(list(wanted)):
            for end, at in zip(wanted[origin], self._paths.numbers(wanted[origin]), strict=True):
                self._legs[origin, end] = Leg(float(times[at]), float(distances[at]))
        return {pair: self._legs[pair] for pair in pairs}

    def ways(self, pairs: Collection[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
        """Return the nodes along each leg, for drawing it."""
        wanted = defaultdict(list)
        for origin, destination in pairs:
            wanted[origin].append(destination)
        return {
            (origin, end): way
            for origin, ends in wanted.items()
            for end, way in zip(ends, self._paths.ways(origin, ends), strict=True)
        }

    def digest(self) -> bytes:
        """Return a hash that is equal for equal roads."""
        return hashlib.sha256(repr((self._links(), sorted(self._zones))).encode()).digest()

    def _links(self) -> list[Link]:
        return [Link(a, b, d["distance"], d["time"]) for a, b, d in self._graph.edges(data=True)]

    @cached_property
    def _paths(self) -> PathFinder:
        return PathFinder(list(self._graph), self._links(), self._zones)
