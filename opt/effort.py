"""How long a method may run, and whom it tells how it is going."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple


class Status(NamedTuple):
    seconds: float
    activity: str
    cost: float | None  # of the best valid plan so far


@dataclass
class Effort:
    seconds: float
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    report: Callable[[Status], None] = lambda status: None
    interrupt: Event = field(default_factory=Event)
    started: float = field(default_factory=time.monotonic)
    reserve: float = 0.0  # kept back for replaying and writing the plan

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else self.seconds - self.reserve - self.elapsed
