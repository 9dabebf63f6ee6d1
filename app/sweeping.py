"""One plan per value of a scenario key."""

from __future__ import annotations

import hashlib
import math
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from haulwatt.borrowing import Lending, starting_from
from haulwatt.business.words import by_type, fleet
from haulwatt.inputs import as_plan, count_workers
from haulwatt.keeping import read_kept
from haulwatt.opt.model.kept import Kept
from haulwatt.planning import (
    DEFAULT_SECONDS,
    Method,
    carry_out,
    make_effort,
    must_compile,
    read_method,
)
from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError
from haulwatt.scenarios.files import check_outputs, make_folder
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.readers.plan_file import save_plan
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought
from haulwatt.validation.result import Result
from haulwatt.validation.summary import columns
from haulwatt.verifying import verify
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import announce_compiling, show_count

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_VALUES = 200
SHOWN = ("cost", "trucks", "stations", "piles", "outsourced", "wait", "lateness")
UNIT_COLUMNS = {"cost": "money_unit", "wait": "time_unit", "lateness": "time_unit"}
SECOND_SEARCH = 0.15  # of a value's effort, for going on from another value's cheaper plan
KEPT_FROM = ("stations_from", "fleet_from")
EFFORT = {"time_limit": None, "iterations": None, "gap": 0.0, "seed": 0}  # as `plan` has them


class Job(NamedTuple):
    """One value's plan. Its files have been read, since a worker may be on another machine."""

    scenario: Scenario
    kept: Kept
    how: Method
    effort: Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class SweepResult:
    key: str
    values: tuple[object, ...]
    results: tuple[Result | NoPlanError, ...]

    @property
    def ok(self) -> bool:
        """Whether some value has a plan, and every plan verifies."""
        plans = [result for result in self.results if isinstance(result, Result)]
        return bool(plans) and all(result.ok for result in plans)

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"value": value} | _row(result)
            for value, result in zip(self.values, self.results, strict=True)
        ]
        return {"ok": self.ok, "key": self.key, "rows": rows}

    def table(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.to_dict()["rows"])

    def figure(self) -> Figure:
        from haulwatt.reporting.figures.curves import sweep_figure

        rows = self.to_dict()["rows"]
        drawn = sweep_figure(self.key, rows)
        for axes in drawn.axes:
            axes.set_ylabel(_with_unit(axes.get_ylabel(), rows))
        return drawn

    def __repr__(self) -> str:
        rows = self.to_dict()["rows"]
        fleets = ["fleet"] if any("fleet" in row for row in rows) else []
        cells = [
            [
                str(row["value"]),
                *("-" if n not in row else f"{row[n]:,.2f}".removesuffix(".00") for n in SHOWN),
                *(row.get(name, "-") for name in fleets),
                row["status"],
            ]
            for row in rows
        ]
        reasons = [f"{row['value']}: {row['reason']}" for row in rows if "reason" in row]
        names = [_with_unit(name, rows) for name in SHOWN]
        return "\n".join([*columns([self.key, *names, *fleets, ""], cells), *reasons])


def sweep(
    scenario: str | os.PathLike[str],
    key: str,
    values: Sequence[object],
    *,
    tasks: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **planning: Any,
) -> SweepResult:
    """Plan a scenario file once per value. `planning` goes to `plan`; its time limit is per value.

    A value takes another's plan if that holds and is cheaper there.
    With a `folder`, each plan is saved there as it is finished, and is not made again later.
    """
    cases = load_cases(scenario, key, values, tasks, overrides)
    saved_in = None if folder is None else Path(folder)
    return plan_cases(key, values, cases, saved_in, workers, scheduler, progress, planning)


def load_cases(
    scenario: str | os.PathLike[str],
    key: str,
    values: Sequence[object],
    tasks: str | os.PathLike[str] | None,
    overrides: Mapping[str, object] | None,
) -> list[Scenario]:
    if isinstance(scenario, Scenario) or not 0 < len(values) <= MOST_VALUES:
        raise InputError(f"A sweep takes a scenario file or name, and 1 to {MOST_VALUES} values.")
    return [
        load_scenario(scenario, tasks=tasks, overrides={**(overrides or {}), key: value})
        for value in values
    ]


