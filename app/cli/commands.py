"""What each command does with its arguments. Each returns whether all is well."""

import json
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from haulwatt import checking, differing, planning, reproducing, starter, stressing, verifying
from haulwatt.cli.outputs import Output, as_typed
from haulwatt.cli.shared import (
    check_files,
    hand_over,
    planning_settings,
    read_perturbation,
    read_plan,
    read_scenario,
    run_stress,
    time_left,
    views,
)
from haulwatt.reporting.exporting import as_csv
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.files import check_outputs, make_folder, write_bytes, write_text
from haulwatt.scenarios.readers.plan_file import save_plan
from haulwatt.scenarios.readers.scenario_file import parse_override
from haulwatt.validation.junit import junit_xml
from haulwatt.validation.result import Result
from haulwatt.validation.stress.analysis import StressResult, tables_of
from haulwatt.validation.stress.perturbation import Perturbation
from haulwatt.workers.ending import say

RUN_TABLES = ("events", "deliveries", "charges")


def plan(arguments: Namespace) -> bool:
    scenario, settings = read_scenario(arguments), planning_settings(arguments)
    check_files(arguments, scenario, arguments.output, arguments.report)
    settings["time_limit"] = time_left(arguments, scenario)
    result = planning.plan(
        scenario,
        **settings,
        **{name: getattr(arguments, name) for name in ("require", "start", "keep")},
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=True,
    )
    outputs: list[Output] = [
        (arguments.output, partial(save_plan, result.plan)),
        *views(result, arguments.report, arguments.export),
    ]
    hand_over(
        arguments, result, outputs, "" if arguments.output else "Add -o FILE to save the plan."
    )
    return result.ok and result.meets_target is not False


def verify(arguments: Namespace) -> bool:
    scenario = read_scenario(arguments)
    check_files(arguments, scenario, arguments.junit, arguments.output)
    options = {name: getattr(arguments, name) for name in ("tolerance", "refresh")}
    result = verifying.verify(scenario, read_plan(arguments, scenario), **options)
    name = Path(arguments.plan).as_posix().removesuffix(".json")
    junit: Output = (arguments.junit, lambda path: write_text(path, junit_xml(result, name)))
    shown = result if arguments.day is None else result.day(arguments.day)
    saved: Output = (arguments.output, partial(save_plan, result.plan))
    hand_over(arguments, shown, [junit, saved, *views(shown, None, arguments.export)])
    if elsewhere := len(result.findings) - len(shown.findings):
        say(f"The plan FAILED outside this day, with {counted(elsewhere, 'finding')}.")
    return result.ok


def stress(arguments: Namespace) -> bool:
    scenario, perturbation = (
        read_scenario(arguments),
        read_perturbation(arguments) or Perturbation(),
    )
    names = tables_of(scenario) if arguments.replay is None else RUN_TABLES
    names = names if arguments.tables else ()
    paths = [make_folder(arguments.tables) / f"{name}.csv" for name in names]
    check_files(arguments, scenario, *paths)
    given = read_plan(arguments, scenario)
    result: Result | StressResult
    table: Callable[[str], Any]
    if arguments.replay is None:
        result = run_stress(arguments, scenario, given, perturbation, arguments.require)
        table = result.table
    else:
        run = arguments.replay
        result = stressing.one_run(scenario, given, perturbation, arguments.seed, run)
        table = partial(getattr, result)

    def write(path: Path) -> None:
        write_bytes(path, as_csv(table(path.stem)))

    hand_over(arguments, result, [(path, write) for path in paths])
    return result.ok


def diff(arguments: Namespace) -> bool:
    scenario, perturbation = read_scenario(arguments), read_perturbation(arguments)
    if arguments.runs is not None and not perturbation:
        raise InputError("--runs is for a stress test. Add a perturbation, such as --start-sd.")
    check_files(arguments, scenario, arguments.report)
    options = {name: getattr(arguments, name) for name in ("runs", "seed", "workers", "scheduler")}
    found = differing.diff(scenario, arguments.plan, arguments.other, perturbation, **options)

    def write_page(path: Path) -> None:
        from haulwatt.reporting.page import write_report

        write_report(found.b, path, difference=found)

    hand_over(arguments, found, [(arguments.report, write_page)])
    return True


