"""The report: one HTML file that needs nothing else."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from haulwatt import inputs, verifying
from haulwatt.reporting.figures import curves
from haulwatt.reporting.figures.names import place_names
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.many_days import depots_view, period_view, power_view
from haulwatt.reporting.one_day import day_view
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import check_outputs, write_text
from haulwatt.scenarios.units import Units
from haulwatt.sim.replay import bought
from haulwatt.validation.findings import HEADINGS, by_kind, count_by_kind, name_day
from haulwatt.validation.period.text import period
from haulwatt.validation.result import Result
from haulwatt.validation.stress import text as stress_text
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.summary import on_the_way, proven_gap
from haulwatt.validation.wording import duration, energy, in_column, moment, money, number

TEMPLATES = Path(__file__).with_name("templates")
LINES_SHOWN = 200  # of each kind of finding, and of the outsourced tasks


def report(
    scenario: inputs.ScenarioLike,
    plan: inputs.PlanLike,
    path: str | os.PathLike[str],
    *,
    stress: StressResult | None = None,
    day: object = None,
    comparison: Any = None,
    build_order: Any = None,
    firmness: Any = None,
) -> Result:
    """Verify a plan and write its report, whether or not it holds; with `day`, that day's alone.

    The result is that of the whole plan.
    """
    if stress is not None and day is not None:
        raise InputError("A stress test is of the whole plan. Leave out either stress or day.")
    result = verifying.verify(scenario, plan)
    given = Path(plan) if isinstance(plan, str | os.PathLike) else None
    check_outputs([Path(path)], [*result.scenario.files, given])
    write_report(
        result,
        Path(path),
        stress,
        day,
        comparison=comparison,
        build_order=build_order,
        firmness=firmness,
    )
    return result


def write_report(
    whole: Result,
    path: Path,
    stress: StressResult | None = None,
    day: object = None,
    *,
    comparison: Any = None,
    build_order: Any = None,
    firmness: Any = None,
) -> None:
    result = whole if day is None else whole.day(day)
    scenario, plan, trace = result.scenario, result.plan, result._trace
    convergence = curves.convergence_figure(plan.solver, scenario.units.money)
    trucks = [*plan.trucks, *(truck for workday in plan.days for truck in workday.trucks)]
    places = [*(s.site for s in plan.stations), *scenario.fleet.depots, *(t.depot for t in trucks)]
    many = len(result._days) > 1
    only = result._days[0].shift.name if result._days else None
    page = _template(scenario.units).render(
        result=result,
        part_of_plan=day is not None,
        elsewhere=len(whole.findings) - len(result.findings),
        period=period(scenario) if result._days else "",
        trucks=len(bought(plan)),
        served=len(trace.deliveries),
        late=sum(delivery.lateness > trace.instant for delivery in trace.deliveries),
        gap=proven_gap(plan, result.cost["total"]) if result.ok else None,
        stations=result._station_rows(),
        called=place_names(scenario.network, places),
        depots=depots_view(result) if result._days else None,
        connections=power_view(result),
        days=period_view(result) if many else None,
        day=None if many else day_view(whole, only),
        on_the_way=on_the_way(scenario, trace),
        findings=by_kind(result.findings),
        counts=count_by_kind(result.findings),
        convergence=convergence and inline(convergence),
        stress=stress and _stress(result, stress),
    )
    write_text(path, page)


def _template(units: Units) -> Template:
    def shown_power(power: float | None) -> str:
        return "none" if power is None else f"{number(round(power, 1))} {units.power[1]}".strip()

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    wording = (counted, duration, energy, in_column, moment, money, name_day, shown_power)
    environment.globals.update({word.__name__: word for word in wording})
    environment.globals.update(units=units, headings=HEADINGS, shown=LINES_SHOWN)
    return environment.get_template("report.html")


def _stress(result: Result, stress: StressResult) -> dict[str, Any]:
    answers, scenario = stress.to_dict(), result.scenario
    costs, money = stress._runs[:, 0], scenario.units.money
    figures = [curves.stress_curve_figure(answers["curve"], money)] * bool(answers["perturbations"])
    if np.ptp(costs.round(6)):  # a histogram of one value says nothing
        figures.insert(0, curves.cost_spread_figure(costs, answers["nominal"]["cost"], money))
    return {
        "answers": answers,
        "amounts": stress_text.amount_rows(scenario, answers),
        "risks": stress_text.risk_rows(scenario, answers),
        "damage": stress_text.damage_rows(answers),
        "piles": stress_text.pile_rows(answers),
        "figures": [inline(figure) for figure in figures],
    }
