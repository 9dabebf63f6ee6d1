"""From the coordinate system that a road file states to longitudes and latitudes."""

import re
from collections.abc import Callable

import numpy as np

from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.roads.base import Context, Roads, fit_degrees, look_geographic
from haulwatt.scenarios.roads.lengths import lengths_show_degrees

# A bare code, as GMNS has it, or in the wrappings of older OSMnx.
EPSG = re.compile(
    r"(?:\+init=|\{\s*'init':\s*')?(?:epsg\s*:?\s*)?(\d{4,6})(?:\.0)?(?:'.*\})?", re.I
)
WGS84 = "EPSG:4326"


def apply_crs(roads: Roads, stated: str, context: Context) -> None:
    """Turn positions into degrees. A system that cannot be theirs is named and set aside."""
    roads.geographic = look_geographic(roads.positions) or lengths_show_degrees(roads, context)
    if not roads.positions or stated.strip().casefold() in ("", "none", "nan"):
        return
    code = EPSG.fullmatch(re.sub(r"(?<=\d)[,.\s](?=\d{3}$)", "", stated.strip()))
    try:
        convert = _converter(f"EPSG:{code[1]}" if code else stated, roads.geographic)
        points = convert(np.array(list(roads.positions.values())))
        if not fit_degrees(points.tolist()):
            raise ValueError("does not fit the nodes' coordinates")
    except ValueError as error:
        taken = "longitude and latitude" if roads.geographic else "plain x and y"
        context.reading.warn(
            f'{roads.source}: the crs "{stated[:60]}" {error}, so they are read as {taken}. '
            "State the right one, such as EPSG:4326."
        )
        return
    if not fit_degrees(roads.positions.values()):
        roads.to_degrees = convert
    roads.positions = dict(zip(roads.positions, map(tuple, points.tolist()), strict=True))
    roads.geographic = True


def _converter(stated: str, like_degrees: bool) -> Callable[[Floats], Floats]:
    if stated == WGS84:
        return lambda points: points
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(stated)
        transformer = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError("is not a known system for the nodes' coordinates") from None
    if like_degrees and system.is_projected:
        raise ValueError("is a projection, but the nodes' coordinates look like degrees")
    return lambda points: np.column_stack(transformer.transform(*points.T.tolist()))