def sweep(arguments: Namespace) -> bool:
    from haulwatt import sweeping
    from haulwatt.reporting.figures.style import save

    if not arguments.set:
        raise InputError("Say what to sweep, as in --set costs.pile=5,15,40.")
    lists = [text for text in arguments.set if len(sweeping.split_values(text)) > 1]
    if len(lists) > 1:
        raise InputError("Only one key can be swept. Put a list that is one value in [brackets].")
    swept = (lists or arguments.set)[-1]
    key, _, texts = swept.partition("=")
    key = key.strip()
    values = [parse_override(f"{key}={text}")[1] for text in sweeping.split_values(texts)]
    overrides = dict(parse_override(text) for text in arguments.set if text is not swept)
    cases = sweeping.load_cases(arguments.scenario, key, values, arguments.tasks, overrides)
    folder = make_folder(arguments.output)
    table, plot = folder / "sweep.csv", folder / "sweep.png"
    for case in cases:
        check_files(arguments, case, table, plot)
    machines = arguments.workers, arguments.scheduler
    result = sweeping.plan_cases(
        key, values, cases, folder, *machines, True, planning_settings(arguments)
    )
    outputs: list[Output] = [
        (table, lambda path: write_bytes(path, as_csv(result.table()))),
        (plot, lambda path: save(result.figure(), path)),
    ]
    hand_over(arguments, result, outputs)
    return result.ok


def report(arguments: Namespace) -> bool:
    scenario, perturbation = read_scenario(arguments), read_perturbation(arguments)
    if perturbation and arguments.day is not None:
        raise InputError("A stress test is of the whole plan. Leave out --day or the perturbation.")
    check_files(arguments, scenario, arguments.output)
    given = read_plan(arguments, scenario)
    result = verifying.verify(scenario, given, tolerance=arguments.tolerance)
    stressed = run_stress(arguments, scenario, given, perturbation, ()) if perturbation else None
    verdict = f"{scenario.name}: {'verified' if result.ok else 'FAILED'}."
    outputs = views(result, arguments.output, arguments.export, stressed, arguments.day)
    hand_over(arguments, verdict, outputs)
    return result.ok


def queue(arguments: Namespace) -> bool:
    from haulwatt.lab import experiment

    check_outputs([arguments.playground, arguments.figure], [arguments.log])
    if arguments.playground:
        page = Path(experiment.__file__).with_name("playground.html")
        write_text(arguments.playground, page.read_text(encoding="utf-8"))
        if not arguments.json:
            print(f"Saved {arguments.playground}.")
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
        "per_hour",
        "max_queue",
    )
    result = experiment.queue(
        **{name: getattr(arguments, name) for name in names}, log_options=options
    )

    def draw(path: Path) -> None:
        from haulwatt.reporting.figures.style import save

        save(result.figure(), path)

    hand_over(arguments, result, [(arguments.figure, draw)])
    return True


def check(arguments: Namespace) -> bool:
    overrides = dict(map(parse_override, arguments.set))
    report = checking.check(arguments.scenario, tasks=arguments.tasks, overrides=overrides)
    print(json.dumps(report.to_dict(), indent=2) if arguments.json else report)
    if report.problems:
        raise InputError(f"{counted(len(report.problems), 'problem')} to fix.")
    return report.ok


def sites(arguments: Namespace) -> bool:
    from haulwatt.cli.site_settings import next_step, read_without_sites
    from haulwatt.siting.proposing import propose_sites

    scenario, given = read_without_sites(arguments)
    check_files(arguments, scenario, arguments.output)
    proposal = propose_sites(scenario, arguments.spacing, arguments.output)
    hint = (
        next_step(arguments, scenario, given) if arguments.output else "Add -o FILE to save them."
    )
    hand_over(arguments, proposal, [], hint)
    return True


def init(arguments: Namespace) -> bool:
    scenario = starter.init(arguments.folder, log=arguments.log)
    answer = ["plan", str(scenario), "-o", "plan.json"]
    if arguments.log:
        print(f"Wrote {scenario}. Put in your own trucks and prices, then run:\n")
        answer = ["compare", str(scenario), "--report", "report.html"]
    else:
        print(f"Wrote {scenario} and its three tables. Edit them, then run:\n")
    for command in (["check", str(scenario)], answer):
        print(f"  haulwatt {as_typed(command)}")
    return True


def reproduce(arguments: Namespace) -> bool:
    rows = reproducing.rows(
        arguments.chicago, arguments.tasks, arguments.time_limit, True, arguments.output
    )
    print(
        json.dumps([row._asdict() for row in rows], indent=2)
        if arguments.json
        else reproducing.text(rows)
    )
    if arguments.output and not arguments.json:
        print(f"Saved {arguments.output / reproducing.PAGE}.")
    return all(row.holds for row in rows)
