"""Each truck's day as a bar, with its state of charge drawn above it."""

from collections import defaultdict
from collections.abc import Iterator

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from haulwatt.reporting.causes import first_causes
from haulwatt.reporting.figures.style import (
    ACTIVITIES,
    GREY,
    INK,
    PALE,
    RED,
    Picture,
    box,
    label,
    tidy_axes,
    time_axis,
)
from haulwatt.scenarios.scenario import TruckType
from haulwatt.sim.fleet import kind_of
from haulwatt.sim.trace import Event, Pause
from haulwatt.validation.result import Result

CHARGE = "#fbf0cf"
EMPTY, FULL = 0.05, -0.42  # where a battery's levels lie, from the middle of its truck's row
SCALED_ROWS = 60  # up to this many, every row has a scale of charge; beyond, every fifth
MOST_NAMES = 400
WIDTH, SCALE, LETTER = 11, 0.4, 0.08  # in inches


def time_span(result: Result) -> tuple[float, float]:
    start = result.scenario.fleet.shift_start
    end = max((event.end for event in result._trace.events), default=start)
    return start, start + (1.01 * (end - start) or 1)


def timeline_figure(result: Result, *, legend: bool = True) -> Picture:
    trucks = result.plan.trucks
    kinds = [kind_of(result.scenario, truck) for truck in trucks]
    names = [label(t.id) + (f" {label(t.type, 12)}" if t.type else "") for t in trucks]
    figure, axes = _frame(names, any(kind.battery for kind in kinds), legend)
    events: dict[str, list[Event]] = defaultdict(list)
    for event in _with_nights(result):
        events[event.truck].append(event)
    pauses: dict[str, list[Pause]] = defaultdict(list)
    for pause in result._trace.pauses:
        pauses[pause.truck].append(pause)
    for k, (truck, kind) in enumerate(zip(trucks, kinds, strict=True)):
        _draw_bar(axes, k, events[truck.id], pauses[truck.id])
        if kind.battery:
            _draw_charge(axes, k, events[truck.id], kind.battery)
    _draw_scales(axes, kinds, time_span(result))
    _mark_causes(axes, result)
    time_axis(axes, result.scenario.units, time_span(result))
    if legend:
        _draw_legend(figure, result, kinds)
    return figure


def _frame(names: list[str], batteries: bool, legend: bool) -> tuple[Picture, Axes]:
    """Set up a row for each truck, with its name and the scale of its charge at the left."""
    rows = max(len(names), 1)
    row = 0.5 if rows <= 20 and batteries else 0.36 if rows <= SCALED_ROWS else 0.25
    row = max(row * min(1, MOST_NAMES / rows), 0.03)
    top, scale = 0.75 if legend else 0.35, SCALE * batteries
    height = row * rows + top + 0.35
    left = (0.25 + scale + LETTER * max(map(len, names), default=0)) / WIDTH
    figure = Picture(figsize=(WIDTH, height))
    axes = figure.add_axes((left, 0.35 / height, 0.975 - left, 1 - (top + 0.35) / height))
    every = rows // MOST_NAMES + 1
    axes.set_yticks([k + 0.23 for k in range(0, len(names), every)], names[::every])
    axes.set_ylim(rows - 0.45, -0.55)
    tidy_axes(axes)
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False, labeltop=rows > 10)
    axes.tick_params(axis="y", pad=72 * scale)
    return figure, axes


def _mark_causes(axes: Axes, result: Result) -> None:
    rows = {truck.id: k for k, truck in enumerate(result.plan.trucks)}
    last = max((event.end for event in result._trace.events), default=0.0)  # nights come later
    marks = [
        (min(f.time, last), rows[f.truck] + 0.23)
        for f in first_causes(result)
        if f.time is not None and f.truck in rows
    ]
    axes.plot([t for t, _ in marks], [y for _, y in marks], "X", color=RED, mec="white", ms=9)


def _draw_legend(figure: Picture, result: Result, kinds: list[TruckType]) -> None:
    keys: list[Artist] = [Patch(color=c, label=n) for n, c in shown_activities(result).items()]
    if any(kind.battery for kind in kinds):
        keys.append(Line2D([], [], color=INK, linewidth=0.8, label="state of charge"))
    if any(kind.reserve for kind in kinds):
        keys.append(Line2D([], [], color=RED, linewidth=0.8, linestyle="--", label="reserve"))
    columns = 8 if len(keys) <= 8 else 6
    figure.legend(handles=keys, loc="upper center", ncols=columns, frameon=False, fontsize=9)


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


def _draw_scales(axes: Axes, kinds: list[TruckType], span: tuple[float, float]) -> None:
    """Draw each battery's scale, with lines for its full charge and its reserve."""
    rows = [k for k, kind in enumerate(kinds) if kind.battery]
    axes.hlines([_level(k, 1) for k in rows], *span, PALE, linewidth=0.5, zorder=0.4)
    if reserves := [_level(k, t.reserve / t.battery) for k, t in enumerate(kinds) if t.reserve]:
        axes.hlines(reserves, *span, RED, "--", linewidth=0.6, gid="reserve-0")
    every = 1 if len(kinds) <= SCALED_ROWS else 5 * (len(kinds) // MOST_NAMES + 1)
    beside = axes.get_yaxis_transform()
    for k in rows[::every]:
        for share in (0, 1):
            at = (-0.004, _level(k, share))
            axes.text(
                *at, f"{share:.0%}", size=8, color=GREY, ha="right", va="center", transform=beside
            )


def _draw_bar(axes: Axes, k: int, day: list[Event], pauses: list[Pause]) -> None:
    """Draw a stretch. A break or rest on a pile or at a pickup takes its lower half."""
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
    names = {"loading": ("loading or unloading" if handled else ""), "unloading": ""}
    names["staying"] = "on a pile, not charging"
    seen = {e.activity for e in result._trace.events} | {p.kind for p in result._trace.pauses}
    seen |= {"charging"} if len(result._days) > 1 and result._trace.draws else set()
    names |= {name: "" for name in ACTIVITIES if name not in seen and name != "loading"}
    return {
        names.get(name, name): colour
        for name, colour in ACTIVITIES.items()
        if names.get(name, name)
    }
