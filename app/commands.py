"""What each command does with its arguments. Each returns whether all is well."""

import json
import time
from argparse import Namespace
from pathlib import Path

from haulwatt import api, onboarding, paper
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import check_writable, write_text
from haulwatt.scenarios.plan_file import save_plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.scenario_file import load_scenario, parse_override
from haulwatt.validation.junit import junit_xml
from haulwatt.validation.result import Result

PROCESS_SECONDS = 0.5  # for Python to start and to exit


def plan(arguments: Namespace) -> bool:
    scenario = _scenario(arguments)
    _check_output(arguments.output, *scenario.files)
    result = api.plan(
        scenario,
        method=arguments.method,
        time_limit=_time_left(arguments),
        iterations=arguments.iterations,
        gap=arguments.gap,
        seed=arguments.seed,
        workers=arguments.workers,
        solver=arguments.solver,
        options=dict(map(parse_override, arguments.option)),
        progress=True,
    )
    if arguments.output:
        save_plan(result.plan, arguments.output)
    _show(result, arguments.json)
    if not arguments.json:
        print(f"Saved to {arguments.output}." if arguments.output else "Add -o FILE to save it.")
    return result.ok


def verify(arguments: Namespace) -> bool:
    scenario = _scenario(arguments)
    _check_output(arguments.junit, arguments.plan, *scenario.files)
    result = api.verify(scenario, arguments.plan)
    if arguments.junit:
        write_text(arguments.junit, junit_xml(result))
    _show(result, arguments.json)
    return result.ok


def check(arguments: Namespace) -> bool:
    overrides = dict(map(parse_override, arguments.set))
    report = onboarding.check(arguments.scenario, tasks=arguments.tasks, overrides=overrides)
    print(json.dumps(report.to_dict(), indent=2) if arguments.json else report)
    if report.problems:
        raise InputError(f"{counted(len(report.problems), 'problem')} to fix.")
    return report.ok


def init(arguments: Namespace) -> bool:
    scenario = onboarding.init(arguments.folder)
    print(f"Wrote {scenario} and its three tables. Edit them, then run:\n")
    print(f"  haulwatt check {scenario}\n  haulwatt plan {scenario} -o plan.json")
    return True


def reproduce(arguments: Namespace) -> bool:
    rows = paper.rows(arguments.chicago, arguments.tasks, arguments.time_limit, progress=True)
    print(
        json.dumps([row._asdict() for row in rows], indent=2)
        if arguments.json
        else paper.text(rows)
    )
    return all(row.holds for row in rows)


def _scenario(arguments: Namespace) -> Scenario:
    overrides = dict(map(parse_override, arguments.set))
    return load_scenario(arguments.scenario, tasks=arguments.tasks, overrides=overrides)


def _time_left(arguments: Namespace) -> float | None:
    limit: float | None = arguments.time_limit
    if limit is None and arguments.iterations is None:
        limit = api.DEFAULT_SECONDS
    if limit is None or not limit > 0:
        return limit
    return max(limit - (time.monotonic() - float(arguments.started)) - PROCESS_SECONDS, 1e-3)


def _check_output(output: Path | None, *inputs: Path) -> None:
    if output is None:
        return
    check_writable(output)
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: this is one of the input files. Write to another name.")


def _show(result: Result, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), indent=2) if as_json else result)
