"""Annealing with tolls instead of queues, for stations that are nearly always full.

In a saturated queue every move shifts every later truck, and annealing freezes early. Here a
truck waits only briefly and then shares a pile at a price, while a toll per site and period
rises wherever demand exceeds the piles. Moves stay local, and demand learns to spread out.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling
from haulwatt.opt.search.kernels.annealing import Plateau

Annealing = Callable[[Solution, Problem, Plateau], Solution]


def without_queues(problem: Problem) -> Problem:
    return problem.with_modes(longest_wait=0.0)


def is_congested(problem: Problem, solution: Solution) -> bool:
    """Whether piles are busy most of the time, over enough charges for tolls to mean something."""
    visits = solution.visits
    if solution.cost >= problem.terms.penalty or len(visits) < tuning.CONGESTED_VISITS:
        return False
    day = (visits["start"] + visits["duration"]).max() - visits["start"].min()
    return bool(visits["duration"].sum() > tuning.CONGESTED_USE * day * solution.piles.sum())


class Spreading:
    """One run with tolls, which can be made in several stretches."""

    def __init__(self, problem: Problem, solution: Solution, cooling: Cooling) -> None:
        self.problem, self.solution, self.cooling = problem, solution, cooling
        visits = solution.visits
        self.session = max(float(visits["duration"].mean()), 1e-9)
        last = float((visits["start"] + visits["duration"]).max())
        horizon = tuning.TOLL_HORIZON * last + self.session
        periods = int(min(horizon / self.session, tuning.TOLL_PERIODS)) + 1
        self.edges = np.linspace(0, horizon, periods + 1)
        self.price = np.zeros((problem.terms.sites, periods))
        self.reached, self.reviews = 0.0, list(tuning.PILE_REVIEWS)

    def advance(self, anneal: Annealing, budget: Budget, until: float = 1.0) -> Solution:
        """Go on until that share of the cooling is done.

        The result's cost is an estimate until it is replayed. It is the mean cost late in this
        stretch, less the rent of the piles.
        """
        begin, estimates = self.reached, list[float]()
        for done, moves in budget.slices(tuning.TOLL_UPDATES):
            progress = begin + done * (until - begin)
            self._update_tolls(progress)
            plateau = self.cooling.plateau(progress, moves)
            self.solution = anneal(self.solution, self._tolled(progress), plateau)
            estimate = self.solution.cost - float(self._rents() @ self.solution.piles)
            estimates = [*estimates, estimate] if done > tuning.ESTIMATED_FROM else [estimate]
        return self.solution._replace(cost=float(np.mean(estimates or [self.solution.cost])))

    def _update_tolls(self, progress: float) -> None:
        excess = _occupancy(self.solution, self.edges) - self.solution.piles[:, None]
        step = tuning.TOLL_GAIN * self.cooling.unit / self.session * tuning.TOLL_DECAY**progress
        step *= min(progress - self.reached, tuning.TOLL_STEP)
        self.price, self.reached = np.maximum(0, self.price + step * excess), progress
        if self.reviews and progress > self.reviews[-1]:
            self.reviews.pop()
            self.solution = _follow_tolls(self.problem, self.solution, self._rents())

    def _rents(self) -> NDArray[np.float64]:
        """Return per site what one pile collects in tolls."""
        return np.asarray(self.price.sum(axis=1) * self.edges[1])

    def _tolled(self, progress: float) -> Problem:
        period, unit = float(self.edges[1]), self.cooling.unit / self.session
        return self.problem.with_modes(
            toll=np.pad(self.price.cumsum(axis=1) * period, ((0, 0), (1, 0))),
            toll_rate=1 / period,
            longest_wait=self.session * tuning.TOLL_WAIT * progress,
            sharing=tuning.SHARING_PRICE * unit * tuning.SHARING_RISE**progress,
        )


def spread_demand(
    annealer: Annealer, problem: Problem, solution: Solution, cooling: Cooling, budget: Budget
) -> Solution:
    """Make a whole run with tolls on one annealer. The result's cost is an estimate."""
    return Spreading(problem, solution, cooling).advance(annealer.run_from, budget)


def _occupancy(solution: Solution, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the mean number of trucks charging, per site and period."""
    visits = solution.visits
    start, end = visits["start"][:, None], (visits["start"] + visits["duration"])[:, None]
    overlap = np.maximum(np.minimum(end, edges[1:]) - np.maximum(start, edges[:-1]), 0)
    occupancy = np.zeros((len(solution.piles), len(edges) - 1))
    np.add.at(occupancy, visits["site"], overlap / edges[1])
    return occupancy


def _follow_tolls(problem: Problem, solution: Solution, rent: NDArray[np.float64]) -> Solution:
    """Add or move a pile to where its rent, which is what one more would save, is highest."""
    terms, piles = problem.terms, solution.piles.copy()
    wanting = np.where((piles > 0) & (piles < terms.site["most"]), rent, -np.inf)
    sparing = np.where(piles > np.maximum(terms.site["built"], 1), rent, np.inf)
    taker, giver = wanting.argmax(), sparing.argmin()
    if (
        wanting[taker] > tuning.NEW_PILE_RENT * terms.site["pile"][taker]
        and piles.sum() < terms.max_piles
    ):
        piles[taker] += 1
    elif wanting[taker] > tuning.MOVED_PILE_RENT * sparing[giver]:
        piles[taker] += 1
        piles[giver] -= 1
    return solution._replace(piles=piles)
