"""Networks without roads to follow: a table of all pairs, or straight lines with a detour."""

import hashlib
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from haulwatt.scenarios.network import Leg, Network
from haulwatt.scenarios.paths import Floats

EARTH_KM = 6371.0088


def great_circle(one: Floats, other: Floats) -> Floats:
    """Return the distance in km between arrays of longitude and latitude."""
    (lon1, lat1), (lon2, lat2) = (np.moveaxis(np.radians(p), -1, 0) for p in (one, other))
    chord = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))))


class DirectNetwork(Network):
    """Every leg is driven as given, never by way of a third place."""

    def __init__(
        self,
        rows: Mapping[str, int],
        positions: Mapping[str, tuple[float, float]],
        geographic: bool,
        matrices: tuple[Floats, Floats] | None = None,
        per_km: Leg | None = None,
    ) -> None:
        super().__init__([], nodes=rows, positions=positions, geographic=geographic)
        self._rows, self._matrices, self.per_km = dict(rows), matrices, per_km
        self._points = np.array([positions[place] for place in rows] if per_km else [])

    @property
    def obeys_triangle(self) -> bool:
        return self._matrices is None

    def __eq__(self, other: object) -> bool:
        places = sorted(self._rows)
        return (
            isinstance(other, DirectNetwork)
            and places == sorted(other._rows)
            and np.array_equal(self.table(places, places), other.table(places, places))
        )

    __hash__ = Network.__hash__

    def table(self, origins: Sequence[str], destinations: Sequence[str]) -> tuple[Floats, Floats]:
        rows, columns = self._numbers(origins), self._numbers(destinations)
        time, distance = np.empty((2, len(rows), len(columns)))
        for k, row in enumerate(rows):
            time[k], distance[k] = self._between(np.full_like(columns, row), columns)
        return time, distance

    def legs(self, pairs: Collection[tuple[str, str]]) -> dict[tuple[str, str], Leg]:
        ends = (self._numbers([pair[end] for pair in pairs]) for end in (0, 1))
        time, distance = self._between(*ends) if pairs else (np.zeros(0), np.zeros(0))
        return dict(zip(pairs, map(Leg, time.tolist(), distance.tolist()), strict=True))

    def ways(self, pairs: Collection[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
        return {pair: list(pair) for pair in pairs}

    def digest(self) -> bytes:
        data = b"".join(array.tobytes() for array in self._matrices or [self._points])
        return hashlib.sha256(repr((self._rows, self.per_km)).encode() + data).digest()

    def _numbers(self, places: Sequence[str]) -> np.ndarray:
        return np.array([self._rows[place] for place in places], np.intp)

    def _between(self, rows: np.ndarray, columns: np.ndarray) -> tuple[Floats, Floats]:
        if self._matrices is not None:
            time, distance = (
                np.where(rows == columns, 0, m[rows, columns]) for m in self._matrices
            )
            return time, distance
        assert self.per_km is not None
        km = great_circle(self._points[rows], self._points[columns])
        return km * self.per_km.time, km * self.per_km.distance
