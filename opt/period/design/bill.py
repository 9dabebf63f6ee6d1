"""The true bill of a design, by the nights' own program, and that program's prices of energy."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from math import fsum, inf

import numpy as np

from haulwatt.opt.depot.estimate import Estimate, estimate_nights
from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Need, Night, within
from haulwatt.opt.model.night_filling import bands_to_fill
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.jobs import Routed
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process

Days = Mapping[int, Routed]


class Bill:
    def __init__(self, space: DesignSpace, weights: Mapping[int, float]) -> None:
        """Each of the days counts as many times as its weight."""
        self.space, self.weights, scenario = space, weights, space.scenario
        self.has_every_day = len(weights) == len(scenario.shifts)
        if scenario.costs.demand_months and not self.has_every_day:
            # A sample knows no month's own peak, so every month pays for the highest.
            demand = fsum(price for _, price in scenario.costs.demand_months)
            costs = replace(scenario.costs, demand=demand, demand_months=())
            scenario = replace(scenario, costs=costs)
        self.depots = [scenario.depot(place) for place in scenario.fleet.depots]
        self.meters = [Meter(scenario, depot, scenario.metered) for depot in self.depots]
        self._known: dict[tuple[int, tuple[Night, ...]], Estimate | None] = {}

    def bought(self, design: Design, days: Days) -> Design:
        """Return what the plan will buy of the design. Days that are not known may use all."""
        if not self.has_every_day:
            return design
        used = reduce(Design.joined, (routed.needs for routed in days.values()))
        return self.space.within_limits(used)

    def total(self, design: Design, days: Days) -> float | None:
        """Return the bill, or None if a day is not valid or the solver gives no answer."""
        nights = self._estimates(days)
        if nights is None:
            return None
        space, usages = self.space, {day: r.usage for day, r in days.items() if r.usage}
        total = fsum(self.weights[day] * usage.running for day, usage in usages.items())
        total += fsum(night.bill for night in nights)
        if not self.has_every_day:
            return total + space.price(design)
        peaks = np.max([usage.peaks for usage in usages.values()], axis=0)
        total += space.purchases(self.bought(design, days))
        total += space.scenario.costs.demand * float(peaks.sum())
        return total + fsum(d.pile * n.piles for d, n in zip(self.depots, nights, strict=True))

    def night_prices(self, days: Days) -> tuple[float | None, ...]:
        """Return per depot what one more unit of night energy costs, where that is known."""
        return tuple(night.price for night in self._estimates(days) or ())

    def _estimates(self, days: Days) -> list[Estimate] | None:
        if any(routed.usage is None for routed in days.values()):
            return None
        found = [self._estimate(depot, days) for depot in range(len(self.depots))]
        return [night for night in found if night] if all(found) else None

    def _estimate(self, depot: int, days: Days) -> Estimate | None:
        nights = {day: self._night(depot, day, days[day]) for day in sorted(days)}
        busy = {day: night for day, night in nights.items() if night.needs}
        if not busy:
            return Estimate(0.0, None, 0)
        key = (depot, tuple(busy.values()))
        if key not in self._known:
            weights = [self.weights[day] for day in busy]
            arguments = (key[1], self.meters[depot], weights)
            self._known[key] = solver_process.call(Effort(inf), estimate_nights, *arguments)
        return self._known[key]

    def _night(self, depot: int, day: int, routed: Routed) -> Night:
        needs, morning = [], self.space.scenario.shifts[day].morning
        for back in routed.usage.homecomings if routed.usage else ():
            kind, rate = self.space.kinds[back.kind], self.depots[depot].rate
            bands = bands_to_fill(kind.battery - back.short, kind.battery, kind.curve, rate)
            if back.depot == depot and bands and back.time < morning:
                needs.append(within(Need(back.time, bands), morning))
        return Night(tuple(needs), morning)
