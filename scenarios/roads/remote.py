"""Places so far from all the others that their coordinates are likely wrong."""

from collections.abc import Mapping

import numpy as np

from haulwatt.scenarios.direct import great_circle
from haulwatt.scenarios.roads.base import Point

CENTRES_TRIED = 100
REACHES = 2.0  # a gap is telling at this many times the reach of the places before it,
LEAST_KM = 600.0  # if it is wider than a long haul,
LEAST_KM_FROM_FEW = 1000.0  # or this wide from one or two places, which show no region,
LEAST_KM_IF_SWAPPED = 300.0  # or this wide and closed by swapping latitude and longitude;
ALWAYS_KM = 2500.0  # and at this width in any case


def remote_places(positions: Mapping[str, Point]) -> dict[str, str]:
    """Describe the places that lie far from the rest, alone or in a group."""
    if len(positions) < 2:
        return {}
    points = np.array(list(dict.fromkeys(positions.values())))
    tried = points[:: len(points) // CENTRES_TRIED + 1]
    centre = tried[great_circle(tried[:, None], points).sum(axis=1).round(3).argmin()]
    km = great_circle(centre, points)
    points, km = points[km.argsort()], np.sort(km)
    inside, gaps = np.arange(1, len(km)), np.diff(km)
    swapped_fits = great_circle(centre, points[1:, ::-1]) < km[:-1] + LEAST_KM_IF_SWAPPED
    least = np.select(
        [swapped_fits, inside > 2], [LEAST_KM_IF_SWAPPED, LEAST_KM], LEAST_KM_FROM_FEW
    )
    telling = (2 * inside >= len(km)) & (gaps > np.maximum(least, REACHES * km[:-1]))
    if not len(cuts := inside[telling | (gaps > ALWAYS_KM)]):
        return {}
    near, far = points[: cuts[0]], set(map(tuple, points[cuts[0] :].tolist()))
    found = {}
    for name, point in positions.items():
        if point in far:
            gap, swapped = (great_circle(np.array(p), near).min() for p in (point, point[::-1]))
            found[name] = f"is {gap:,.0f} km from the other places." + (
                " Its latitude and longitude may be swapped." if swapped < gap / REACHES**2 else ""
            )
    return found
