"""The `[costs]` section, and the rules on what is bought."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from haulwatt.scenarios.errors import some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.scenario import Costs, Scenario, Task
from haulwatt.scenarios.trips import trips_on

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
COST_KEYS = (*PRICES, "outsource", "interest", "stranded", "lost")
NO_PURCHASE = "no truck, station or pile is priced as a purchase"
AS_PURCHASE = "{ purchase = ..., lifetime = ... }"


def set_interest(keys: Section, settings: Settings) -> None:
    """Set the interest, which must happen before any purchase is read."""
    interest = settings.reading.attempt(settings.fraction, keys, "interest") or 0.0
    if interest == 1:
        settings.reading.attempt(keys.fail, "interest", 'must be under 100%. Write it like "5%".')
    settings.measure.interest = interest


def read_costs(keys: Section, settings: Settings) -> Costs:
    return Costs(
        **{key: settings.get(keys, key, kind) or 0.0 for key, kind in PRICES.items()},
        **{f"{key}_purchase": settings.purchase(keys, key) for key in ("truck", "station", "pile")},
        interest=settings.measure.interest,
        stranded=settings.get(keys, "stranded", "money"),
        lost=settings.get(keys, "lost", "money"),
    )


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
    for place in scenario.fleet.depots if scenario.fleet.home_every_night else ():
        depot = scenario.depot(place)
        yield f"night piles at {place}", depot.pile, depot.pile_purchase
