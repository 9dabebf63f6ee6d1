"""A yard's power against its connection, and each vehicle's hardest day."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from haulwatt.reporting.figures.curves import THOUSANDS
from haulwatt.reporting.figures.power import draw_prices
from haulwatt.reporting.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    RED,
    Picture,
    label,
    tidy_axes,
    time_axis,
)
from haulwatt.scenarios.units import DAY
from haulwatt.sim.power import Connection, Step, building, loads, with_building
from haulwatt.validation.as_driven.text import in_order
from haulwatt.validation.findings import name_day
from haulwatt.validation.result import Result

WIDTH, ROW = 9.0, 0.19  # inches
DAYS_SHOWN, VEHICLES_SHOWN = 7, 60
HOUR = 60.0


def yards(result: Result) -> list[str]:
    """Return the depots whose power is shown along the calendar, with any building."""
    scenario = result.scenario
    used = {flow.place for flow in result._trace.draws}
    return [
        d
        for d in scenario.fleet.depots
        if d in used and (scenario.as_driven or scenario.depot(d).has_one_meter)
    ]


def yard_figure(result: Result, depot: str) -> Picture:
    """Draw the period, or of a longer one the week in which the trucks draw most."""
    scenario, terms = result.scenario, result.scenario.depot(depot)
    units, (scale, unit) = scenario.units, scenario.units.power
    at = Connection(depot, "depot")
    load = [step for trace in result._traces() for step in loads(scenario, trace).get(at, ())]
    span = _busiest_week(load, *scenario.metered)
    within = [
        Step(max(a, span[0]), min(b, span[1]), p) for a, b, p in load if a < span[1] and b > span[0]
    ]
    priced = len(terms.tariff) > 1
    figure = Picture(figsize=(WIDTH, 3.3 if priced else 2.6), layout="constrained")
    grid = figure.add_gridspec(1 + priced, height_ratios=[4, 1][: 1 + priced])
    axes = figure.add_subplot(grid[0])
    whole = with_building(scenario, depot, within, *span)
    _fill(axes, whole, scale, ORANGE, "trucks")
    if terms.other_load:
        _fill(axes, building(scenario, depot, *span), scale, PALE, "building")
    for name, limit in (
        ("connection", terms.connection),
        ("grid limit of the piles", terms.grid_limit),
    ):
        if limit is not None:
            style, colour = ("--", RED) if name == "connection" else (":", GREY)
            axes.axhline(
                scale * limit,
                color=colour,
                linestyle=style,
                label=f"{name}, {scale * limit:,.0f} {unit}",
            )
    axes.set_ylabel(unit, fontsize=9)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(THOUSANDS)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    if priced:
        draw_prices(figure.add_subplot(grid[1]), units, units, terms.tariff, span)
    for panel in figure.axes:
        tidy_axes(panel)
        time_axis(panel, units, span, 8)
        panel.tick_params(labelbottom=panel is figure.axes[-1])
    return figure


def _busiest_week(load: Sequence[Step], start: float, end: float) -> tuple[float, float]:
    week = DAYS_SHOWN * DAY
    if end - start <= week + DAY or not load:
        return start, end
    steps = np.array(load)
    energy = steps[:, 2] * (steps[:, 1] - steps[:, 0])
    first = start + week * int(
        np.bincount(((steps[:, 0] - start) // week).astype(int), energy).argmax()
    )
    return min(first, end - week), min(first + week, end)


def _fill(axes: Axes, steps: Sequence[Step], scale: float, colour: str, name: str) -> None:
    times = [time for step in steps for time in (step.start, step.end)]
    powers = [scale * step.power for step in steps for _ in range(2)]
    axes.fill_between(times, powers, color=colour, linewidth=0, label=name)


def hardest_days_figure(result: Result) -> Picture:
    """Draw a row for each vehicle: when it is away on its hardest day, and when it charges."""
    units, trace = result.scenario.units, result._trace
    verdicts = in_order(result._verdicts)[:VEHICLES_SHOWN]
    spells = defaultdict(list)
    for leg in trace.legs:
        colour = BLUE if trace.kinds[leg.truck].is_electric else GREY
        spells[leg.truck, colour].append((leg.start, leg.end))
    for flow in trace.draws:
        spells[flow.truck, GREEN].append((flow.start, flow.end))
    midnights = {
        units.name_of_day(time := units.time_of(day, 0)): time
        for day in range(units.day_of(result.scenario.metered[1]) + 1)
    }
    figure = Picture(figsize=(WIDTH, 0.8 + ROW * len(verdicts)), layout="constrained")
    axes = figure.add_subplot()
    for row, verdict in enumerate(verdicts):
        zero = midnights[verdict.hardest_day]
        for colour in (BLUE, GREY, GREEN):
            own = spells[verdict.vehicle, colour]
            bars = [(a - zero, b - a) for a, b in own if b > zero and a < zero + DAY]
            axes.broken_barh(bars, (row - 0.35, 0.7), color=colour, linewidth=0)
    names = [label(f"{verdict.vehicle}, {name_day(verdict.hardest_day)}") for verdict in verdicts]
    tidy_axes(axes)
    axes.set_yticks(range(len(verdicts)), names, fontsize=8)
    axes.set(xlim=(0, DAY), ylim=(len(verdicts) - 0.4, -0.6))
    axes.xaxis.set_major_locator(MultipleLocator(3 * HOUR))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time / HOUR:02.0f}:00"))
    keys = {"electric round": BLUE, "round on fuel": GREY, "charging": GREEN}
    handles = [Patch(color=colour, label=name) for name, colour in keys.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
