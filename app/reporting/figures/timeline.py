"""Each truck's day as a bar, with its state of charge drawn above it."""

from collections import defaultdict

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from haulwatt.reporting.figures.style import (
    ACTIVITIES,
    INK,
    RED,
    Picture,
    box,
    label,
    tidy_axes,
    time_axis,
)
from haulwatt.sim.trace import Event, Pause
from haulwatt.validation.result import Result

CHARGE = "#fbf0cf"


def time_span(result: Result) -> tuple[float, float]:
    start = result.scenario.fleet.shift_start
    end = max((event.end for event in result._trace.events), default=start)
    return start, start + (1.01 * (end - start) or 1)


def timeline_figure(result: Result, *, legend: bool = True) -> Picture:
    trucks, battery = result.plan.trucks, result.scenario.fleet.battery
    row = 0.42 if len(trucks) <= 30 else max(0.25 * min(1, 400 / len(trucks)), 0.03)
    top = 0.75 if legend else 0.35
    height = row * max(len(trucks), 1) + top + 0.35
    figure = Picture(figsize=(11, height))
    axes = figure.add_axes((0.06, 0.35 / height, 0.925, 1 - (top + 0.35) / height))
    events: dict[str, list[Event]] = defaultdict(list)
    for event in result._trace.events:
        events[event.truck].append(event)
    pauses: dict[str, list[Pause]] = defaultdict(list)
    for pause in result._trace.pauses:
        pauses[pause.truck].append(pause)
    for k, truck in enumerate(trucks):
        _draw_bar(axes, k, events[truck.id], pauses[truck.id])
        _draw_charge(axes, k, events[truck.id], battery)
    rows = {truck.id: k for k, truck in enumerate(trucks)}
    marks = [
        (f.time, rows[f.truck] + 0.23)
        for f in result.findings
        if f.time is not None and f.truck in rows
    ]
    axes.plot(
        [t for t, _ in marks],
        [y for _, y in marks],
        "X",
        color=RED,
        markeredgecolor="white",
        markersize=9,
    )
    every = len(trucks) // 400 + 1
    axes.set_yticks(
        [k + 0.15 for k in range(0, len(trucks), every)], [label(t.id, 6) for t in trucks[::every]]
    )
    axes.set_ylim(max(len(trucks), 1) - 0.45, -0.55)
    tidy_axes(axes)
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False, labeltop=len(trucks) > 10)
    time_axis(axes, result.scenario.units, time_span(result))
    if legend:
        keys = [
            Patch(color=colour, label=name) for name, colour in shown_activities(result).items()
        ]
        line = Line2D([], [], color=INK, linewidth=0.8, label="state of charge")
        columns = 8 if len(keys) < 8 else 5
        figure.legend(
            handles=[*keys, line], loc="upper center", ncols=columns, frameon=False, fontsize=9
        )
    return figure


def _draw_bar(axes: Axes, k: int, day: list[Event], pauses: list[Pause]) -> None:
    """A break or rest on a pile or at a pickup takes the lower half of that stretch."""
    bars = [box(e.start, e.end, k + 0.05, k + 0.42) for e in day]
    colours = [ACTIVITIES[event.activity] for event in day]
    for pause in pauses:
        if pause.at != "roadside":
            bars.append(box(pause.start, pause.end, k + 0.25, k + 0.42))
            colours.append(ACTIVITIES[pause.kind])
    axes.add_collection(
        PolyCollection(bars, facecolors=colours, linewidths=0, gid=f"truck-{k}"), autolim=False
    )


def _draw_charge(axes: Axes, k: int, day: list[Event], battery: float) -> None:
    times = [time for event in day for time in (event.start, event.end)]
    levels = [
        k + 0.05 - 0.45 * max(soc / battery, -0.7) for e in day for soc in (e.soc_start, e.soc_end)
    ]
    under = [(t, k + 0.05) for t in times[-1:] + times[:1]]
    area = [[*zip(times, levels, strict=True), *under]] if day else []
    axes.add_collection(
        PolyCollection(area, facecolors=CHARGE, linewidths=0, zorder=0.5, gid=f"truck-{k}"),
        autolim=False,
    )
    axes.plot(times, levels, color=INK, linewidth=0.8, gid=f"truck-{k}")


def shown_activities(result: Result) -> dict[str, str]:
    handled = any(task.loading or task.unloading for task in result.scenario.tasks)
    names = {"loading": "loading or unloading" * handled, "unloading": ""}
    names["staying"] = "on a pile, not charging"
    seen = {e.activity for e in result._trace.events} | {p.kind for p in result._trace.pauses}
    names |= {name: "" for name in ("staying", "break", "rest") if name not in seen}
    return {
        names.get(name, name): colour
        for name, colour in ACTIVITIES.items()
        if names.get(name, name)
    }
