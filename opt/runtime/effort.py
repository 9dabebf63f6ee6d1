"""How long a method may run, whom it tells how it is going, and what it ends with."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple

from immutabledict import immutabledict

from haulwatt.opt.model.solution import Purchase, Solution
from haulwatt.scenarios.plan import NOTHING


class Status(NamedTuple):
    seconds: float
    activity: str
    cost: float | None  # of the best valid plan so far


class Outcome(NamedTuple):
    solution: Solution
    bound: float | None = None
    details: Mapping[str, Any] = NOTHING  # for the plan's `solver` record
    rivals: Mapping[Purchase, float] = immutabledict()  # the cheapest met with each
    layouts: Sequence[tuple[int, ...]] = ()  # the stations of each separate run that ended well


@dataclass
class Effort:
    seconds: float
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    gap: float = 0.0  # a share of the bound: a plan this close to it is good enough
    report: Callable[[Status], None] = lambda status: None
    interrupt: Event = field(default_factory=Event)
    started: float = field(default_factory=time.monotonic)
    reserve: float = 0.0  # kept back for what follows, such as replaying and writing the plan
    enough: bool = False  # set once the plan is
    follows_others: bool = False  # earlier searches have results, which quitting would lose
    _told: Status | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        if self.enough or self.interrupt.is_set():
            return 0.0
        return self.seconds - self.reserve - self.elapsed

    @property
    def under_way(self) -> bool:
        """Whether work has begun, so that stopping it in good order may give a plan."""
        if self.follows_others:
            return True
        return self._told is not None and self._told.activity not in ("compiling", "starting")

    @contextmanager
    def part(self, share: float, most: float = math.inf) -> Iterator[None]:
        """Let a stage use only a share of the time left."""
        reserve = self.reserve
        if math.isfinite(self.seconds):
            self.reserve += max(0.0, self.left - min(share * self.left, most))
        try:
            yield
        finally:
            self.reserve, self.enough = reserve, False

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stop the clock while kernels compile."""
        began = time.monotonic()
        if not (self._told and self._told.activity == "starting"):  # once is enough
            self.tell("compiling", None)
        yield
        self.started += time.monotonic() - began
        self.tell("starting", None)

    def tell(self, activity: str, cost: float | None) -> None:
        self._told = Status(self.elapsed, activity, cost)
        self.report(self._told)

    def tick(self) -> None:
        """Keep the clock on screen moving while another process works."""
        if self._told:
            self.tell(*self._told[1:])

    def solver_deadline(self) -> float:
        """Return a wall-clock deadline for another process, early enough for a solver to hand
        back."""
        return time.time() + max(0.9 * self.left - 0.3, self.left - 5.0)
