"""The report: one HTML file that needs nothing else."""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from haulwatt import inputs, verifying
from haulwatt.reporting.figures import curves
from haulwatt.reporting.figures.geography import Geography, geography
from haulwatt.reporting.figures.plan_map import map_figure
from haulwatt.reporting.figures.station import station_figure
from haulwatt.reporting.figures.style import ACTIVITIES, render
from haulwatt.reporting.figures.timeline import shown_activities, time_span, timeline_figure
from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.files import check_outputs, write_text
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.plan import Deliver
from haulwatt.sim.replay import bought, charges
from haulwatt.validation.findings import HEADINGS, by_kind, count_by_kind
from haulwatt.validation.result import Result
from haulwatt.validation.stress import text as stress_text
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.summary import on_the_way, proven_gap, station_rows
from haulwatt.validation.wording import duration, energy, in_column

TEMPLATES = Path(__file__).with_name("templates")
FINDINGS_SHOWN = 200  # of each kind
SLIDER_STEPS = 1000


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
    where, span = geography(result), time_span(result)
    plan_map, timeline = map_figure(result, where), timeline_figure(result, legend=False)
    convergence = curves.convergence_figure(plan.solver)
    stations = []
    for row in station_rows(plan, trace):
        busy = sum(s.depart - s.start for s in trace.sessions if s.site == row.site)
        use = busy / max(row.piles, 1) / (span[1] - span[0])
        stations.append({"row": row, "use": use, "svg": _inline(station_figure(result, row.site))})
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
        stations=stations,
        on_the_way=on_the_way(scenario, trace),
        charges_with_load=any(session.via for session in trace.sessions),
        pauses=bool(trace.pauses),
        findings=by_kind(result.findings),
        counts=count_by_kind(result.findings),
        shown=FINDINGS_SHOWN,
        truck_number={truck.id: k for k, truck in enumerate(plan.trucks)},
        activities=shown_activities(result),
        computed_layout=where.computed,
        map=_inline(plan_map),
        timeline=_inline(timeline),
        convergence=convergence and _inline(convergence),
        stress=stress and _stress(result, stress),
        steps=SLIDER_STEPS,
        data=_replay_data(result, where, plan_map, timeline),
    )
    write_text(path, page)


def _stress(result: Result, stress: StressResult) -> dict[str, Any]:
    answers, scenario = stress.to_dict(), result.scenario
    return {
        "answers": answers,
        "amounts": stress_text.amount_rows(scenario, answers),
        "risks": stress_text.risk_rows(scenario, answers),
        "damage": stress_text.damage_rows(answers),
        "piles": stress_text.pile_rows(answers),
        "figures": [
            _inline(curves.cost_spread_figure(stress._runs[:, 0], answers["nominal"]["cost"])),
            _inline(curves.stress_curve_figure(answers["curve"])),
        ],
    }


def _inline(figure: Figure) -> Markup:
    """Matplotlib has escaped all text. Its group ids become the hooks for highlighting."""
    svg = render(figure, "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL
    )
    svg = re.sub(r'<g id="(truck|station)-(\d+)"', r'<g data-\1="\2"', svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(?<=\.\d)\d+|\n", "", path[0]), svg)
    return Markup(re.sub(r'^<svg[^>]*(viewBox="[^"]*")[^>]*>', r'<svg \1 role="img">', svg))


def _on_page(figure: Figure, points: Floats) -> list[list[float]]:
    """From a figure's data to its SVG's coordinates."""
    shares = (figure.axes[0].transData + figure.transFigure.inverted()).transform(points)
    page = (shares * (1, -1) + (0, 1)) * figure.get_size_inches() * 72
    return list(np.nan_to_num(page).round(1).tolist())


def _replay_data(
    result: Result, where: Geography, plan_map: Figure, timeline: Figure
) -> dict[str, Any]:
    plan, units, (start, end) = result.plan, result.scenario.units, time_span(result)
    way_number = {pair: k for k, pair in enumerate(where.ways)}
    station_number = {station.site: k for k, station in enumerate(plan.stations)}
    trucks = {truck.id: truck for truck in plan.trucks}
    days: dict[str, list[list[Any]]] = {truck.id: [] for truck in plan.trucks}
    digits = 6 - math.floor(math.log10(end - start))
    for e in result._trace.events:
        stop = trucks[e.truck].stops[e.stop - 1] if e.stop <= len(trucks[e.truck].stops) else None
        aim = f"task {stop.task}" if isinstance(stop, Deliver) else e.destination
        if e.via:
            aim += f", via {e.destination}"
        way, place = (
            way_number.get((e.origin, e.destination), -1),
            where.number.get(e.destination, 0),
        )
        charge = [
            round(100 * soc / result.scenario.fleet.battery, 1) for soc in (e.soc_start, e.soc_end)
        ]
        times, along = [round(t, digits) for t in (e.start, e.end)], [round(s, 3) for s in e.along]
        days[e.truck].append([*times, e.activity, way, place, *charge, aim, *along])
    pauses: dict[str, list[list[Any]]] = {truck.id: [] for truck in plan.trucks}
    for p in result._trace.pauses:
        point = _on_page(plan_map, where.along(p.origin, p.destination, p.along)[None])[0]
        pauses[p.truck].append([round(p.start, digits), round(p.end, digits), p.kind, *point])
    return {
        "span": [start, end],
        "clock": [units.when(time) for time in np.linspace(start, end, SLIDER_STEPS + 1).tolist()],
        "colours": ACTIVITIES,
        "points": _on_page(plan_map, where.points),
        "ways": list(where.ways.values()),
        "rows": _on_page(timeline, np.array([(start, -0.5), (end, len(plan.trucks) - 0.5)])),
        "stations": [where.number.get(station.site, 0) for station in plan.stations],
        "trucks": [
            {
                "id": truck.id,
                "depot": where.number.get(truck.depot, 0),
                "stations": [station_number.get(charge.site, -1) for *_, charge in charges(truck)],
                "events": days[truck.id],
                "pauses": pauses[truck.id],
            }
            for truck in plan.trucks
        ],
    }
