"""Where to draw each node, and which nodes each drive passes."""

from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.network import Network
from haulwatt.scenarios.paths import Floats
from haulwatt.validation.result import Result

PIVOTS = 40


class Geography(NamedTuple):
    number: dict[str, int]
    points: Floats
    ways: dict[tuple[str, str], list[int]]
    computed: bool  # the scenario has no coordinates
    geographic: bool = False

    def routes(self, result: Result) -> dict[str, list[int]]:
        """Return the nodes that each truck passes, in the plan's order of trucks."""
        passed: dict[str, list[int]] = {truck.id: [] for truck in result.plan.trucks}
        for event in result._trace.legs:
            way = self.ways.get((event.origin, event.destination), [])
            passed.setdefault(event.truck, []).extend(way)
        return passed

    def along(self, origin: str, destination: str, share: float) -> Floats:
        """Return the point with that share of a leg behind it, as drawn."""
        way = self.points[self.ways.get((origin, destination)) or [self.number[origin]]]
        east = np.cos(np.radians(way[:, 1].mean())) if self.geographic else 1.0
        reached = np.append(0.0, np.hypot(*(np.diff(way, axis=0) * (east, 1)).T).cumsum())
        return np.array([np.interp(share * reached[-1], reached, axis) for axis in way.T])


def geography(result: Result) -> Geography:
    network = result.scenario.network
    nodes = {node: network.graph.nodes[node] for node in network.graph}
    number = {node: k for k, node in enumerate(nodes)}
    drives = {(e.origin, e.destination) for e in result._trace.legs if e.origin != e.destination}
    ways = {
        pair: [number[node] for node in way] for pair, way in network.ways(sorted(drives)).items()
    }
    points = np.array(
        [(at.get("x", np.nan), at.get("y", np.nan)) for at in nodes.values()]
    ).reshape(-1, 2)
    scenario = result.scenario
    needed = [number[place] for place in (*scenario.fleet.depots, *scenario.charging.sites)]
    needed += [end for way in ways.values() for end in (way[0], way[-1])]
    if np.isnan(points[needed]).any():
        return Geography(number, _layout(network), ways, True)
    ways = {pair: [k for k in way if not np.isnan(points[k, 0])] for pair, way in ways.items()}
    return Geography(number, points, ways, False, network.geographic)


def _layout(network: Network) -> Floats:
    """Place nodes by pivot MDS, so that their distances from a few of them are about right."""
    nodes = list(network.graph)
    distance = network.table(nodes[:: len(nodes) // PIVOTS + 1], nodes)[1].T
    known = np.isfinite(distance)
    squares = np.where(known, distance, distance.max(where=known, initial=1.0)) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2])
    return np.asarray(np.pad(points, ((0, 0), (0, 2 - points.shape[1]))))
