"""From the LP to whole routes: fix those it uses most, solve again, back up where that fails."""

import math

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.timetable.relaxation import Column, Fleet, Relaxation, Solved

WHOLE = 1e-4
SURE = 0.85  # a column in use for this much is fixed along with the first choice
TOLERANCE, ROUGH = 2e-4, 0.02  # of the running costs; of a truck's, while the fleet is open
NOISE = 0.15  # on the use of columns, so that dives differ
SECOND_CHOICES = 2  # tried at each step, while detours from the first choices are left


class Dive:
    def __init__(self, relaxation: Relaxation, ceiling: float, rng: np.random.Generator) -> None:
        self.relaxation, self.least, self.rng = relaxation, ceiling, rng
        self.best: list[Column] | None = None
        self.tolerance = 0.0

    def root(self, known: list[Column], most: int) -> tuple[Fleet, Solved]:
        """Solve the root with the fleet rounded up, so that no part of a truck steers the duals."""
        relaxation, net = self.relaxation, self.relaxation.net
        open_, fleet = np.ones(net.tasks, bool), Fleet(0, most)
        running = relaxation.costs.mean() * net.tasks if len(net.links) else 0.0
        self.tolerance = TOLERANCE * running / 10
        start = Solved(math.inf, -math.inf, np.zeros(net.tasks), known, np.zeros(0))
        solved = relaxation.solve(
            open_, fleet, start, ROUGH * net.truck + self.tolerance, self.least
        )
        if net.truck > running / net.tasks:
            fleet = Fleet(min(math.ceil(solved.use.sum() - 2 * ROUGH), most), most)
        return fleet, relaxation.solve(open_, fleet, solved, self.tolerance, self.least)

    def descend(
        self,
        solved: Solved,
        fleet: Fleet,
        fixed: list[Column],
        open_: NDArray[np.bool_],
        detours: int,
    ) -> None:
        spent = sum(column.cost for column in fixed)
        if spent + solved.value - self.tolerance >= self.least - 1e-7:
            return
        used = np.flatnonzero(solved.use > WHOLE)
        if not len(used):
            if (cost := spent + self.relaxation.left[open_].sum()) < self.least - 1e-7:
                self.least, self.best = cost, fixed
            return
        order = used[np.argsort(-solved.use[used] - NOISE * self.rng.random(len(used)))].tolist()
        unsure = [k for k in order if solved.use[k] < 1 - WHOLE]
        for turn, first in enumerate((unsure or order)[: 1 + min(detours, SECOND_CHOICES)]):
            sure = [
                k for k in order if solved.use[k] > SURE and (not unsure or k not in unsure[:turn])
            ]
            wanted = [solved.columns[k] for k in (first, *sure)]
            self._fix(wanted, solved, fleet, fixed, open_, detours - turn)
            if not (unsure and self.relaxation.running):
                return

    def _fix(
        self,
        wanted: list[Column],
        solved: Solved,
        fleet: Fleet,
        fixed: list[Column],
        open_: NDArray[np.bool_],
        detours: int,
    ) -> None:
        open_, taken = open_.copy(), list[Column]()
        for column in wanted:
            if open_[list(column.tasks)].all() and len(taken) < fleet.most:
                open_[list(column.tasks)] = False
                taken.append(column)
        is_open, fixed = open_.tolist(), fixed + taken
        rest = Fleet(max(fleet.least - len(taken), 0), fleet.most - len(taken))
        columns = [c for c in solved.columns if all(is_open[task] for task in c.tasks)]
        cutoff = self.least - sum(column.cost for column in fixed)
        again = self.relaxation.solve(
            open_, rest, solved._replace(columns=columns), self.tolerance, cutoff
        )
        self.descend(again, rest, fixed, open_, detours)
