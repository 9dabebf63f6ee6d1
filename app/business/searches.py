"""Several searches that share one time limit, and what Ctrl-C does to them."""

import math
import time
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from threading import Event
from typing import TypeVar

from immutabledict import immutabledict

from haulwatt.business.finished import Finished, FinishedSearches, Job
from haulwatt.opt.model.kept import NOTHING_KEPT
from haulwatt.opt.runtime.effort import Effort
from haulwatt.planning import (
    DEFAULT_SECONDS,
    Method,
    make_effort,
    plan_from,
    say_if_time_is_short,
    verified,
)
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin
from haulwatt.validation.result import Result
from haulwatt.workers.ending import interruptible, say
from haulwatt.workers.executor import open_executor

T = TypeVar("T")
LEAST_SECONDS = 1e-3
TICK_SECONDS = 0.1
AFRESH = Origin(NOTHING_KEPT)
RUN_KEYS = ("method", "seconds", "seed", "interrupted", "chosen_on", "target", "kept")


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
        self.how = Method()  # of every search
        self.end = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.longest = DEFAULT_SECONDS if time_limit is None and iterations is None else math.inf
        self.finished, self.interrupt = FinishedSearches(), Event()
        self.answers = 0  # searches that have ended, with a plan or without
        self._current: Effort | None = None
        self._has_begun = False

    @contextmanager
    def resumable(self) -> Iterator[None]:
        """Let Ctrl-C wind up once a search has ended. Only a run that ends forgets them."""
        try:
            with interruptible(self.interrupt, self._has_result):
                yield
        except NoPlanError:
            self._close()
            raise
        except KeyboardInterrupt:
            self.interrupt.set()
            self._close()
            raise
        self._close()

    def job(self, scenario: Scenario, turns: int, origin: Origin = AFRESH) -> Job:
        """Return a search's job, with an even share of the time left among that many searches."""
        if self.progress and not self._has_begun:
            say_if_time_is_short(scenario, self.end - time.monotonic(), self.workers, turns)
        self._has_begun = True
        seconds = max(min((self.end - time.monotonic()) / turns, self.longest), LEAST_SECONDS)
        return Job(scenario, origin, seconds, self.iterations, self.seed, self.workers, self.how)

    def run(self, job: Job, title: str) -> Result | NoPlanError | None:
        """Search with all the cores. Returns None if Ctrl-C came before there was an answer."""
        if self.interrupt.is_set():
            return None
        if kept := self.recall(job, title):
            # The later searches get the time that they had then, so that their kept days count.
            self.end -= kept.seconds
            return kept.found
        self.tell(f"Planning {title}.")
        effort = self._current = _effort(job)
        effort.interrupt, effort.follows_others = self.interrupt, self.answers > 0
        began = effort.started
        try:
            found = self._search(job, effort)
        except KeyboardInterrupt:
            self.interrupt.set()
            return None
        self.end += effort.started - began  # the clock stands still for the compiler
        self.note(job, found, effort.elapsed)
        return found

    def recall(self, job: Job, title: str) -> Finished | None:
        if kept := self.finished.recall(job):
            self.tell(f"Going on from an earlier run, which planned {title}.")
            self.answers += 1
        return kept

    def note(self, job: Job, found: Result | NoPlanError, seconds: float) -> None:
        self.answers += 1
        self.finished.keep(job, found, seconds)
        if was_interrupted(found):
            self.interrupt.set()

    def as_they_end(self, futures: Collection[Future[T]]) -> Iterator[Future[T]]:
        """Yield each future when it is done, until Ctrl-C."""
        running = set(futures)
        while running and not self.interrupt.is_set():
            done, running = wait(running, TICK_SECONDS, FIRST_COMPLETED)
            yield from done

    def lanes(self, executor: Executor) -> int:
        return max(int(getattr(executor, "workers", self.workers)), 1)

    def tell(self, message: str) -> None:
        if self.progress:
            say(message)

    def _search(self, job: Job, effort: Effort) -> Result | NoPlanError:
        """Run one search. On a cluster, one day goes to one worker and many days to them all."""
        if self.scheduler and not job.scenario.shifts and job.how.weather is None:
            with open_executor(self.workers, self.scheduler) as executor:
                sent = executor.submit(plan_elsewhere, job._replace(workers=1))
                for future in self.as_they_end([sent]):
                    return replayed(job, future.result())
            raise KeyboardInterrupt
        try:
            return _plan(job, effort, self.scheduler, self.progress)
        except NoPlanError as error:
            return error

    def _has_result(self) -> bool:
        return self.answers > 0 or (self._current is not None and self._current.under_way)

    def _close(self) -> None:
        if not self.interrupt.is_set():
            self.finished.clear()
        elif any(path.exists() for path in self.finished.paths):
            self.tell("The finished searches are kept. Run the same again to go on from there.")


def plan_elsewhere(job: Job) -> Plan | NoPlanError:
    try:
        return _plan(job, _effort(job), None, False).plan
    except NoPlanError as error:
        return error


def replayed(job: Job, found: Plan | NoPlanError) -> Result | NoPlanError:
    return verified(job.scenario, found) if isinstance(found, Plan) else found


def unproven(plan: Plan) -> Plan:
    """Drop a plan's bound and near ties, which say nothing of another scenario."""
    about = {key: plan.solver[key] for key in RUN_KEYS if key in plan.solver}
    return replace(plan, solver=immutabledict(about | {"status": "feasible", "bound": None}))


def was_interrupted(found: Result | NoPlanError) -> bool:
    return isinstance(found, Result) and bool(found.plan.solver.get("interrupted"))


def _effort(job: Job) -> Effort:
    return Effort(job.seconds, job.iterations, job.seed, job.workers)


def _plan(job: Job, effort: Effort, scheduler: str | None, progress: bool) -> Result:
    return plan_from(job.origin, job.scenario, effort, job.how, scheduler, progress)
