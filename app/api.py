"""The verbs of the command line, for Python."""

import math
import os
import time
from collections.abc import Mapping
from typing import TypeAlias

from haulwatt.progress import interruptible, show_progress
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.plan_file import load_plan, plan_from_json, plan_to_json
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.scenario_file import load_scenario
from haulwatt.validation.result import Result, check_plan

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]
PlanLike: TypeAlias = Plan | Result | str | os.PathLike[str]

DEFAULT_SECONDS = 30.0
MAX_WORKERS = 256


def plan(
    scenario: ScenarioLike,
    *,
    method: str = "search",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    workers: int | None = None,
    solver: str | None = None,
    options: Mapping[str, object] | None = None,
    progress: bool = False,
) -> Result:
    """Optimize, then verify. Raises NoPlanError if there is no plan to give.

    `time_limit` is in seconds: 30 by default, and none if `iterations` is given. A seed with
    `iterations` gives the same plan every time. Ctrl-C returns the best plan so far.
    It ends early once the plan is proven to be within `gap` percent of the optimum.
    `solver` names the MILP solver of `exact` and `rolling-ga`; `options` are the latter's settings.
    """
    started = time.monotonic()
    from haulwatt.opt.effort import Effort
    from haulwatt.opt.methods import optimize

    if time_limit is None:
        time_limit = DEFAULT_SECONDS if iterations is None else math.inf
    elif not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit}.")
    if not (isinstance(gap, int | float) and 0 <= gap < math.inf):
        raise InputError(f"The gap must be a percentage of 0 or more, not {gap}.")
    effort = Effort(
        gap=gap / 100,
        seconds=time_limit,
        iterations=None if iterations is None else _whole("iterations", iterations, 1, 10**15),
        seed=_whole("seed", seed, 0, 2**63),
        workers=_whole("workers", _cores() if workers is None else workers, 1, MAX_WORKERS),
        started=started,
    )
    problem = _as_scenario(scenario)
    with interruptible(effort.interrupt):
        with show_progress(time_limit, progress) as effort.report:
            found = optimize(problem, method, effort, solver, options or {})
        return check_plan(problem, found)


def verify(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """Replay a plan from anywhere, and list each broken rule and each prediction that is off."""
    if isinstance(plan, Result):
        plan = plan.plan
    # A plan built in Python gets the same checks as a file.
    checked = (
        plan_from_json(plan_to_json(plan), "plan") if isinstance(plan, Plan) else load_plan(plan)
    )
    return check_plan(_as_scenario(scenario), checked)


def assert_plan_holds(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """For tests: raise AssertionError with every finding, if there is one."""
    __tracebackhide__ = True
    result = verify(scenario, plan)
    if result.findings:
        lines = [f"{number}. {finding}" for number, finding in enumerate(result.findings, 1)]
        raise AssertionError("\n".join([f"The plan fails on {result.scenario.name}:", *lines]))
    return result


def _as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _whole(name: str, value: int, least: int, most: int) -> int:
    if not (hasattr(value, "__index__") and least <= value <= most):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}.")
    return int(value)


def _cores() -> int:
    from loky import cpu_count  # heeds CPU affinity and container quotas

    return min(int(cpu_count()), MAX_WORKERS)
