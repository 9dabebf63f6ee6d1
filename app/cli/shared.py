"""What commands have in common: reading their flags, and handing over their results."""

import json
import time
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from haulwatt import planning, stressing
from haulwatt.cli.outputs import Output, deliver
from haulwatt.inputs import as_plan
from haulwatt.reporting.exporting import check_exportable, export
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import check_outputs
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.readers.scenario_file import load_scenario, parse_override
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.validation.stress.analysis import StressResult
from haulwatt.validation.stress.perturbation import Perturbation

PROCESS_SECONDS = 0.8  # kept back for Python to start and to exit, and for a late last step
PROCESS_SHARE = 0.08  # of a short time limit, at most, since its steps are short too
INPUT_FILES = ("plan", "other", "start", "stations_from", "fleet_from", "delays")  # arguments
DAYS_DRAWN = 4  # in full, by the report of a period


def read_scenario(arguments: Namespace) -> Scenario:
    overrides = dict(map(parse_override, arguments.set))
    return load_scenario(arguments.scenario, tasks=arguments.tasks, overrides=overrides)


def read_plan(arguments: Namespace, scenario: Scenario) -> Plan:
    return as_plan(arguments.plan, scenario, arguments.stations_from)


def time_left(arguments: Namespace, scenario: Scenario) -> float | None:
    """Return the time left for planning, after what has been done and what is still to do."""
    limit: float | None = arguments.time_limit
    if limit is None and arguments.iterations is None:
        limit = planning.DEFAULT_SECONDS
    if limit is None or not limit > 0:
        return limit
    margin = min(PROCESS_SECONDS, PROCESS_SHARE * limit)
    if arguments.report:
        drawn = min(DAYS_DRAWN / max(len(scenario.shifts), 1), 1) * len(scenario.tasks)
        limit -= min(1.5 + 0.005 * drawn + 0.0003 * len(scenario.tasks), 0.3 * limit)
    return max(limit - (time.monotonic() - float(arguments.started)) - margin, 1e-3)


def planning_settings(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments of `plan` that `sweep` has too."""
    names = ("method", "time_limit", "iterations", "gap", "seed", "solver", "objective")
    settings = {name: getattr(arguments, name) for name in (*names, "stations_from", "fleet_from")}
    perturbation = read_perturbation(arguments)
    if perturbation and not arguments.robust:
        raise InputError("Perturbations apply to a plan only with --robust.")
    settings["robust"] = (perturbation or Perturbation()) if arguments.robust else None
    return settings | {"options": dict(map(parse_override, arguments.option))}


def read_perturbation(arguments: Namespace) -> Perturbation | None:
    given = {field.name: getattr(arguments, field.name) for field in fields(Perturbation)}
    given = {name: value for name, value in given.items() if value}
    return Perturbation(**given) if given else None


def run_stress(
    arguments: Namespace,
    scenario: Scenario,
    plan: Plan,
    perturbation: Perturbation,
    require: Sequence[str],
) -> StressResult:
    options = {name: getattr(arguments, name) for name in ("runs", "seed", "workers", "scheduler")}
    return stressing.stress(scenario, plan, perturbation, require=require, progress=True, **options)


def check_files(arguments: Namespace, scenario: Scenario, *outputs: Path | None) -> None:
    """Check the output files that were given, and the exports, before any work is done."""
    exports = getattr(arguments, "export", [])
    inputs = [getattr(arguments, name, None) for name in INPUT_FILES]
    check_outputs([*outputs, *exports], [*scenario.files, *inputs])
    for path in exports:
        check_exportable(scenario, path)


def views(
    result: Result,
    page: Path | None,
    exports: Sequence[Path],
    stressed: StressResult | None = None,
    day: str | None = None,
) -> list[Output]:
    shown = result if day is None else result.day(day)

    def write_page(path: Path) -> None:
        from haulwatt.reporting.page import write_report

        write_report(result, path, stressed, day)

    return [*((path, partial(export, shown)) for path in exports), (page, write_page)]


def hand_over(arguments: Namespace, result: Any, outputs: Sequence[Output], hint: str = "") -> None:
    def text(saved: Sequence[Path]) -> str:
        if getattr(arguments, "json", False):
            return json.dumps(result.to_dict(), indent=2, default=str)
        files = f"Saved {', '.join(map(str, saved))}." if saved else ""
        return "\n".join(filter(None, [str(result), files, hint]))

    deliver(outputs, text)
