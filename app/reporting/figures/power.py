"""What a station or depot draws from the grid over the day, with its peak, limit and tariff."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from haulwatt.reporting.figures.curves import THOUSANDS
from haulwatt.reporting.figures.loads import Load, across_days, by_the_clock, minute_of_day
from haulwatt.reporting.figures.names import place_names
from haulwatt.reporting.figures.style import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    RED,
    Picture,
    label,
    tidy_axes,
    time_axis,
)
from haulwatt.reporting.figures.timeline import time_span
from haulwatt.scenarios.scenario import Tariff
from haulwatt.scenarios.units import DAY, Units
from haulwatt.sim.power import Step
from haulwatt.sim.tariffs import Timetable
from haulwatt.validation.result import Result

WIDTH, PANEL, PRICES, FOOT, TITLE = 4.3, 1.5, 0.55, 0.3, 0.3  # in inches


def power_figure(result: Result, shown: Sequence[Load], *, titles: bool = True) -> Picture:
    prices = PRICES * any(len(load.tariff) > 1 for load in shown)
    legend = 0.35 * (titles and len(result._days) > 1)
    columns, cell = min(len(shown), 2), FOOT + prices + PANEL + (TITLE if titles else 0.08)
    width, height = columns * WIDTH, math.ceil(len(shown) / columns) * cell + legend
    figure = Picture(figsize=(width, height))
    called = place_names(result.scenario.network, (load.at.place for load in shown))

    def panel(k: int, above: float, tall: float) -> Axes:
        left, bottom = (k % columns + 0.16) * WIDTH, height - legend - (k // columns + 1) * cell
        bottom += FOOT + above
        return figure.add_axes((left / width, bottom / height, 0.78 / columns, tall / height))

    for k, load in enumerate(shown):
        panels = [panel(k, prices, PANEL)]
        span = _draw_power(panels[0], result, load)
        if titles:
            panels[0].set_title(f"{load.at.kind} {label(called[load.at.place])}", fontsize=10)
        if len(load.tariff) > 1:
            panels.append(panel(k, 0, prices - 0.12))
            units = result.scenario.units
            draw_prices(
                panels[1], units, Units() if len(result._days) > 1 else units, load.tariff, span
            )
        for axes in panels:
            tidy_axes(axes)
            _clock_axis(axes, result, span)
            axes.tick_params(labelbottom=axes is panels[-1])
            axes.yaxis.set_label_coords(-0.15, 0.5)
    if legend:
        keys = figure.axes[0].get_legend_handles_labels()
        figure.legend(*keys, loc="upper center", ncols=3, frameon=False, fontsize=8)
    return figure


def _draw_power(axes: Axes, result: Result, load: Load) -> tuple[float, float]:
    """Draw the power, with many days laid over each other. Return the times that are shown."""
    scenario, (scale, unit) = result.scenario, result.scenario.units.power
    (day, peak), days = load.peak, load.days
    if len(days) > 1:
        days = [
            by_the_clock(scenario.units, *pair) for pair in zip(scenario.shifts, days, strict=True)
        ]
    span = _span(result, days)
    if len(days) > 1:
        edges, highest, mean = across_days(days, span)
        axes.stairs(scale * highest, edges, fill=True, color=PALE, label="highest of any day")
        axes.stairs(scale * mean, edges, baseline=None, color=BLUE, zorder=3, label="mean")
    times = [time for step in days[day] for time in (step.start, step.start, step.end, step.end)]
    powers = [scale * power for step in days[day] for power in (0, step.power, step.power, 0)]
    axes.fill(times, powers, color=ORANGE, linewidth=0, label="day of the peak")
    top = max(days[day], key=lambda step: round(step.power, 6))
    axes.plot((top.start + top.end) / 2, scale * peak.power, "v", color=INK, markersize=4)
    if load.limit is not None:
        axes.axhline(scale * load.limit, color=RED, linestyle="--", linewidth=0.9)
        text = f" grid limit {scale * load.limit:,.0f} {unit}"
        axes.text(span[0], scale * load.limit, text, va="bottom", fontsize=9, color=RED)
    axes.set_ylim(0, 1.17 * scale * max(peak.power, load.limit or 0) or 1)
    axes.set_ylabel(unit or "power", fontsize=9)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(THOUSANDS)
    return span


def _span(result: Result, days: list[list[Step]]) -> tuple[float, float]:
    shifts, units = result.scenario.shifts, result.scenario.units
    if not shifts:
        return time_span(result)
    start = shifts[0].start if len(shifts) == 1 else minute_of_day(units, shifts[0].start)
    return start, max([start + DAY, *(steps[-1].end for steps in days if steps)])


def draw_prices(
    axes: Axes, units: Units, clock: Units, tariff: Tariff, span: tuple[float, float]
) -> None:
    edges, _, prices = zip(*Timetable(tariff, clock).between(*span), strict=True)
    axes.stairs(prices, [*edges, span[1]], baseline=None, color=INK)
    low, high = min(prices), max(prices)
    margin = 0.25 * (high - low) or 0.01
    axes.set_ylim(low - margin, high + margin)
    axes.set_yticks([low, high], [f"{price:.3g}" for price in (low, high)])
    axes.set_ylabel(label(f"{units.money}/{units.energy}"), fontsize=8)


def _clock_axis(axes: Axes, result: Result, span: tuple[float, float]) -> None:
    if len(result._days) <= 1:
        time_axis(axes, result.scenario.units, span, 6)
        return
    axes.set_xlim(*span)
    axes.xaxis.set_major_locator(MultipleLocator(240))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time % DAY // 60:02.0f}:00"))
