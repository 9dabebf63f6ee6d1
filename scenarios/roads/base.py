"""Roads as read, before the scenario's places are tied to them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.paths import Floats, Link
from haulwatt.scenarios.tables.table_file import Style
from haulwatt.scenarios.values.quantities import Measure

Point = tuple[float, float]  # x and y; or longitude and latitude

FAR_KM = 1.0
WORKBOOKS = (".xlsx", ".xlsm")


class Context(NamedTuple):
    """What the scenario says about its roads. Readers mark each key that they use."""

    measure: Measure
    reading: Reading
    style: Style
    speed: float | None = None
    detour: float | None = None
    far_snap: float | None = None
    used: set[str] | None = None

    @property
    def far_km(self) -> float:
        return FAR_KM if self.far_snap is None else self.far_snap / self.per("km", "distance")

    def per(self, unit: str, kind: str) -> float:
        """Return the factor for a format's own unit. With bare numbers, figures stay as they
        are."""
        return self.measure.convert(1.0, unit, kind) if self.measure.has_units else 1.0

    def uses(self, *keys: str) -> None:
        if self.used is not None:
            self.used.update(keys)

    def unit(self, kind: str, otherwise: str = "") -> str:
        """Return the scenario's word on a unit, or else the file's."""
        self.uses(f"units.{kind}")
        return self.style.units.get(kind) or otherwise

    def name_overruled(self, source: object, kind: str, theirs: str) -> None:
        ours = self.style.units.get(kind, theirs)
        if not math.isclose(self.per(ours, kind), self.per(theirs, kind)):
            self.reading.warn(
                f"{source}: it states {kind}s in {theirs}, but they are read in {ours}, as "
                f"network.units.{kind} says. Remove that key if the file is right."
            )

    def encoding(self) -> str | None:
        self.uses("encoding")
        return self.style.encoding

    def style_for(self, path: Path, names: Collection[str] = (), *, sheet: bool = True) -> Style:
        """Return as much of the style as bears on one table."""
        style, workbook = self.style, path.suffix.casefold() in WORKBOOKS
        headers = {name: theirs for name, theirs in style.headers.items() if name in names}
        self.uses("decimal", *(f"columns.{name}" for name in headers))
        if workbook and sheet:
            self.uses("sheet")
        return style._replace(
            encoding=None if workbook else self.encoding(),
            sheet=style.sheet if workbook and sheet else None,
            headers=headers,
            units={name: unit for name, unit in style.units.items() if name in names},
        )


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
    source: str = "the roads"  # of the positions
    to_degrees: Callable[[Floats], Floats] | None = None  # from the file's own x and y
    local: list[Link] = field(default_factory=list)  # links closed to through traffic
    closed: Collection[str] = ()  # nodes that only closed links touch


def from_links(links: list[Link], nodes: Sequence[str] = ()) -> Roads:
    ends = (end for link in links for end in link[:2])
    return Roads(list(dict.fromkeys([*nodes, *ends])), links)


def reverse(link: Link) -> Link:
    return link._replace(tail=link.head, head=link.tail)


def fit_degrees(points: Collection[Point]) -> bool:
    return bool((np.abs(np.array(list(points)).reshape(-1, 2)) <= (180, 90)).all())


def look_geographic(positions: Mapping[str, Point]) -> bool:
    """Whether the positions look like degrees, not a drawing's or a projection's coordinates."""
    points = np.array(list(positions.values())).reshape(-1, 2)
    return bool(
        len(points)
        and fit_degrees(positions.values())
        and (points % 1).any()
        and np.ptp(points, axis=0).max() < min(30, np.abs(points).max() / 2)
    )
