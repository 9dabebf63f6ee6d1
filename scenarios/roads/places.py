"""Ties a scenario's places to its roads: by node, by name, or by snapping coordinates."""

import re
import unicodedata
from functools import cached_property

import networkx as nx
import numpy as np

from haulwatt.scenarios.direct import DirectNetwork
from haulwatt.scenarios.errors import did_you_mean, first_lines
from haulwatt.scenarios.network import Leg, Network
from haulwatt.scenarios.paths import Floats, Link
from haulwatt.scenarios.roads.access import approaches
from haulwatt.scenarios.roads.atlas import Atlas
from haulwatt.scenarios.roads.base import Context, Point, Roads
from haulwatt.scenarios.roads.lengths import gaps
from haulwatt.scenarios.roads.remote import remote_places

FIGURE = r"([+-]?\d{1,9}(?:\.\d+)?)"
COORDINATES = re.compile(rf"[(\[]?\s*{FIGURE}°?\s*[,; ]\s*{FIGURE}°?\s*[)\]]?")
SUGGESTIONS = 10  # each compares a name with every node


class Places:
    """Problems are raised as ValueError, worded to follow the place."""

    def __init__(self, roads: Roads, context: Context, far_km: float | None = None) -> None:
        if far_km is not None:
            context = context._replace(far_snap=far_km * context.per("km", "distance"))
        self.roads, self.context, self.atlas = roads, context, Atlas(roads, context)
        self.nodes = set(roads.nodes)
        self.known = self.atlas.named
        self.used: dict[str, Point] = {}  # places that are not nodes
        self.excused: set[str] = set()  # named by a table that has a problem of its own
        self._asked: dict[str, None] = {}
        self._hints: dict[str, str] = {}
        self._spellings: tuple[int, dict[str, str | None]] = (-1, {})

    def find(self, text: str) -> str:
        """Return the place's id in the network."""
        if text in self.excused:
            return text
        if text in self.roads.closed and text not in self.nodes and text not in self.known:
            raise ValueError("lies only on links that are closed to trucks. Use another node.")
        text = self.spelling(text)
        if text not in self.nodes:
            if text not in self.known:
                text = self._coordinates(text)
            if self.roads.nodes and not self._candidates:
                raise ValueError(
                    "is given by coordinates, but the roads have none. Add network.nodes."
                )
            self.used[text] = self.known.get(text) or self.used[text]
        self._asked[text] = None
        return text

    def spelling(self, text: str) -> str:
        """Return the name as the roads or a table spell it, without putting the place to use."""
        if text in self.nodes or text in self.known:
            return text
        match = COORDINATES.fullmatch(text)
        return self._by_spelling().get(_folded(text)) or (
            f"{match[1]},{match[2]}" if match else text
        )

    def network(self) -> Network:
        roads, context = self.roads, self.context
        positions = {**self.known, **roads.positions, **self.used}
        snapped, named = self._snap() if roads.nodes and self.used else ({}, set())
        if roads.geographic:
            self._name_remote({p: positions[p] for p in self._asked if p in positions}, named)
        if not roads.nodes:
            distance = (context.detour or 1) * context.per("km", "distance")
            per_km = Leg(distance / (context.speed or 1), distance)
            rows = {place: row for row, place in enumerate(self.used)}
            return DirectNetwork(rows, positions, True, per_km=per_km)
        if roads.links is None:
            rows = {node: row for row, node in enumerate(roads.nodes)}
            rows |= {place: rows[node] for place, node in snapped.items()}
            return DirectNetwork(rows, positions, roads.geographic, roads.matrices)
        spurs = [Link(*ends, 0.0, 0.0) for pair in snapped.items() for ends in (pair, pair[::-1])]
        local = approaches(roads, [snapped.get(place, place) for place in self._asked])
        return Network(
            roads.links + local + spurs,
            nodes=roads.nodes,
            zones=roads.zones,
            positions=positions,
            geographic=roads.geographic,
        )

    def _coordinates(self, text: str) -> str:
        if not (match := COORDINATES.fullmatch(text)):
            why = self.atlas.unusable.get(text) or f"is not in the network.{self._hint(text)}"
            raise ValueError(why)
        name = f"{match[1]},{match[2]}"
        self.used[name] = self.atlas.typed(float(match[1]), float(match[2]))
        return name

    def _name_remote(self, positions: dict[str, Point], named: set[str]) -> None:
        lines = [
            f"{self.atlas.label(place)} {what}"
            for place, what in remote_places(positions).items()
            if place not in named
        ]
        if lines:
            self.context.reading.warn(f"{first_lines(lines)}\nCheck the coordinates.")

    def _snap(self) -> tuple[dict[str, str], set[str]]:
        """Return each place's node, and the places that were named as far from theirs."""
        from scipy.spatial import KDTree

        nodes = np.array([self.roads.positions[node] for node in self._candidates])
        points, geographic = np.array(list(self.used.values())), self.roads.geographic
        tree = KDTree(_on_sphere(nodes) if geographic else nodes)
        nearest = tree.query(_on_sphere(points) if geographic else points)[1]
        moved = dict(zip(self.used, gaps(points, nodes[nearest], geographic).tolist(), strict=True))
        snapped = {place: self._candidates[k] for place, k in zip(self.used, nearest, strict=True)}
        limit = self.atlas.far()
        far = sorted((place for place in moved if moved[place] > limit), key=lambda p: -moved[p])
        unit = " km" if geographic else " (in x and y; the roads have no degrees)"
        notes = [
            f"{self.atlas.label(place)} is {moved[place]:,.1f}{unit} from the nearest usable "
            f"node, {snapped[place]}."
            for place in far
        ]
        if notes:
            advice = "That stretch is not counted. Check the coordinates: "
            advice += "latitude comes first." if geographic else "x comes first."
            self.context.reading.warn(f"{first_lines(notes)}\n{advice}")
        self.context.reading.notes.append(
            f"{len(snapped):,} places snapped to nodes; the farthest by "
            f"{max(moved.values()):,.2f}{unit}."
        )
        return snapped, set(far)

    def _by_spelling(self) -> dict[str, str | None]:
        """Find a place under another case or spelling of its name, unless that fits several."""
        if self._spellings[0] != len(self.known):  # a table has added names
            found: dict[str, str | None] = {}
            for place in {*self.nodes, *self.known}:
                found[_folded(place)] = None if _folded(place) in found else place
            self._spellings = len(self.known), found
        return self._spellings[1]

    @cached_property
    def _candidates(self) -> list[str]:
        """Return the nodes that a truck can both reach and leave."""
        roads, usable = self.roads, set(self.nodes)
        if roads.links or roads.local:
            graph = nx.DiGraph(link[:2] for link in (*(roads.links or ()), *roads.local))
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
