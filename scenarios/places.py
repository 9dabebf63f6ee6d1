"""Ties a scenario's places to its roads: by node, by name, or by snapping coordinates."""

import re
import unicodedata
from functools import cached_property

import networkx as nx
import numpy as np

from haulwatt.scenarios.direct import DirectNetwork, great_circle
from haulwatt.scenarios.errors import did_you_mean, first_lines
from haulwatt.scenarios.network import Leg, Network
from haulwatt.scenarios.paths import Floats, Link
from haulwatt.scenarios.roads.base import Context, Point, Roads

FIGURE = r"([+-]?\d{1,9}(?:\.\d+)?)"
COORDINATES = re.compile(rf"[(\[]?\s*{FIGURE}°?\s*[,; ]\s*{FIGURE}°?\s*[)\]]?")
SUGGESTIONS = 10  # each compares a name with every node
FAR_KM = 1.0


class Places:
    """Problems are raised as ValueError, worded to follow the place."""

    def __init__(self, roads: Roads, context: Context, far_km: float = FAR_KM) -> None:
        self.roads, self.context, self.far_km = roads, context, far_km
        self.nodes = set(roads.nodes)
        self.known: dict[str, Point] = {} if roads.nodes else dict(roads.positions)
        self.used: dict[str, Point] = {}
        self._hints: dict[str, str] = {}

    def find(self, text: str) -> str:
        """The place's id in the network."""
        if text not in self.nodes and text not in self.known:
            text = self._by_spelling.get(_folded(text)) or text
        if text in self.nodes:
            return text
        if text not in self.known:
            if not (match := COORDINATES.fullmatch(text)):
                raise ValueError(f"is not in the network.{self._hint(text)}")
            first, second = float(match[1]), float(match[2])
            degrees = abs(first) <= 90 and abs(second) <= 180
            if self.roads.geographic and not degrees:
                raise ValueError("is not a latitude and a longitude, in that order.")
            text = f"{match[1]},{match[2]}"
            self.known[text] = (second, first) if self.roads.geographic else (first, second)
        if self.roads.nodes and not self._candidates:
            raise ValueError("is given by coordinates, but the roads have none. Add network.nodes.")
        self.used[text] = self.known[text]
        return text

    def network(self) -> Network:
        roads, context = self.roads, self.context
        positions = {**roads.positions, **self.used}
        if not roads.nodes:
            distance = (context.detour or 1) * context.per("km", "distance")
            per_km = Leg(distance / (context.speed or 1), distance)
            rows = {place: row for row, place in enumerate(self.used)}
            return DirectNetwork(rows, positions, True, per_km=per_km)
        snapped = self._snap()
        if roads.links is None:
            rows = {node: row for row, node in enumerate(roads.nodes)}
            rows |= {place: rows[node] for place, node in snapped.items()}
            return DirectNetwork(rows, positions, roads.geographic, roads.matrices)
        spurs = [Link(*ends, 0.0, 0.0) for pair in snapped.items() for ends in (pair, pair[::-1])]
        return Network(
            roads.links + spurs,
            nodes=roads.nodes,
            zones=roads.zones,
            positions=positions,
            geographic=roads.geographic,
        )

    def _snap(self) -> dict[str, str]:
        if not self.used:
            return {}
        from scipy.spatial import KDTree

        nodes = np.array([self.roads.positions[node] for node in self._candidates])
        points, geographic = np.array(list(self.used.values())), self.roads.geographic
        tree = KDTree(_on_sphere(nodes) if geographic else nodes)
        gaps, nearest = tree.query(_on_sphere(points) if geographic else points)
        if geographic:
            gaps, far, unit = great_circle(points, nodes[nearest]), self.far_km, " km"
        else:  # the coordinates' unit is unknown, so far is relative to the map's size
            far, unit = (
                0.02 * np.ptp(nodes, axis=0).max(),
                " (in x and y; the roads have no degrees)",
            )
        snapped = {place: self._candidates[k] for place, k in zip(self.used, nearest, strict=True)}
        notes = [
            f'"{place}" is {gap:,.1f}{unit} from the nearest usable node, {node}.'
            for gap, (place, node) in sorted(
                zip(gaps.tolist(), snapped.items(), strict=True), reverse=True
            )
            if gap > far
        ]
        if notes:
            advice = "That stretch is not counted. Check the coordinates: latitude comes first."
            self.context.reading.warn(f"{first_lines(notes)}\n{advice}")
        self.context.reading.notes.append(
            f"{len(snapped):,} places snapped to nodes; the farthest by {gaps.max():,.2f}{unit}."
        )
        return snapped

    @cached_property
    def _by_spelling(self) -> dict[str, str | None]:
        """A place under another case or spelling of its name, unless that fits several."""
        found: dict[str, str | None] = {}
        for place in {*self.nodes, *self.known}:
            found[_folded(place)] = None if _folded(place) in found else place
        return found

    @cached_property
    def _candidates(self) -> list[str]:
        """Nodes that a truck can both reach and leave."""
        roads, usable = self.roads, set(self.nodes)
        if roads.links:
            graph = nx.DiGraph(link[:2] for link in roads.links)
            graph.remove_nodes_from(roads.zones)
            usable = max(nx.strongly_connected_components(graph), key=len, default=set())
        return [node for node in roads.nodes if node in usable and node in roads.positions]

    def _hint(self, text: str) -> str:
        if text not in self._hints and len(self._hints) < SUGGESTIONS:
            otherwise = 'Use a node, a named place, or coordinates such as "52.52,13.40".'
            self._hints[text] = did_you_mean(text, [*self.roads.nodes, *self.known], otherwise)
        return self._hints.get(text, "")


def _folded(name: str) -> str:
    return re.sub(r"(?<=\d)\.0$|\.$", "", unicodedata.normalize("NFKC", name).casefold())


def _on_sphere(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
