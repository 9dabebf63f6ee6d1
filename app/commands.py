"""What each command does with its arguments. Each returns whether all is well."""

import json
import time
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from haulwatt import api, onboarding, paper
from haulwatt.exporting import as_csv, export
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import check_writable, make_folder, write_bytes, write_text
from haulwatt.scenarios.plan_file import save_plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.scenario_file import load_scenario, parse_override
from haulwatt.validation.junit import junit_xml
from haulwatt.validation.perturbation import Perturbation
from haulwatt.validation.result import Result
from haulwatt.validation.stress import TABLES, StressResult

PROCESS_SECONDS = 0.8  # for Python to start and to exit


def plan(arguments: Namespace) -> bool:
    scenario, perturbation = _scenario(arguments), _perturbation(arguments)
    if perturbation and not arguments.robust:
        raise InputError("Perturbations apply to a plan only with --robust.")
    inputs = (*scenario.files, arguments.stations_from)
    _check_outputs([arguments.output, arguments.report, *arguments.export], inputs)
    planning = _planning(arguments)
    planning["time_limit"] = _time_left(arguments, scenario)
    result = api.plan(
        scenario,
        **planning,
        workers=arguments.workers,
        stations_from=arguments.stations_from,
        robust=(perturbation or Perturbation()) if arguments.robust else None,
        objective=arguments.objective,
        scheduler=arguments.scheduler,
        progress=True,
    )
    if arguments.output:
        save_plan(result.plan, arguments.output)
    _show(result, arguments)
    _write_views(result, arguments.report, arguments.export)
    _say_saved(arguments, arguments.output, arguments.report, *arguments.export)
    if not (arguments.output or arguments.json):
        print("Add -o FILE to save the plan.")
    return result.ok


def verify(arguments: Namespace) -> bool:
    scenario = _scenario(arguments)
    _check_outputs([arguments.junit, *arguments.export], (arguments.plan, *scenario.files))
    result = api.verify(scenario, arguments.plan)
    if arguments.junit:
        write_text(arguments.junit, junit_xml(result))
    _write_views(result, None, arguments.export)
    _show(result, arguments)
    return result.ok


def stress(arguments: Namespace) -> bool:
    scenario, perturbation = _scenario(arguments), _perturbation(arguments) or Perturbation()
    if arguments.replay is not None:
        day = api.one_run(scenario, arguments.plan, perturbation, arguments.seed, arguments.replay)
        _show(day, arguments)
        tables = {name: getattr(day, name) for name in ("events", "deliveries", "charges")}
        _write_tables(arguments.tables, tables, scenario)
        return day.ok
    result = _stress(arguments, scenario, perturbation, arguments.require)
    _show(result, arguments)
    tables = {name: result.table(name) for name in TABLES if arguments.tables}
    _write_tables(arguments.tables, tables, scenario)
    return result.ok


def sweep(arguments: Namespace) -> bool:
    from haulwatt import sweeping
    from haulwatt.figures.style import save

    if not arguments.set:
        raise InputError("Say what to sweep, as in --set costs.pile=5,15,40.")
    lists = [text for text in arguments.set if len(sweeping.split_values(text)) > 1]
    if len(lists) > 1:
        raise InputError("Only one key can be swept. Put a list that is one value in [brackets].")
    swept = (lists or arguments.set)[-1]
    key, _, texts = swept.partition("=")
    result = sweeping.sweep(
        arguments.scenario,
        key.strip(),
        [parse_override(f"{key}={text}")[1] for text in sweeping.split_values(texts)],
        tasks=arguments.tasks,
        overrides=dict(parse_override(text) for text in arguments.set if text is not swept),
        folder=arguments.output,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=True,
        **_planning(arguments),
    )
    _show(result, arguments)
    write_bytes(arguments.output / "sweep.csv", as_csv(result.table()))
    save(result.figure(), arguments.output / "sweep.png")
    _say_saved(arguments, arguments.output / "sweep.csv", arguments.output / "sweep.png")
    return result.ok


