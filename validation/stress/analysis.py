"""A stress test: what sampled days do to a plan, who suffers, and what a pile would buy."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.plan import Plan, Station
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import bill
from haulwatt.sim.days import Weather
from haulwatt.sim.replay import piles_standing
from haulwatt.validation.decisions import within_limits
from haulwatt.validation.outcomes import check_outcomes
from haulwatt.validation.result import Result
from haulwatt.validation.stress.estimates import chance_of, mean_of, spread_of
from haulwatt.validation.stress.perturbation import read_share, settings_for
from haulwatt.validation.stress.text import describe_perturbations, describe_stress, perturbations
from haulwatt.validation.stress.trials import AMOUNTS, RISKS, Tally, Trial, run_trials
from haulwatt.validation.tolerances import NOISE

if TYPE_CHECKING:
    import pandas as pd

SIZES = (0.0, 0.5, 1.0, 1.5, 2.0)
SIDE_RUNS = 100  # for each point of the curve and each extra pile
REQUIREMENT = re.compile(r"\s*(\w+)(?:\.(mean|p50|p95|chance))?\s*(<=?)\s*(.+)")


@dataclass(frozen=True, repr=False)
class StressResult:
    _trial: Trial
    _runs: Any = field(compare=False)
    _answers: dict[str, Any]

    @property
    def ok(self) -> bool:
        """Whether every requirement is met."""
        return bool(self._answers["ok"])

    @property
    def cost(self) -> dict[str, float]:
        return dict(self._answers["cost"])

    def to_dict(self) -> dict[str, Any]:
        """What `stress --json` prints."""
        return dict(self._answers)

    def table(self, name: str = "runs") -> pd.DataFrame:
        """One of runs, stations, trucks, tasks, curve and extra_pile."""
        import pandas as pd

        if name == "runs":
            table = pd.DataFrame(self._runs, columns=[*AMOUNTS, *RISKS]).rename_axis("run")
            return table.astype(dict.fromkeys(RISKS, bool)).reset_index()
        if name not in TABLES:
            raise InputError(f'There is no table "{name}". Choose from {", ".join(TABLES)}.')
        return pd.DataFrame(self._answers[name])

    def replay(self, run: int) -> Result:
        return replay_run(self._trial, run)

    def __repr__(self) -> str:
        return describe_stress(self._trial.scenario, self._answers)


TABLES = ("runs", "stations", "trucks", "tasks", "curve", "extra_pile")


def replay_run(trial: Trial, run: int) -> Result:
    """One run in full. Predictions were for another day, so they are not compared."""
    scenario, trace = trial.day(run)
    findings = [
        f for f in check_outcomes(scenario, trial.plan, trace) if f.kind in ("battery", "deadline")
    ]
    scenario, plan = (
        replace(scenario, name=f"{scenario.name}, run {run}"),
        replace(trial.plan, solver={}),
    )
    cost, perturbed = bill(scenario, plan, trace), describe_perturbations(_perturbations(trial))
    return Result(scenario, plan, immutabledict(cost), tuple(findings), trace, perturbed)


def _perturbations(trial: Trial) -> list[str]:
    built = piles_standing(trial.scenario, trial.plan)
    return list(perturbations(trial.scenario, trial.weather, built))


def stress_test(
    trial: Trial, require: Sequence[str], executor: Executor, progress: Callable[[int, int], None]
) -> StressResult:
    scenario, plan, weather = trial.scenario, trial.plan, trial.weather
    limits = [_requirement(text, scenario, trial.instant) for text in require]
    side = replace(trial, runs=trial.runs[: 1 if weather.is_calm else SIDE_RUNS])
    sized = [replace(side, weather=replace(weather, size=size)) for size in SIZES]
    larger = [
        replace(side, plan=with_one_more_pile(scenario, plan, site))
        for site in piles_standing(scenario, plan)
    ]
    planned = replace(trial, weather=Weather(), runs=range(1))
    main, nominal, *others = run_trials([trial, planned, *sized, *larger], executor, progress)

    answers: dict[str, Any] = {
        "scenario": scenario.name,
        "runs": len(trial.runs),
        "seed": trial.seed,
        "perturbations": _perturbations(trial),
    }
    answers["nominal"] = dict(zip(AMOUNTS, nominal.runs[0].tolist(), strict=False))
    for name, values in zip((*AMOUNTS, *RISKS), main.runs.T, strict=True):
        answers[name] = spread_of(values) if name in AMOUNTS else chance_of(values)
    answers["worst_run"] = int(main.runs[:, 0].argmax())
    answers |= _damage(trial, main, nominal)
    answers["curve"] = [
        {"size": size} | spread_of(t.runs[:, 0]) for size, t in zip(SIZES, others, strict=False)
    ]
    piles = zip(piles_standing(scenario, plan), larger, others[len(SIZES) :], strict=True)
    answers["extra_pile"] = [
        {"site": site, "allowed": not any(within_limits(scenario, more.plan))}
        | mean_of(main.runs[: len(side.runs), 0] - tally.runs[:, 0])
        for site, more, tally in piles
    ]
    answers["requirements"] = [
        {
            "requirement": text,
            "value": answers[name][figure],
            "met": holds(answers[name][figure]),
        }
        for text, (name, figure, holds) in zip(require, limits, strict=True)
    ]
    met = all(requirement["met"] for requirement in answers["requirements"])
    return StressResult(trial, main.runs, {"ok": met} | answers)


def with_one_more_pile(scenario: Scenario, plan: Plan, site: str) -> Plan:
    piles = piles_standing(scenario, plan)
    return replace(plan, stations=tuple(Station(s, n + (s == site)) for s, n in piles.items()))


def _damage(trial: Trial, main: Tally, nominal: Tally) -> dict[str, list[dict[str, Any]]]:
    """The mean cost of waits, lateness and drivers' pay beyond the plan's own, worst first."""
    prices, runs = trial.scenario.costs, len(trial.runs)
    digits = 3 - math.floor(math.log10(trial.instant))  # what lies beyond is noise
    tasks, trucks, stations = (
        np.round(a / runs - b, digits) for a, b in zip(main[1:], nominal[1:], strict=True)
    )
    tables = {
        "stations": [
            {"site": site, "damage": (prices.queueing + prices.driver) * wait, "extra_wait": wait}
            for site, wait in zip(
                piles_standing(trial.scenario, trial.plan), stations.tolist(), strict=True
            )
        ],
        "trucks": [
            {
                "truck": truck.id,
                "damage": prices.lateness * late + prices.queueing * wait + prices.driver * paid,
                "extra_lateness": late,
                "extra_wait": wait,
                "below_reserve": low / runs,
            }
            for truck, (late, wait, _, paid), low in zip(
                trial.plan.trucks, trucks.tolist(), main.trucks[:, 2].tolist(), strict=True
            )
        ],
        "tasks": [
            {"task": task.id, "damage": prices.lateness * late, "extra_lateness": late}
            for task, late in zip(trial.scenario.tasks, tasks.tolist(), strict=True)
        ],
    }
    return {
        name: sorted(rows, key=lambda row: -float(row["damage"])) for name, rows in tables.items()
    }


def _requirement(
    text: str, scenario: Scenario, instant: float
) -> tuple[str, str, Callable[[float], bool]]:
    match = REQUIREMENT.fullmatch(text)
    name, figure = (match[1], match[2] or "chance") if match else ("", "")
    if not match or name not in (RISKS if figure == "chance" else AMOUNTS):
        raise InputError(
            f'Cannot require "{text}". Write it like longest_wait.p95<=10 or flat<=1%. There are '
            f"{', '.join(AMOUNTS)}, each with mean, p50 or p95; and the chances {', '.join(RISKS)}."
        )
    keys = Section("requirement", "", {name: match[4]}, None)
    if name in RISKS:
        limit = read_share(keys, name)
    else:
        limit = settings_for(scenario).quantity(keys, name, "money" if name == "cost" else "time")
    same = instant if name in AMOUNTS and name != "cost" else NOISE * limit
    if match[3] == "<=":
        return name, figure, lambda value: value <= limit + same
    return name, figure, lambda value: value < limit - min(same, limit / 2)
