"""Small charts: convergence, stress results, sweeps and the queueing lab."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from haulwatt.reporting.figures.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    SKY,
    Picture,
    label,
    tidy_axes,
    titled,
)
from haulwatt.scenarios.errors import figure as written
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.units import Units

THOUSANDS = FuncFormatter(lambda value, _: written(value))


def chart(x: str, y: str) -> tuple[Picture, Axes]:
    figure = Picture(figsize=(5, 3), layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    tidy_axes(axes)
    axes.yaxis.set_major_formatter(THOUSANDS)
    return figure, axes


def convergence_figure(solver: Mapping[str, Any], money: str) -> Picture | None:
    """Draw the cost over time, or return None if the plan does not say how it was found."""
    try:
        history = np.array(solver["history"], float)
        by_generation = history.ndim == 1
        x, cost = (np.arange(len(history)), history) if by_generation else history.T
        x, cost = (
            np.append(x, x[-1] if by_generation else float(solver["seconds"])),
            np.append(cost, cost[-1]),
        )
    except (KeyError, TypeError, ValueError, IndexError):
        return None
    figure, axes = chart("generation" if by_generation else "seconds", titled("best cost", money))
    axes.step(x, cost, where="post", color=BLUE, label="best plan")
    if bound := solver.get("bound"):
        axes.axhline(bound, color=GREY, linestyle="--", label="lower bound")
    if np.nanmax(cost, initial=0) > 1.5 * cost[-1] > 0:
        axes.set_ylim(0.95 * min(bound or cost[-1], cost[-1]), 1.5 * cost[-1])
    axes.legend(frameon=False, fontsize=9)
    return figure


def cost_spread_figure(costs: Floats, planned: float, money: str) -> Picture:
    figure, axes = chart(titled("cost of a run", money), "runs")
    axes.hist(costs.round(6), bins=30, color=SKY)
    axes.axvline(planned, color=GREY, linestyle="--", label="as planned")
    axes.axvline(float(np.percentile(costs, 95)), color=RED, label="p95")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize=9, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure


def cost_against_risk(target: Mapping[str, Any], number: int, units: Units) -> Picture | None:
    """Draw what each step towards one requirement costs, unless all the plans are alike in it."""
    wanted, curve = target["requirements"][number], target["curve"]
    scale = 100 if wanted["unit"] == "share" else 1
    risks, costs = [scale * p["values"][number] for p in curve], [p["cost"] for p in curve]
    if len(set(risks)) < 2:
        return None
    unit = {"share": "%", "money": units.money, "time": units.time}[wanted["unit"]]
    name = wanted["requirement"].split("<")[0].strip().replace("$", r"\$")
    figure, axes = chart(titled(name, unit), titled("cost as planned", units.money))
    axes.plot(risks, costs, color=BLUE, marker="o", label="plans tried")
    axes.plot(
        risks[-1], costs[-1], color=GREEN, marker="o", markersize=9, linestyle="", label="this plan"
    )
    axes.axvline(scale * wanted["limit"], color=GREY, linestyle="--", label="limit")
    axes.legend(frameon=False, fontsize=9, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure


def stress_curve_figure(curve: Sequence[Mapping[str, float]], money: str) -> Picture:
    figure, axes = chart("size of the perturbation", titled("cost", money))
    size, mean, low, high, p95 = (
        [row[key] for row in curve] for key in ("size", "mean", "low", "high", "p95")
    )
    axes.fill_between(size, low, high, color=SKY, alpha=0.4, linewidth=0)
    axes.plot(size, mean, "o-", color=BLUE, label="mean")
    axes.plot(size, p95, "s--", color=RED, label="p95")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xticks(size)
    axes.legend(frameon=False, fontsize=9)
    return figure


def sweep_figure(key: str, rows: Sequence[Mapping[str, Any]]) -> Picture:
    figure = Picture(figsize=(9, 7), layout="constrained")
    numeric = all(type(row["value"]) in (int, float) for row in rows)
    rows = sorted(rows, key=lambda row: row["value"]) if numeric else rows
    x = [row["value"] for row in rows] if numeric else list(range(len(rows)))
    panels = (
        ("cost", "cost", BLUE),
        ("piles", "piles", GREEN),
        ("trucks", "trucks", BLUE),
        ("outsourced", "tasks outsourced", GREY),
        ("wait", "total wait", RED),
        ("lateness", "total lateness", RED),
    )
    for k, (name, title, colour) in enumerate(panels, 1):
        axes = figure.add_subplot(3, 2, k, ylabel=title, xlabel=label(key, 60) if k > 4 else "")
        axes.plot(x, [row.get(name, np.nan) for row in rows], "o-", color=colour)
        axes.yaxis.set_major_locator(
            MaxNLocator(5, integer=name in ("piles", "trucks", "outsourced"), min_n_ticks=1)
        )
        axes.yaxis.set_major_formatter(THOUSANDS)
        if not numeric:
            axes.set_xticks(x, [label(row["value"], 14) for row in rows])
        tidy_axes(axes)
    return figure


def waits_figure(waits: Floats, theory: tuple[Floats, Floats] | None) -> Picture:
    figure, axes = chart("wait (min)", "share of trucks that wait longer")
    if not len(waits):  # no truck came, so none waited
        waits = np.zeros(1)
    times = np.linspace(0, float(np.percentile(waits, 99.5)) or 1.0, 200)
    axes.plot(
        times,
        1 - np.searchsorted(np.sort(waits), times + 1e-5) / len(waits),
        color=BLUE,
        label="simulation",
    )
    if theory is not None:
        axes.plot(*theory, "--", color=RED, label="Erlang C")
    axes.set(xlim=(0, times[-1]), ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False, fontsize=9)
    return figure
