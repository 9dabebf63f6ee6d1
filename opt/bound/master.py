"""The set-partitioning LP over the routes found so far, with its prices kept inside a box.

It is built on highspy, not CVXPY, because it is solved again and again from its last basis.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import highspy
import numpy as np

from haulwatt.opt.bound.limits import NO_LIMITS, Limits
from haulwatt.opt.bound.mixed import with_depots_per_kind
from haulwatt.opt.bound.pricer import Choice, Path, Prices
from haulwatt.opt.least import Floats
from haulwatt.opt.problem import Terms, building_cost

INFINITY = highspy.kHighsInf


class Master:
    """Rows: tasks, depots, the fleet, the stations, the limits, and the calls that need linking.

    Columns: two slacks per task and depot and one per limit, one per site, one per task that may be
    outsourced, then the routes.
    """

    def __init__(self, terms: Terms, limits: Limits = NO_LIMITS) -> None:
        self.depots, self.limits, terms = terms.depots, limits, with_depots_per_kind(terms)
        self.terms, self.boxed = terms, terms.tasks + terms.depots
        self.limit_rows = self.boxed + 2 + np.arange(len(limits.most))
        self.slacks = 2 * self.boxed + len(limits.most)
        self.paths: list[Path] = []
        self.links: dict[tuple[int, int], int] = {}  # task and site, to row
        self.lp = lp = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off"}.items():
            lp.setOptionValue(option, value)
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis feasible
        for side in [1.0] * terms.tasks + [0.0] * terms.depots:
            lp.addRow(side, side, 0, [], [])
        for most in (terms.max_trucks, terms.max_stations, *limits.most):
            lp.addRow(-INFINITY, most, 0, [], [])
        for sign in (1.0, -1.0):
            for row in range(self.boxed):
                lp.addCol(0, 0, INFINITY, 1, [row], [sign])
        for row in self.limit_rows:
            lp.addCol(0, 0, INFINITY, 1, [row], [-1.0])
        for cost in building_cost(terms, np.ones(terms.sites)):
            lp.addCol(cost, 0, 1, 1, [self.boxed + 1], [1.0])
        for task in np.flatnonzero(np.isfinite(terms.outsource)):
            lp.addCol(terms.outsource[task], 0, INFINITY, 1, [task], [1.0])
        self.fixed = lp.getNumCol()

    def at_rest(self, task: Floats) -> Prices:
        """With no other prices than these."""
        terms = self.terms
        others = (terms.depots, (terms.tasks, terms.sites), len(self.limit_rows))
        return Prices(task, *map(np.zeros, others))

    def add(self, paths: Sequence[Path], cost: Callable[[Path], float]) -> int:
        known, tasks, hubs = set(self.paths), self.terms.tasks, self.terms.tasks + self.terms.sites
        costs = {path: cost(path) for path in paths if path not in known}
        fresh = [path for path in costs if costs[path] < np.inf]
        for path in fresh:
            rows = Counter(node for node in path if node < tasks)
            rows.update(self.links[call] for call in self.calls(path) if call in self.links)
            rows[self.boxed] = 1
            if path[0] != path[-1]:
                rows[tasks + path[0] - hubs], rows[tasks + path[-1] - hubs] = 1, -1
            entries = {**rows, **self._in_limits(path)}
            self.lp.addCol(
                costs[path], 0, INFINITY, len(entries), list(entries), list(entries.values())
            )
        self.paths += fresh
        return len(fresh)

    def _in_limits(self, path: Path) -> dict[int, float]:
        if not len(self.limit_rows):
            return {}
        tasks = self.terms.tasks
        kind, served = (
            (path[0] - tasks - self.terms.sites) // self.depots,
            [k for k in path if k < tasks],
        )
        sums = self.limits.per_truck[:, kind] + self.limits.per_task[:, kind, served].sum(axis=1)
        return {row: part for row, part in zip(self.limit_rows, sums, strict=True) if part}

    def remove(self, unwanted: Sequence[bool]) -> None:
        columns = self.fixed + np.flatnonzero(unwanted).astype(np.int32)
        self.lp.deleteCols(len(columns), columns)
        self.paths = [path for path, out in zip(self.paths, unwanted, strict=True) if not out]

    def reprice(self, cost: Callable[[Path], float]) -> None:
        columns = np.arange(self.fixed, self.lp.getNumCol(), dtype=np.int32)
        self.lp.changeColsCost(len(columns), columns, np.array([cost(p) for p in self.paths]))

    def restrict(self, choice: Choice) -> None:
        for site in range(self.terms.sites):
            least, most = site in choice.built, site not in choice.closed
            self.lp.changeColBounds(self.slacks + site, least, most)
        self.remove([any(s in choice.closed for _, s in self.calls(p)) for p in self.paths])

    def limit_fleet(self, trucks: int) -> None:
        self.lp.changeRowBounds(self.boxed, -INFINITY, trucks)

    def solve(self, centre: Prices, width: float, deadline: float) -> Prices | None:
        seconds = max(deadline - time.time(), 1e-3)
        self.lp.setOptionValue("time_limit", self.lp.getRunTime() + seconds)  # its clock runs on
        middle = np.concatenate([centre.task, centre.depot])
        costs = np.concatenate([middle + width, width - middle, centre.limit + width])
        self.lp.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.lp.run()
        if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, terms = self.lp.getSolution(), self.terms
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.value = float(self.lp.getObjectiveValue())
        self.slack = float(values[: len(costs)].sum())
        self.built, self.use = values[len(costs) : len(costs) + terms.sites], values[self.fixed :]
        self.reduced = np.array(solution.col_dual)[self.fixed :]
        call = np.zeros((terms.tasks, terms.sites))
        for at, row in self.links.items():
            call[at] = max(-duals[row], 0.0)
        limit = np.maximum(-duals[self.limit_rows], 0.0)
        return Prices(duals[: terms.tasks], duals[terms.tasks : self.boxed], call, limit)

    def used(self) -> list[Path]:
        return [self.paths[k] for k in np.flatnonzero(self.use > 1e-7)]

    def link_calls(self) -> int:
        """Add a row for each call that the solution makes more often than it builds the site."""
        made: dict[tuple[int, int], float] = {}
        for k in np.flatnonzero(self.use > 1e-7):
            for call in self.calls(self.paths[k]):
                made[call] = made.get(call, 0.0) + self.use[k]
        broken = {
            call: Counter[int]()
            for call, often in made.items()
            if often > self.built[call[1]] + 1e-4 and call not in self.links
        }
        for column, path in enumerate(self.paths if broken else [], self.fixed):
            for call in self.calls(path):
                if call in broken:
                    broken[call][column] += 1
        for call, row in broken.items():
            row[self.slacks + call[1]] = -1
            self.links[call] = self.lp.getNumRow()
            self.lp.addRow(-INFINITY, 0, len(row), list(row), list(row.values()))
        return len(broken)

    def calls(self, path: Path) -> list[tuple[int, int]]:
        tasks = self.terms.tasks
        return [(task, site - tasks) for task, site in pairwise(path[1:-1]) if site >= tasks]
