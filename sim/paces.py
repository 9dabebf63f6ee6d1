"""How much longer than planned each leg takes on one day."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import count


class Stage(IntEnum):
    """A leg belongs to a task, and to one of these."""

    TO_LOAD = 0
    LOADED = 1  # one more leg for each charge on the way
    FROM_LOAD = 2  # to each charge that follows, and home
    FIRST_CHARGES = 3  # from the depot, before a truck's first task


class Paces:
    """A plan may have any number of legs in a stage, so each is drawn when first asked for."""

    def __init__(self, tasks: Sequence[str], draw: Callable[[Stage, int], Sequence[float]]) -> None:
        """`draw` gives every task's factor for one leg of a stage."""
        self._row, self._draw = {task: row for row, task in enumerate(tasks)}, draw
        self._drawn: dict[tuple[Stage, int], Sequence[float]] = {}

    def of(self, task: str, stage: Stage) -> Iterator[float]:
        for leg in count():
            if (stage, leg) not in self._drawn:
                self._drawn[stage, leg] = self._draw(stage, leg)
            yield self._drawn[stage, leg][self._row[task]]
