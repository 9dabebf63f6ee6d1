"""A local search over designs. Each is judged by routing the sampled days on it."""

from collections.abc import Mapping, Sequence

import numpy as np

from haulwatt.opt.period import jobs
from haulwatt.opt.period.design.neighbours import Days, Neighbours, Sampled
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.dispatcher import Dispatcher
from haulwatt.opt.period.electric_share import Quota
from haulwatt.opt.search import tuning


class DesignSearch:
    def __init__(
        self, space: DesignSpace, dispatcher: Dispatcher, sample: dict[int, Sampled], quota: Quota
    ) -> None:
        self.space, self.dispatcher, self.sample = space, dispatcher, sample
        self.quota = quota  # on the sampled days
        self.extras: dict[Design, float] = {}  # what other designs were found to cost on top
        self.rng = np.random.default_rng(dispatcher.effort.seed)
        self.design = space.within_limits(self._ample())
        self.routes: Days = {day: sampled.alone for day, sampled in sample.items()}

    @property
    def rivals(self) -> Neighbours:
        lacks = self.quota.lacking(self.routes) > 0
        return Neighbours(self.space, self.sample, self.rng, self.design, self.routes, lacks)

    def choose(self, share: float) -> None:
        """Choose a design with that share of the effort, or less if two rounds gain nothing."""
        stale, rounds = 0, tuning.DESIGN_ROUNDS
        for done in range(rounds):
            part = share / rounds / (1 - share * done / rounds)
            rivals = self.rivals.neighbours() if done else self.rivals.first_guesses()
            stale = 0 if self.contest(list(rivals), part) or not done else stale + 1
            if stale == tuning.STALE_ROUNDS or self.dispatcher.effort.left <= 0:
                return

    def contest(self, rivals: Sequence[Design], share: float) -> bool:
        """Run all designs briefly and the best few for longer. Return whether the design
        changed."""
        held = self.design
        rivals = list(dict.fromkeys([held, *filter(self.space.allows, rivals)]))
        most = tuning.RIVALS if self.dispatcher.effort.left > 0 else tuning.HASTY_RIVALS
        heat = self._try(dict.fromkeys(rivals[:most], self.routes), share / 2)
        ranked = sorted(heat, key=lambda design: self.cost(design, heat[design]))
        better = ranked[: ranked.index(held)]
        finalists = {design: heat[design] for design in [held, *ranked[: tuning.FINALISTS]]}
        for count in {2, len(better)} if len(better) > 1 else ():
            finalists.setdefault(self.rivals.combined(better[:count]), heat[ranked[0]])
        final = self._try(finalists, share / 2 / (1 - share / 2))
        self.design = min(final, key=lambda design: self.cost(design, final[design]))
        self.routes = final[self.design]
        self._note(held, final)
        return self.design != held

    def cost(self, design: Design, days: Days) -> tuple[int, float, float]:
        """Rank a design by its days without a plan, then its lack of electric share, then its
        cost."""
        running = sum(self.sample[day].weight * days[day].cost for day in self.sample)
        invalid = sum(not routed.valid for routed in days.values())
        return invalid, max(self.quota.lacking(days), 0.0), self.space.price(design) + running

    def _note(self, held: Design, final: Mapping[Design, Days]) -> None:
        costs = {design: self.cost(design, days) for design, days in final.items()}
        least = costs[self.design][2]
        gain = costs[held][2] - least
        self.extras = {design: extra + gain for design, extra in self.extras.items()}
        self.extras |= {d: cost - least for d, (*broken, cost) in costs.items() if not any(broken)}

    def _try(self, starts: Mapping[Design, Days], share: float) -> dict[Design, Days]:
        aims = self.quota.aims(self.routes)

        def arguments(day: int) -> tuple[object, ...]:
            pairs = [
                (design, self._start(design, routes, day)) for design, routes in starts.items()
            ]
            return self.sample[day].problem, pairs, len(self.space.scenario.shifts), aims[day]

        sizes = {day: float(sampled.problem.terms.tasks) for day, sampled in self.sample.items()}
        activity = "choosing fleet and stations"
        found = dict(self.dispatcher.run(jobs.try_designs, arguments, sizes, share, activity))
        return {design: {day: found[day][k] for day in sizes} for k, design in enumerate(starts)}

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
