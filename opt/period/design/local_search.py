"""A local search over designs. Each is judged by routing the sampled days on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.opt.period import jobs
from haulwatt.opt.period.design.bill import Bill
from haulwatt.opt.period.design.neighbours import Days, Neighbours, Sampled
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.dispatcher import Dispatcher
from haulwatt.opt.period.electric_share import Quota
from haulwatt.opt.period.prices import Prices, at_prices, can_come_home_full, pile_shares
from haulwatt.opt.search import tuning


class Entrant(NamedTuple):
    """A design, and the prices at which its days are routed."""

    design: Design
    prices: Prices


Rank = tuple[int, float, float]


class Winner(NamedTuple):
    rank: Rank
    entrant: Entrant
    routes: Days


class DesignSearch:
    def __init__(
        self,
        space: DesignSpace,
        dispatcher: Dispatcher,
        sample: dict[int, Sampled],
        quota: Quota,
        prices: Prices,
        bill: Bill | None = None,
    ) -> None:
        """Without a `bill`, designs are ranked by the search's estimates, at those prices only."""
        self.space, self.dispatcher, self.sample = space, dispatcher, sample
        self.quota = quota  # on the sampled days
        self.prices, self.bill = prices, bill
        self.extras: dict[Design, float] = {}  # what other designs were found to cost on top
        self.total = 0.0  # what the design was found to cost
        self.record: Winner | None = None  # the best of all rounds
        self.rng = np.random.default_rng(dispatcher.effort.seed)
        self.design = space.within_limits(self._ample())
        self.routes: Days = {day: sampled.alone for day, sampled in sample.items()}

    @property
    def rivals(self) -> Neighbours:
        lacks = self.quota.lacking(self.routes) > 0
        return Neighbours(self.space, self.sample, self.rng, self.design, self.routes, lacks)

    def choose(self, share: float) -> None:
        """Choose a design with that share of the effort, or less if two rounds gain nothing."""
        stale, rounds, effort = 0, tuning.DESIGN_ROUNDS, self.dispatcher.effort
        end = effort.elapsed + share * effort.left  # the bills take time beside the rounds' shares
        for done in range(rounds):
            part = share / rounds / (1 - share * done / rounds)
            rivals = self.rivals.neighbours() if done else self.rivals.first_guesses()
            stale = 0 if self.contest(list(rivals), part) or not done else stale + 1
            if stale == tuning.STALE_ROUNDS or effort.left <= 0 or (done and effort.elapsed > end):
                break
        self._return_to_the_record()

    def _return_to_the_record(self) -> None:
        """Each round routes the days anew, and may lose the routes that had the lowest bill."""
        if self.record and self.bill and self.bill.has_every_day:
            (*_, total), (self.design, self.prices), self.routes = self.record
            gain, self.total = self.total - total, total
            self.extras = {design: extra + gain for design, extra in self.extras.items()}

    def contest(self, rivals: Sequence[Design], share: float) -> bool:
        """Run all designs briefly and the best few for longer. Return whether the design
        changed."""
        held = Entrant(self.design, self.prices)
        designs = list(dict.fromkeys([self.design, *filter(self.space.allows, rivals)]))
        most = tuning.RIVALS if self.dispatcher.effort.left > 0 else tuning.HASTY_RIVALS
        entrants = [Entrant(design, self.prices) for design in designs[:most]]
        heat = self._try(dict.fromkeys(entrants, self.routes), share / 2)
        tasks = sum(sampled.problem.terms.tasks for sampled in self.sample.values())
        ranks = self._ranks(heat, truly=tasks <= tuning.BILLED_HEAT_TASKS)
        ranked = sorted(ranks, key=ranks.__getitem__)
        better = [entrant.design for entrant in ranked[: ranked.index(held)]]
        finalists = {entrant: heat[entrant] for entrant in [held, *ranked[: tuning.FINALISTS]]}
        for count in {2, len(better)} if len(better) > 1 else ():
            combined = Entrant(self.rivals.combined(better[:count]), self.prices)
            finalists.setdefault(combined, heat[ranked[0]])
        # Other prices come first, so that they win a tie and lead the next round elsewhere.
        repriced = {Entrant(self.design, p): self.routes for p in self._other_prices(heat[held])}
        final = self._try(repriced | finalists, share / 2 / (1 - share / 2))
        ranks = self._ranks(final, truly=True)
        winner = min(ranks, key=ranks.__getitem__)
        (self.design, self.prices), self.routes = winner, final[winner]
        if self.bill and not any(ranks[winner][:2]):
            self.design = self.bill.bought(self.design, self.routes)
        if self.record is None or ranks[winner] <= self.record.rank:
            self.record = Winner(ranks[winner], Entrant(self.design, self.prices), self.routes)
        self._note(held, ranks, final)
        return self.design != held.design

    def _other_prices(self, routes: Days) -> Iterator[Prices]:
        """Suggest the night program's prices, and another way to pay for night piles and peaks."""
        if self.bill is None or self.dispatcher.effort.left <= 0:
            return
        problem = next(iter(self.sample.values())).problem
        night, scale = at_prices(problem, self.prices).terms.night, problem.scale
        if len(night) and (duals := self.bill.night_prices(routes)):
            now = (night["price"] * scale.money / scale.energy).tolist()
            new = [old if dual is None else dual for old, dual in zip(now, duals, strict=True)]
            if not np.allclose(new, now, rtol=tuning.OTHER_PRICE):
                yield self.prices._replace(night_energy=tuple(new))
        shares = pile_shares(self.space.scenario)
        spared = any(shares) and any(can_come_home_full(s.problem) for s in self.sample.values())
        peaks = problem.terms.demand > 0 and any(self.design.piles)
        timed = len(night) > 0 and bool(np.ptp(night["alone"], axis=1).any())
        if self.bill.has_every_day and (spared or peaks or timed):
            yield Prices(night_piles=() if self.prices.as_if_alone else shares)

    def _ranks(self, tried: Mapping[Entrant, Days], *, truly: bool) -> dict[Entrant, Rank]:
        """Rank by the days without a plan, then the lack of electric share, then the cost."""
        ranks = {}
        for entrant, days in tried.items():
            invalid = sum(not routed.valid for routed in days.values())
            total = self.bill.total(entrant.design, days) if self.bill and truly else None
            if total is None:
                running = sum(self.sample[day].weight * days[day].cost for day in self.sample)
                total = self.space.price(entrant.design) + running
            ranks[entrant] = (invalid, max(self.quota.lacking(days), 0.0), total)
        return ranks

    def _note(
        self, held: Entrant, ranks: Mapping[Entrant, Rank], final: Mapping[Entrant, Days]
    ) -> None:
        self.total = min(ranks.values())[2]
        gain = ranks[held][2] - self.total
        self.extras = {design: extra + gain for design, extra in self.extras.items()}
        for entrant in sorted(ranks, key=ranks.__getitem__, reverse=True):
            if self.bill and not any(ranks[entrant][:2]):
                design = self.bill.bought(entrant.design, final[entrant])
                self.extras[design] = ranks[entrant][2] - self.total

    def _try(self, starts: Mapping[Entrant, Days], share: float) -> dict[Entrant, Days]:
        aims = self.quota.aims(self.routes)

        def arguments(day: int) -> tuple[object, ...]:
            tries = [(*e, self._start(e.design, routes, day)) for e, routes in starts.items()]
            return self.sample[day].problem, tries, len(self.space.scenario.shifts), aims[day]

        sizes = {day: float(sampled.problem.terms.tasks) for day, sampled in self.sample.items()}
        activity = "choosing fleet and stations"
        found = dict(self.dispatcher.run(jobs.try_designs, arguments, sizes, share, activity))
        return {entrant: {day: found[day][k] for day in sizes} for k, entrant in enumerate(starts)}

    def _start(self, design: Design, routes: Days, day: int) -> object:
        alone = self.sample[day].alone
        fits = alone.valid and design.joined(alone.needs) == design
        wanted = self.quota.lacking(routes) > 0 and alone.electric > routes[day].electric
        return (alone if fits and (wanted or not routes[day].valid) else routes[day]).solution

    def _ample(self) -> Design:
        """Return a design that is enough for each sampled day's own plan."""
        fleets, piles = zip(*(sampled.alone.needs for sampled in self.sample.values()), strict=True)
        return Design(
            *(tuple(np.max(counts, axis=0).astype(int).tolist()) for counts in (fleets, piles))
        )
