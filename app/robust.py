"""`plan --robust`: the optimizer proposes plans, and the simulation's sampled days judge them."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.effort import Effort
from haulwatt.opt.hardening import Closure, Margins
from haulwatt.opt.methods import optimize_robustly
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.validation.estimates import mean_of, spread_of
from haulwatt.validation.trials import AMOUNTS, Floats, Trial, run_trials

OBJECTIVES = ("mean", "tail")
TAIL = 0.1  # the share of days that the tail objective averages over
TASK_DAYS = 30_000  # tasks times days, for judging one plan
FIRST_JUDGING_RUN = 10**9  # far from the runs that `stress` and the comparison use


def plan_robustly(
    scenario: Scenario,
    effort: Effort,
    weather: Weather,
    objective: str,
    executor: Executor,
    stations: Sequence[Station] | None,
) -> Plan:
    if objective not in OBJECTIVES:
        raise InputError(f'The objective is "mean" or "tail", not "{objective}".')
    if weather.is_calm:
        raise InputError("A robust plan needs a perturbation to withstand, such as --start-sd 10.")
    days = int(np.clip(TASK_DAYS // max(len(scenario.tasks), 1), 20, 300))
    judging = range(FIRST_JUDGING_RUN, FIRST_JUDGING_RUN + days)

    def outcomes(plans: Sequence[Plan], runs: range) -> list[Floats]:
        trials = [Trial.of(scenario, plan, weather, effort.seed, runs) for plan in plans]
        return [tally.runs for tally in run_trials(trials, executor, lambda *_: effort.tick())]

    def judge(plans: Sequence[Plan]) -> list[float]:
        return [_score(runs, objective) for runs in outcomes(plans, judging)]

    fresh = range(2 * days)
    effort.reserve = 1e-4 * len(scenario.tasks) * len(fresh) / effort.workers
    margins = _margins(scenario, weather, effort.seed, judging)
    nominal, hardened = optimize_robustly(scenario, effort, margins, judge, stations)
    before, after = outcomes([nominal, hardened], fresh)
    comparison = {
        "objective": objective,
        "judged_on": days,
        "fresh_runs": len(fresh),
        "nominal": _figures(nominal, before),
        "hardened": _figures(hardened, after),
        "saving": mean_of(before[:, 0] - after[:, 0]),
    }
    record = {"seconds": round(effort.elapsed, 2), "robust": comparison}
    return replace(hardened, solver=immutabledict({**hardened.solver, **record}))


def _score(runs: Floats, objective: str) -> float:
    """A day on which a reserve or a deadline is broken counts double."""
    costs = np.sort(runs[:, 0] * (1 + _failed(runs)) + 1e-9 * _failed(runs))
    return float(
        costs[-max(1, int(TAIL * len(costs))) :].mean() if objective == "tail" else costs.mean()
    )


def _failed(runs: Floats) -> Floats:
    return np.asarray(runs[:, len(AMOUNTS) :].max(axis=1))


def _figures(plan: Plan, runs: Floats) -> dict[str, Any]:
    return {"planned": plan.cost["total"], "failures": float(_failed(runs).mean())} | spread_of(
        runs[:, 0]
    )


def _margins(scenario: Scenario, weather: Weather, seed: int, runs: range) -> Margins:
    days = [weather.day(scenario, seed, run) for run in runs]
    delays = np.array([day.delays or [0.0] for day in days])
    # A delay that all tasks share moves the whole day, which upsets a plan far less.
    spread = float(delays.std()) * (0.3 if weather.shared else 1.0)
    consumption = max(1.0, *(day.consumption for day in days))
    power = float(np.mean([factor for day in days for factor in day.power.values()] or [1.0]))
    closures = tuple(
        Closure(scenario.charging.sites.index(out.site), out.start, out.end, out.piles)
        for out in weather.outages
    )
    return Margins(float(delays.mean()), spread, weather.drive_sd, consumption, power, closures)
