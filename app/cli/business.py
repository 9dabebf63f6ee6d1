"""The commands of the business case. Each returns whether all is well."""

import re
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import haulwatt
from haulwatt import stressing
from haulwatt.business.build_order import SHARES, read_shares
from haulwatt.business.compare import OnlyDieselPlanned
from haulwatt.business.searches import unproven
from haulwatt.cli.outputs import Output
from haulwatt.cli.shared import (
    check_files,
    hand_over,
    read_perturbation,
    read_scenario,
    time_left,
    views,
)
from haulwatt.inputs import as_plan, whole
from haulwatt.reporting.exporting import as_csv
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import make_folder, write_bytes
from haulwatt.scenarios.readers.plan_file import save_plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.validation.stress.effort import SIDE_RUNS, default_runs
from haulwatt.validation.stress.perturbation import read_weather

REPLAY_SECONDS = 6e-5  # for each task of a stress run
SIDE_ANALYSES = 6  # points of a stress test's curve, and its extra piles
MOST_FOR_STRESS = 0.4  # of the time limit


def compare(arguments: Namespace) -> bool:
    scenario, perturbation = read_scenario(arguments), read_perturbation(arguments)
    if perturbation and not arguments.report:
        raise InputError("A perturbation is for the report's stress test. Add --report.")
    if arguments.runs is not None and not perturbation:
        raise InputError("--runs is for a stress test. Add a perturbation, such as --start-sd.")
    check_files(arguments, scenario, arguments.output, arguments.report)
    settings = _settings(arguments, scenario)
    if perturbation:
        read_weather(perturbation, scenario)  # to refuse a bad one before the searches
        _leave_time_for_stress(settings, scenario, arguments.runs)
    try:
        found = haulwatt.compare(scenario, working_days=arguments.working_days, **settings)
    except OnlyDieselPlanned as stop:
        if not arguments.json:
            print(stop.diesel)
        raise
    planned = found.planned

    def write_page(path: Path) -> None:
        stress = None
        if perturbation and planned.ok and not planned.plan.solver.get("interrupted"):
            names = ("runs", "seed", "workers", "scheduler")
            options = {name: getattr(arguments, name) for name in names}
            stress = stressing.stress(scenario, planned, perturbation, progress=True, **options)
        _write_page(planned, path, stress=stress, comparison=found)

    outputs: list[Output] = [
        (arguments.output, partial(save_plan, planned.plan)),
        *views(planned, None, arguments.export),
        (arguments.report, write_page),
    ]
    hand_over(arguments, found, outputs, _hint(arguments, "FILE to save the plan"))
    return found.ok


def build_order(arguments: Namespace) -> bool:
    given = SHARES if arguments.shares is None else arguments.shares
    scenario, shares = read_scenario(arguments), read_shares(given)
    names = [f"share-{100 * share:g}.json" for share in shares]
    *plans, table, curve = _in_folder(arguments, [*names, "build-order.csv", "build-order.png"])
    check_files(arguments, scenario, *plans, table, curve, arguments.report)
    settings = _settings(arguments, scenario)
    found = haulwatt.build_order(scenario, shares, working_days=arguments.working_days, **settings)

    def draw(path: Path) -> None:
        from haulwatt.reporting.figures.steps import cost_against_co2
        from haulwatt.reporting.figures.style import save

        save(cost_against_co2(found), path)

    outputs = _plans(plans, [step.result for step in found.steps])
    outputs.append((table, lambda path: write_bytes(path, as_csv(found.table().reset_index()))))
    if found.results:
        page = partial(_write_page, found.results[-1], build_order=found)
        outputs += [(curve, draw), (arguments.report, page)]
    hand_over(arguments, found, outputs, _hint(arguments, "FOLDER to save the plans and the curve"))
    return found.ok


def firmness(arguments: Namespace) -> bool:
    scenario, plan = read_scenario(arguments), as_plan(arguments.plan)
    sites = (re.sub(r"[^\w.-]+", "_", station.site)[:60] for station in plan.stations)
    plans = _in_folder(arguments, [f"{k}-without-{site}.json" for k, site in enumerate(sites, 1)])
    check_files(arguments, scenario, *plans, arguments.report)
    found = haulwatt.firmness(scenario, plan, **_settings(arguments, scenario))
    outputs = _plans(plans, [case.result for case in found.stations])
    outputs.append((arguments.report, partial(_write_page, found.planned, firmness=found)))
    hand_over(arguments, found, outputs)
    return found.ok


def _settings(arguments: Namespace, scenario: Scenario) -> dict[str, Any]:
    limit = None if arguments.time_limit is None else time_left(arguments, scenario)
    names = ("iterations", "seed", "workers", "scheduler")
    given = {name: getattr(arguments, name) for name in names}
    return given | {"time_limit": limit, "progress": True}


def _leave_time_for_stress(settings: dict[str, Any], scenario: Scenario, runs: int | None) -> None:
    runs = default_runs(scenario) if runs is None else whole("runs", runs, 1, stressing.MAX_RUNS)
    if (limit := settings["time_limit"]) is not None and limit > 0:
        replayed = len(scenario.tasks) * (runs + SIDE_ANALYSES * min(runs, SIDE_RUNS))
        settings["time_limit"] -= min(REPLAY_SECONDS * replayed, MOST_FOR_STRESS * limit)


def _in_folder(arguments: Namespace, names: Sequence[str]) -> list[Path | None]:
    folder = arguments.output and make_folder(arguments.output)
    return [folder and folder / name for name in names]


def _plans(paths: Sequence[Path | None], results: Sequence[Result | None]) -> list[Output]:
    """Return the plans to save. They were made under other rules, so they carry no proofs."""
    pairs = zip(paths, results, strict=True)
    return [(path, partial(save_plan, unproven(found.plan))) for path, found in pairs if found]


def _write_page(result: Result, path: Path, **parts: Any) -> None:
    from haulwatt.reporting.page import write_report

    write_report(result, path, **parts)


def _hint(arguments: Namespace, purpose: str) -> str:
    return "" if arguments.output else f"Add -o {purpose}."
