"""What the verbs accept in place of a scenario, a plan or a count."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.readers.plan_file import plan_from_json, plan_to_json
from haulwatt.scenarios.readers.plans.columns import FORMS, open_stations
from haulwatt.scenarios.readers.plans.opening import plan_from_frame, read_plan
from haulwatt.scenarios.readers.plans.table import read_stations
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result

if TYPE_CHECKING:
    import pandas as pd

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]
PlanLike: TypeAlias = "Plan | Result | str | os.PathLike[str] | pd.DataFrame"

MAX_WORKERS = 256


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def load_plan(path: str | os.PathLike[str], scenario: ScenarioLike | None = None) -> Plan:
    """Read a plan. A table, or another tool's solution, can be read only with its scenario."""
    return read_plan(path, None if scenario is None else as_scenario(scenario))


def as_plan(plan: PlanLike, scenario: Scenario, stations_from: PlanLike | None = None) -> Plan:
    """Return a plan from a path or an object. One built in Python gets a file's checks."""
    plan, elsewhere = plan.plan if isinstance(plan, Result) else plan, stations_from is not None
    if isinstance(plan, Plan):
        read = plan_from_json(plan_to_json(plan), "plan")
    elif isinstance(plan, str | os.PathLike):
        read = read_plan(plan, scenario, has_stations=elsewhere)
    elif hasattr(plan, "columns"):
        read = plan_from_frame(plan, scenario, elsewhere)
    else:
        raise InputError(f"A {type(plan).__name__} is no plan. Pass a Plan or a DataFrame. {FORMS}")
    if stations_from is None:
        return read
    return replace(read, stations=as_stations(stations_from, scenario))


def as_stations(source: PlanLike, scenario: Scenario) -> tuple[Station, ...]:
    """Return a plan's stations, or those of a table with the columns site and piles."""
    table = open_stations(Path(source)) if isinstance(source, str | os.PathLike) else None
    return as_plan(source, scenario).stations if table is None else read_stations(table, scenario)


def whole(name: str, value: int, least: int, most: int) -> int:
    if not (hasattr(value, "__index__") and least <= value <= most):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}.")
    return int(value)


def count_workers(workers: int | None) -> int:
    from loky import cpu_count  # heeds CPU affinity and container quotas

    return (
        min(int(cpu_count()), MAX_WORKERS)
        if workers is None
        else whole("workers", workers, 1, MAX_WORKERS)
    )
