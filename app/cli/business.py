"""The commands of the business case. Each returns whether all is well."""

import re
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import haulwatt
from haulwatt.business.build_order import SHARES, read_shares
from haulwatt.business.compare import OnlyDieselPlanned
from haulwatt.business.searches import unproven
from haulwatt.cli.outputs import Output
from haulwatt.cli.shared import (
    check_files,
    hand_over,
    read_perturbation,
    read_plan,
    read_scenario,
    time_left,
)
from haulwatt.reporting.exporting import as_csv, export
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import make_folder, write_bytes
from haulwatt.scenarios.readers.plan_file import save_plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.validation.stress.perturbation import Perturbation


def compare(arguments: Namespace) -> bool:
    scenario, perturbation = read_scenario(arguments), read_perturbation(arguments)
    check_files(arguments, scenario, arguments.output, arguments.report)
    settings = _settings(arguments, scenario) | _target(arguments)
    settings |= {"perturbation": perturbation, "runs": arguments.runs}
    settings |= {"start": arguments.start, "keep": arguments.keep}
    try:
        found = haulwatt.compare(scenario, working_days=arguments.working_days, **settings)
    except OnlyDieselPlanned as stop:
        if not arguments.json:
            print(stop.diesel)
        raise
    planned = found.planned

    outputs: list[Output] = [
        (arguments.output, partial(save_plan, planned.plan)),
        *((path, partial(export, found)) for path in arguments.export),
        (arguments.report, partial(_write_page, planned, stress=found.stress, comparison=found)),
    ]
    hand_over(arguments, found, outputs, _hint(arguments, "FILE to save the plan"))
    return found.ok and found.meets_target is not False


def build_order(arguments: Namespace) -> bool:
    given = SHARES if arguments.shares is None else arguments.shares
    scenario, shares = read_scenario(arguments), read_shares(given)
    names = [f"share-{100 * share:g}.json" for share in shares]
    *plans, table, curve = _in_folder(arguments, [*names, "build-order.csv", "build-order.png"])
    check_files(arguments, scenario, *plans, table, curve, arguments.report)
    if read_perturbation(arguments) and not arguments.robust:
        raise InputError("Perturbations apply to a build order only with --robust.")
    settings = _settings(arguments, scenario) | _target(arguments)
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
    return found.ok and found.meets_target is not False


def firmness(arguments: Namespace) -> bool:
    scenario = read_scenario(arguments)
    plan = read_plan(arguments, scenario)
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


def _target(arguments: Namespace) -> dict[str, Any]:
    robust = (read_perturbation(arguments) or Perturbation()) if arguments.robust else None
    return {"robust": robust, "require": arguments.require}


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
