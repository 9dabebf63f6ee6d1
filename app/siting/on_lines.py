"""Sites at new coordinates, for a scenario that has no roads."""

import math
from collections.abc import Sequence

import numpy as np

from haulwatt.scenarios.direct import EARTH_KM, DirectNetwork
from haulwatt.siting.covering import Spot
from haulwatt.siting.trips import Pair

Vector = tuple[float, ...]  # to a point on the unit sphere

CORRIDOR = 0.2  # of the spacing: a site this near to a line serves it
DECIMALS = 5  # of a degree: about a metre
MARGIN = 0.999  # of the spacing, for that rounding


class OnLines:
    def __init__(self, network: DirectNetwork) -> None:
        assert network.per_km is not None
        self._radius = EARTH_KM * network.per_km.distance
        self._positions = {p: (at["x"], at["y"]) for p, at in network.graph.nodes(data=True)}
        self._vectors = {place: _vector(*at) for place, at in self._positions.items()}
        self.reset((), 0.0)

    def reset(self, kept: Sequence[str], spacing: float) -> None:
        self._spacing, self._open = spacing, dict.fromkeys(kept)
        self._points: np.ndarray | None = None  # of the open sites

    def switch(self, place: str, is_open: bool) -> None:
        self._open[place], self._points = None, None
        if not is_open:
            del self._open[place]

    def length(self, leg: Pair) -> float:
        chord = math.dist(self._vectors[leg[0]], self._vectors[leg[1]])
        return 2 * self._radius * math.asin(min(1.0, chord / 2))

    def distance(self, here: Spot, there: Spot) -> float:
        return self.length((here.place, there.place))

    def sites_on(self, leg: Pair) -> list[Spot]:
        if self._points is None:
            self._points = np.array([self._vectors[place] for place in self._open])
        start, end = (np.array(self._vectors[place]) for place in leg)
        heading, length = _heading(start, end), self.length(leg)
        angle = np.arctan2(self._points @ heading, self._points @ start)
        angle = angle.clip(0, length / self._radius)[:, None]
        off_line = np.linalg.norm(
            self._points - start * np.cos(angle) - heading * np.sin(angle), axis=1
        )
        places = list(self._open)
        near = (
            places[k] for k in np.flatnonzero(off_line * self._radius <= CORRIDOR * self._spacing)
        )
        spots = (Spot(place, length - self.length((place, leg[1]))) for place in near)
        return sorted(spots, key=lambda spot: (spot.along, spot.place))

    def fill(self, leg: Pair, here: Spot, there: Spot, used: float, beyond: float) -> list[Spot]:
        """Space new sites evenly. One that would be close to the pickup or drop-off goes there."""
        spacing, gap = self._spacing * MARGIN, self.distance(here, there)
        if spacing - used < CORRIDOR * spacing:
            return [here]
        whole = used + gap + beyond
        count = max(1, math.ceil(whole / spacing) - 1)
        squeeze = (gap + beyond) / (spacing * (count + 1) - used)
        start = np.array(self._vectors[here.place])
        heading = _heading(start, np.array(self._vectors[there.place]))
        places = []
        for k in range(count):
            angle = squeeze * (spacing * (k + 1) - used) / self._radius
            point = start * math.cos(angle) + heading * math.sin(angle)
            places.append(self._new(point) if angle * self._radius < gap else there.place)
        return [Spot(place, self.length(leg) - self.length((place, leg[1]))) for place in places]

    def position(self, place: str) -> tuple[float, float] | None:
        return self._positions[place]

    def _new(self, vector: np.ndarray) -> str:
        """Make a site that is named for where it is, so that its name clashes with no other
        place."""
        x, y, z = vector
        lon = round(math.degrees(math.atan2(y, x)), DECIMALS)
        lat = round(math.degrees(math.atan2(z, math.hypot(x, y))), DECIMALS)
        name = f"{abs(lat):.3f}{'NS'[lat < 0]} {abs(lon):.3f}{'EW'[lon < 0]}"
        while self._positions.setdefault(name, (lon, lat)) != (lon, lat):
            name += "+"
        self._vectors[name] = _vector(lon, lat)
        return name


def _vector(lon: float, lat: float) -> Vector:
    lon, lat = math.radians(lon), math.radians(lat)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def _heading(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the heading of the great circle at its start."""
    across = end - start * (start @ end)
    return np.asarray(across / (np.linalg.norm(across) or 1.0))
