"""Solvers run in processes of their own.

There a solver can be stopped at the time limit or on Ctrl-C, which it may otherwise ignore for
minutes, and its HiGHS cannot clash with the one that OR-Tools loads into the caller.
"""

import math
import os
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from multiprocessing import current_process
from typing import Any, TypeVar, TypeVarTuple

from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.processes import disown_workers, in_worker, start_pool, stop_pool
from haulwatt.scenarios.memory import is_out_of_memory

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
IDLE_SECONDS = 60


class Thread(ThreadPoolExecutor):
    """Stands in inside a worker process, which may not be allowed children of its own."""

    def shutdown(self, *_: object, **__: object) -> None:
        super().shutdown(wait=False, cancel_futures=True)


class SolverProcess(threading.local):
    """Kept between plans, since loading CVXPY takes longer than many a solve."""

    always_apart = False  # even in a worker of ours, which is spared the cost of a second process
    _executor: Any = None
    _latest: "Future[Any] | None" = None

    @property
    def busy(self) -> bool:
        return self._latest is not None and not self._latest.done()

    def submit(self, job: Callable[[*Arguments], T], *arguments: *Arguments) -> "Future[T]":
        together = current_process().daemon or (in_worker() and not self.always_apart)
        if self._executor is None and together:
            self._executor = Thread(1)
        elif self._executor is None:
            self._executor = start_pool(1, IDLE_SECONDS)
        try:
            future: Future[T] = self._executor.submit(job, *arguments)
        except BrokenExecutor:  # it died since its last job
            self.stop()
            return self.submit(job, *arguments)
        self._latest = future
        return future

    def result(self, future: "Future[T]", effort: Effort, seconds: float = math.inf) -> T | None:
        """Return the result, or stop the solver and return None if time runs out or it dies."""
        try:
            for _ in finished([future], effort, seconds):
                pass
            return future.result() if future.done() else None
        except Exception as error:
            if isinstance(error, BrokenExecutor) or is_out_of_memory(error):
                return None  # the plan in hand must not be lost
            raise
        finally:
            self.stop_if_busy()

    def call(
        self,
        effort: Effort,
        job: Callable[[*Arguments], T],
        *arguments: *Arguments,
        seconds: float = math.inf,
    ) -> T | None:
        if min(effort.left, seconds) <= 0:
            return None
        return self.result(self.submit(job, *arguments), effort, seconds)

    def stop_if_busy(self) -> None:
        latest = self._latest
        if latest is not None and (not latest.done() or latest.exception()):
            self.stop()

    def stop(self) -> None:
        if self._executor is not None:
            stop_pool(self._executor)
        self._executor = self._latest = None

    def leave_to_parent(self) -> None:
        """Start afresh after a fork, which copies the executor but not the threads that run it."""
        _inherited.append(self._executor)
        self._executor = self._latest = None
        disown_workers()


_inherited: list[Any] = []  # never freed, since that takes a lock which the parent may have held
solver_process = SolverProcess()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=solver_process.leave_to_parent)


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    executor = Thread(workers) if current_process().daemon else start_pool(workers)
    try:
        yield executor
    finally:
        stop_pool(executor)


def finished(
    futures: Collection["Future[T]"], effort: Effort, seconds: float = math.inf
) -> Iterator["Future[T]"]:
    """Yield each future as it ends, for as long as there is time."""
    pending, end = set(futures), effort.elapsed + seconds
    while pending and min(effort.left, end - effort.elapsed) > 0:
        done, pending = wait(pending, timeout=0.05, return_when=FIRST_COMPLETED)
        yield from done
        effort.tick()
