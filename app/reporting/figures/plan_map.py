"""The map: roads, routes, depots, and candidate and built sites."""

import math
from collections import Counter

import numpy as np
from matplotlib.axes import Axes

from haulwatt.reporting.figures.geography import Geography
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
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result

NAMED_NODES = 45  # up to this many, all are labelled
NAMED_STATIONS = 16
FEW_SITES = 40  # more get smaller marks and names
LETTER, LINE = 6.5, 13  # the room that a name takes, in points


def map_figure(result: Result, where: Geography) -> Picture:
    figure, axes = _frame(result.scenario, where)
    _draw_roads(axes, result, where)
    _mark_places(axes, result, where)
    _name_places(axes, result, where)
    return figure


def _frame(scenario: Scenario, where: Geography) -> tuple[Picture, Axes]:
    """On what the plan uses: one far order that is outsourced must not shrink the rest."""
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
    driven = where.routes(result)
    faint = min(0.55, max(0.08, 1.6 / math.sqrt(len(driven) + 1)))
    for k, way in enumerate(driven.values()):
        axes.plot(*points[way].T, color=BLUE, alpha=faint, linewidth=1.1, gid=f"truck-{k}")


def _mark_places(axes: Axes, result: Result, where: Geography) -> None:
    scenario, plan, points, number = result.scenario, result.plan, where.points, where.number

    def mark(
        places: list[str], marker: str, size: float, face: str, edge: str, gid: str | None = None
    ) -> None:
        at = points[[number[place] for place in places if place in number]]
        axes.plot(
            *at.T, marker, markersize=size, markerfacecolor=face, markeredgecolor=edge, gid=gid
        )

    built = {station.site: station.piles for station in plan.stations}
    if len(number) <= NAMED_NODES:
        mark(list(number), "o", 3, GREY, GREY)
    few = len(scenario.charging.sites) <= FEW_SITES
    candidate, station, depot = (10, 14, 6) if few else (3.5, 8.5, 4.5)
    unbuilt = [site for site in scenario.charging.sites if site not in built]
    mark(unbuilt, "o", candidate, "white", GREEN)
    with_load = {session.site for session in result._trace.sessions if session.via}
    for k, site in enumerate(built):
        if site in with_load:
            mark([site], "o", station + 4.5, ORANGE, "white", f"station-{k}")
        mark([site], "o", station, GREEN, "white", f"station-{k}")
    mark(sorted({truck.depot for truck in plan.trucks}), "s", depot, INK, "white")
    failing = {(finding.truck, finding.stop) for finding in result.findings}
    mark(
        sorted({e.destination for e in result._trace.events if (e.truck, e.stop) in failing}),
        "X",
        9,
        RED,
        "white",
    )


def _name_places(axes: Axes, result: Result, where: Geography) -> None:
    points, number, built = where.points, where.number, [s.site for s in result.plan.stations]
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
    for place in number if len(number) <= NAMED_NODES else _room_for_names(axes, result, where):
        if place in number and not np.isnan(points[number[place], 0]):
            weight = "bold" if place in built else "normal"
            axes.annotate(
                label(place, 16),
                tuple(points[number[place]]),
                (0, 10),
                textcoords="offset points",
                ha="center",
                fontsize=9 if len(result.scenario.charging.sites) <= FEW_SITES else 7.5,
                color=INK,
                weight=weight,
                bbox=box,
            )


def _room_for_names(axes: Axes, result: Result, where: Geography) -> list[str]:
    """The busiest stations first, and then each whose name covers no other."""
    visits = Counter(session.site for session in result._trace.sessions)
    built = [station.site for station in result.plan.stations if station.site in where.number]
    named: dict[str, tuple[float, float, float]] = {}
    for site in sorted(built, key=lambda site: -visits[site]):
        x, y = axes.transData.transform(where.points[where.number[site]]) * 72 / axes.figure.dpi
        reach = LETTER * len(label(site, 16)) / 2
        if all(abs(x - u) > reach + r or abs(y - v) > LINE for u, v, r in named.values()):
            named[site] = x, y, reach
    return list(named)[:NAMED_STATIONS]
