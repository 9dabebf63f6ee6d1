"""Several searches that share one time limit."""

import math
import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

from immutabledict import immutabledict

from haulwatt.opt.effort import Effort
from haulwatt.planning import DEFAULT_SECONDS, make_effort, plan_on_top_of, search
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result, check_plan
from haulwatt.workers.ending import say
from haulwatt.workers.executor import open_executor

LEAST_SECONDS = 1e-3
RUN_KEYS = ("method", "seconds", "seed", "interrupted", "chosen_on")


class Job(NamedTuple):
    """One search, in a form that can be sent to another process."""

    scenario: Scenario
    earlier: Plan | None  # to build on
    seconds: float
    iterations: int | None
    seed: int
    workers: int


class Searches:
    """Without a time limit or iterations, each search gets as long as a plan does."""

    def __init__(
        self,
        time_limit: float | None,
        iterations: int | None,
        seed: int,
        workers: int | None,
        scheduler: str | None,
        progress: bool,
    ) -> None:
        checked = make_effort(time_limit, iterations, 0.0, seed, workers)
        self.iterations, self.seed, self.workers = checked.iterations, checked.seed, checked.workers
        self.scheduler, self.progress = scheduler, progress
        self.end = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.longest = DEFAULT_SECONDS if time_limit is None and iterations is None else math.inf

    def job(self, scenario: Scenario, turns: int, earlier: Plan | None = None) -> Job:
        """With an even share of the time left, if that many take their turn."""
        seconds = max(min((self.end - time.monotonic()) / turns, self.longest), LEAST_SECONDS)
        return Job(scenario, earlier, seconds, self.iterations, self.seed, self.workers)

    def run(self, job: Job, title: str) -> Result | NoPlanError:
        """With all the cores. On a cluster, the days of a period are spread over its workers."""
        if self.progress:
            say(f"Planning {title}.")
        if self.scheduler and not job.scenario.shifts:
            with open_executor(self.workers, self.scheduler) as executor:
                found = executor.submit(plan_elsewhere, job._replace(workers=1)).result()
            return replayed(job, found)
        effort = _effort(job)
        began = effort.started
        try:
            return _plan(job, effort, self.scheduler, self.progress)
        except NoPlanError as error:
            return error
        finally:
            self.end += effort.started - began  # the clock stands still for the compiler

    def lanes(self, executor: Executor) -> int:
        return max(int(getattr(executor, "workers", self.workers)), 1)


def plan_elsewhere(job: Job) -> Plan | NoPlanError:
    try:
        return _plan(job, _effort(job), None, False).plan
    except NoPlanError as error:
        return error


def replayed(job: Job, found: Plan | NoPlanError) -> Result | NoPlanError:
    return check_plan(job.scenario, found) if isinstance(found, Plan) else found


def unproven(plan: Plan) -> Plan:
    """What a search proved and met in one scenario says nothing of another."""
    about = {key: plan.solver[key] for key in RUN_KEYS if key in plan.solver}
    return replace(plan, solver=immutabledict(about | {"status": "feasible", "bound": None}))


def was_interrupted(found: Result | NoPlanError) -> bool:
    return isinstance(found, Result) and bool(found.plan.solver.get("interrupted"))


def _effort(job: Job) -> Effort:
    return Effort(job.seconds, job.iterations, job.seed, job.workers)


def _plan(job: Job, effort: Effort, scheduler: str | None, progress: bool) -> Result:
    if job.earlier is None:
        return search(job.scenario, effort, scheduler, progress)
    return plan_on_top_of(job.scenario, job.earlier, effort, scheduler, progress)
