"""Prices by time of day, the demand charge and the depots' nights, as the search sees them."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import NIGHT, SURCHARGE, Records
from haulwatt.opt.model.scale import Scale
from haulwatt.scenarios.scenario import Scenario, SiteTerms, Tariff
from haulwatt.scenarios.series import Dated, of_day
from haulwatt.scenarios.units import DAY, Units

Floats = NDArray[np.float64]
OVERRUN = 60 * DAY  # past the last start, for which prices are laid out where no shift ends sooner


def price_steps(units: Units, tariff: Tariff, start: float, end: float) -> tuple[Floats, Floats]:
    """Return the times at which the price changes, the first being `start`, and the price from each
    on."""
    if not isinstance(tariff, Dated):
        days = range(units.day_of(start), units.day_of(end) + 1)
        steps = tuple(
            (units.time_of(d, minute), p) for d in days for minute, p in of_day(tariff, d)
        )
    else:
        steps = tariff[max(bisect_left(tariff, (start,)) - 1, 0) : bisect_left(tariff, (end,)) + 1]
    times, prices = np.array(steps).T
    first = max(int(np.searchsorted(times, start, side="right")) - 1, 0)
    last = max(int(np.searchsorted(times, end)), first + 1)
    times[first] = start
    return times[first:last], prices[first:last]


def station_prices(scenario: Scenario) -> tuple[Floats, Floats]:
    """Return the tariff over all the time in which a truck may charge."""
    fleet, last = scenario.fleet, max(task.start for task in scenario.tasks)
    first = max(fleet.shift_start, min(task.start for task in scenario.tasks) - OVERRUN)
    end = last + OVERRUN if fleet.shift_end is None else min(fleet.shift_end, last + OVERRUN)
    return price_steps(scenario.units, scenario.charging.tariff, first, max(end, first))


def surcharges(scenario: Scenario, scale: Scale) -> Records:
    if not scenario.charging.tariff:
        return np.zeros(0, SURCHARGE)
    times, prices = station_prices(scenario)
    table = np.zeros(len(times), SURCHARGE)
    table["time"] = (times - scale.origin) / scale.time
    table["price"] = (prices - prices.min()) * scale.energy / scale.money
    table["accrued"][1:] = np.cumsum(table["price"][:-1] * np.diff(table["time"]))
    return table


def billed_peak(scenario: Scenario, site: SiteTerms) -> float:
    """Return the most that any truck draws from a pile there, if that is ours to pay for."""
    if site.public:
        return 0.0
    rate = site.rate
    peaks = [
        max(power for _, power in kind.curve)
        if kind.curve and kind.curve[0][0] <= kind.reserve
        else rate
        for kind in scenario.truck_types
        if kind.is_electric
    ]
    return min(rate, max(peaks, default=rate))


def nights(scenario: Scenario, scale: Scale) -> tuple[Records, Floats]:
    """Return each depot's night and its price of energy, for a scenario of one shift."""
    (shift,), rows, prices = scenario.shifts, [], []
    per_energy, per_power = scale.energy / scale.money, scale.time / scale.energy
    begin = shift.end if shift.end < shift.morning else shift.start
    for depot in map(scenario.depot, scenario.fleet.depots):
        times, steps = price_steps(scenario.units, depot.tariff, begin, shift.morning)
        spans = np.diff(times, append=shift.morning)
        price = _level_price(steps, spans, scenario.costs.demand)
        dearer = steps[steps > price]
        grid = np.inf if depot.grid_limit is None else depot.grid_limit
        rate = min(depot.rate, grid)  # so that a route alone already knows a weak grid
        slowest = min([rate, *(power for kind in scenario.truck_types for _, power in kind.curve)])
        cheap = rate * spans[steps <= price].sum() / scale.energy
        extra = (dearer.min() - price if len(dearer) else 0.0) * per_energy
        rows.append((rate * per_power, slowest * per_power, grid * per_power, cheap, extra))
        prices.append(price * per_energy)
    return np.array(rows, NIGHT), np.array(prices)


def _level_price(prices: Floats, spans: Floats, demand: float) -> float:
    """Return what energy costs, demand charge included, at an even power through the cheapest
    hours."""
    order = prices.argsort()
    means = (demand + np.cumsum((prices * spans)[order])) / np.maximum(spans[order].cumsum(), 1e-9)
    return float(max(means.min(), prices.min()))


def may_be_short(night: Records, battery: float, length: float, trucks: int) -> bool:
    """Whether a night of that length could fail to fill empty trucks."""
    power = np.minimum(night["slowest"], night["grid"] / max(trucks, 1))
    return bool((power * length < battery).any())
