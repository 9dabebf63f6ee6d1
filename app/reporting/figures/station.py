"""One station over the day: who is on which pile, how many wait, and the power drawn."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from haulwatt.reporting.figures.style import (
    GREEN,
    MINT,
    ORANGE,
    RED,
    Picture,
    box,
    tidy_axes,
    time_axis,
)
from haulwatt.reporting.figures.timeline import time_span
from haulwatt.scenarios.paths import Floats
from haulwatt.sim.replay import piles_standing
from haulwatt.sim.station import charging_steps
from haulwatt.sim.trace import Session
from haulwatt.validation.result import Result
from haulwatt.validation.tolerances import INSTANTS

PANEL, GAP, FOOT = 0.76, 0.1, 0.26  # in inches


def station_figure(result: Result, site: str) -> Picture:
    """Draw a station's piles, queue and power. Where nobody waits, the queue has no panel."""
    scenario, span = result.scenario, time_span(result)
    sessions = [session for session in result._trace.sessions if session.site == site]
    waits = [(s.arrive, s.start, 1.0) for s in sessions if s.wait > result._trace.instant]
    scale, unit = scenario.units.power
    names = ["pile", *(["waiting"] if waits else []), unit or "power"]
    height = FOOT + len(names) * (PANEL + GAP)
    figure = Picture(figsize=(4.3, height))
    panels = [
        figure.add_axes((0.16, (FOOT + k * (PANEL + GAP)) / height, 0.8, PANEL / height))
        for k in reversed(range(len(names)))
    ]
    piles, power = panels[0], panels[-1]
    _draw_piles(piles, result, sessions)
    piles.set_ylim(piles_standing(scenario, result.plan).get(site, 1) + 0.5, 0.5)
    if waits:
        waiting = _steps(waits, span)
        panels[1].fill_between(*waiting, step="post", color=RED, linewidth=0)
        panels[1].set_ylim(0, waiting[1].max() * 1.15)
    times, total = _steps((step for s in sessions for step in _power_drawn(result, s)), span)
    drawn = times, scale * total
    power.fill_between(*drawn, step="post", color=ORANGE, linewidth=0)
    power.set_ylim(0, drawn[1].max() * 1.15 or 1)
    for axes, name in zip(panels, names, strict=True):
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=axes is not power, min_n_ticks=1))
        axes.set_ylabel(name, fontsize=9)
        axes.yaxis.set_label_coords(-0.145, 0.5)
        tidy_axes(axes)
        time_axis(axes, scenario.units, span, 6)
        if axes is not power:
            axes.set_xticks([])
    return figure


def _draw_piles(axes: Axes, result: Result, sessions: list[Session]) -> None:
    """Draw the piles' use, paler where a truck stays on after its charge has ended."""
    visits = defaultdict(list)
    for session in sessions:
        visits[session.truck].append(session)
    for k, truck in enumerate(result.plan.trucks):
        bars, colours = [], []
        for s in visits[truck.id]:
            plugged_in = s.start + result.scenario.charging.plug_in
            charged = max((end for _, end, _ in _power_drawn(result, s)), default=plugged_in)
            bars.append(box(s.start, charged, s.pile - 0.4, s.pile + 0.4))
            colours.append(GREEN)
            if s.depart - charged > INSTANTS * result._trace.instant:
                bars.append(box(charged, s.depart, s.pile - 0.4, s.pile + 0.4))
                colours.append(MINT)
        if bars:
            # Over several days, a white edge would be wider than a charge.
            edge = 0.0 if result.scenario.is_long_haul or len(result._days) > 1 else 0.5
            axes.add_collection(
                PolyCollection(
                    bars, facecolors=colours, edgecolors="white", linewidths=edge, gid=f"truck-{k}"
                )
            )


def _power_drawn(result: Result, session: Session) -> Iterator[tuple[float, float, float]]:
    """Return the start, end and power of each part of a charge, as the curve steps down."""
    charging, power = result.scenario.charging, result._trace.power[session.site]
    curve = result._trace.kinds[session.truck].curve
    steps = charging_steps(session.soc, session.soc + session.energy, power, curve)
    start = session.start + charging.plug_in
    for time, drawn in steps:
        end = min(start + time, session.depart)  # lest it overlap the next truck by a rounding
        if end - start > result._trace.instant:
            yield start, end, drawn
        start = end


def _steps(
    spells: Iterable[tuple[float, float, float]], span: tuple[float, float]
) -> tuple[Floats, Floats]:
    changes = [change for start, end, size in spells for change in ((start, size), (end, -size))]
    times, sizes = np.array(sorted([(span[0], 0.0), *changes, (span[1], 0.0)])).T
    return times, np.maximum(sizes.cumsum(), 0)
