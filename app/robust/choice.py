"""`plan --robust`: the optimizer proposes plans, and the simulation's sampled days judge them."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.robust.hardening import Margins
from haulwatt.opt.runtime.effort import Effort
from haulwatt.robust.judging import LEAST_DAYS, Judge, Sampler, warm_up
from haulwatt.robust.margins import margins_of
from haulwatt.scenarios.errors import InputError, InputWarning
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.validation.stress.estimates import Floats, mean_of, spread_of
from haulwatt.validation.stress.tally import failed

OBJECTIVES = ("mean", "tail")
TASK_DAYS = 30_000  # tasks times days, for judging one plan
FIRST_JUDGING_RUN = 10**9  # far from the runs that `stress` and the comparison use
TASK_DAY_SECONDS = 5e-5  # about what one task takes to replay
CANDIDATES = 12  # about how many are judged
JUDGING_SHARE, COMPARING_SHARE = 0.2, 0.1  # of the time, at most
GRACE_SECONDS = 0.25  # for the comparison, even after Ctrl-C or the time limit
NOT_HARDENED = (
    "This plan is not hardened: the run ended before any plan with slack was judged on sampled "
    "runs. Give it more time."
)


def plan_robustly(
    scenario: Scenario,
    effort: Effort,
    weather: Weather,
    objective: str,
    executor: Executor,
    harden: Callable[[Margins, Judge], tuple[Plan, Plan]],
) -> Plan:
    if objective not in OBJECTIVES:
        raise InputError(f'The objective is "mean" or "tail", not "{objective}".')
    if weather.is_calm:
        raise InputError("A robust plan needs a perturbation to withstand, such as --start-sd 10.")
    days = int(np.clip(TASK_DAYS // max(len(scenario.tasks), 1), 20, 300))
    judging = range(FIRST_JUDGING_RUN, FIRST_JUDGING_RUN + days)
    margins = margins_of(scenario, weather, effort.seed, judging)
    for _ in range(effort.workers):
        executor.submit(warm_up)

    one_plan = TASK_DAY_SECONDS * len(scenario.tasks) * days / effort.workers
    left = max(effort.left, 0.0)
    to_judge = min(CANDIDATES * one_plan, JUDGING_SHARE * left)
    to_compare = min(8 * one_plan, COMPARING_SHARE * left)
    effort.reserve += to_judge + to_compare
    sampler = Sampler(scenario, weather, effort, executor)
    judge = Judge(sampler, objective, judging, to_judge)
    nominal, hardened = harden(margins, judge)
    judge.release_time()
    effort.reserve -= to_compare

    record: dict[str, Any] = {}
    if judge.has_judged or not scenario.tasks:
        comparison = _compare(sampler, nominal, hardened, range(2 * days))
        record["robust"] = {"objective": objective, "judged_on": len(judge.days)} | comparison
    else:
        warnings.warn(NOT_HARDENED, InputWarning, stacklevel=3)
    record["seconds"] = round(effort.elapsed, 2)
    return replace(hardened, solver=immutabledict({**hardened.solver, **record}))


def _compare(sampler: Sampler, nominal: Plan, hardened: Plan, fresh: range) -> dict[str, Any]:
    grace = time.monotonic() + GRACE_SECONDS
    before, after = sampler.outcomes(
        [nominal, hardened], fresh, lambda: sampler.effort.left > 0 or time.monotonic() < grace
    )
    if len(before) < LEAST_DAYS:
        return {"fresh_runs": 0}
    return {
        "fresh_runs": len(before),
        "nominal": _figures(nominal, before),
        "hardened": _figures(hardened, after),
        "saving": mean_of(before[:, 0] - after[:, 0]),
    }


def _figures(plan: Plan, runs: Floats) -> dict[str, Any]:
    return {"planned": plan.cost["total"], "failures": float(failed(runs).mean())} | spread_of(
        runs[:, 0]
    )
