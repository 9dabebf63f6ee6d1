"""Roads as read, before the scenario's places are tied to them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.paths import Floats, Link
from haulwatt.scenarios.quantities import Measure
from haulwatt.scenarios.reading import Reading
from haulwatt.scenarios.table_file import Style

Point = tuple[float, float]  # x and y; or longitude and latitude


class Context(NamedTuple):
    """What the scenario says about its roads."""

    measure: Measure
    reading: Reading
    style: Style
    speed: float | None = None
    detour: float | None = None

    def per(self, unit: str, kind: str) -> float:
        """The factor for a format's own unit. With bare numbers, figures stay as they are."""
        return self.measure.convert(1.0, unit, kind) if self.measure.has_units else 1.0


@dataclass
class Roads:
    """Links, or matrices over `nodes`, or with neither, straight lines."""

    nodes: Sequence[str]
    links: list[Link] | None = None
    matrices: tuple[Floats, Floats] | None = None  # time and distance
    zones: Collection[str] = ()
    positions: Mapping[str, Point] = field(default_factory=dict)
    geographic: bool = False
    files: Sequence[Path] = ()


def from_links(links: list[Link], nodes: Sequence[str] = ()) -> Roads:
    ends = (end for link in links for end in link[:2])
    return Roads(list(dict.fromkeys([*nodes, *ends])), links)


def look_geographic(positions: Mapping[str, Point]) -> bool:
    """Degrees, as opposed to a drawing's or a projection's coordinates."""
    points = np.array(list(positions.values())).reshape(-1, 2)
    return bool(
        len(points)
        and (np.abs(points) <= (180, 90)).all()
        and (points % 1).any()
        and np.ptp(points, axis=0).max() < min(30, np.abs(points).max() / 2)
    )
