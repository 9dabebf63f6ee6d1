"""Which sets of stations are worth a trial, and how many piles they start with."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, piles_in_use
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.stages.congestion import without_queues

Layout = frozenset[int]


def one_pile_each(problem: Problem, layout: Sequence[int] | Layout) -> NDArray[np.int32]:
    piles = np.zeros(problem.terms.sites, np.int32)
    piles[list(layout)] = 1
    return np.asarray(np.maximum(piles, problem.terms.site["built"]), np.int32)


def lenient(problem: Problem, penalty: float) -> Problem:
    """Return the problem with a flat battery merely dear."""
    terms = problem.terms
    return problem._replace(terms=terms._replace(penalty=min(penalty, terms.penalty)))


class Survey:
    """Prices layouts on routes that were made with every site open.

    Such routes favour no layout, and all layouts are tried on the same ones.
    """

    def __init__(
        self, annealer: Annealer, problem: Problem, samples: Sequence[Solution], unit: float
    ) -> None:
        # A sample that runs flat under a layout would be re-routed, not thrown away.
        self.annealer, self.samples = annealer, samples
        self.problem = without_queues(lenient(problem, tuning.SURVEY_FLAT * unit))
        self.costs: dict[Layout, float] = {}
        use = sum(np.bincount(s.visits["site"], minlength=problem.terms.sites) for s in samples)
        # What closing a site costs. Until that is measured, its use stands in, below any cost.
        self.loss = [(False, float(visits)) for visits in np.asarray(use)]
        self.layout = frozenset(problem.usable_sites.tolist())
        self.fixed = frozenset(np.flatnonzero(problem.terms.site["built"]).tolist())

    def rank(self, budget: Budget) -> dict[Layout, float]:
        """Return the layouts within the limits, best first, with each one's cost above the best."""
        terms = self.problem.terms
        trials = chain(self._close_stations(), self._look_around())
        for _ in zip(budget.steps(len(self.samples) * terms.tasks), trials, strict=False):
            pass
        needed = [
            *self.fixed,
            *sorted(self.layout - self.fixed, key=self.loss.__getitem__, reverse=True),
        ]
        self._cost(frozenset(needed[: terms.max_stations]))
        ranked, samples = self._allowed(), len(self.samples)
        return {seen: (self.costs[seen] - self.costs[ranked[0]]) / samples for seen in ranked}

    def _close_stations(self) -> Iterator[None]:
        """Close the least missed stations first. Losses only grow, so most need no new measure."""
        while self.layout - self.fixed:
            site = min(self.layout - self.fixed, key=self.loss.__getitem__)
            without = self.layout - {site}
            if without not in self.costs:
                self.loss[site] = (True, self._cost(without) - self._cost(self.layout))
                yield
            elif len(self.layout) > self.problem.terms.max_stations or self.loss[site][1] < 0:
                self.layout = without
            else:
                return

    def _look_around(self) -> Iterator[None]:
        explored: set[Layout] = set()
        while (
            len(explored) < tuning.EXPLORED_LAYOUTS
            and (best := next((seen for seen in self._allowed() if seen not in explored), None))
            is not None
        ):
            for near in self._neighbours(best):
                cheaper = near not in self.costs and self._cost(near) < self.costs[best]
                yield
                if cheaper:
                    break
            else:
                explored.add(best)

    def _neighbours(self, layout: Layout) -> Iterator[Layout]:
        terms = self.problem.terms
        by_loss = sorted(
            set(self.problem.usable_sites.tolist()) - self.fixed, key=self.loss.__getitem__
        )
        built = [site for site in by_loss if site in layout]
        vacant = [site for site in reversed(by_loss) if site not in layout]
        if len(layout) < terms.max_stations:
            yield from (layout | {site} for site in vacant)
        for old in built:
            yield layout - {old}
            yield from (layout - {old} | {new} for new in vacant)

    def _allowed(self) -> list[Layout]:
        most = self.problem.terms.max_stations
        return sorted((seen for seen in self.costs if len(seen) <= most), key=self._cost)

    def _cost(self, layout: Layout) -> float:
        if layout not in self.costs:
            piles = one_pile_each(self.problem, layout)
            self.costs[layout] = sum(
                self.annealer.load(sample._replace(piles=piles), self.problem, recharge=True)
                for sample in self.samples
            )
        return self.costs[layout]


def size_stations(
    annealer: Annealer, layout: Layout, problem: Problem, routes: Solution
) -> Solution:
    """Charge the routes at these stations, and add piles where trucks would overlap longest."""
    terms, piles = problem.terms, one_pile_each(problem, layout)
    annealer.load(routes._replace(piles=piles), without_queues(problem), recharge=True)
    solution = annealer.current()
    gains = []
    for site in sorted(layout):
        charging, spans = piles_in_use(solution, site)
        for pile in range(piles[site], min(terms.site["most"][site], charging.max(initial=0))):
            gains.append((-float(spans[charging > pile].sum()), pile, site))
    for overlap, _, site in sorted(gains)[: terms.max_piles - piles.sum()]:
        saving = -overlap * tuning.OVERLAP_WEIGHT * (terms.queueing + terms.lateness)
        piles[site] += saving > terms.site["pile"][site] or (overlap < 0 and terms.deadlines)
    annealer.load(solution._replace(piles=piles), problem)
    return annealer.current()
