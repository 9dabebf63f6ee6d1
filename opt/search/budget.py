"""Cuts a share of the effort into slices, between which Python looks at the clock."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from haulwatt.opt.runtime.effort import Effort

SLICE_SECONDS, LONGEST_SLICE = 0.03, 0.25
SETUPS_A_SLICE = 4  # a slice lasts at least so many times as long as the work around its moves
FEWEST_MOVES, MOST_MOVES = 1_500, 100_000


class Budget(NamedTuple):
    """It ends with whichever runs out first. Without seconds, it is repeatable."""

    effort: Effort
    seconds: float
    moves: float

    def part(self, share: float) -> "Budget":
        return Budget(self.effort, share * self.seconds, share * self.moves)

    def slices(self, wanted: int = 100) -> Iterator[tuple[float, int]]:
        """Yield how far along the budget is, from 0 to 1, and the moves to make next."""
        began, done, size = time.monotonic(), 0, 100.0
        setup = math.inf  # the quickest slice was little more than loading and merging
        while self.effort.left > 0:
            before = time.monotonic()
            progress = max((before - began) / self.seconds, done / max(self.moves, 1))
            if progress >= 1:
                return
            if self.effort.iterations:
                size = min(max(self.moves / wanted, FEWEST_MOVES), MOST_MOVES / 5, self.moves)
            yield progress, max(1, int(size))
            done += max(1, int(size))
            took = max(time.monotonic() - before, 1e-6)
            speed, setup = size / took, min(setup, took)
            if SETUPS_A_SLICE * setup > SLICE_SECONDS:
                # A slice of the usual length would leave little or no time for moves.
                fitting = speed * min(SETUPS_A_SLICE * setup, LONGEST_SLICE)
            else:
                fine = max(min(self.seconds * speed, self.moves) / wanted, FEWEST_MOVES)
                fitting = min(fine, speed * SLICE_SECONDS)
            size = min(fitting, 4 * size, MOST_MOVES)

    def steps(self, moves_each: int) -> Iterator[int]:
        """Yield steps of work other than annealing, each of which counts as so many moves."""
        began, step = time.monotonic(), 0
        while self.effort.left > 0 and time.monotonic() - began < self.seconds:
            if step * moves_each >= self.moves:
                return
            yield step
            step += 1
