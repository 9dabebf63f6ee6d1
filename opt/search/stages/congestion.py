"""Annealing with tolls instead of queues, for stations that are nearly always full.

In a saturated queue every move shifts every later truck, and annealing freezes early. Here a
truck waits only briefly and then shares a pile at a price, while a toll per site and period
rises wherever demand exceeds the piles. Moves stay local, and demand learns to spread out.
"""

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling


def without_queues(problem: Problem) -> Problem:
    return problem.with_modes(longest_wait=0.0)


def is_congested(problem: Problem, solution: Solution) -> bool:
    """Whether piles are busy most of the time, over enough charges for tolls to mean something."""
    visits = solution.visits
    if solution.cost >= problem.terms.penalty or len(visits) < tuning.CONGESTED_VISITS:
        return False
    day = (visits["start"] + visits["duration"]).max() - visits["start"].min()
    return bool(visits["duration"].sum() > tuning.CONGESTED_USE * day * solution.piles.sum())


def spread_demand(
    annealer: Annealer, problem: Problem, solution: Solution, cooling: Cooling, budget: Budget
) -> Solution:
    """Anneal with tolls in place of queues. The result's cost is an estimate until it is replayed.

    That estimate is the mean cost late in the run, less the rent of the piles.
    """
    visits = solution.visits
    session = max(float(visits["duration"].mean()), 1e-9)
    horizon = tuning.TOLL_HORIZON * float((visits["start"] + visits["duration"]).max()) + session
    edges = np.linspace(0, horizon, int(min(horizon / session, tuning.TOLL_PERIODS)) + 2)
    price = np.zeros((problem.terms.sites, len(edges) - 1))
    unit, reached, reviews = cooling.unit / session, 0.0, list(tuning.PILE_REVIEWS)
    estimates: list[float] = []
    for progress, moves in budget.slices(tuning.TOLL_UPDATES):
        if progress:
            excess = _occupancy(solution, edges) - solution.piles[:, None]
            step = tuning.TOLL_GAIN * unit * min(progress - reached, tuning.TOLL_STEP)
            step *= tuning.TOLL_DECAY**progress
            price = np.maximum(0, price + step * excess)
        if reviews and progress > reviews[-1]:
            reviews.pop()
            solution = _follow_tolls(problem, solution, price.sum(axis=1) * edges[1])
        tolled = problem.with_modes(
            toll=np.pad(price.cumsum(axis=1) * edges[1], ((0, 0), (1, 0))),
            toll_rate=1 / float(edges[1]),
            longest_wait=session * tuning.TOLL_WAIT * progress,
            sharing=tuning.SHARING_PRICE * unit * tuning.SHARING_RISE**progress,
        )
        annealer.load(solution, tolled)
        annealer.run(cooling.plateau(progress, moves))
        solution, reached = annealer.current(), progress
        estimate = solution.cost - float(price.sum(axis=1) @ solution.piles * edges[1])
        estimates = [*estimates, estimate] if progress > tuning.ESTIMATED_FROM else [estimate]
    return solution._replace(cost=float(np.mean(estimates or [solution.cost])))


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
