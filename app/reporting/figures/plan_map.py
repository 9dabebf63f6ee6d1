"""The map: roads, routes, depots, and candidate and built sites."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from haulwatt.reporting.causes import first_causes
from haulwatt.reporting.figures.geography import Geography
from haulwatt.reporting.figures.names import Box, Name, free_sides, place_names
from haulwatt.reporting.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    Picture,
    label,
)
from haulwatt.scenarios.direct import EARTH_KM
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.findings import Finding
from haulwatt.validation.result import Result

NAMED_NODES = 45  # up to this many, all are labelled
FEW_SITES, FEW_STATIONS = 40, 25  # more get smaller marks
CAUSE = 14  # the size of its mark
FONT = 11  # in points: legible when the map is as narrow as a phone
LETTER, LINE = 7.2, 14  # the room that a name takes
SCALE_POINTS = 110  # the longest that the scale bar may be
KM_PER_MILE = 1.609344


def map_figure(result: Result, where: Geography) -> Picture:
    figure, axes = _frame(result.scenario, where)
    _draw_roads(axes, result, where)
    marks = _mark_places(axes, result, where)
    taken = [*_mark_causes(axes, result, where), *_draw_scale(axes, result.scenario, where)]
    _name_places(axes, result, where, marks, taken)
    return figure


def _frame(scenario: Scenario, where: Geography) -> tuple[Picture, Axes]:
    """Frame what the plan uses. One far order that is outsourced must not shrink the rest."""
    points, number = where.points, where.number
    framed = [number[place] for place in (*scenario.fleet.depots, *scenario.charging.sites)]
    placed = points[framed + [node for way in where.ways.values() for node in way]]
    geographic = scenario.network.geographic and not where.computed
    stretch = 1 / max(math.cos(math.radians(placed[:, 1].mean())), 0.1) if geographic else 1.0
    width, height = np.ptp(placed, axis=0) * (1, stretch) + 1e-9
    size = np.clip(6.4 * np.array([width, height]) / max(width, height), (4.4, 1.3), None)
    figure = Picture(figsize=tuple(size))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    middle = (placed.min(axis=0) + placed.max(axis=0)) / 2
    per_inch = 0.6 * max(width / figure.get_figwidth(), height / figure.get_figheight(), 1e-6)
    reach = per_inch * figure.get_size_inches() / (1, stretch)
    axes.set(
        xlim=(middle[0] - reach[0], middle[0] + reach[0]),
        ylim=(middle[1] - reach[1], middle[1] + reach[1]),
    )

    return figure, axes


def _draw_roads(axes: Axes, result: Result, where: Geography) -> None:
    scenario, points, number = result.scenario, where.points, where.number
    roads = sorted(
        {tuple(sorted((number[a], number[b]))) for a, b in scenario.network.graph.edges()}
    )
    gaps = np.vstack([points, [np.nan, np.nan]])
    axes.plot(
        *gaps[[end for road in roads for end in (*road, -1)]].T,
        color=PALE,
        linewidth=3 if len(roads) < 200 else 0.6,
    )
    if len(result._days) > 1:  # so many routes would only cover each other
        used = {tuple(sorted(road)) for way in where.ways.values() for road in pairwise(way)}
        ends = [end for road in sorted(used) for end in (*road, -1)]
        axes.plot(*gaps[ends].T, color=BLUE, alpha=0.55, linewidth=1.1)
        return
    driven = where.routes(result)
    faint = min(0.55, max(0.08, 1.6 / math.sqrt(len(driven) + 1)))
    for k, way in enumerate(driven.values()):
        axes.plot(*points[way].T, color=BLUE, alpha=faint, linewidth=1.1, gid=f"truck-{k}")


def _mark_places(axes: Axes, result: Result, where: Geography) -> dict[str, float]:
    """Mark the places, and return the size of each mark that no name may cover."""
    scenario, plan, points, number = result.scenario, result.plan, where.points, where.number

    def mark(
        places: list[str], marker: str, size: float, face: str, edge: str, gid: str | None = None
    ) -> None:
        at = points[[number[place] for place in places if place in number]]
        axes.plot(
            *at.T, marker, markersize=size, markerfacecolor=face, markeredgecolor=edge, gid=gid
        )

    built = [station.site for station in result._stations]
    if len(number) <= NAMED_NODES:
        mark(list(number), "o", 3, GREY, GREY)
    candidate = 8 if len(scenario.charging.sites) <= FEW_SITES else 3.5
    station = 11 if len(built) <= FEW_STATIONS else 8
    mark([s for s in scenario.charging.sites if s not in built], "o", candidate, "white", GREEN)
    with_load = {session.site for session in result._trace.sessions if session.via}
    sizes = {site: station + 4.0 * (site in with_load) for site in built}
    # A depot with a station is a frame around it, so that both show.
    depots = {truck.depot: sizes.get(truck.depot, 7) + 4 for truck in plan.trucks}
    for depot, size in depots.items():
        mark([depot], "s", size, INK, "white", "depot-0")
    for k, site in enumerate(built):
        if site in with_load:
            mark([site], "o", sizes[site], ORANGE, "white", f"station-{k}")
        colours = (GREEN, "white") if result._stations[k].piles else ("white", RED)
        mark([site], "o", station, *colours, f"station-{k}")
    return {place: size for place, size in (sizes | depots).items() if place in number}


def _mark_causes(axes: Axes, result: Result, where: Geography) -> list[Box]:
    """Mark where rules are broken, and return the room that the marks take."""
    scenes = (_scene(where, cause) for cause in first_causes(result))
    points = [point for point in scenes if point is not None]
    for k, point in enumerate(points):
        axes.plot(*point, "X", markersize=CAUSE, color=RED, mec="white", gid=f"cause-{k}")
    return [_around(x, y, CAUSE / 3) for x, y in (_in_points(axes, point) for point in points)]


def _scene(where: Geography, finding: Finding) -> Floats | None:
    """Return the point at which it goes wrong, if that is on the map."""
    if finding.place is None or finding.place not in where.number:
        return None
    if finding.towards is not None and (finding.place, finding.towards) in where.ways:
        return where.along(finding.place, finding.towards, finding.along or 0.0)
    return np.asarray(where.points[where.number[finding.place]])


def _draw_scale(axes: Axes, scenario: Scenario, where: Geography) -> list[Box]:
    """Draw a scale bar if positions are degrees, and return the room that it takes."""
    if not where.geographic:
        return []
    unit, km = ("mi", KM_PER_MILE) if scenario.units.distance.startswith("mi") else ("km", 1.0)
    across = float(np.ptp(axes.get_ylim())) * math.radians(EARTH_KM) / km
    width, height = _size(axes)
    per_point = across / height
    decade = 10.0 ** math.floor(math.log10(SCALE_POINTS * per_point))
    length = max(n * decade for n in (1, 2, 5) if n * decade <= SCALE_POINTS * per_point)
    left, right = 10 / width, (10 + length / per_point) / width
    ticks = np.array([12, 8, 8, 12]) / height
    axes.plot([left, left, right, right], ticks, color=INK, lw=1, transform=axes.transAxes)
    text = f"{length:,g} {unit}"
    axes.text(left, 15 / height, text, size=FONT, color=INK, transform=axes.transAxes, gid="name-0")
    return [(0, 0, max(right * width, 10 + LETTER * len(text)), 15 + LINE)]


def _name_places(
    axes: Axes, result: Result, where: Geography, marks: dict[str, float], taken: list[Box]
) -> None:
    """Name depots first, then the busiest stations, then other places, while there is room."""
    visits = Counter(session.site for session in result._trace.sessions)
    depots = {truck.depot for truck in result.plan.trucks}
    places = sorted(marks, key=lambda place: (place not in depots, -visits[place]))
    if len(where.number) <= NAMED_NODES:
        places += [place for place in where.number if place not in marks]
    called = place_names(result.scenario.network, places)
    texts = [label(called[place], 24) for place in places]
    points = where.points[[where.number[place] for place in places]]
    sites = set(result.scenario.charging.sites)
    sizes = [marks.get(place, 8 if place in sites else 4) for place in places]
    names = [
        Name(x, y, size / 2 + 1.5, LETTER * (len(text) + 0.5), LINE, needed=place in marks)
        for place, text, size, (x, y) in zip(
            places, texts, sizes, _in_points(axes, points), strict=True
        )
    ]
    boxes = [_around(name.x, name.y, name.radius - 2) for name in names]
    sides = free_sides(
        names, [*taken, *boxes[: len(marks)]], boxes[len(marks) :], (0, 0, *_size(axes))
    )
    for place, text, point, name, side in zip(places, texts, points, names, sides, strict=True):
        if side is not None:
            axes.annotate(
                text,
                tuple(point),
                (side[0] * name.radius, side[1] * name.radius),
                textcoords="offset points",
                ha=("center", "left", "right")[side[0]],
                va=("center", "bottom", "top")[side[1]],
                fontsize=FONT,
                color=INK if place in marks else GREY,
                weight="bold" if place in depots else "normal",
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0},
                gid="name-0",
            )


def _around(x: float, y: float, reach: float) -> Box:
    return x - reach, y - reach, x + reach, y + reach


def _in_points(axes: Axes, points: Floats) -> Floats:
    return np.asarray(axes.transData.transform(points) * 72 / axes.figure.dpi)


def _size(axes: Axes) -> tuple[float, float]:
    """Return the size in points."""
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    return float(width), float(height)
