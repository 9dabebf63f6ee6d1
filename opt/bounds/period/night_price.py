"""A straight line under the cost of one night's energy and its share of the demand charge.

Were energy sold on at one price, a depot would gain most by drawing its highest power in every
hour that is cheaper, or by drawing nothing. So a night costs at least that price for its energy,
less that gain. This holds for any price.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.tariffs import price_steps
from haulwatt.scenarios.scenario import Overnight, Scenario


class Night(NamedTuple):
    """At one depot, from the moment that the first truck can be home."""

    piles: Overnight
    prices: Floats
    spans: Floats
    demand: float

    def gain(self, price: float) -> float:
        """Return what a depot gains per unit of its highest power."""
        return max(float(np.maximum(price - self.prices, 0) @ self.spans) - self.demand, 0.0)

    @property
    def level(self) -> float:
        """The highest price at which it gains nothing."""
        order = self.prices.argsort()
        hours, bill = self.spans[order].cumsum(), (self.prices * self.spans)[order].cumsum()
        return float(((self.demand + bill[hours > 0]) / hours[hours > 0]).min(initial=np.inf))


def depot_nights(day: Scenario, homecomings: Floats, demand: float) -> list[Night]:
    (shift,), nights = day.shifts, []
    for depot, home in zip(map(day.depot, day.fleet.depots), homecomings, strict=True):
        begin = min(float(home), shift.end) - day.instant
        times, prices = price_steps(day.units, depot.tariff, begin, shift.morning)
        nights.append(Night(depot, prices, np.diff(times, append=shift.morning), demand))
    return nights


def best_price(nights: Sequence[Night], energy: float, trucks: int) -> float:
    """Return the price whose line is highest for that much energy in that many trucks."""
    corners = {float(price) for night in nights for price in (*night.prices, night.level)}
    return max(
        sorted(corners - {np.inf}),
        key=lambda price: price * energy - rebates(nights, price, trucks)[-1],
    )


def rebates(nights: Sequence[Night], price: float, most: int) -> Floats:
    """Return the most that all depots can gain, with each number of trucks from 0 to `most`."""
    each = []
    for night in nights:
        piles = night.piles
        power = piles.rate * np.minimum(
            np.arange(most + 1), most if piles.max_trucks is None else piles.max_trucks
        )
        each.append(night.gain(price) * np.diff(power.clip(None, _grid(piles))))
    return np.append(0.0, np.sort(np.concatenate(each))[::-1][:most].cumsum())


def _grid(piles: Overnight) -> float:
    return np.inf if piles.grid_limit is None else piles.grid_limit
