"""What the verbs accept in place of a scenario, a plan or a count."""

import os
from typing import TypeAlias

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.readers.plan_file import load_plan, plan_from_json, plan_to_json
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]
PlanLike: TypeAlias = Plan | Result | str | os.PathLike[str]

MAX_WORKERS = 256


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def as_plan(plan: PlanLike) -> Plan:
    """Return a plan from a path or an object. One built in Python gets a file's checks."""
    plan = plan.plan if isinstance(plan, Result) else plan
    return plan_from_json(plan_to_json(plan), "plan") if isinstance(plan, Plan) else load_plan(plan)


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
