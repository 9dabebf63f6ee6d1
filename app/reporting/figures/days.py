"""A period day by day: cost, trucks used, outsourced tasks and waits."""

from collections.abc import Collection, Sequence
from datetime import date

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from haulwatt.reporting.figures.curves import THOUSANDS
from haulwatt.reporting.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Picture,
    box,
    tidy_axes,
    titled,
)
from haulwatt.scenarios.units import Units
from haulwatt.validation.period.figures import DayRow

TITLES = {
    "cost": "running cost",
    "trucks": "trucks used",
    "outsourced": "tasks outsourced",
    "wait": "total wait",
}
DAYS_NAMED = 5  # along the axis
PANEL, FOOT, LEGEND = 1.65, 0.3, 0.35  # in inches


def worth_drawing(rows: Sequence[DayRow]) -> list[str]:
    """Return the figures that are not 0 on every day."""
    return [name for name in TITLES if any(getattr(row, name) for row in rows)]


def days_figure(
    rows: Sequence[DayRow],
    units: Units,
    fleet: int,
    names: Sequence[str],
    failing: Collection[str | None] = (),
    *,
    legend: bool = True,
) -> Picture:
    """Draw a panel for each of the named figures."""
    legend = legend and any(row.chosen_on for row in rows)
    width, height = 9 if len(names) > 1 else 4.6, len(names) * (PANEL + FOOT) + LEGEND * legend
    figure = Picture(figsize=(width, height))
    for k, name in enumerate(reversed(names)):
        bottom = FOOT + k * (PANEL + FOOT)
        axes = figure.add_axes(
            (0.8 / width, bottom / height, 1 - 1.15 / width, (PANEL - 0.1) / height)
        )
        _draw_days(axes, rows, name, fleet if name == "trucks" else 0)
        marked = [k for k, row in enumerate(rows) if row.day in failing]
        axes.plot(
            marked, [0] * len(marked), "X", color=RED, mec="white", ms=9, clip_on=False, zorder=4
        )
        unit = {"cost": units.money, "wait": units.time and "min"}.get(name, "")
        axes.set_ylabel(titled(TITLES[name], unit), fontsize=9)
    if legend:
        keys = [
            Patch(color=ORANGE, label="fleet and layout were chosen on this day"),
            Patch(color=BLUE, label="other day"),
        ]
        figure.legend(handles=keys, loc="upper center", ncols=2, frameon=False, fontsize=9)
    return figure


def _draw_days(axes: Axes, rows: Sequence[DayRow], name: str, fleet: int) -> None:
    values = [getattr(row, name) for row in rows]
    half = 0.4 if len(rows) <= 60 else 0.5  # thinner gaps would only shimmer
    bars = [box(k - half, k + half, value, 0) for k, value in enumerate(values)]
    colours = [ORANGE if row.chosen_on else BLUE for row in rows]
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))
    # A day whose figure is 0 has no bar to colour.
    chosen = [k for k, row in enumerate(rows) if row.chosen_on and not values[k]]
    axes.plot(chosen, [0] * len(chosen), "s", color=ORANGE, markersize=3, clip_on=False, zorder=3)
    if fleet:
        axes.axhline(fleet, color=GREY, linestyle="--", linewidth=0.8)
        axes.text(-0.4, fleet, f" fleet of {fleet:,}", va="bottom", fontsize=9, color=GREY)
    top = max(*values, fleet) * (1.18 if fleet else 1.05) or 1
    axes.set(xlim=(-0.6, len(rows) - 0.4), ylim=(0, top))
    named = range(0, len(rows), -(-len(rows) // DAYS_NAMED))
    axes.set_xticks(named, [_short(rows[k].day) for k in named])
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=name in ("trucks", "outsourced")))
    axes.yaxis.set_major_formatter(THOUSANDS)
    tidy_axes(axes)


def _short(day: str) -> str:
    return f"day {day}" if day.isdecimal() else f"{date.fromisoformat(day):%d %b}"
