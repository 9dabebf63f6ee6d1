"""The designs that are worth a try: first guesses, neighbours and remedies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import permutations

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.truck_types import charges
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.jobs import Routed
from haulwatt.opt.search import tuning

Days = dict[int, Routed]


@dataclass
class Sampled:
    weight: float
    problem: Problem
    alone: Routed  # on a design of its own


@dataclass
class Neighbours:
    space: DesignSpace
    sample: Mapping[int, Sampled]
    rng: np.random.Generator
    design: Design
    routes: Days  # on that design
    lacks_share: bool

    def _means(self) -> tuple[Floats, Floats]:
        weights = [sampled.weight for sampled in self.sample.values()]
        fleets, piles = zip(*(sampled.alone.needs for sampled in self.sample.values()), strict=True)
        return np.average(fleets, 0, weights), np.average(np.array(piles, float), 0, weights)

    def first_guesses(self) -> Iterator[Design]:
        """Suggest fleets from the mean day's to the busiest's, with the stations most days want."""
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
        mixed = len(self.space.kinds) > 1
        singles = self._single_kinds(guesses[2 + len(tuning.FIRST_STATIONS)]) if mixed else []
        return map(self.space.within_limits, [*singles, *guesses])

    def _single_kinds(self, design: Design) -> list[Design]:
        """Suggest designs with as many trucks at each depot, but all of one type."""
        kinds, found = self.space.kinds, []
        per_depot = np.reshape(design.fleet, (-1, len(kinds))).sum(axis=1)
        for kind, chosen in zip(kinds, np.eye(len(kinds), dtype=int), strict=True):
            piles = design.piles if charges(kind) else (0,) * len(design.piles)
            found.append(Design(tuple(np.outer(per_depot, chosen).ravel().tolist()), piles))
        return found

    def neighbours(self) -> Iterator[Design]:
        """Yield a change of the fleet and one of the layout in turn, so that a cut-off spares
        both."""
        if self.lacks_share or any(not routed.valid for routed in self.routes.values()):
            yield from self.remedies()
        kinds = [
            self._other_kinds(),
            self._other_fleets(),
            self._other_depots(),
            self._other_kinds(),
            self._fewer_piles(),
            self._more_piles(),
        ]
        while kinds:
            kind = kinds.pop(0)
            if (design := next(filter(self.space.allows, kind), None)) is not None:
                kinds.append(kind)
                yield design

    def remedies(self) -> Iterator[Design]:
        """Suggest what the days that the design cannot serve would buy for themselves."""
        joined = self.design
        for day, routed in self.routes.items():
            if not routed.valid:
                joined = joined.joined(self.sample[day].alone.needs)
        grown = [
            joined,
            joined._replace(fleet=self.design.fleet),
            joined._replace(piles=self.design.piles),
        ]
        yield from map(self.space.within_limits, grown)
        if self.lacks_share:
            yield from self._more_electric()
        for group in range(len(joined.fleet)):
            yield from (design.with_trucks(group, 1) for design in (self.design, grown[1]))

    def _more_electric(self) -> Iterator[Design]:
        electric = [kind.is_electric for _, kind in self.space.groups]
        needs = reduce(Design.joined, (sampled.alone.needs for sampled in self.sample.values()))
        yield from map(self.space.within_limits, (needs, needs.joined(self.design)))
        for step in (1, 3):
            for giver, taker in self._swaps():
                if electric[taker] and not electric[giver]:
                    more = self.design.with_trucks(taker, step)
                    yield more.with_trucks(giver, -min(step, self.design.fleet[giver]))
        for sampled in self.sample.values():
            yield self.space.within_limits(self.design.joined(sampled.alone.needs))

    def _swaps(self) -> list[tuple[int, int]]:
        """List the pairs of groups at one depot of which the first has a truck to give."""
        kinds, fleet = len(self.space.kinds), self.design.fleet
        pairs = [
            (first + giver, first + taker)
            for first in range(0, len(fleet), kinds)
            for giver, taker in permutations(range(kinds), 2)
            if fleet[first + giver]
        ]
        return [pairs[k] for k in self.rng.permutation(len(pairs))]

    def _other_kinds(self) -> Iterator[Design]:
        for giver, taker in self._swaps():
            step = min(int(self.rng.geometric(tuning.ONE_SWAP)), self.design.fleet[giver])
            yield self.design.with_trucks(giver, -step).with_trucks(taker, step)

    def _other_depots(self) -> Iterator[Design]:
        """One truck moves to another depot, and keeps its type."""
        kinds, fleet = len(self.space.kinds), self.design.fleet
        moves = [
            (giver, taker)
            for giver in np.flatnonzero(fleet).tolist()
            for taker in range(giver % kinds, len(fleet), kinds)
            if taker != giver
        ]
        for k in self.rng.permutation(len(moves)):
            giver, taker = moves[k]
            yield self.design.with_trucks(giver, -1).with_trucks(taker, 1)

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

    def _use(self) -> Floats:
        """Return the weighted charges per site, blurred so that each round tries other sites."""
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
        """Add a pile to a busy station, or add or move a station to where days alone would
        build."""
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

    def combined(self, designs: Sequence[Design]) -> Design:
        """Return a design with the changes of all of these. Where they overlap, the first
        counts."""
        parts = []
        for held, changed in zip(self.design, zip(*designs, strict=True), strict=True):
            counts = np.array(held)
            for other in map(np.array, changed):
                if (counts == held)[other != held].all():
                    counts = np.where(other != held, other, counts)
            parts.append(tuple(counts.astype(int).tolist()))
        return self.space.within_limits(Design(*parts))
