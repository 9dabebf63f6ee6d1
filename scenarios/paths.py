"""Quickest paths, the shorter on a tie, on SciPy's compiled Dijkstra."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]

TIE = 1e-12  # relative: 0.1 + 0.2 takes as long as 0.3
BATCH_CELLS = 2_000_000


class Link(NamedTuple):
    tail: str
    head: str
    distance: float
    time: float


class PathFinder:
    def __init__(self, nodes: Sequence[str], links: Sequence[Link], zones: Collection[str]) -> None:
        self._nodes = nodes
        self._number = {node: number for number, node in enumerate(nodes)}
        # A zone's links leave from a twin that nothing enters, so no path can cross the zone.
        twins = {zone: len(nodes) + k for k, zone in enumerate(sorted(zones))}
        self._exit = self._number | twins
        self._size = len(nodes) + len(twins)

        quickest: dict[tuple[int, int], tuple[float, float]] = {}
        for link in links:
            ends = (self._exit[link.tail], self._number[link.head])
            weights = (link.time, link.distance)
            quickest[ends] = min(quickest.get(ends, weights), weights)
        self._tail, self._head = np.array(list(quickest), dtype=np.int32).reshape(-1, 2).T
        self._time, self._distance = np.array(list(quickest.values())).reshape(-1, 2).T

        total = self._distance.sum()
        pace = self._time.sum() / total if total else 0.0
        uniform = pace > 0 and np.allclose(self._time, self._distance * pace, rtol=TIE, atol=0)
        farthest = self._distance.argmax() if uniform else None
        self._speed = None if farthest is None else self._distance[farthest] / self._time[farthest]

    def numbers(self, nodes: Sequence[str]) -> NDArray[np.intp]:
        """Return where each node stands in the arrays that `trees` yields."""
        return np.array([self._number[node] for node in nodes], dtype=np.intp)

    def trees(self, origins: Sequence[str]) -> Iterator[tuple[str, Floats, Floats]]:
        """Yield for each origin the time and distance to every node."""
        # At one speed the quickest path is the shortest, and one pass finds both.
        graph = self._quickest
        step = max(1, BATCH_CELLS // max(1, self._size))
        for first in range(0, len(origins), step):
            batch = origins[first : first + step]
            rows = dijkstra(graph, indices=[self._exit[origin] for origin in batch])
            for origin, row in zip(batch, rows, strict=True):
                if self._speed:
                    time, distance = row / self._speed, row
                else:
                    time, distance = row, dijkstra(self._on_time(row), indices=self._exit[origin])
                time[self._number[origin]] = distance[self._number[origin]] = 0.0
                yield origin, time, distance

    def ways(self, origin: str, ends: Sequence[str]) -> Iterator[list[str]]:
        graph, start = self._quickest, self._exit[origin]
        if not self._speed:
            graph = self._on_time(dijkstra(graph, indices=start))
        before = dijkstra(graph, indices=start, return_predecessors=True)[1]
        for end in ends:
            way, node = [], self._number[end]
            while end != origin and node >= 0 and node != start:
                way.append(self._nodes[node])
                node = before[node]
            yield [origin, *reversed(way)]

    @cached_property
    def _quickest(self) -> csr_array:
        return self._matrix(self._distance if self._speed else self._time, slice(None))

    def _on_time(self, time: Floats) -> csr_array:
        """Return the lengths of the links that lie on some quickest path."""
        return self._matrix(
            self._distance, time[self._tail] + self._time <= time[self._head] * (1 + TIE)
        )

    def _matrix(self, weights: Floats, keep: slice | NDArray[np.bool_]) -> csr_array:
        # Explicit zeros stay in a sparse matrix, so zero-length links count as links.
        ends = (self._tail[keep], self._head[keep])
        return csr_array((weights[keep], ends), shape=(self._size, self._size))
