"""What each task remembers of those before it, so that a priced route does not return to them."""

from collections.abc import Iterator, Sequence
from typing import Any

from haulwatt.opt.bounds.duals import Path
from haulwatt.opt.model.problem import Terms


class Remembering:
    """A pricer of ng-routes.

    In its `net`, a task's row of `remembered` lists tasks, with -1 where there is room, and `bit`
    gives each one's place in that row, or -1.
    """

    net: Any
    terms: Terms

    def forbid_loops(self, paths: Sequence[Path]) -> bool:
        """Have the tasks on each loop remember the one that it returns to."""
        net, grown = self.net, False
        for path in paths:
            for task, between in self._loops(path):
                room = [(net.remembered[k] < 0).any() or net.bit[k, task] >= 0 for k in between]
                for other in between if all(room) else ():
                    if net.bit[other, task] < 0:
                        net.bit[other, task] = bit = net.remembered[other].argmin()
                        net.remembered[other, bit], grown = task, True
        return grown

    def forbids(self, path: Path) -> bool:
        return any((self.net.bit[between, task] >= 0).all() for task, between in self._loops(path))

    def _loops(self, path: Path) -> Iterator[tuple[int, list[int]]]:
        seen: dict[int, int] = {}
        for place, node in enumerate(path):
            if node >= self.terms.tasks:
                seen.clear()
                continue
            if node in seen:
                yield node, list(path[seen[node] + 1 : place])
            seen[node] = place
