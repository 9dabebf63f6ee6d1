"""Column generation, with branching. Its bound is valid whenever it is stopped.

For any duals, a plan costs their sum plus its routes' reduced costs. No two of its routes end with
the same task, so the least reduced cost for each last task, added up, bounds what routes can save.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.column_generation import BoxStep
from haulwatt.opt.bounds.duals import Choice, Column, Duals, Path, calls
from haulwatt.opt.bounds.fleet_limits import fleet_limits
from haulwatt.opt.bounds.master import Master
from haulwatt.opt.bounds.mixed_fleet import MixedPricer, of_kind
from haulwatt.opt.bounds.regional.branching import split
from haulwatt.opt.bounds.regional.pricer import Pricer
from haulwatt.opt.bounds.relaxations import Floats, best_of_all_kinds
from haulwatt.opt.bounds.request import Line
from haulwatt.opt.model.problem import Problem, is_mixed
from haulwatt.opt.model.solution import Solution

COLUMNS_A_ROUND = 60
BRANCH_TOLERANCE = 2e-3
KEPT_A_TASK = 3  # columns, by a branch
OWN_DEPOT_SIZE = 1_000  # tasks times depots up to which each depot is priced apart from the start
PREPAID_FROM = 80  # tasks


class Guide(NamedTuple):
    """Where to begin. No claim rests on it."""

    paths: list[Path]
    duals: Floats  # per task
    width: float  # of the box around them
    prepaid: bool


@dataclass
class Branch:
    duals: Duals
    choice: Choice
    bound: float = 0.0
    columns: Sequence[Column] = ()
    parts: Sequence[Choice] | None = None  # to split it into, once its LP is solved


class Generation(BoxStep):
    def __init__(
        self,
        problem: Problem,
        guide: Guide,
        deadline: float,
        rounds: float,
        note: Callable[[float], None] = lambda bound: None,
    ) -> None:
        terms = problem.terms
        self.problem, self.deadline, self.rounds, self.note = problem, deadline, rounds, note
        own_depot = terms.tasks * terms.depots <= OWN_DEPOT_SIZE
        limits, how = fleet_limits(problem), {"prepaid": guide.prepaid, "own_depot": own_depot}
        self.pricer = (
            MixedPricer(problem, limits, **how)
            if is_mixed(terms)
            else Pricer(problem, prepaid=guide.prepaid, own_depot=own_depot)
        )
        self.master = Master(terms, limits)
        self.master.add(Column(path, self.pricer.cost(path)) for path in guide.paths)
        duals = self.master.at_rest(guide.duals)
        self.width, self.branches = guide.width, [Branch(duals, self.pricer.choice)]
        self.refined = False
        self._branch, self._enough = self.branches[0], math.inf  # that `converge` works on
        self.lines: list[Line] = []  # proven before any branching, for a fleet of any size

    @property
    def bound(self) -> float:
        return min(branch.bound for branch in self.branches)

    @property
    def running(self) -> bool:
        return self.rounds > 0 and time.time() < self.deadline

    def limit_fleet(self, trucks: int) -> None:
        """Go on from the same routes and prices, but for plans of at most this many trucks."""
        (root,) = self.branches
        root.bound, root.choice = 0.0, root.choice._replace(trucks=(root.choice.trucks[0], trucks))

    def solve_root(self, enough: float, tolerance: float = 0.0) -> None:
        """Solve the root, first with the relaxations that make pricing quick and then without
        them."""
        (root,) = self.branches
        # Partial charges are priced only as they are used, so there the relaxation stays.
        tighten = self.pricer.prepaid and not self.problem.terms.partial
        self.converge(root, enough, max(3e-4 * tighten, tolerance))
        if tighten and self.running and root.bound < enough:
            self.price_energy_as_bought()
            self.converge(root, enough, tolerance)

    def price_energy_as_bought(self) -> None:
        pricer = self.pricer
        before = {column.path: pricer.cost(column.path) for column in self.master.columns}
        pricer.set_prepaid(False)
        self.master.reprice(lambda path: pricer.cost(path) - before[path])
        for branch in self.branches:
            branch.columns = ()

    def refine(self, moments: Floats, cells: int) -> None:
        """From here on, count the piles and know partial charges to within a cell."""
        terms, master, self.refined = self.problem.terms, self.master, True
        self.pricer.refine(moments, cells)  # which also prices all depots together, for speed
        master.count_piles_at(moments)
        # Those that were priced more leniently would hold the LP down.
        kept = [len(c.spells) * (cells == 1) == len(calls(terms, c.path)) for c in master.columns]
        master.remove([not keep for keep in kept])
        for branch in self.branches:
            branch.duals = branch.duals._replace(toll=np.zeros(master.crowded.shape))
            branch.columns, branch.parts = (), None

    def branch(self, enough: float) -> bool:
        """Work on the weakest branch, or split it. False if there is nothing left to do."""
        weakest = min(self.branches, key=lambda branch: branch.bound)
        if weakest.parts == () or weakest.bound >= enough or not self.running:
            return False
        if weakest.parts is None:
            self.converge(weakest, enough, BRANCH_TOLERANCE)
            return True
        parts = [choice for choice in weakest.parts if choice.fits(self.problem.terms)]
        self.branches = [branch for branch in self.branches if branch is not weakest]
        self.branches += [Branch(weakest.duals, c, weakest.bound, weakest.columns) for c in parts]
        return True

    def converge(self, branch: Branch, enough: float, tolerance: float) -> None:
        """Raise one branch's bound. Once its LP is solved, decide how it would be split."""
        master, pricer = self.master, self.pricer
        self._branch, self._enough = branch, enough
        pricer.choice, branch.parts = branch.choice, None
        master.restrict(branch.choice, [c for c in branch.columns if not pricer.forbids(c.path)])
        solved = self.iterate(branch.duals, self.width, tolerance)
        if solved:
            branch.parts = split(master, branch.choice, legs=self.refined)
            close = np.argsort(master.reduced)[: KEPT_A_TASK * self.problem.terms.tasks]
            branch.columns = [master.columns[k] for k in close]
        elif solved is None and time.time() <= self.deadline:
            branch.parts = ()

    def goes_on(self) -> bool:
        return self.running and self._branch.bound < self._enough

    def accept(self, duals: Duals, bound: float) -> None:
        self._branch.duals, self._branch.bound = duals, max(bound, self._branch.bound)
        self.note(self.bound)

    def tighten(self) -> bool:
        master, pricer = self.master, self.pricer
        if not pricer.forbid_loops([column.path for column, _ in master.used()]):
            return False
        master.remove([pricer.forbids(column.path) for column in master.columns])
        return True

    def price(self, duals: Duals) -> tuple[float, list[Column]]:
        pricer, self.rounds = self.pricer, self.rounds - 1
        ends, found = pricer.price(duals, COLUMNS_A_ROUND, self.deadline)
        least = float(ends.min())
        if len(self.branches) == 1 and math.isfinite(least):
            self.lines.append(Line(pricer.base(duals), least))
        if least == -math.inf:
            pricer.forbid_loops([column.path for column in found])
        return pricer.bound(duals, ends), found


