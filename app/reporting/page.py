"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from haulwatt import inputs, verifying
from haulwatt.business.build_order_answer import BuildOrder
from haulwatt.business.compare_answer import Comparison
from haulwatt.business.firmness_answer import Firmness
from haulwatt.business.words import titled
from haulwatt.differing import Difference
from haulwatt.reporting import alternatives
from haulwatt.reporting.assumptions import assumptions_view
from haulwatt.reporting.bad_days import stress_view, target_view
from haulwatt.reporting.decision import cost_rows, decision_view, rounded_money
from haulwatt.reporting.figures import curves
from haulwatt.reporting.figures.names import coordinates_in, place_names, with_names
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.many_days import depots_view, period_view
from haulwatt.reporting.one_day import day_view, power_view
from haulwatt.reporting.vehicles import vehicles_view, yards_view
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import check_outputs, write_text
from haulwatt.scenarios.units import Units
from haulwatt.sim.replay import bought
from haulwatt.validation.findings import HEADINGS, MISMATCHES, by_kind, count_by_kind, name_day
from haulwatt.validation.period.text import period
from haulwatt.validation.result import Result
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
    comparison: Comparison | None = None,
    build_order: BuildOrder | None = None,
    firmness: Firmness | None = None,
    difference: Difference | None = None,
) -> Result:
    """Verify a plan and write its report, whether or not it holds; with `day`, that day's alone.

    The result is that of the whole plan.
    """
    extras = {
        "stress": stress,
        "comparison": comparison,
        "build_order": build_order,
        "firmness": firmness,
        "difference": difference,
    }
    for name, given in extras.items():
        if given is not None and day is not None:
            raise InputError(f"{name} is of the whole plan. Leave out either {name} or day.")
    result = verifying.verify(scenario, plan)
    file = Path(plan) if isinstance(plan, str | os.PathLike) else None
    check_outputs([Path(path)], [*result.scenario.files, file])
    write_report(
        result,
        Path(path),
        stress,
        day,
        comparison=comparison,
        build_order=build_order,
        firmness=firmness,
        difference=difference,
    )
    return result


def write_report(
    whole: Result,
    path: Path,
    stress: StressResult | None = None,
    day: object = None,
    *,
    comparison: Comparison | None = None,
    build_order: BuildOrder | None = None,
    firmness: Firmness | None = None,
    difference: Difference | None = None,
) -> None:
    result = whole if day is None else whole.day(day)
    scenario, plan, trace = result.scenario, result.plan, result._trace
    convergence = curves.convergence_figure(plan.solver, scenario.units.money)
    many = len(result._days) > 1
    only = result._days[0].shift.name if result._days else None
    called = _called(result)
    page = _template(scenario.units, called).render(
        result=result,
        part_of_plan=day is not None,
        elsewhere=len(whole.findings) - len(result.findings),
        period=period(scenario) if result._days else "",
        trucks=len(bought(plan)),
        served=len(trace.deliveries),
        late=sum(delivery.lateness > trace.instant for delivery in trace.deliveries),
        gap=proven_gap(plan, result.cost["total"]) if result.ok else None,
        stations=result._station_rows(result._stations),
        costs=cost_rows(result),
        notes=result._notes,
        called=called,
        decision=decision_view(result, called),
        assumptions=assumptions_view(result, called),
        comparison=comparison and alternatives.comparison_view(result, comparison),
        build_order=build_order and alternatives.build_order_view(build_order),
        firmness=firmness and alternatives.firmness_view(firmness),
        difference=None if day is not None else alternatives.difference_view(result, difference),
        ties=alternatives.tie_rows(result) if result.ok else [],
        depots=depots_view(result) if result._at_depots else None,
        connections=[] if scenario.as_driven else power_view(result),
        vehicles=vehicles_view(result),
        yards=yards_view(result),
        days=period_view(result) if many else None,
        day=None if many or scenario.as_driven else day_view(whole, only),
        on_the_way=on_the_way(scenario, trace),
        findings=by_kind(result.findings),
        first_finding=min(result.findings, key=lambda f: f.kind in MISMATCHES, default=None),
        counts=count_by_kind(result.findings),
        convergence=convergence and inline(convergence),
        stress=stress and stress_view(result, stress),
        target=None if day is not None else target_view(result),
    )
    write_text(path, page)


def _called(result: Result) -> dict[str, str]:
    """Return the names of the plan's depots and stations, and of the places that its messages
    name."""
    scenario, plan = result.scenario, result.plan
    trucks = [*plan.trucks, *(truck for workday in plan.days for truck in workday.trucks)]
    places = [
        *(s.site for s in result._stations),
        *scenario.fleet.depots,
        *(t.depot for t in trucks),
    ]
    messages = [
        f.message for group in by_kind(result.findings).values() for f in group[:LINES_SHOWN]
    ]
    messages += [left.reason for left in plan.outsourced[:LINES_SHOWN]]
    places += [*scenario.charging.sites, *coordinates_in(" ".join(messages))]
    return place_names(scenario.network, places)


def _template(units: Units, called: Mapping[str, str]) -> Template:
    def shown_power(power: float | None) -> str:
        return "none" if power is None else f"{number(round(power, 1))} {units.power[1]}".strip()

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    wording = (
        counted,
        duration,
        energy,
        in_column,
        moment,
        money,
        name_day,
        rounded_money,
        shown_power,
        titled,
    )
    environment.globals.update({word.__name__: word for word in wording})
    environment.globals.update(units=units, headings=HEADINGS, shown=LINES_SHOWN)
    environment.filters["named"] = lambda text: with_names(text, called)
    return environment.get_template("report.html")
