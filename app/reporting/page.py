"""The report: one HTML file that needs nothing else."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulwatt import inputs, verifying
from haulwatt.reporting.figures import curves
from haulwatt.reporting.figures.names import place_names
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.one_day import day_view
from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.files import check_outputs, write_text
from haulwatt.sim.replay import bought
from haulwatt.validation.findings import HEADINGS, by_kind, count_by_kind
from haulwatt.validation.result import Result
from haulwatt.validation.stress import text as stress_text
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.summary import on_the_way, proven_gap, station_rows
from haulwatt.validation.wording import duration, energy, in_column

TEMPLATES = Path(__file__).with_name("templates")
FINDINGS_SHOWN = 200  # of each kind


def report(
    scenario: inputs.ScenarioLike,
    plan: inputs.PlanLike,
    path: str | os.PathLike[str],
    *,
    stress: StressResult | None = None,
) -> Result:
    """Verify a plan and write its report, whether or not it holds."""
    result = verifying.verify(scenario, plan)
    given = Path(plan) if isinstance(plan, str | os.PathLike) else None
    check_outputs([Path(path)], [*result.scenario.files, given])
    write_report(result, Path(path), stress)
    return result


def write_report(result: Result, path: Path, stress: StressResult | None = None) -> None:
    scenario, plan, trace = result.scenario, result.plan, result._trace
    convergence = curves.convergence_figure(plan.solver, scenario.units.money)
    places = [*(s.site for s in plan.stations), *(truck.depot for truck in plan.trucks)]
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    environment.globals.update(
        counted=counted, duration=duration, energy=energy, in_column=in_column, headings=HEADINGS
    )
    page = environment.get_template("report.html").render(
        result=result,
        units=scenario.units,
        trucks=len(bought(plan)),
        served=len(trace.deliveries),
        late=sum(delivery.lateness > trace.instant for delivery in trace.deliveries),
        gap=proven_gap(plan, result.cost["total"]) if result.ok else None,
        stations=station_rows(plan, trace),
        called=place_names(scenario.network, places),
        day=day_view(result),
        on_the_way=on_the_way(scenario, trace),
        findings=by_kind(result.findings),
        counts=count_by_kind(result.findings),
        shown=FINDINGS_SHOWN,
        truck_number={truck.id: k for k, truck in enumerate(plan.trucks)},
        convergence=convergence and inline(convergence),
        stress=stress and _stress(result, stress),
    )
    write_text(path, page)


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
