"""For the page: a period's days, the worst of them, and the depots and their power."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from haulwatt.reporting.figures.days import TITLES, days_figure, worth_drawing
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.one_day import day_view
from haulwatt.scenarios.errors import counted
from haulwatt.sim.replay import bought
from haulwatt.validation.findings import MISMATCHES
from haulwatt.validation.period.figures import DayRow, day_rows, depot_rows, night_saving
from haulwatt.validation.result import Result

WORST_DAYS = 3  # at least; more if each is the worst in another way
FAILING_DAYS = 7  # that are shown in full; the others are marked in the table and the charts
WAYS_TO_BE_WORST = {
    "cost": "dearest",
    "outsourced": "most outsourced",
    "longest_wait": "longest wait",
}


def period_view(result: Result) -> dict[str, Any]:
    rows, units = day_rows(result.plan, result._days), result.scenario.units
    drawn, fleet = worth_drawing(rows), len(bought(result.plan))
    named = {row.day: row for row in rows}
    failing = {finding.day for finding in result.findings if finding.day in named}
    return {
        "rows": rows,
        "failing": failing,
        "charts": [
            inline(days_figure(rows, units, fleet, [n], failing, legend=False)) for n in drawn
        ],
        "never": [name for name in TITLES if name not in drawn],
        "chosen": sum(row.chosen_on for row in rows),
        "groups": _chosen_and_other(rows),
        "worst": [
            {"row": named[name], "why": ", ".join(why), "day": day_view(result, name)}
            for name, why in worst_days(result, rows).items()
        ],
    }


def worst_days(result: Result, rows: Sequence[DayRow]) -> dict[str, list[str]]:
    """List the worst days, each with the ways in which it is so. Days that fail come first."""
    worst: dict[str, list[str]] = {}
    failing = sorted(result.findings, key=lambda f: (f.kind in MISMATCHES, f.time or 0.0))
    days = {row.day for row in rows}
    for day in list(dict.fromkeys(f.day for f in failing if f.day in days))[:FAILING_DAYS]:
        worst[str(day)] = ["fails"]
    for name, why in WAYS_TO_BE_WORST.items():
        row = max(rows, key=lambda row: (getattr(row, name), row.cost))
        if getattr(row, name):
            worst.setdefault(row.day, []).append(why)
    for row in sorted(rows, key=lambda row: -row.cost):
        if len(worst) < WORST_DAYS:
            worst.setdefault(row.day, ["next dearest"])
    return worst


def _chosen_and_other(rows: Sequence[DayRow]) -> list[dict[str, Any]]:
    """Return the means of the days that the layout was chosen on, and of the others."""
    chosen, others = ([row for row in rows if row.chosen_on == side] for side in (True, False))
    names = f"{counted(len(chosen), 'day')} chosen on", counted(len(others), "other day")
    return [
        {"name": name}
        | {n: fmean(getattr(row, n) for row in group) for n in ("tasks", *TITLES, "lateness")}
        for name, group in zip(names, (chosen, others), strict=True)
        if chosen and others
    ]


def depots_view(result: Result) -> dict[str, Any]:
    scenario, days = result.scenario, result._at_depots
    scheduled = scenario.shifts and any(truck.night for day in days for truck in day.plan.trucks)
    rows = depot_rows(scenario, result.plan, days)
    return {
        "rows": [row for row in rows if row.trucks or row.night_piles],
        # One day's share of a demand charge means nothing.
        "saving": night_saving(scenario, days) if scheduled and "truck" in result.cost else None,
    }
