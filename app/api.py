"""The verbs of the command line, for Python."""

import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from threading import Event
from typing import TypeAlias

from haulwatt.ending import interruptible
from haulwatt.executor import open_executor
from haulwatt.progress import show_count, show_progress
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.readers.plan_file import load_plan, plan_from_json, plan_to_json
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.decisions import stations_at_sites, within_limits
from haulwatt.validation.findings import describe_findings
from haulwatt.validation.result import Result, check_plan
from haulwatt.validation.stress.analysis import StressResult, replay_run, stress_test
from haulwatt.validation.stress.perturbation import Perturbation, read_weather
from haulwatt.validation.stress.trials import Trial

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]
PlanLike: TypeAlias = Plan | Result | str | os.PathLike[str]

DEFAULT_SECONDS = 30.0
MAX_WORKERS, MAX_RUNS = 256, 1_000_000
WORTH_PROCESSES = 100_000  # tasks times runs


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
    stations_from: PlanLike | None = None,
    robust: Perturbation | None = None,
    objective: str = "mean",
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Optimize, then verify. Raises NoPlanError if there is no plan to give.

    `time_limit` is in seconds: 30 by default, and none if `iterations` is given. A seed with
    `iterations` gives the same plan every time. Ctrl-C returns the best plan so far.
    It ends early once the plan is proven to be within `gap` percent of the optimum.
    `solver` names the MILP solver of `exact` and `rolling-ga`; `options` are the latter's settings.
    `stations_from` keeps a plan's stations. `robust` hardens the plan against a perturbation.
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
        iterations=None if iterations is None else whole("iterations", iterations, 1, 10**15),
        seed=whole("seed", seed, 0, 2**63),
        workers=count_workers(workers),
        started=started,
    )
    problem = _as_scenario(scenario)
    stations = None if stations_from is None else _stations(problem, _as_plan(stations_from))
    if robust is not None and (method != "search" or solver or options):
        raise InputError(
            "A robust plan is made by the method search, which has no solver or options."
        )
    if robust is None and (objective != "mean" or (scheduler and method != "rolling-ga")):
        raise InputError(
            "An objective is for a robust plan; a scheduler is for that or rolling-ga."
        )
    weather = None if robust is None else read_weather(robust, problem)
    alone = method != "rolling-ga" and (
        robust is None or effort.workers == 1 or len(problem.tasks) < 20
    )
    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
        open_executor(effort.workers, scheduler, small=alone) as executor,
    ):
        with show_progress(time_limit, progress) as effort.report:
            if weather is None:
                found = optimize(problem, method, effort, solver, options or {}, stations, executor)
            else:
                from haulwatt.robust import plan_robustly

                found = plan_robustly(problem, effort, weather, objective, executor, stations)
        return check_plan(problem, found)


def verify(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """Replay a plan from anywhere, and list each broken rule and each prediction that is off."""
    return check_plan(_as_scenario(scenario), _as_plan(plan))


def stress(
    scenario: ScenarioLike,
    plan: PlanLike,
    perturbation: Perturbation | None = None,
    *,
    runs: int = 200,
    seed: int = 0,
    require: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StressResult:
    """Replay a plan on sampled days. With one seed, every plan meets the same days."""
    trial, cores = (
        _trial(scenario, plan, perturbation, seed, range(whole("runs", runs, 1, MAX_RUNS))),
        count_workers(workers),
    )
    small = cores == 1 or len(trial.scenario.tasks) * (runs + 8 * min(runs, 100)) < WORTH_PROCESSES
    with (
        open_executor(cores, scheduler, small=small) as executor,
        show_count("runs", progress) as count,
    ):
        return stress_test(
            trial, [require] if isinstance(require, str) else require, executor, count
        )


def one_run(
    scenario: Scenario, plan: PlanLike, perturbation: Perturbation, seed: int, run: int
) -> Result:
    return replay_run(
        _trial(scenario, plan, perturbation, seed, range(0)), whole("run", run, 0, MAX_RUNS)
    )


def assert_plan_holds(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """For tests: raise AssertionError with every finding, if there is one."""
    __tracebackhide__ = True
    result = verify(scenario, plan)
    if result.findings:
        findings = describe_findings(result.findings)
        raise AssertionError(f"The plan fails on {result.scenario.name}.\n{findings}")
    return result


@contextmanager
def _no_verdict_if(interrupt: Event) -> Iterator[None]:
    """A search that was stopped before it had a plan has not failed to find one."""
    try:
        yield
    except NoPlanError as error:
        if interrupt.is_set() and not error.proven:
            raise KeyboardInterrupt from None
        raise


def _as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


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


def _as_plan(plan: PlanLike) -> Plan:
    """A plan built in Python gets the same checks as a file."""
    plan = plan.plan if isinstance(plan, Result) else plan
    return plan_from_json(plan_to_json(plan), "plan") if isinstance(plan, Plan) else load_plan(plan)


def _stations(scenario: Scenario, plan: Plan) -> Sequence[Station]:
    layout = Plan(plan.stations, ())
    if faults := [*stations_at_sites(scenario, layout), *within_limits(scenario, layout)]:
        raise InputError("Those stations do not fit this scenario.", *map(str, faults))
    return plan.stations


def _trial(
    scenario: ScenarioLike,
    plan: PlanLike,
    perturbation: Perturbation | None,
    seed: int,
    runs: range,
) -> Trial:
    checked = verify(scenario, plan)
    # Wrong predictions do no harm here, since only decisions are replayed.
    if faults := [f for f in checked.findings if f.kind in ("coverage", "layout", "road")]:
        raise NoPlanError(
            f"The plan fails before any perturbation: {faults[0]} Run verify for the rest."
        )
    weather = read_weather(perturbation or Perturbation(), checked.scenario)
    return Trial.of(checked.scenario, checked.plan, weather, whole("seed", seed, 0, 2**63), runs)
