"""Plans on sampled days, for as many days as there is time for."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from haulwatt.opt.runtime.effort import Effort
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.validation.stress.estimates import Floats
from haulwatt.validation.stress.tally import failed
from haulwatt.validation.stress.trials import Trial, run_trials

TAIL = 0.1  # the share of days that the tail objective averages over
LEAST_DAYS = 5  # fewer say nothing of a plan
FIRST_SHARE = 0.5  # of the time left, for the first candidates; other pile counts get the rest
ROUND_SECONDS = 0.15  # how long Ctrl-C may go unnoticed


class OutOfTimeError(Exception):
    pass


@dataclass(frozen=True)
class Sampler:
    scenario: Scenario
    weather: Weather
    effort: Effort
    executor: Executor

    def outcomes(
        self, plans: Sequence[Plan], days: range, in_time: Callable[[], bool]
    ) -> list[Floats]:
        """Replay each plan on the same first sampled days, and return a row for each day."""

        def check_time(done: int = 0, total: int = 1) -> None:
            self.effort.tick()
            if done < total and not in_time():
                raise OutOfTimeError

        trials: list[Trial] = []
        rounds: list[list[Floats]] = []
        with suppress(OutOfTimeError):
            for plan in plans:
                check_time()
                trials.append(Trial.of(self.scenario, plan, self.weather, self.effort.seed, days))
            step = 1
            while days:
                check_time()
                began, batch = time.monotonic(), [replace(t, runs=days[:step]) for t in trials]
                rounds.append([t.runs for t in run_trials(batch, self.executor, check_time)])
                days, took = days[step:], max(time.monotonic() - began, 1e-6)
                step = max(1, int(step * min(ROUND_SECONDS / took, 4)))
        if not rounds:
            return [np.empty((0, 0)) for _ in plans]
        return [np.concatenate(rows) for rows in zip(*rounds, strict=True)]


@dataclass
class Judge:
    """Scores plans, all on the same days. One that there is no time for scores infinity."""

    sampler: Sampler
    objective: str
    days: range  # cut down to those that the first candidates had time for
    saved_seconds: float  # of the effort's reserve, which are the judge's to spend
    has_judged: bool = False

    def __call__(self, plans: Sequence[Plan]) -> list[float]:
        if self.has_judged:
            return [self._score_on_all_days(plan) for plan in plans]
        effort = self.sampler.effort
        self.release_time()
        with effort.part(FIRST_SHARE):
            outcomes = self.sampler.outcomes(plans, self.days, lambda: effort.left > 0)
        if not plans or len(outcomes[0]) < LEAST_DAYS:
            return [math.inf] * len(plans)
        self.days, self.has_judged = self.days[: len(outcomes[0])], True
        return [self._score(runs) for runs in outcomes]

    def release_time(self) -> None:
        self.sampler.effort.reserve -= self.saved_seconds
        self.saved_seconds = 0.0

    def _score_on_all_days(self, plan: Plan) -> float:
        (runs,) = self.sampler.outcomes([plan], self.days, lambda: self.sampler.effort.left > 0)
        return self._score(runs) if len(runs) == len(self.days) else math.inf

    def _score(self, runs: Floats) -> float:
        """Score the days. One on which a reserve or a deadline is broken counts double."""
        costs = np.sort(runs[:, 0] * (1 + failed(runs)) + 1e-9 * failed(runs))
        worst = costs[-max(1, int(TAIL * len(costs))) :]
        return float((worst if self.objective == "tail" else costs).mean())


def warm_up() -> None:
    """Have a worker start and load the simulation while the search runs."""
