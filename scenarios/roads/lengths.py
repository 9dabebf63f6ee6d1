"""Lengths against coordinates: each shows what unit the other is in."""

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.errors import counted, first_lines
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.roads.base import Context, Roads, fit_degrees

SAMPLE = 5_000  # links
ROAD_PER_LINE = (0.85, 20.0)  # a typical link's length over the straight line between its ends
DEGREES_FIT = (0.9, 2.0)  # the same, narrow enough to show that x and y are degrees
SHORT_CUT = 0.5  # no single drive is this share of the straight line
SHORT_CUT_KM = 1.0  # and shorter by this much


def length_per_line(roads: Roads, *, degrees: bool) -> float | None:
    """Return the median of a link's length over its straight line, in km or in x and y."""
    at = roads.positions
    if roads.matrices is None:
        links = roads.links or []
        pairs = [link[:3] for link in links[:: len(links) // SAMPLE + 1]]
    else:
        some = list(enumerate(roads.nodes))[:: len(roads.nodes) ** 2 // SAMPLE // 50 + 1]
        pairs = [(a, b, roads.matrices[1][i, k]) for i, a in some[:50] for k, b in some]
    pairs = [pair for pair in pairs if pair[0] in at and pair[1] in at]
    ends = np.array([(at[tail], at[head]) for tail, head, _ in pairs]).reshape(-1, 2, 2)
    lengths = np.array([length for *_, length in pairs])
    lines = gaps(ends[:, 0], ends[:, 1], degrees)
    telling = (lines > 0) & (lengths > 0) & np.isfinite(lengths)
    return float(np.median(lengths[telling] / lines[telling])) if telling.any() else None


def gaps(one: Floats, other: Floats, degrees: bool) -> Floats:
    return great_circle(one, other) if degrees else np.hypot(*np.moveaxis(one - other, -1, 0))


def lengths_show_degrees(roads: Roads, context: Context) -> bool:
    if not context.measure.has_units or not fit_degrees(roads.positions.values()):
        return False
    ratio = (length_per_line(roads, degrees=True) or 0) / context.per("km", "distance")
    return DEGREES_FIT[0] < ratio < DEGREES_FIT[1]


def check_lengths(source: object, roads: Roads, context: Context) -> None:
    """Warn of a wrong unit, which makes every road too short or too long for its places."""
    if not (roads.geographic and context.measure.has_units):
        return
    km = context.per("km", "distance")
    ratio = (length_per_line(roads, degrees=True) or km) / km
    if not ROAD_PER_LINE[0] < ratio < ROAD_PER_LINE[1]:
        context.reading.warn(
            f"{source}: the lengths disagree with the coordinates; a typical one is {ratio:.3g} "
            "times the straight line. If they are in another unit, state it as "
            "network.units.distance."
        )
    elif roads.matrices is not None:
        _name_short_cuts(source, roads, roads.matrices[1] / km, context)


def _name_short_cuts(source: object, roads: Roads, km: Floats, context: Context) -> None:
    points = np.array([roads.positions.get(node, (np.nan, np.nan)) for node in roads.nodes])
    named, count = list[str](), 0
    for row, origin in enumerate(roads.nodes):
        lines = great_circle(points[row], points)
        short = np.flatnonzero(km[row] < SHORT_CUT * lines - SHORT_CUT_KM)
        count += len(short)
        named += [
            f"From {origin} to {roads.nodes[k]} it gives {km[row, k]:,.1f} km for {lines[k]:,.1f}."
            for k in short[: max(0, 5 - len(named))]
        ]
    if count:
        context.reading.warn(
            f"{source}: for {counted(count, 'pair')} of places the road is far shorter than the "
            f"straight line. Check those cells and the coordinates.\n{first_lines(named)}"
        )
