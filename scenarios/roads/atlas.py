"""Where each name lies, by all the tables that say so, in the roads' own terms."""

from collections.abc import Mapping, Sequence

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.errors import InputError, first_lines
from haulwatt.scenarios.roads.base import Context, Point, Roads, fit_degrees, look_geographic
from haulwatt.scenarios.roads.lengths import gaps, length_per_line, lengths_show_degrees
from haulwatt.scenarios.roads.link_table import read_positions
from haulwatt.scenarios.tables.table import Table

FAR_SHARE = 0.02  # of the map's size, where x and y have no known unit
ROUNDING = 0.1  # of a far snap: two positions this close are one


class Atlas:
    """Clashes between tables are noted in the reading, so that all are found at once."""

    def __init__(self, roads: Roads, context: Context) -> None:
        self.roads, self.context = roads, context
        self.named: dict[str, Point] = {}  # by tables of places or sites
        self.unusable: dict[str, str] = {}  # names whose position means nothing on these roads
        self._where: dict[str, str] = {}

    def add_nodes(self, table: Table) -> None:
        roads = self.roads
        if not roads.nodes:
            self.add_places(table)
            return
        points, degrees = read_positions(table)
        if points.keys().isdisjoint(roads.nodes):
            raise InputError(
                f"{table.source}: none of its ids is a node of the roads, such as "
                f'"{roads.nodes[0]}". Correct them, or name this table as network.places.'
            )
        placed = self._in_our_terms(points, degrees)
        if roads.positions and placed and not (degrees and self._on_a_plane()):
            self._compare(placed, [table.where(row) for row in range(len(table))])
            roads.positions = {**roads.positions, **placed}
            return
        if roads.positions:
            self.context.reading.warn(
                f"{table.source}: its positions replace those of {roads.source}. Only one has "
                "degrees, so they cannot be compared."
            )
        roads.positions, roads.source = points, table.source
        roads.geographic = (
            degrees or look_geographic(points) or lengths_show_degrees(roads, self.context)
        )

    def add_places(self, table: Table) -> None:
        points, degrees = read_positions(table)
        self.add(table.source, points, [table.where(row) for row in range(len(table))], degrees)

    def add(
        self, source: str, points: Mapping[str, Point], rows: Sequence[str], degrees: bool = True
    ) -> None:
        """`rows` says where in the source each of the points stands."""
        roads = self.roads
        if not points:
            return
        if roads.nodes and not roads.positions and not self.named:
            roads.geographic = degrees or look_geographic(points)
        if degrees and self._on_a_plane():
            why = f"has a latitude, but {roads.source} has x and y in no stated system."
        elif (placed := self._in_our_terms(points, degrees)) is None:
            why = "has x and y that are not degrees, as the other positions are."
        else:
            self._compare(placed, rows)
            self.named.update(placed)
            self._where.update(zip(placed, rows, strict=True))
            return
        self.unusable |= dict.fromkeys(points, f"{why} Give all in the same terms.")
        self.context.reading.warn(f"{source}: its positions are not used. Each {why}")

    def typed(self, first: float, second: float) -> Point:
        """Read coordinates in a cell, as latitude first or as the roads' own x and y."""
        roads = self.roads
        if not roads.geographic:
            return first, second
        readings = [(second, first)]
        if roads.to_degrees is not None:
            readings += map(tuple, roads.to_degrees(np.array([[first, second]])).tolist())
        if not (readings := [point for point in readings if fit_degrees([point])]):
            raise ValueError("is not a latitude and a longitude, in that order.")
        node = np.array(next(iter(roads.positions.values()), readings[0]))
        return readings[great_circle(node, np.array(readings)).argmin()]

    def far(self) -> float:
        """Return how far a place may lie from its node unremarked, in km or in x and y."""
        if self.roads.geographic:
            return self.context.far_km
        if self.context.far_snap is not None:
            return self.context.far_snap / (length_per_line(self.roads, degrees=False) or 1.0)
        points = list((self.roads.positions or self.named).values())
        return FAR_SHARE * float(np.ptp(points, axis=0).max())

    def label(self, name: str) -> str:
        return f'{self._where[name]}: "{name}"' if name in self._where else f'"{name}"'

    def _on_a_plane(self) -> bool:
        known = self.roads.positions or self.named
        return not self.roads.geographic and not fit_degrees(known.values())

    def _in_our_terms(self, points: Mapping[str, Point], degrees: bool) -> dict[str, Point] | None:
        if degrees or not self.roads.geographic or fit_degrees(points.values()):
            return dict(points)
        if self.roads.to_degrees is None:
            return None
        converted = self.roads.to_degrees(np.array(list(points.values()))).tolist()
        fit = fit_degrees(converted)
        return dict(zip(points, map(tuple, converted), strict=True)) if fit else None

    def _compare(self, points: Mapping[str, Point], rows: Sequence[str]) -> None:
        roads, reading = self.roads, self.context.reading
        earlier = {**self.named, **roads.positions}
        both = [(name, row) for name, row in zip(points, rows, strict=True) if name in earlier]
        if not both:
            return
        ours, theirs = (np.array([at[name] for name, _ in both]) for at in (points, earlier))
        far, clashes, near_misses = self.far(), list[str](), list[str]()
        for (name, row), gap in zip(both, gaps(ours, theirs, roads.geographic), strict=True):
            if gap > ROUNDING * far:
                other = roads.source if name in roads.positions else self._where.get(name)
                unit = " km" if roads.geographic else ""
                (clashes if gap > far else near_misses).append(
                    f'{row}: "{name}" is at {self._shown(points[name])}, but {other} has it at '
                    f"{self._shown(earlier[name])}, {gap:,.1f}{unit} away."
                )
        advice = "Correct one position, or if these are two places, give one another name."
        reading.problems += [f"{clash} {advice}" for clash in clashes]
        if near_misses:
            reading.warn(f"{first_lines(near_misses)}\nThey are taken as one place. {advice}")

    def _shown(self, point: Point) -> str:
        return ",".join(f"{axis:.8g}" for axis in (point[::-1] if self.roads.geographic else point))
