"""A local search over designs. Each is judged by routing the sampled days on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from haulwatt.opt.period import jobs
from haulwatt.opt.period.design import Design, Market
from haulwatt.opt.period.dispatcher import Dispatcher
from haulwatt.opt.period.jobs import Routed
from haulwatt.opt.problem import Problem
from haulwatt.opt.search import tuning

Days = dict[int, Routed]


@dataclass
class Sampled:
    weight: float
    problem: Problem
    alone: Routed  # on a design of its own


class Chooser:
    def __init__(self, market: Market, dispatcher: Dispatcher, sample: dict[int, Sampled]) -> None:
        self.market, self.dispatcher, self.sample = market, dispatcher, sample
        self.rng = np.random.default_rng(dispatcher.effort.seed)
        self.design = market.within_limits(self._ample())
        self.routes: Days = {day: sampled.alone for day, sampled in sample.items()}

    def choose(self, share: float) -> None:
        """With that share of the effort left, or less if two rounds in a row gain nothing."""
        stale, rounds = 0, tuning.DESIGN_ROUNDS
        for done in range(rounds):
            part = share / rounds / (1 - share * done / rounds)
            rivals = self._neighbours() if done else self._first_guesses()
            stale = 0 if self.contest(list(rivals), part) or not done else stale + 1
            if stale == tuning.STALE_ROUNDS or self.dispatcher.effort.left <= 0:
                return

    def contest(self, rivals: Sequence[Design], share: float) -> bool:
        """Short runs on all, then longer ones on the best few. Whether the design has changed."""
        held = self.design
        rivals = list(dict.fromkeys([held, *filter(self.market.allows, rivals)]))
        heat = self._try(dict.fromkeys(rivals[: tuning.RIVALS], self.routes), share / 2)
        ranked = sorted(heat, key=lambda design: self.cost(design, heat[design]))
        better = ranked[: ranked.index(held)]
        finalists = {design: heat[design] for design in [held, *ranked[: tuning.FINALISTS]]}
        for count in {2, len(better)} if len(better) > 1 else ():
            finalists.setdefault(self._combined(better[:count]), heat[ranked[0]])
        final = self._try(finalists, share / 2 / (1 - share / 2))
        self.design = min(final, key=lambda design: self.cost(design, final[design]))
        self.routes = final[self.design]
        return self.design != held

    def cost(self, design: Design, days: Days) -> tuple[int, float]:
        """The days without a valid plan, and then the cost."""
        running = sum(self.sample[day].weight * days[day].cost for day in self.sample)
        return sum(not routed.valid for routed in days.values()), self.market.price(
            design
        ) + running

    def _try(self, starts: Mapping[Design, Days], share: float) -> dict[Design, Days]:
        def arguments(day: int) -> tuple[object, ...]:
            pairs = [
                (design, self._start(design, routes, day)) for design, routes in starts.items()
            ]
            return self.sample[day].problem, pairs, len(self.market.scenario.shifts)

        sizes = {day: float(sampled.problem.terms.tasks) for day, sampled in self.sample.items()}
        activity = "choosing fleet and stations"
        found = dict(self.dispatcher.run(jobs.try_designs, arguments, sizes, share, activity))
        return {design: {day: found[day][k] for day in sizes} for k, design in enumerate(starts)}

    def _start(self, design: Design, routes: Days, day: int) -> object:
        alone = self.sample[day].alone
        fits = alone.valid and design.joined(alone.needs) == design
        return (alone if fits and not routes[day].valid else routes[day]).solution

    def _ample(self) -> Design:
        """Enough for each sampled day's own plan."""
        fleets, piles = zip(*(sampled.alone.needs for sampled in self.sample.values()), strict=True)
        return Design(
            *(tuple(np.max(counts, axis=0).astype(int).tolist()) for counts in (fleets, piles))
        )

    def _means(self) -> tuple[np.ndarray, np.ndarray]:
        weights = [sampled.weight for sampled in self.sample.values()]
        fleets, piles = zip(*(sampled.alone.needs for sampled in self.sample.values()), strict=True)
        return np.average(fleets, 0, weights), np.average(np.array(piles, float), 0, weights)

    def _first_guesses(self) -> Iterator[Design]:
        """Fleets from the mean day's to the busiest's, with the stations that most days want."""
        fleet, piles = self._means()
        own = sorted(
            (sampled.alone.needs for sampled in self.sample.values()), key=lambda d: sum(d.fleet)
        )
        guesses = [own[-1], own[len(own) // 2]]
        for trucks in np.linspace(fleet.sum(), sum(own[-1].fleet), tuning.FIRST_FLEETS):
            shares = np.cumsum(fleet) * trucks / max(fleet.sum(), 1e-9)
            counts = tuple(np.diff(np.rint(shares), prepend=0).astype(int).tolist())
            for wanted in tuning.FIRST_STATIONS:
                guesses.append(Design(counts, tuple(np.ceil(piles - wanted).astype(int).tolist())))
        return map(self.market.within_limits, guesses)

    def _neighbours(self) -> Iterator[Design]:
        """In turn a change of the fleet and one of the layout, so that a cut-off spares both."""
        if any(not routed.valid for routed in self.routes.values()):
            yield from self.remedies()
        kinds = [self._other_fleets(), self._fewer_piles(), self._more_piles()]
        while kinds:
            kind = kinds.pop(0)
            if (design := next(filter(self.market.allows, kind), None)) is not None:
                kinds.append(kind)
                yield design

    def remedies(self) -> Iterator[Design]:
        """For the days that the design cannot serve: what they would buy for themselves."""
        joined = self.design
        for day, routed in self.routes.items():
            if not routed.valid:
                joined = joined.joined(self.sample[day].alone.needs)
        grown = [
            joined,
            joined._replace(fleet=self.design.fleet),
            joined._replace(piles=self.design.piles),
        ]
        yield from map(self.market.within_limits, grown)
        for group in range(len(joined.fleet)):
            yield from (design.with_trucks(group, 1) for design in (self.design, grown[1]))

    def _other_fleets(self) -> Iterator[Design]:
        design, groups = self.design, self.rng.permutation(len(self.design.fleet)).tolist()
        groups.sort(key=lambda group: design.fleet[group] == 0)
        step = 1 + sum(design.fleet) // tuning.TRUCKS_A_STEP
        for group, other in zip(groups, groups[1:] + groups[:1], strict=True):
            yield from (design.with_trucks(group, more) for more in (-step, step))
            yield design.with_trucks(group, step).with_trucks(other, -step)
        for group, other in zip(groups, groups[-1:] + groups[:-1], strict=True):
            yield design.with_trucks(group, 1).with_trucks(other, -1)
            yield from (design.with_trucks(group, more) for more in (-1, 1))

    def _use(self) -> np.ndarray:
        """Weighted charges per site, blurred so that each round tries others."""
        use = np.zeros(len(self.design.piles))
        for day, routed in self.routes.items():
            use += self.sample[day].weight * np.bincount(
                routed.solution.visits["site"], minlength=len(use)
            )
        return np.asarray(use * self.rng.lognormal(0, tuning.ORDER_NOISE, len(use)))

    def _fewer_piles(self) -> Iterator[Design]:
        design = self.design
        for site in np.argsort(self._use() / np.maximum(design.piles, 1), kind="stable").tolist():
            if design.piles[site]:
                yield design.with_piles(site, -1)

    def _more_piles(self) -> Iterator[Design]:
        """A pile at a busy station, a new station, or one moved to where days alone would build."""
        design, piles = self.design, np.array(self.design.piles)
        wanted = (self._means()[1] + tuning.ANY_SITE) * self.rng.lognormal(
            0, tuning.ORDER_NOISE, len(piles)
        )
        busy = [
            site for site in np.argsort(-self._use() / np.maximum(piles, 1)).tolist() if piles[site]
        ]
        problem = next(iter(self.sample.values())).problem
        for number, site in enumerate(s for s in np.argsort(-wanted).tolist() if not piles[s]):
            yield design.with_piles(site, 1)
            if busy:
                away = problem.arcs(problem.site_nodes[[site]], problem.site_nodes[busy])["energy"]
                near = busy[int(away.argmin())]
                yield design.with_piles(site, design.piles[near]).with_piles(
                    near, -design.piles[near]
                )
            if number < len(busy):
                yield design.with_piles(busy[number], 1)
        yield from (design.with_piles(site, 1) for site in busy)

    def _combined(self, designs: Sequence[Design]) -> Design:
        """With the changes of all of them. Where they overlap, the first counts."""
        parts = []
        for held, changed in zip(self.design, zip(*designs, strict=True), strict=True):
            counts = np.array(held)
            for other in map(np.array, changed):
                if (counts == held)[other != held].all():
                    counts = np.where(other != held, other, counts)
            parts.append(tuple(counts.astype(int).tolist()))
        return self.market.within_limits(Design(*parts))
