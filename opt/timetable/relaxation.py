"""The set-covering LP over the tasks that are still open, solved by column generation."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.timetable.labelling import Floats, label_routes, look_ahead, new_store, trace
from haulwatt.opt.timetable.links import Network

INFINITY = highspy.kHighsInf
STEP = 0.3  # from the best prices so far towards the LP's
NEW_A_TASK, KEPT_A_TASK = 0.6, 5  # columns
SHARED = 3  # of one round's new columns may serve the same task


class Column(NamedTuple):
    links: tuple[int, ...]
    tasks: tuple[int, ...]
    cost: float


class Fleet(NamedTuple):
    least: int
    most: int


class Solved(NamedTuple):
    value: float
    floor: float  # what more columns could bring it down to, about
    prices: Floats
    columns: list[Column]  # those of least reduced cost
    use: Floats


class Relaxation:
    def __init__(self, net: Network, left: Floats, deadline: float, rounds: float) -> None:
        """`left` is what it costs to leave each task out."""
        self.net, self.left, self.deadline, self.rounds = net, left, deadline, rounds
        self.store, self.trail = new_store(net.tasks), np.zeros(net.tasks + 1, np.int32)
        self.heads, self.costs = net.links["head"].copy(), net.links["cost"].copy()

    @property
    def running(self) -> bool:
        return self.rounds > 0 and time.time() < self.deadline

    def solve(
        self, open_: NDArray[np.bool_], fleet: Fleet, start: Solved, tolerance: float, cutoff: float
    ) -> Solved:
        """It stops within `tolerance` of the optimum, or when that is seen to pass `cutoff`."""
        lp, rows = self._model(open_, fleet), int(open_.sum())
        row_of, columns = open_.cumsum() - 1, list[Column]()
        new, centre, floor, step = start.columns, start.prices, -math.inf, 0.0
        while True:
            columns += _add(lp, new, row_of, rows)
            lp.run()
            solution, value = lp.getSolution(), float(lp.getObjectiveValue())
            lp_duals, row_duals = np.zeros(self.net.tasks), np.array(solution.row_dual)
            lp_duals[open_], truck = row_duals[:rows], self.net.truck - row_duals[rows]
            reduced = np.array(solution.col_dual)[rows + 1 :]
            use, new = np.array(solution.col_value)[rows + 1 :], []
            while not new and value - floor > tolerance and floor < cutoff and self.running:
                prices = centre + step * (lp_duals - centre)
                bound, found = self._price(prices, open_, fleet, truck, value)
                if bound > floor:
                    centre, floor = prices, bound
                new = [
                    c
                    for c in found
                    if c.cost + truck - self.net.truck - lp_duals[list(c.tasks)].sum() < -1e-7
                ]
                floor = value if step == 1 and not new else floor
                step = STEP if new else min(step + STEP, 1.0)
            if not new:
                kept = np.argsort(reduced - use, kind="stable")[: KEPT_A_TASK * rows]
                return Solved(value, floor, centre, [columns[k] for k in kept], use[kept])
            if len(columns) > 2 * KEPT_A_TASK * rows:
                out = reduced > max(np.median(reduced), 1e-6)
                lp.deleteCols(int(out.sum()), (rows + 1 + np.flatnonzero(out)).astype(np.int32))
                columns = [c for c, gone in zip(columns, out, strict=True) if not gone]

    def _model(self, open_: NDArray[np.bool_], fleet: Fleet) -> highspy.Highs:
        lp, rows = highspy.Highs(), int(open_.sum())
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis feasible
        lower, upper = np.append(np.ones(rows), fleet.least), np.full(rows + 1, INFINITY)
        upper[-1], index = fleet.most, np.arange(rows + 1, dtype=np.int32)
        lp.addRows(rows + 1, lower, upper, 0, [], [], [])
        ones = np.ones(rows + 1)
        costs = np.append(self.left[open_], self.net.truck)  # the last is a truck that stays home
        lp.addCols(rows + 1, costs, 0 * ones, INFINITY * ones, rows + 1, index, index, ones)
        return lp

    def _price(
        self, prices: Floats, open_: NDArray[np.bool_], fleet: Fleet, truck: float, value: float
    ) -> tuple[float, list[Column]]:
        """Return an estimate of the Lagrangian bound, and good columns that overlap little."""
        net, store, self.rounds = self.net, self.store, self.rounds - 1
        price, found, least = np.where(open_, prices, -np.inf), [], 0.0
        wanted = max(int(NEW_A_TASK * open_.sum()), 10)
        look_ahead(net, store, price)
        for depot in range(net.tasks, net.tasks + net.depots):
            label_routes(net, store, price, depot, truck)
            ends = store.ends["cost"]
            for task in np.argsort(ends)[: 2 * wanted // net.depots + 1].tolist():
                if ends[task] < 0:
                    length = trace(net, store, task, self.trail)
                    found.append((ends[task], self.trail[:length][::-1].tolist()))
            least = min(least, ends.min())
        served, columns = [0] * net.tasks, list[Column]()
        for _, links in sorted(found):
            tasks = self.heads[links[:-1]].tolist()
            if len(columns) < wanted and sum(served[task] >= SHARED for task in tasks) <= 1:
                columns.append(
                    Column(tuple(links), tuple(tasks), net.truck + self.costs[links].sum())
                )
                for task in tasks:
                    served[task] += 1
        least += net.truck - truck
        most = min(fleet.most, open_.sum(), value / net.truck if net.truck else math.inf)
        return float(prices[open_].sum() + least * (most if least < 0 else fleet.least)), columns


def _add(
    lp: highspy.Highs, columns: Iterable[Column], row_of: NDArray[np.intp], rows: int
) -> list[Column]:
    columns, row_of = list(columns), np.append(row_of, rows)
    index = row_of[[row for column in columns for row in (*column.tasks, -1)]].astype(np.int32)
    starts = np.cumsum([0, *(len(column.tasks) + 1 for column in columns)], dtype=np.int32)
    costs, lower = np.array([column.cost for column in columns]), np.zeros(len(columns))
    upper, ones = lower + INFINITY, np.ones(len(index))
    lp.addCols(len(columns), costs, lower, upper, len(index), starts[:-1], index, ones)
    return columns
