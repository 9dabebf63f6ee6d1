"""The summary's part on depots, nights and days."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean, median

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import Units
from haulwatt.validation.findings import name_day
from haulwatt.validation.period.figures import (
    DayRow,
    Days,
    YardRow,
    day_rows,
    depot_rows,
    night_saving,
    yard_rows,
)
from haulwatt.validation.summary import WIDTH, columns, rounded_energy
from haulwatt.validation.wording import duration, money, number

DAYS_SHOWN, WORST_SHOWN = 10, 5
FIGURES = {
    "tasks": "tasks",
    "trucks": "trucks",
    "outsourced": "outsourced",
    "wait": "total wait",
    "lateness": "lateness",
    "cost": "running cost",
}


def describe_days(scenario: Scenario, plan: Plan, days: Days) -> list[list[str]]:
    rows, units = day_rows(plan, days), scenario.units
    blocks = [describe_depots(scenario, plan, days)]
    if len(rows) > DAYS_SHOWN:
        dearest = sorted(rows, key=lambda row: -row.cost)[:WORST_SHOWN]
        blocks += [_spread(units, rows), _each_day(units, "Dearest days", dearest)]
    elif len(rows) > 1:
        blocks.append(_each_day(units, "Day", rows))
    return [*blocks, _chosen_or_not(units, rows)]


def period(scenario: Scenario) -> str:
    names = [name_day(shift.name) for shift in scenario.shifts]
    if len(names) == 1:
        return names[0]
    return counted(len(names), "working day") + (f", {names[0]} to {names[-1]}" if names else "")


def describe_depots(scenario: Scenario, plan: Plan, days: Days) -> list[str]:
    units = scenario.units

    def shown(power: float | None) -> str:
        return "none" if power is None else f"{number(round(power, 1))} {units.power[1]}"

    rows = [
        [
            row.depot,
            str(row.trucks),
            str(row.night_piles),
            rounded_energy(units, row.energy),
            shown(row.peak),
            shown(row.grid_limit),
        ]
        for row in depot_rows(scenario, plan, days)
        if row.trucks or row.night_piles
    ]
    lines = columns(["Depot", "trucks", "night piles", "energy", "peak", "grid limit"], rows)
    for yard in yard_rows(scenario, days):
        lines += textwrap.wrap(describe_yard(units, yard), WIDTH)
    if scenario.shifts and any(truck.night for day in days for truck in day.plan.trucks):
        amount, overloaded = night_saving(scenario, days)
        size = money(units, round(abs(amount), 2))
        effect = f"saves {size} against" if amount > 0 else f"costs {size} more than"
        effect = effect if round(amount, 2) else "costs the same as"
        text = f"The night schedule {effect} plugging in at full power on arrival"
        if overloaded:
            where = ", ".join(f"{depot} ({shown(peak)})" for depot, peak in overloaded.items())
            text += f", which would break the grid limit at {where}"
        lines += textwrap.wrap(f"{text}.", WIDTH)
    return lines


def describe_yard(units: Units, yard: YardRow) -> str:
    def shown(power: float) -> str:
        return f"{number(round(power, 1))} {units.power[1]}"

    said = f"The meter at {yard.depot} sees at most {shown(yard.peak)}"
    if yard.connection is not None:
        said += f", of a connection of {shown(yard.connection)}"
    return said + (
        f". The building alone reaches {shown(yard.building)}." if yard.building else "."
    )


def _show(units: Units, figure: str) -> Callable[[float], str]:
    if figure in ("wait", "lateness"):
        return partial(duration, units)
    return "{:,.2f}".format if figure == "cost" else lambda count: number(round(count, 1))


def _each_day(units: Units, heading: str, rows: Sequence[DayRow]) -> list[str]:
    table = [[row.day, *(_show(units, f)(getattr(row, f)) for f in FIGURES)] for row in rows]
    return columns([heading, *FIGURES.values()], table)


def _line(
    units: Units, name: str, pick: Callable[[list[float]], float], rows: Sequence[DayRow]
) -> list[str]:
    return [name, *(_show(units, f)(pick([getattr(row, f) for row in rows])) for f in FIGURES)]


def _spread(units: Units, rows: Sequence[DayRow]) -> list[str]:
    picks: dict[str, Callable[[list[float]], float]]
    picks = {"least": min, "median": median, "mean": fmean, "most": max}
    table = [_line(units, name, pick, rows) for name, pick in picks.items()]
    return columns(["Per day", *FIGURES.values()], table)


def _chosen_or_not(units: Units, rows: Sequence[DayRow]) -> list[str]:
    chosen, others = ([row for row in rows if row.chosen_on == side] for side in (True, False))
    if not chosen or not others:
        return []
    table = [
        [
            *_line(units, name, fmean, group),
            f"{sum(row.cost for row in group) / sum(row.tasks for row in group):,.2f}",
        ]
        for name, group in (
            (f"{len(chosen):,} chosen on", chosen),
            (counted(len(others), "other"), others),
        )
    ]
    note = "Fleet and layout were chosen on some of the days, and then met the others."
    return [note, *columns(["Mean of days", *FIGURES.values(), "per task"], table)]
