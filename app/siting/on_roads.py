"""Sites at the nodes of the quickest paths."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from haulwatt.scenarios.network import Network
from haulwatt.siting.covering import SLACK, Spot
from haulwatt.siting.trips import Pair


class OnRoads:
    def __init__(self, network: Network, legs: Sequence[Pair]) -> None:
        self._graph = graph = network.graph
        self._names = list(graph)
        self._number = {node: number for number, node in enumerate(graph)}
        link = cache(self._link)
        self._paths = {
            leg: (
                np.array([self._number[node] for node in way], np.int32),
                np.cumsum([0.0, *(link(*ends) for ends in pairwise(way))]),
            )
            for leg, way in network.ways(legs).items()
        }
        self._traffic = np.zeros(len(graph), int)
        for nodes, _ in self._paths.values():
            self._traffic[nodes] += 1
        self.reset((), 0.0)

    def reset(self, kept: Sequence[str], spacing: float) -> None:
        self._spacing = spacing * SLACK
        self._site = np.full(len(self._names), -1)  # the one that serves each node
        for place in kept:  # one given by coordinates hangs on its node by links of no length
            for node in self._graph[place]:
                if self._graph.has_edge(node, place) and not (
                    self._link(place, node) or self._link(node, place)
                ):
                    self._site[self._number[node]] = self._number[place]
        for place in kept:
            self.switch(place, True)

    def switch(self, place: str, is_open: bool) -> None:
        self._site[self._number[place]] = self._number[place] if is_open else -1

    def length(self, leg: Pair) -> float:
        return float(self._paths[leg][1][-1])

    def distance(self, here: Spot, there: Spot) -> float:
        return there.along - here.along

    def sites_on(self, leg: Pair) -> list[Spot]:
        nodes, along = self._paths[leg]
        sites = self._site[nodes]
        return [Spot(self._names[sites[k]], float(along[k])) for k in np.flatnonzero(sites >= 0)]

    def fill(self, leg: Pair, here: Spot, there: Spot, used: float, beyond: float) -> list[Spot]:
        """Add as few sites as will do, each at the busiest node that it may stand at."""
        nodes, along = self._paths[leg]
        served = (self._site[nodes[along == here.along]] >= 0).any()
        last = int(along.searchsorted(there.along, "right")) - 1
        first = int(along.searchsorted(here.along, "right" if served else "left"))
        reach = here.along + self._spacing - used
        earliest, at = [], there.along + beyond
        while at > reach and (before := min(last, int(along.searchsorted(at)) - 1)) >= first:
            earliest.append(max(first, min(before, int(along.searchsorted(at - self._spacing)))))
            at = along[earliest[-1]]
        if not served and used > self._spacing and not earliest:
            earliest.append(first)
        spots = []
        for low in reversed(earliest):
            high = max(low + 1, int(along.searchsorted(reach, "right")))
            k = high - 1 - int(self._traffic[nodes[low:high]][::-1].argmax())
            spots.append(Spot(self._names[nodes[k]], float(along[k])))
            reach = along[k] + self._spacing
        return spots

    def position(self, place: str) -> tuple[float, float] | None:
        node = self._graph.nodes[place]
        return (node["x"], node["y"]) if "x" in node else None

    def _link(self, tail: str, head: str) -> float:
        """Return the length of the quickest link between two nodes."""
        return float(min((d["time"], d["distance"]) for d in self._graph[tail][head].values())[1])
