"""The `[costs]` section, and the rules on what is bought."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from haulwatt.scenarios.errors import some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.scenario import Costs, Scenario, Task
from haulwatt.scenarios.trips import trips_on
from haulwatt.scenarios.units import Units
from haulwatt.scenarios.values.purchases import YEAR

PRICES = {
    "travel": "price of time",
    "lateness": "price of time",
    "energy": "price of energy",
    "queueing": "price of time",
    "truck": "capital",
    "station": "capital",
    "pile": "capital",
    "refill": "price of energy",
    "driver": "price of time",
    "demand": "price of power",
    "distance": "price of distance",
    "outsource_distance": "price of distance",
}
COST_KEYS = (
    *PRICES,
    "outsource",
    "interest",
    "stranded",
    "lost",
    "demand_interval",
    "demand_period",
)
NO_PURCHASE = "no truck, station or pile is priced as a purchase"
AS_PURCHASE = "{ purchase = ..., lifetime = ... }"


def set_interest(keys: Section, settings: Settings) -> None:
    """Set the interest, which must happen before any purchase is read."""
    interest = settings.reading.attempt(settings.fraction, keys, "interest") or 0.0
    if interest == 1:
        settings.reading.attempt(keys.fail, "interest", 'must be under 100%. Write it like "5%".')
    settings.measure.interest = interest


def read_costs(keys: Section, settings: Settings) -> Costs:
    prices: dict[str, Any] = {k: settings.get(keys, k, kind) or 0.0 for k, kind in PRICES.items()}
    for key in ("truck", "station", "pile"):
        prices[f"{key}_purchase"] = settings.purchase(keys, key)
    return Costs(
        **prices,
        interest=settings.measure.interest,
        stranded=settings.get(keys, "stranded", "money"),
        lost=settings.get(keys, "lost", "money"),
    )


def with_demand_terms(costs: Costs, keys: Section, settings: Settings) -> Costs:
    """Add how the peak is measured and how often it is billed."""
    attempt = settings.reading.attempt
    for key in ("demand_interval", "demand_period"):
        if key in keys and "demand" not in keys:
            settings.reading.warn(f"{keys.where(key)}: not used, as there is no costs.demand.")
    interval = settings.get(keys, "demand_interval", "time", positive=True)
    if interval and (interval < 1 or 60 % interval):
        attempt(keys.fail, "demand_interval", 'must divide an hour, as "15 min" does.')
        interval = None
    if interval:
        settings.clock.keep_local_time()
    months = attempt(_months, keys, costs.demand, settings) if "demand_period" in keys else ()
    return replace(costs, demand_interval=interval, demand_months=months or ())


def _months(keys: Section, demand: float, settings: Settings) -> tuple[tuple[float, float], ...]:
    """Return each month's start and price. A part of a month pays that part of the price."""
    if keys.text("demand_period").casefold() not in ("month", "monthly"):
        keys.fail("demand_period", 'expected "month". To bill the peak once, remove the key.')
    settings.clock.keep_local_time()
    zero, start = settings.clock.zero, settings.period[0]
    if zero is None:
        keys.fail("demand_period", "needs tasks with dates. Give them dates, or set clock.zero.")
    units, horizon = Units("min", zero=zero), settings.measure.horizon()
    first = (zero.date() + timedelta(units.day_of(start))).replace(day=1)
    months = []
    while (begins := units.time_of((first - zero.date()).days, 0)) < start + horizon:
        first = (first + timedelta(31)).replace(day=1)
        ends = units.time_of((first - zero.date()).days, 0)
        share = (min(ends, start + horizon) - max(begins, start)) / (ends - begins)
        months.append((begins, demand / horizon * YEAR / 12 * share))
    return tuple(months)


def priced_by_distance(tasks: Sequence[Task], network: Network, price: float) -> tuple[Task, ...]:
    """Price outsourcing by distance. A load with no road keeps the price it has, if any."""
    return tuple(
        replace(task, outsource=(task.outsource or 0.0) + price * trip.distance)
        if trip.distance < math.inf
        else task
        for task, trip in zip(tasks, trips_on(network, tasks), strict=True)
    )


def check_purchases(scenario: Scenario, document: Section, settings: Settings) -> None:
    """Warn where interest or a cap on the outlay meets costs that are not priced as purchases."""
    costs, rules = (document.section(name, None) for name in ("costs", "rules"))
    things, reading = list(_for_sale(scenario)), settings.reading
    bought = any(purchase for _, _, purchase in things)
    if scenario.costs.interest and not bought:
        reading.warn(f"{costs.where('interest')}: not used, as {NO_PURCHASE}.")
    if scenario.rules.max_outlay is None:
        return
    owned = [kind.name for kind in scenario.truck_types if kind.owned and kind.purchase]
    if owned and not scenario.as_driven:
        problem = (
            f"the search cannot leave the owned trucks of {owned[0]} out of it. Give that type a "
            "cost by the day, or remove its key owned."
        )
        reading.attempt(rules.fail, "max_outlay", problem)
    if not bought:
        problem = f"caps nothing, as {NO_PURCHASE}. Write such a cost as {AS_PURCHASE}."
        reading.attempt(rules.fail, "max_outlay", problem)
    elif others := [name for name, cost, purchase in things if cost and not purchase]:
        reading.warn(
            f"{rules.where('max_outlay')}: it leaves out what is not priced as a purchase: "
            f"{some_of(others, 5)}. To count one, write its cost as {AS_PURCHASE}."
        )


def _for_sale(scenario: Scenario) -> Iterator[tuple[str, float, float]]:
    """Return all that a plan may buy, with its cost for the plan and its price as a purchase."""
    for kind in scenario.truck_types:
        yield f"the type {kind.name}" if kind.name else "trucks", kind.cost, kind.purchase
    for place in scenario.charging.sites:
        site = scenario.site(place)
        yield f"a station at {place}", site.station, site.station_purchase
        yield f"piles at {place}", site.pile, site.pile_purchase
    for place in scenario.fleet.depots if scenario.has_night_piles else ():
        depot = scenario.depot(place)
        yield f"night piles at {place}", depot.pile, depot.pile_purchase
