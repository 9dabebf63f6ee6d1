"""Whether a plan meets the target: first on the days that all plans share, then on fresh ones."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

from haulwatt.opt.runtime.effort import Effort
from haulwatt.robust.judging import OutOfTimeError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.validation.stress.estimates import runs_to_show
from haulwatt.validation.stress.requirements import Requirement
from haulwatt.validation.stress.tally import Tally
from haulwatt.validation.stress.trials import Trial, run_trials

# A requirement is to be shown by this many runs. More would let a plan pass with so little margin
# that a stress test of the usual size could go either way.
SHOWING_RUNS = 1_000
RARE_RUNS = 2.5  # for a small chance: a multiple of the runs that show it if it never happens
STAGES = (0.1, 0.3)  # shares of those runs, after which a plan that fails is dropped
FEWEST_RUNS = 4
CONFIRMING_SHARE = 0.15  # of the time limit, at most, for one plan's fresh runs
FIRST_SHARED_RUN, FIRST_FRESH_RUN = 10**9, 2 * 10**9  # far from the runs that `stress` uses


class Verdict(NamedTuple):
    plan: Plan
    rows: list[dict[str, Any]]  # one for each requirement, as in a stress test
    passes: list[bool]  # whether each is met with enough margin
    tally: Tally
    fresh: bool

    @property
    def holds(self) -> bool:
        return all(self.passes)

    @property
    def cost(self) -> float:
        return self.plan.cost["total"]

    @property
    def excess(self) -> float:
        """How far the failing requirements are from 0, each as a multiple of its limit."""
        failing = (row for row, passes in zip(self.rows, self.passes, strict=True) if not passes)
        return sum(row["value"] / (row["limit"] or 1.0) for row in failing)


class Examiner:
    def __init__(
        self,
        scenario: Scenario,
        weather: Weather,
        require: Sequence[Requirement],
        effort: Effort,
        executor: Executor,
    ) -> None:
        self.scenario, self.weather, self.require = scenario, weather, require
        self.effort, self.executor = effort, executor
        self.runs = _runs_to_show(scenario, require) if weather.is_random else 1
        self.seconds_a_run = 0.0
        self._next_fresh = FIRST_FRESH_RUN

    def first_look(self, plan: Plan) -> Verdict:
        """Screen the first plan, whatever time is left, and settle how many runs there can be."""
        few = min(self.runs, FEWEST_RUNS)
        trial = self._trial(plan, FIRST_SHARED_RUN, few)
        began, tally = time.monotonic(), trial.tally()
        self.seconds_a_run = (time.monotonic() - began) / few / self.effort.workers
        affordable = CONFIRMING_SHARE * self.effort.seconds / self.seconds_a_run
        self.runs = int(max(min(self.runs, affordable), few))
        try:
            return self.screen(plan)
        except OutOfTimeError:
            return self._verdict(trial, tally, fresh=False)

    def screen(self, plan: Plan, *, quickly: bool = False) -> Verdict:
        """Judge a plan on the shared days. Raise OutOfTimeError if the time is up."""
        return self._in_stages(plan, FIRST_SHARED_RUN, STAGES[:1] if quickly else STAGES)

    def confirm(self, plan: Plan) -> Verdict:
        """Judge a plan on days that no choice has been made on."""
        first, self._next_fresh = self._next_fresh, self._next_fresh + self.runs
        return self._in_stages(plan, first, (0.5, 1.0))

    def _in_stages(self, plan: Plan, first: int, shares: Sequence[float]) -> Verdict:
        trial, parts, done = self._trial(plan, first, self.runs), [], 0
        for share in shares:
            end = min(max(round(share * self.runs), FEWEST_RUNS), self.runs)
            if end > done:
                self._check_time()
                batch = replace(trial, runs=trial.runs[done:end])
                parts += run_trials([batch], self.executor, self._check_time)
            done, so_far = end, replace(trial, runs=trial.runs[:end])
            fresh = first >= FIRST_FRESH_RUN and done == self.runs
            verdict = self._verdict(so_far, Tally.joined(parts), fresh)
            if not all(row["met"] for row in verdict.rows):
                break
        return verdict

    def _trial(self, plan: Plan, first: int, runs: int) -> Trial:
        days = range(first, first + runs)
        return Trial.of(self.scenario, plan, self.weather, self.effort.seed, days)

    def _verdict(self, trial: Trial, tally: Tally, fresh: bool) -> Verdict:
        rows = [requirement.judge(trial, tally) for requirement in self.require]
        passes = [row["shown"] or (row["runs_needed"] or math.inf) <= self.runs for row in rows]
        return Verdict(trial.plan, rows, passes, tally, fresh)

    def _check_time(self, done: int = 0, total: int = 1) -> None:
        self.effort.tick()
        if done < total and self.effort.left <= 0:
            raise OutOfTimeError


def _runs_to_show(scenario: Scenario, require: Sequence[Requirement]) -> int:
    days, runs = len(scenario.shifts) or 1, SHOWING_RUNS
    for requirement in require:
        if requirement.unit == "share":
            needed = runs_to_show(0.0, requirement.most) or 0
            each = days if requirement.name == "lost" else 1  # the days that a run counts for
            runs = max(runs, math.ceil(RARE_RUNS * needed / each))
    return runs
