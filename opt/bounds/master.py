"""The set-partitioning LP over the routes found so far, with its duals kept inside a box.

It is built on highspy, not CVXPY, because it is solved again and again from its last basis.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import highspy
import numpy as np

from haulwatt.opt.bounds.duals import Choice, Column, Duals, Path, calls, open_choice
from haulwatt.opt.bounds.fleet_limits import NO_LIMITS, Limits
from haulwatt.opt.bounds.mixed_fleet import kind_of, with_depots_per_kind
from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.problem import Terms

INFINITY = highspy.kHighsInf
BROKEN_BY = 1e-4  # a row that is not yet in the LP is added from here on
CROWDED_BY, CROWDED_A_ROUND = 0.02, 3  # trucks, at a moment; moments added per site


class Master:
    """Rows: tasks, depots, the fleet, all stations, all piles, the limits and two per site. Rows
    for calls and moments are added where they are broken.

    Columns: two slacks per task and depot and one per limit, each site's station, each site's
    piles, one per task that may be outsourced, a slack for too few trucks, then the routes.
    """

    def __init__(self, terms: Terms, limits: Limits = NO_LIMITS) -> None:
        self.terms, self.limits = terms, limits
        self.boxed = terms.tasks + with_depots_per_kind(terms).depots
        self.limit_rows = self.boxed + 3 + np.arange(len(limits.most))
        self.box_columns = 2 * self.boxed + len(limits.most)
        self.columns: list[Column] = []
        self.links: dict[tuple[int, int], int] = {}  # task and site, to row
        self.moments = np.zeros(0)
        self.crowded = np.zeros((terms.sites, 0), int)  # per site and moment: its row, or 0
        self.lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis feasible
        for side in [1.0] * terms.tasks + [0.0] * (self.boxed - terms.tasks):
            lp.addRow(side, side, 0, [], [])
        for most in (terms.max_trucks, terms.max_stations, terms.max_piles, *limits.most):
            lp.addRow(-INFINITY, most, 0, [], [])
        self._add_fixed_columns()
        for site, most in enumerate(terms.site["most"].tolist()):
            station, piles = self.box_columns + site, self.box_columns + terms.sites + site
            self._add_row({piles: 1, station: -max(most, 1)})
            self._add_row({station: 1, piles: -1})
        self.fixed = lp.getNumCol()
        self.restrict(open_choice(terms))

    def _add_fixed_columns(self) -> None:
        lp, terms = self.lp, self.terms
        for sign, rows in (
            (1.0, range(self.boxed)),
            (-1.0, [*range(self.boxed), *self.limit_rows]),
        ):
            for row in rows:
                lp.addCol(0, 0, INFINITY, 1, [row], [sign])
        for row, key in enumerate(("station", "pile"), self.boxed + 1):
            for cost in terms.site[key]:
                lp.addCol(cost, 0, 1, 1, [row], [1.0])
        lp.changeObjectiveOffset(-float(terms.site["pile"] @ terms.site["built"]))
        for task in np.flatnonzero(np.isfinite(terms.outsource)):
            lp.addCol(terms.outsource[task], 0, INFINITY, 1, [task], [1.0])
        lp.addCol(0, 0, INFINITY, 1, [self.boxed], [1.0])

    def _add_row(self, entries: Mapping[int, float]) -> int:
        self.lp.addRow(-INFINITY, 0, len(entries), list(entries), list(entries.values()))
        return int(self.lp.getNumRow() - 1)

    def at_rest(self, task: Floats) -> Duals:
        """Return duals in which all but these are 0."""
        terms = self.terms
        depot, call = np.zeros(self.boxed - terms.tasks), np.zeros((terms.tasks, terms.sites))
        limit, toll = np.zeros(len(self.limit_rows)), np.zeros(self.crowded.shape)
        return Duals(task, depot, call, limit, toll)

    def count_piles_at(self, moments: Floats) -> None:
        self.moments, self.crowded = moments, np.zeros((self.terms.sites, len(moments)), int)

    def add(self, columns: Iterable[Column]) -> int:
        known = {(column.path, column.spells) for column in self.columns}
        fresh = {(c.path, c.spells): c for c in columns if c.cost < np.inf}
        new = [column for key, column in fresh.items() if key not in known]
        entries = [self._entries(column) for column in new]
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
        rows = np.array([row for own in entries for row in own], np.int32)
        values = np.array([value for own in entries for value in own.values()], float)
        costs, lower = np.array([column.cost for column in new]), np.zeros(len(new))
        self.lp.addCols(
            len(new), costs, lower, lower + INFINITY, len(rows), starts[:-1], rows, values
        )
        self.columns += new
        return len(new)

    def _entries(self, column: Column) -> dict[int, float]:
        terms, path = self.terms, column.path
        served = [node for node in path if node < terms.tasks]
        rows = Counter(served)
        rows.update(self.links[call] for call in calls(terms, path) if call in self.links)
        for site, start, end in column.spells if len(self.moments) else ():
            own = self.crowded[site, self._within(start, end)]
            rows.update(own[own > 0].tolist())
        rows[self.boxed] = 1
        if path[0] != path[-1]:
            rows[path[0] - terms.sites], rows[path[-1] - terms.sites] = 1, -1
        if not len(self.limit_rows):
            return dict(rows)
        kind = kind_of(terms, path)
        sums = self.limits.per_truck[:, kind] + self.limits.per_task[:, kind, served].sum(axis=1)
        return {**rows, **{int(row): x for row, x in zip(self.limit_rows, sums, strict=True) if x}}

    def _within(self, start: float, end: float) -> slice:
        return slice(self.moments.searchsorted(start, "right"), self.moments.searchsorted(end))

    def remove(self, unwanted: Sequence[bool]) -> None:
        columns = self.fixed + np.flatnonzero(unwanted).astype(np.int32)
        self.lp.deleteCols(len(columns), columns)
        self.columns = [c for c, out in zip(self.columns, unwanted, strict=True) if not out]

    def reprice(self, change: Callable[[Path], float]) -> None:
        self.columns = [c._replace(cost=c.cost + change(c.path)) for c in self.columns]
        columns = np.arange(self.fixed, self.lp.getNumCol(), dtype=np.int32)
        self.lp.changeColsCost(len(columns), columns, np.array([c.cost for c in self.columns]))

    def restrict(self, choice: Choice, columns: Sequence[Column] = ()) -> None:
        """Restrict the LP to a branch, keeping the columns that the branch allows."""
        terms = self.terms
        for site, (least, most) in enumerate(choice.piles):
            self.lp.changeColBounds(self.box_columns + site, least > 0, most > 0)
            self.lp.changeColBounds(self.box_columns + terms.sites + site, least, most)
        self.lp.changeRowBounds(self.boxed, *choice.trucks)
        if not (self.columns or columns):
            return
        allowed, depot = choice.legs_allowed(terms), terms.tasks + terms.sites

        def keeps_to_it(column: Column) -> bool:
            nodes = np.minimum(column.path, depot)
            return bool(allowed[nodes[:-1], nodes[1:]].all())

        self.remove([not keeps_to_it(column) for column in self.columns])
        self.add(filter(keeps_to_it, columns))

    def solve(self, centre: Duals, width: float, deadline: float) -> Duals | None:
        seconds = max(deadline - time.time(), 1e-3)
        self.lp.setOptionValue("time_limit", self.lp.getRunTime() + seconds)  # its clock runs on
        middle = np.concatenate([centre.task, centre.depot])
        costs = np.concatenate([middle + width, width - middle, centre.limit + width])
        self.lp.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        dearest = max(centre.task.max(), 0) + self.terms.truck + self.terms.tasks * width
        self.lp.changeColCost(self.fixed - 1, dearest)  # the slack for too few trucks
        self.lp.run()
        if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, terms = self.lp.getSolution(), self.terms
        values, lp_duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.value = float(self.lp.getObjectiveValue())
        self.box_use = float(values[: self.box_columns].sum() + values[self.fixed - 1])
        self.built, self.piles = values[self.box_columns :][: 2 * terms.sites].reshape(2, -1)
        self.use, self.reduced = values[self.fixed :], np.array(solution.col_dual)[self.fixed :]
        call, rents = np.zeros((terms.tasks, terms.sites)), np.maximum(-lp_duals, 0.0)
        for at, row in self.links.items():
            call[at] = rents[row]
        boxed = lp_duals[: terms.tasks], lp_duals[terms.tasks : self.boxed]
        tolls = rents[self.crowded] * (self.crowded > 0)
        return Duals(*boxed, call, rents[self.limit_rows], tolls, rents[[self.boxed + 2]])

    def used(self) -> list[tuple[Column, float]]:
        return [(self.columns[k], self.use[k]) for k in np.flatnonzero(self.use > 1e-7)]

    def add_broken_rows(self) -> int:
        return self._link_calls() + self._count_piles()

    def _link_calls(self) -> int:
        """Add a row for each call that the solution makes more often than it builds the site."""
        made: dict[tuple[int, int], float] = defaultdict(float)
        for column, use in self.used():
            for call in calls(self.terms, column.path):
                made[call] += use
        broken = {
            call: Counter({self.box_columns + call[1]: -1})
            for call, often in made.items()
            if often > self.built[call[1]] + BROKEN_BY and call not in self.links
        }
        for number, column in enumerate(self.columns if broken else [], self.fixed):
            for call in calls(self.terms, column.path):
                if call in broken:
                    broken[call][number] += 1
        self.links |= {call: self._add_row(row) for call, row in broken.items()}
        return len(broken)

    def _count_piles(self) -> int:
        """Add a row for the moments at which the solution most overfills each site."""
        excess = np.zeros(self.crowded.shape) - self.piles[:, None]
        for column, use in self.used() if len(self.moments) else ():
            for site, start, end in column.spells:
                excess[site, self._within(start, end)] += use
        excess[self.crowded > 0] = 0.0
        broken: dict[int, dict[int, Counter[int]]] = defaultdict(dict)
        for site, own in enumerate(excess):
            peaks = np.flatnonzero(
                (own > CROWDED_BY) & (np.diff(own, prepend=0) > 0) & (np.diff(own, append=0) <= 0)
            )
            for moment in peaks[np.argsort(-own[peaks])[:CROWDED_A_ROUND]].tolist():
                broken[site][moment] = Counter({self.box_columns + self.terms.sites + site: -1})
        for number, column in enumerate(self.columns if broken else [], self.fixed):
            for site, start, end in column.spells:
                for moment, row in broken.get(site, {}).items():
                    if start < self.moments[moment] < end:
                        row[number] += 1
        for site, rows in broken.items():
            for moment, row in rows.items():
                self.crowded[site, moment] = self._add_row(row)
        return sum(map(len, broken.values()))
