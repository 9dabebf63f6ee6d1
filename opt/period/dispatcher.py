"""Hands jobs to the executor a few at a time, each with its part of the time or moves left."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, TypeVar

import numpy as np

from haulwatt.opt.period.jobs import Ration
from haulwatt.opt.runtime.effort import Effort
from haulwatt.scenarios.errors import NoPlanError

T = TypeVar("T")
TICK_SECONDS = 0.1


class Dispatcher:
    def __init__(self, executor: Executor | None, effort: Effort) -> None:
        """Without an executor, jobs run in this process."""
        self.executor, self.effort = executor, effort
        self.lanes = 1 if executor is None else getattr(executor, "workers", effort.workers)
        self.unspent = 1.0  # of an iteration limit
        self.stage = 0  # so that each stage draws other numbers

    def run(
        self,
        job: Callable[..., T],
        arguments: Callable[[int], Sequence[Any]],
        sizes: dict[int, float],
        share: float,
        activity: str,
    ) -> Iterator[tuple[int, T]]:
        """Yield each day's result as it comes. The days split that share of the time by size."""
        effort, left, total = self.effort, dict(sizes), sum(sizes.values())
        moves = (effort.iterations or math.inf) * (self.unspent * share or 1e-12)
        end = effort.elapsed + (share * max(effort.left, 0.0) if share else 0.0)
        self.unspent, self.stage = self.unspent * (1 - share), self.stage + 1
        running: dict[Future[T], int] = {}
        while left or running:
            if effort.interrupt.is_set():
                raise NoPlanError("Interrupted before every day had its routes.")
            done = len(sizes) - len(left) - len(running)
            effort.tell(f"{activity}: {done:,} of {len(sizes):,} days", None)
            if left and len(running) < self.lanes:
                day = next(iter(left))
                turns = math.ceil((len(left) + len(running)) / self.lanes)
                seconds = (end - effort.elapsed) * min(
                    left[day] * len(left) / sum(left.values()) / turns, 1.0
                )
                seed = int(
                    np.random.SeedSequence([effort.seed, self.stage, day]).generate_state(1)[0]
                )
                ration = Ration(seconds, moves * left.pop(day) / total, seed)
                if self.executor is None:
                    yield day, job(*arguments(day), ration)
                else:
                    running[self.executor.submit(job, *arguments(day), ration)] = day
            else:
                for future in wait(running, TICK_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
