"""The loop of column generation, which the regional and the long-haul bound share.

For any duals, pricing gives a valid Lagrangian bound, so the loop may be stopped at any time. Left
to itself the master LP's duals swing wildly. They are therefore kept in a box around the best duals
so far (du Merle et al. 1999), and pricing goes only halfway towards them (Wentges 1997).
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from haulwatt.opt.bounds.duals import Column, Duals
from haulwatt.opt.bounds.master import Master

STEP = 0.5  # from the best duals so far towards the LP's
NEARLY_SOLVED = 2e-3  # the gap from which the relaxation may be tightened
BOX_BINDS = 1e-4  # the gap below which a box that is touched is widened
COLUMNS_A_TASK, SPARE_COLUMNS = 5, 500  # beyond these, the worse half is dropped


class BoxStep(ABC):
    """A relaxation says how it prices routes and what it does with a bound."""

    master: Master
    deadline: float
    fixed_cost: float = 0.0  # the part of the bound that the master LP leaves out

    @abstractmethod
    def price(self, duals: Duals) -> tuple[float, list[Column]]:
        """Return the bound that these duals prove, and some routes of low reduced cost."""

    @abstractmethod
    def accept(self, duals: Duals, bound: float) -> None:
        """Take note of the best duals so far."""

    @abstractmethod
    def goes_on(self) -> bool:
        """Whether there is time left, and a higher bound would be of use."""

    def tighten(self) -> bool:
        """Forbid routes of the LP that no truck could drive. Return whether there were any."""
        return False

    def iterate(self, best: Duals, width: float, tolerance: float) -> bool | None:
        """Return True once the LP is solved, False if it is stopped, and None if the LP fails."""
        master = self.master
        centre, step, lp_duals, rows = -math.inf, 0.0, best, 0
        while self.goes_on():
            duals = best.towards(lp_duals, step)
            bound, found = self.price(duals)
            moved = bound > centre + 1e-9 * abs(bound)  # and the box with it
            if bound > centre:
                centre, best = bound, duals
                self.accept(duals, bound)
            added = master.add(found)
            stuck = step == 1.0 and not added and not rows
            if (solved := master.solve(best, width, self.deadline)) is None:
                return None
            lp_duals, rows, step = solved, master.add_broken_rows(), STEP if added else 1.0
            value = master.value + self.fixed_cost
            gap = (value - centre) / max(abs(value), 1e-9)
            if (gap < NEARLY_SOLVED or stuck) and self.tighten():
                continue
            if master.box_use > 1e-6 and (gap < max(tolerance, BOX_BINDS) or stuck):
                width *= 2
            elif (stuck and not moved) or (gap <= tolerance + 1e-10 and not rows):
                return True
            elif len(master.columns) > COLUMNS_A_TASK * master.terms.tasks + SPARE_COLUMNS:
                master.remove(master.reduced > np.median(master.reduced) + 1e-6)
        return False