def report(arguments: Namespace) -> bool:
    scenario, perturbation = _scenario(arguments), _perturbation(arguments)
    _check_outputs([arguments.output, *arguments.export], (arguments.plan, *scenario.files))
    result = api.verify(scenario, arguments.plan)
    stressed = _stress(arguments, scenario, perturbation, ()) if perturbation else None
    _write_views(result, arguments.output, arguments.export, stressed)
    print(f"{scenario.name}: {'verified' if result.ok else 'FAILED'}.")
    _say_saved(arguments, arguments.output, *arguments.export)
    return result.ok


def queue(arguments: Namespace) -> bool:
    from haulwatt.lab import experiment

    _check_outputs([arguments.playground, arguments.figure], [arguments.log])
    if arguments.playground:
        page = Path(__file__).with_name("templates") / "playground.html"
        write_text(arguments.playground, page.read_text(encoding="utf-8"))
        _say_saved(arguments, arguments.playground)
        return True
    options: dict[str, Any] = {}
    for key, value in map(parse_override, arguments.log_option):
        table, _, inner = key.partition(".")
        options[table] = {**options.get(table, {}), inner: value} if inner else value
    names = (
        "arrivals",
        "charging",
        "piles",
        "log",
        "target",
        "discipline",
        "trucks",
        "until",
        "seed",
    )
    result = experiment.queue(
        **{name: getattr(arguments, name) for name in names}, log_options=options
    )
    _show(result, arguments)
    if arguments.figure:
        from haulwatt.figures.style import save

        save(result.figure(), arguments.figure)
    return True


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


def _time_left(arguments: Namespace, scenario: Scenario) -> float | None:
    limit: float | None = arguments.time_limit
    if limit is None and arguments.iterations is None:
        limit = api.DEFAULT_SECONDS
    if limit is None or not limit > 0:
        return limit
    if arguments.report:
        limit -= min(1.5 + 0.005 * len(scenario.tasks), 0.3 * limit)
    return max(limit - (time.monotonic() - float(arguments.started)) - PROCESS_SECONDS, 1e-3)


def _planning(arguments: Namespace) -> dict[str, Any]:
    names = ("method", "time_limit", "iterations", "gap", "seed", "solver")
    options = dict(map(parse_override, arguments.option))
    return {name: getattr(arguments, name) for name in names} | {"options": options}


def _perturbation(arguments: Namespace) -> Perturbation | None:
    given = {field.name: getattr(arguments, field.name) for field in fields(Perturbation)}
    given = {name: value for name, value in given.items() if value}
    return Perturbation(**given) if given else None


def _stress(
    arguments: Namespace, scenario: Scenario, perturbation: Perturbation, require: Sequence[str]
) -> StressResult:
    options = {name: getattr(arguments, name) for name in ("runs", "seed", "workers", "scheduler")}
    return api.stress(
        scenario, arguments.plan, perturbation, require=require, progress=True, **options
    )


def _check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path | None]) -> None:
    named = [output for output in outputs if output]
    for output in named:
        check_writable(output)
        if output.exists() and any(
            path and path.exists() and output.samefile(path) for path in inputs
        ):
            raise InputError(f"{output}: this is one of the input files. Write to another name.")
    if len({output.resolve() for output in named}) < len(named):
        raise InputError("Two outputs have the same name. Give each its own.")


def _write_views(
    result: Result, page: Path | None, exports: Sequence[Path], stressed: StressResult | None = None
) -> None:
    if page:
        from haulwatt.reporting import write_report

        write_report(result, page, stressed)
    for path in exports:
        export(result, path)


def _write_tables(folder: Path | None, tables: Mapping[str, Any], scenario: Scenario) -> None:
    if folder:
        paths = [make_folder(folder) / f"{name}.csv" for name in tables]
        _check_outputs(paths, scenario.files)
        for path, table in zip(paths, tables.values(), strict=True):
            write_bytes(path, as_csv(table))


def _show(result: Any, arguments: Namespace) -> None:
    print(json.dumps(result.to_dict(), indent=2, default=str) if arguments.json else result)


def _say_saved(arguments: Namespace, *paths: Path | None) -> None:
    if any(paths) and not getattr(arguments, "json", False):
        print(f"Saved {', '.join(str(path) for path in paths if path)}.")