def guide_from(problem: Problem, incumbent: Solution) -> Guide:
    """Take a first guess at the duals from `incumbent`, which may break limits on stations."""
    terms = problem.terms
    often = len(incumbent.visits) >= (0.5 if terms.partial else 1) * len(incumbent.trucks)
    prepaid = often and (terms.tasks >= PREPAID_FROM or terms.partial)
    paths = [as_path(problem, incumbent, truck) for truck in incumbent.trucks]
    return Guide(paths, *first_duals(problem, incumbent), prepaid)


def as_path(problem: Problem, solution: Solution, truck: int) -> Path:
    depot, stops, _, kind = solution.route(truck)
    nodes = [depot]
    for task, site in stops[["task", "site"]].tolist():
        nodes += [task] if site < 0 else [task, problem.terms.tasks + site]
    return of_kind(problem.terms, (*nodes, depot), kind)


def first_duals(problem: Problem, incumbent: Solution) -> tuple[Floats, float]:
    """Start each task's dual at its load's cost and a share of the rest. Return a box width too."""
    if mixed := is_mixed(problem.terms):
        problem = best_of_all_kinds(problem)
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    energy = terms.energy * (len(incumbent.visits) > 0 and not mixed)
    used = np.where(np.isinf(loads["energy"]), 0.0, np.minimum(loads["energy"], terms.battery))
    loaded = loads["fee"] + max(energy, terms.least_price) * used
    driving = incumbent.routes["unqueued"].sum() + len(incumbent.trucks) * (
        energy * terms.battery - terms.truck
    )
    share = max(float(driving - loaded.sum()) / terms.tasks, 0.0)
    box = 0.1 if terms.tasks >= PREPAID_FROM else 0.4
    return np.minimum(
        loaded + share, terms.outsource
    ), box * share + 1e-3 * incumbent.cost / terms.tasks
