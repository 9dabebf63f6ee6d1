"""Column generation, with branching on stations. Its bound is valid whenever it is stopped."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bound.limits import fleet_limits
from haulwatt.opt.bound.master import Master
from haulwatt.opt.bound.mixed import MixedPricer, of_kind
from haulwatt.opt.bound.pricer import Choice, Path, Pricer, Prices
from haulwatt.opt.bound.request import Line
from haulwatt.opt.least import best_of_all_kinds
from haulwatt.opt.problem import Problem, is_mixed
from haulwatt.opt.solution import Solution

COLUMNS_A_ROUND = 60
OWN_DEPOT_SIZE = 1_000  # tasks times depots up to which each depot is priced apart from the start
PREPAID_FROM = 80  # tasks


class Guide(NamedTuple):
    """Where to begin. No claim rests on it."""

    paths: list[Path]
    prices: Prices
    width: float  # of the box around them
    prepaid: bool


@dataclass
class Branch:
    """The plans that build some sites and leave out others."""

    prices: Prices
    choice: Choice = field(default_factory=Choice)
    bound: float = 0.0
    undecided: int | None = None  # the site that its LP builds by half
    converged: bool = False


class Generation:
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
        self.master.add(guide.paths, self.pricer.cost)
        prices = self.master.at_rest(guide.prices.task)
        self.width, self.branches = guide.width, [Branch(prices, self.pricer.choice)]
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
        root.bound, self.pricer.terms = 0.0, self.pricer.terms._replace(max_trucks=trucks)
        self.master.limit_fleet(trucks)

    def solve_root(self, enough: float, tolerance: float = 0.0) -> None:
        """First with the relaxations that make pricing quick, then without them."""
        (root,) = self.branches
        # Partial charges are priced only as they are used, so there the relaxation stays.
        tighten = self.pricer.prepaid and not self.problem.terms.partial
        self.converge(root, enough, max(3e-4 * tighten, tolerance))
        if tighten and self.running and root.bound < enough:
            self.pricer.set_prepaid(False)
            self.master.reprice(self.pricer.cost)
            self.converge(root, enough, tolerance)

    def branch(self, enough: float) -> bool:
        """Split the weakest branch on a site. False if there is nothing to split."""
        weakest = min(self.branches, key=lambda branch: branch.bound)
        if weakest.undecided is None or weakest.bound >= enough or not self.running:
            return False
        self.branches = [branch for branch in self.branches if branch is not weakest]
        built, closed = weakest.choice
        site = weakest.undecided
        for choice in (Choice(built | {site}, closed), Choice(built, closed | {site})):
            if len(choice.built) == self.problem.terms.max_stations:
                choice = Choice(
                    choice.built, frozenset(range(self.problem.terms.sites)) - choice.built
                )
            child = replace(weakest, choice=choice, undecided=None, converged=False)
            self.branches.append(child)
        # Both stand before either moves, so that the bound is never that of one half alone.
        for child in self.branches[-2:]:
            self.converge(child, enough, 1e-3)
        return True

    def converge(self, branch: Branch, enough: float, tolerance: float) -> None:
        """Prices move inside a box around the best so far, and only halfway to the LP's."""
        master, pricer = self.master, self.pricer
        pricer.choice = branch.choice
        master.restrict(branch.choice)
        centre, width, step = -math.inf, self.width, 0.0
        duals, links, branch.converged = branch.prices, 0, False
        while self.running and branch.bound < enough:
            self.rounds -= 1
            prices = branch.prices.towards(duals, step)
            least, paths = pricer.price(prices, COLUMNS_A_ROUND, self.deadline)
            bound = pricer.bound(prices, least)
            if len(self.branches) == 1 and math.isfinite(least):
                self.lines.append(Line(pricer.base(prices), least))
            if bound > centre:
                centre, branch.prices, branch.bound = bound, prices, max(bound, branch.bound)
                self.note(self.bound)
            if least == -math.inf:
                pricer.forbid_loops(paths)
            added = master.add(paths, pricer.cost)
            stuck = step == 1.0 and not added and not links
            solved = master.solve(branch.prices, width, self.deadline)
            if solved is None:
                return
            duals, links, step = solved, master.link_calls(), 0.5 if added else 1.0
            gap = (master.value - centre) / max(abs(master.value), 1e-9)
            if (gap < 2e-3 or stuck) and pricer.forbid_loops(master.used()):
                master.remove([pricer.forbids(path) for path in master.paths])
            elif master.slack > 1e-6 and (gap < 1e-4 or stuck):
                width *= 2  # the box is what holds the prices back
            elif stuck or (gap <= tolerance + 1e-10 and not links):
                half = np.abs(master.built - 0.5)
                branch.undecided = int(half.argmin()) if (half < 0.499).any() else None
                branch.converged = True
                return
            elif len(master.paths) > 5 * self.problem.terms.tasks + 500:
                master.remove(master.reduced > np.median(master.reduced) + 1e-6)


def guide_from(problem: Problem, known: Solution) -> Guide:
    """`known` may break limits on stations."""
    terms = problem.terms
    often = len(known.visits) >= (0.5 if terms.partial else 1) * len(known.trucks)
    prepaid = often and (terms.tasks >= PREPAID_FROM or terms.partial)
    paths = [as_path(problem, known, truck) for truck in known.trucks]
    return Guide(paths, *_first_prices(problem, known), prepaid)


def as_path(problem: Problem, solution: Solution, truck: int) -> Path:
    depot, stops, _, kind = solution.route(truck)
    nodes = [depot]
    for task, site in stops[["task", "site"]].tolist():
        nodes += [task] if site < 0 else [task, problem.terms.tasks + site]
    return of_kind(problem.terms, (*nodes, depot), kind)


def _first_prices(problem: Problem, known: Solution) -> tuple[Prices, float]:
    """Each task pays for its load and an even share of the rest. Also the width of the box."""
    if mixed := is_mixed(problem.terms):
        problem = best_of_all_kinds(problem)
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    energy = terms.energy * (len(known.visits) > 0 and not mixed)
    used = np.where(np.isinf(loads["energy"]), 0.0, np.minimum(loads["energy"], terms.battery))
    loaded = loads["fee"] + max(energy, terms.least_price) * used
    driving = known.routes["unqueued"].sum() + len(known.trucks) * (
        energy * terms.battery - terms.truck
    )
    share = max(float(driving - loaded.sum()) / terms.tasks, 0.0)
    prices = Prices(
        np.minimum(loaded + share, terms.outsource),
        np.zeros(terms.depots),
        np.zeros((terms.tasks, terms.sites)),
    )
    return prices, (
        0.1 if terms.tasks >= PREPAID_FROM else 0.4
    ) * share + 1e-3 * known.cost / terms.tasks
