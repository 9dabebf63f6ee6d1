"""For the page: the stress test, a run in which its worst risk comes about, and the target."""

from collections.abc import Callable
from typing import Any

import numpy as np

from haulwatt.business.words import titled
from haulwatt.reporting.figures import curves
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.one_day import day_view
from haulwatt.validation.findings import Finding
from haulwatt.validation.result import Result
from haulwatt.validation.stress import text as stress_text
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.target import target_of

SHOWS: dict[str, Callable[[Finding], bool]] = {
    "flat": lambda finding: finding.kind == "battery" and not finding.predicted,
    "lost": lambda finding: finding.quantity == "lost",
    "reserve": lambda finding: finding.kind == "battery",
    "deadline": lambda finding: finding.kind == "deadline",
    "short_start": lambda finding: finding.kind == "night",
}


def target_view(result: Result) -> dict[str, Any] | None:
    units = result.scenario.units
    if not (result.ok and (target := target_of(units, result.plan))):
        return None
    record = target.record
    wanted = range(len(record["requirements"]))
    figures = (curves.cost_against_risk(record, k, units) for k in wanted)
    return {
        "met": target.met,
        "sentences": target.sentences,
        "perturbations": record.get("perturbations", ()),
        "table": ([titled("Cost", units.money), *target.header[1:]], target.rows),
        "figures": [inline(figure) for figure in figures if figure],
    }


def _risky_run(stress: StressResult) -> dict[str, Any] | None:
    """Return the first run with the worst risk, at the day on which that comes about."""
    answers = stress.to_dict()
    if (risk := stress_text.worst_of(answers)) is None:
        return None
    if stress._trial.scenario.as_driven:  # it has no map to replay a run on
        return None
    number = answers["first_run"][risk]
    run = stress.replay(number)
    day = next((finding.day for finding in run.findings if SHOWS[risk](finding)), None)
    only = run._days[0].shift.name if run._days else None
    return {"number": number, "name": day, "day": day_view(run, day or only)}


def _is_allowed_for(result: Result, stress: StressResult) -> bool:
    """Whether each risk that came about stayed within a limit of the plan's target."""
    answers, target = stress.to_dict(), target_of(result.scenario.units, result.plan)
    rows = target.record["requirements"] if target and target.met else ()
    limits = {row["requirement"].split("<")[0].strip(): row["limit"] for row in rows}
    return all(
        answers[risk].get("share", answers[risk]["chance"]) <= limits.get(risk, 0.0)
        for risk in answers["first_run"]
    )


def stress_view(result: Result, stress: StressResult) -> dict[str, Any]:
    answers, scenario = stress.to_dict(), result.scenario
    costs, money = stress._runs[:, 0], scenario.units.money
    figures = []
    if np.ptp([round(row["mean"], 6) for row in answers["curve"]]):
        figures.append(curves.stress_curve_figure(answers["curve"], money))
    if np.ptp(costs.round(6)):  # a histogram of one value says nothing
        figures.insert(0, curves.cost_spread_figure(costs, answers["nominal"]["cost"], money))
    return {
        "answers": answers,
        "worst": stress.worst_risk(),
        "allowed_for": _is_allowed_for(result, stress),
        "run": _risky_run(stress),
        "losses": stress_text.notes_on_losses(answers),
        "failing": stress_text.failing_table(answers),
        "stations": stress_text.station_table(scenario, answers),
        "unmet": [row["requirement"] for row in answers["requirements"] if not row["met"]],
        "opening": stress_text.opening(answers),
        "doubts": {
            r["requirement"]: d
            for r in answers["requirements"]
            if (d := stress_text.doubt_about(r))
        },
        "amounts": stress_text.amount_table(scenario, answers),
        "risks": stress_text.risk_table(scenario, answers),
        "damage_means": stress_text.DAMAGE,
        "days": stress_text.day_rows(scenario, answers),
        "damage": stress_text.damage_rows(answers),
        "piles": stress_text.pile_table(answers, titled("saves, net", money)),
        "figures": [inline(figure) for figure in figures],
    }
