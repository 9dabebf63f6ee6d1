"""Prices by time of day, the demand charge and the depots' nights, as the search sees them."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import HOMECOMINGS, NIGHT, SURCHARGE, Records
from haulwatt.opt.model.scale import Scale
from haulwatt.scenarios.scenario import Overnight, Scenario, SiteTerms, Tariff
from haulwatt.scenarios.series import Dated, of_day
from haulwatt.scenarios.trips import loaded_distances
from haulwatt.scenarios.units import DAY, Units

Floats = NDArray[np.float64]
OVERRUN = 60 * DAY  # past the last start, for which prices are laid out where no shift ends sooner
SHORTEST_NIGHT = 60.0  # minutes over which room is averaged, where a shift leaves no night
NO_POWER = 1e-9  # stands for none, by which nothing may be divided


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


def nights(scenario: Scenario, scale: Scale) -> Records:
    """Return each depot's night, for a scenario of one shift."""
    (shift,), rows = scenario.shifts, []
    per_energy, per_power = scale.energy / scale.money, scale.time / scale.energy
    begin = shift.end if shift.end < shift.morning else shift.start
    last = max(shift.morning - SHORTEST_NIGHT, shift.start)
    homes = np.minimum(np.linspace(shift.start, shift.end, HOMECOMINGS), last).tolist()
    step = (shift.end - shift.start) / (HOMECOMINGS - 1)
    clock = ((shift.start - scale.origin) / scale.time, step / scale.time)
    for depot in map(scenario.depot, scenario.fleet.depots):
        demand = scenario.costs.demand * _billed_share(scenario, depot)
        steps, spans = _until_morning(scenario, depot, begin)
        price = _level_price(steps, spans, demand)
        alone = [_level_price(*_until_morning(scenario, depot, home), demand) for home in homes]
        dearer = steps[steps > price]
        grid = np.inf if depot.grid_limit is None else depot.grid_limit
        rate, opens = depot.rate, -np.inf
        if depot.connection is not None:
            rate, grid, opens = _beside_the_building(scenario, depot, grid)
        rate = min(rate, grid)  # so that a route alone already knows a weak grid
        slowest = min([rate, *(power for kind in scenario.truck_types for _, power in kind.curve)])
        cheap = rate * spans[steps <= price].sum() / scale.energy
        extra = (dearer.min() - price if len(dearer) else 0.0) * per_energy
        powers = (rate * per_power, slowest * per_power, grid * per_power)
        opens = (opens - scale.origin) / scale.time
        prices = (price * per_energy, np.array(alone) * per_energy)
        rows.append((*powers, cheap, extra, *prices, *clock, False, 0.0, opens))
    return np.array(rows, NIGHT)


def _until_morning(scenario: Scenario, depot: Overnight, begin: float) -> tuple[Floats, Floats]:
    """Return the prices from then on, and how long each lasts."""
    (shift,) = scenario.shifts
    times, steps = price_steps(scenario.units, depot.tariff, begin, shift.morning)
    steps = np.maximum(steps, 0.0)  # routes are not made longer to be paid for energy
    return steps, np.diff(times, append=shift.morning)


def _beside_the_building(
    scenario: Scenario, depot: Overnight, grid: float
) -> tuple[float, float, float]:
    """Return a steady rate and grid limit for the room that the building leaves, and from when.

    Each is the mean of that room in the night. They hold from as early as it is no lower.
    """
    (shift,), building = scenario.shifts, depot.other_load or ((0.0, 0.0),)
    times, load = price_steps(scenario.units, building, shift.start, shift.morning)
    room = np.clip((depot.connection or 0.0) - load, 0.0, grid)
    edges, last = np.append(times, shift.morning), min(shift.end, shift.morning - SHORTEST_NIGHT)
    homes = np.append(times[times < last], last)

    def means(most: float) -> Floats:
        given = np.append(0.0, np.cumsum(np.minimum(room, most) * np.diff(edges)))
        return np.asarray((given[-1] - np.interp(homes, edges, given)) / (shift.morning - homes))

    rates, grids = means(depot.rate), means(np.inf)
    lower = np.flatnonzero((rates < rates[-1] * (1 - 1e-9)) | (grids < grids[-1] * (1 - 1e-9)))
    opens = homes[lower[-1] + 1] if len(lower) else -np.inf
    # Trucks too few to use a spell of much room have only its piles' rate.
    together = max(grids[-1] if room.max() <= depot.rate else means(grids[-1])[-1], rates[-1])
    return max(float(rates[-1]), NO_POWER), max(float(together), NO_POWER), float(opens)


def _billed_share(scenario: Scenario, depot: Overnight) -> float:
    """Guess the share of a night's energy that does not fit below the building's own peak."""
    if not depot.other_load:
        return 1.0
    (shift,), peak = scenario.shifts, max(power for _, power in depot.other_load)
    times, load = price_steps(scenario.units, depot.other_load, shift.end, shift.morning)
    free = float((max(peak, 0.0) - load) @ np.diff(times, append=shift.morning))
    use = max(kind.consumption_loaded or kind.consumption for kind in scenario.truck_types)
    needed = use * sum(loaded_distances(scenario)) / len(scenario.fleet.depots)
    return max(1 - free / needed, 0.0) if needed else 0.0


def has_negative_price(scenario: Scenario) -> bool:
    depots = scenario.fleet.depots if scenario.shifts else ()
    tariffs = [scenario.charging.tariff, *(scenario.depot(depot).tariff for depot in depots)]
    return any(price < 0 for tariff in tariffs for _, price in tariff)


def is_billed_by_instant(scenario: Scenario) -> bool:
    """Whether each place pays on its trucks' highest instant, as the search assumes."""
    costs, depots = scenario.costs, scenario.fleet.depots if scenario.shifts else ()
    shared = any(scenario.depot(depot).other_load for depot in depots)
    return not (costs.demand and (costs.demand_interval or costs.demand_months or shared))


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