def plan_cases(
    key: str,
    values: Sequence[object],
    cases: Sequence[Scenario],
    folder: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: bool,
    planning: Mapping[str, Any],
) -> SweepResult:
    jobs = _jobs(cases, planning)
    paths = [
        folder and _plan_path(make_folder(folder), key, value, _fingerprint(case, planning))
        for value, case in zip(values, cases, strict=True)
    ]
    check_outputs(set(paths), {file for case in cases for file in case.files})
    results: dict[int, Result | NoPlanError] = {
        number: job for number, job in enumerate(jobs) if isinstance(job, NoPlanError)
    }
    for number, (case, path) in enumerate(zip(cases, paths, strict=True)):
        with suppress(InputError):
            if path and path.exists() and (kept := verify(case, path)).ok:
                results[number] = kept
    missing = {k: job for k, job in enumerate(jobs) if isinstance(job, Job) and k not in results}
    lends = len(cases) > 1 and all(_may_borrow(job) for job in jobs if isinstance(job, Job))
    first = {k: _first_search(job) if lends else job for k, job in missing.items()}
    cores = count_workers(workers)
    each = 1 if scheduler else max(1, cores // max(len(missing), 1))
    with (
        open_executor(min(cores, len(missing)), scheduler, small=not missing) as executor,
        show_count("plans", progress) as count,
    ):
        futures = {executor.submit(_plan, job, each): k for k, job in first.items()}
        if progress and missing and not scheduler and must_compile():
            announce_compiling()
        count(len(results), len(cases))
        for future in as_completed(futures):
            number, found = futures[future], future.result()
            if isinstance(found, Plan) and (path := paths[number]):
                save_plan(found, path)
            results[number] = verify(cases[number], found) if isinstance(found, Plan) else found
            count(len(results), len(cases))
        if lends:
            lending = Lending(cases, [results[k] for k in range(len(cases))])
            _search_again(lending, missing, executor, each)
            lending.lend()
            for number, (best, path) in enumerate(zip(lending.found, paths, strict=True)):
                if isinstance(best, Result) and isinstance(jobs[number], Job):
                    if path and best is not results[number]:
                        save_plan(best.plan, path)
                    results[number] = best
    if planning.get("robust") is not None:
        for number, value in enumerate(values):
            _warn_if_not_hardened(key, value, results[number])
    return SweepResult(key, tuple(values), tuple(results[k] for k in range(len(cases))))


def split_values(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    values, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth and not quoted:
            values.append("")
        else:
            values[-1] += character
    return values


def _jobs(cases: Sequence[Scenario], planning: Mapping[str, Any]) -> list[Job | NoPlanError]:
    """A value has no plan if what is kept breaks its limits. If no value is left, refuse."""
    rest = dict(planning)
    effort = {name: rest.pop(name, default) for name, default in EFFORT.items()}
    sources = [rest.pop(name, None) for name in KEPT_FROM]
    stations, fleet = (None if source is None else as_plan(source, cases[0]) for source in sources)
    jobs: list[Job | NoPlanError] = []
    misfits = []
    for case in cases:
        how = read_method(case, **rest)
        try:
            jobs.append(Job(case, read_kept(case, stations, fleet), how, effort))
        except InputError as error:
            misfits.append(error)
            jobs.append(NoPlanError(" ".join(error.lines)))
    if len(misfits) == len(cases):
        raise misfits[0]
    return jobs


def _may_borrow(job: Job) -> bool:
    """A robust plan is not judged by its cost as planned, and a method is shown for what it is."""
    return job.how.name == "search" and job.how.weather is None


def _seconds(job: Job) -> float | None:
    limit, iterations = job.effort["time_limit"], job.effort["iterations"]
    make_effort(**job.effort, workers=1)  # refuses a bad limit before it is divided
    return DEFAULT_SECONDS if limit is None and iterations is None else limit


def _first_search(job: Job) -> Job:
    seconds = _seconds(job)
    return job._replace(
        effort={**job.effort, "time_limit": seconds and seconds * (1 - SECOND_SEARCH)}
    )


def _search_again(
    lending: Lending, jobs: Mapping[int, Job], executor: Executor, workers: int
) -> None:
    """Go on from another value's plan wherever that is cheaper than the value's own."""
    futures = {}
    for number, job in jobs.items():
        if not job.scenario.as_driven and (start := lending.best_start(number)):
            seconds, moves = _seconds(job), job.effort["iterations"]
            effort = {**job.effort, "time_limit": seconds and seconds * SECOND_SEARCH}
            effort["iterations"] = moves and math.ceil(moves * SECOND_SEARCH)
            again = job._replace(kept=starting_from(job.scenario, start, job.kept), effort=effort)
            futures[number] = executor.submit(_plan, again, workers)
    for number, future in futures.items():
        if isinstance(found := future.result(), Plan):
            lending.offer(number, verify(jobs[number].scenario, found))


def _plan(job: Job, workers: int) -> Plan | NoPlanError:
    from haulwatt.opt.runtime.solver_process import solver_process

    # A whole MILP may crash its solver, which must not take this worker and the sweep with it.
    solver_process.always_apart = job.how.name == "exact"
    effort = make_effort(**job.effort, workers=workers)
    try:
        return carry_out(job.scenario, effort, job.kept, job.how).plan
    except NoPlanError as error:
        return error


def _warn_if_not_hardened(key: str, value: object, result: Result | NoPlanError) -> None:
    """Repeat the warning of `plan`, since nothing that a worker prints is shown."""
    from haulwatt.robust.choice import NOT_HARDENED

    if isinstance(result, Result) and "robust" not in result.plan.solver:
        warnings.warn(f"{key}={value}: {NOT_HARDENED}", InputWarning, stacklevel=4)


def _row(result: Result | NoPlanError) -> dict[str, Any]:
    if isinstance(result, NoPlanError):
        return {"status": "no plan", "reason": str(result).splitlines()[0]}
    plan, units = result.plan, result.scenario.units
    serves_nothing = 0 < len(plan.outsourced) == len(result.scenario.tasks)
    status = "all outsourced" if serves_nothing else plan.solver["status"]
    named = {"money_unit": units.money, "time_unit": units.time and "min"}
    return {
        "status": status if result.ok else "FAILED",
        "cost": result.cost["total"],
        "bound": plan.solver["bound"],
        "trucks": len(bought(plan)),
        "stations": len(result._stations),
        "piles": sum(station.piles for station in result._stations),
        "wait": float(result.charges["wait"].sum()),
        "lateness": float(result.deliveries["lateness"].sum()),
        "outsourced": len(plan.outsourced),
        **(_business(result) if result.scenario.fleet.types else {}),
    } | {column: unit for column, unit in named.items() if unit}


def _business(result: Result) -> dict[str, Any]:
    accounts = result.accounts
    figures = {"electric_share": accounts.electric_share, "outlay": accounts.outlay["total"]}
    return figures | {"co2": accounts.co2, "fleet": fleet(by_type(result))}


def _with_unit(title: str, rows: Sequence[Mapping[str, Any]]) -> str:
    column = UNIT_COLUMNS.get(title.removeprefix("total "))
    units = sorted({row[column] for row in rows if column and column in row})
    return f"{title} ({', '.join(units)})" if units else title


def _fingerprint(scenario: Scenario, planning: Mapping[str, Any]) -> str:
    """Return a hash of all inputs and settings, so that a stale plan is never taken as finished."""
    # A plan to start from counts by its content, and not by the name of its file.
    settings = {
        k: as_plan(v, scenario) if k in KEPT_FROM and v is not None else v
        for k, v in planning.items()
    }
    digest = hashlib.sha256(repr((scenario, scenario.tasks, sorted(settings.items()))).encode())
    delays = getattr(planning.get("robust"), "delays", None)
    if isinstance(delays, str | os.PathLike):
        with suppress(OSError):  # planning will say what is wrong with it
            digest.update(Path(delays).read_bytes())
    for shift in scenario.shifts:  # like the tasks, they are left out of the scenario's repr
        digest.update(repr((shift, shift.tasks)).encode())
    digest.update(scenario.network.digest())
    return digest.hexdigest()[:10]


def _plan_path(folder: Path, key: str, value: object, mark: str) -> Path:
    name = re.sub(r"[^\w.=-]+", "_", f"{key}={value}", flags=re.ASCII)[:80]
    return folder / f"{name}.{mark}.json"
