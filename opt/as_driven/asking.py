"""Puts programs to the solver's process, and keeps the best schedule and bound so far."""

import math

from haulwatt.opt.as_driven.log import Log
from haulwatt.opt.as_driven.program import Answer, Question, Stop, answer
from haulwatt.opt.as_driven.schedule import Schedule
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process

# Where there is no time limit, a MILP ends after so many nodes, and a large one at this gap.
UNTIMED_NODES, UNTIMED_GAP = 300, 0.01


class Asker:
    def __init__(self, log: Log, effort: Effort) -> None:
        self.log, self.effort, self.bound = log, effort, -math.inf
        self.best: Schedule | None = None

    def ask(
        self,
        question: Question,
        gap: float = 0.0,
        start: Answer | None = None,
        *,
        small: bool = False,
    ) -> tuple[Answer | None, float]:
        """Return the solution, if one is found in time, and the program's proven bound."""
        effort = self.effort
        effort.tell("solving", self.best and self.best.cost)
        if math.isinf(effort.seconds) and not (small or gap):
            gap = UNTIMED_GAP
        log = self.log._replace(spells=self.log.spells[:0])  # the question has those that count
        stop = Stop(
            effort.solver_deadline(), gap, UNTIMED_NODES if math.isinf(effort.seconds) else None
        )
        job = (log, question, stop, start)
        return solver_process.call(effort, answer, *job) or (None, -math.inf)

    def offer(self, schedule: Schedule | None) -> None:
        if schedule is None or not schedule.keeps_limits(self.log):
            return
        if self.best is None or schedule.cost < self.best.cost:
            self.best = schedule

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def is_close_enough(self) -> bool:
        if self.best is None:
            return self.bound == math.inf
        return self.best.cost - self.bound <= (self.effort.gap + 1e-9) * abs(self.best.cost) / (
            1 + self.effort.gap
        )
