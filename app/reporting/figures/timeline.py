"""Each truck's day as a bar, with its state of charge drawn above it."""

from collections import defaultdict
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from haulwatt.reporting.causes import first_causes
from haulwatt.reporting.figures.style import (
    ACTIVITIES,
    INK,
    PALE,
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
EMPTY, FULL = 0.05, -0.42  # where a battery's levels lie, from the middle of its truck's row
SCALED_ROWS = 60  # up to this many, every row has a scale of charge; beyond, every fifth


def time_span(result: Result) -> tuple[float, float]:
    start = result.scenario.fleet.shift_start
    end = max((event.end for event in result._trace.events), default=start)
    return start, start + (1.01 * (end - start) or 1)


def timeline_figure(result: Result, *, legend: bool = True) -> Picture:
    trucks, battery = result.plan.trucks, result.scenario.fleet.battery
    row = 0.5 if len(trucks) <= 20 else 0.36 if len(trucks) <= SCALED_ROWS else 0.25
    row = max(row * min(1, 400 / max(len(trucks), 1)), 0.03)
    top = 0.75 if legend else 0.35
    height = row * max(len(trucks), 1) + top + 0.35
    figure = Picture(figsize=(11, height))
    axes = figure.add_axes((0.06, 0.35 / height, 0.9, 1 - (top + 0.35) / height))
    events: dict[str, list[Event]] = defaultdict(list)
    for event in _with_nights(result):
        events[event.truck].append(event)
    pauses: dict[str, list[Pause]] = defaultdict(list)
    for pause in result._trace.pauses:
        pauses[pause.truck].append(pause)
    for k, truck in enumerate(trucks):
        _draw_bar(axes, k, events[truck.id], pauses[truck.id])
        _draw_charge(axes, k, events[truck.id], battery)
    _draw_scales(axes, result)
    rows = {truck.id: k for k, truck in enumerate(trucks)}
    last = max((event.end for event in result._trace.events), default=0.0)  # nights come later
    marks = [
        (min(f.time, last), rows[f.truck] + 0.23)
        for f in first_causes(result)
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
        lines = [line, Line2D([], [], color=RED, linewidth=0.8, linestyle="--", label="reserve")]
        columns = 8 if len(keys) < 7 else 6
        figure.legend(
            handles=[*keys, *lines[: 2 if result.scenario.fleet.reserve else 1]],
            loc="upper center",
            ncols=columns,
            frameon=False,
            fontsize=9,
        )
    return figure


def _with_nights(result: Result) -> Iterator[Event]:
    """Between the days of a period, a truck's charging at its depot is drawn too."""
    if len(result._days) <= 1:
        yield from result._trace.events
        return
    for day in result._days:
        yield from day.trace.events
        charge = {night.truck: night.soc for night in day.trace.nights}
        for truck, depot, start, end, power in day.trace.draws:
            before, charge[truck] = charge[truck], charge[truck] + power * (end - start)
            yield Event(truck, 0, "charging", start, end, depot, depot, 0.0, before, charge[truck])


def _level(row: int, share: float) -> float:
    return row + EMPTY + share * (FULL - EMPTY)


def _draw_scales(axes: Axes, result: Result) -> None:
    """Each row's full battery and reserve as lines, and its scale at the right."""
    fleet, rows, span = result.scenario.fleet, range(len(result.plan.trucks)), time_span(result)
    axes.hlines([_level(k, 1) for k in rows], *span, PALE, linewidth=0.5, zorder=0.4)
    if fleet.reserve:
        reserves = [_level(k, fleet.reserve / fleet.battery) for k in rows]
        axes.hlines(reserves, *span, RED, "--", linewidth=0.6, gid="reserve-0")
    every = 1 if len(rows) <= SCALED_ROWS else 5 * (len(rows) // 400 + 1)
    beside = axes.get_yaxis_transform()
    for k in rows[::every]:
        for share in (0, 1):
            text = f"{share:.0%}"
            axes.text(1.004, _level(k, share), text, size=7.5, va="center", transform=beside)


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
    levels = [_level(k, max(soc / battery, -0.7)) for e in day for soc in (e.soc_start, e.soc_end)]
    under = [(t, k + EMPTY) for t in times[-1:] + times[:1]]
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
    seen |= {"charging"} if len(result._days) > 1 else set()
    names |= {name: "" for name in ACTIVITIES if name not in seen and name != "loading"}
    return {
        names.get(name, name): colour
        for name, colour in ACTIVITIES.items()
        if names.get(name, name)
    }
