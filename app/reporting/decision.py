"""For the page's first screen: what to buy and where, the outlay, and the period of the cost."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.units import Units
from haulwatt.sim.purchases import night_piles
from haulwatt.validation.result import Result
from haulwatt.validation.wording import in_column

PLACES_LISTED = 12  # for one item; the tables further down have them all
PARTS = {"truck": "trucks", "station": "stations", "pile": "piles", "night_pile": "night piles"}
COST_NAMES = {
    "travel": "Driving time",
    "lateness": "Lateness",
    "energy": "Electricity at stations",
    "queueing": "Waiting for a pile",
    "truck": "Trucks",
    "station": "Stations",
    "pile": "Piles at stations",
    "refill": "Electricity at depots",
    "outsource": "Outsourced loads",
    "driver": "Drivers' pay",
    "night_pile": "Night piles",
    "demand": "Demand charge on peak power",
    "fuel": "Fuel",
    "distance": "Tolls and upkeep",
    "total": "Total",
}


class Item(NamedTuple):
    what: str
    where: str
    outlay: float  # 0 unless its cost was given as a purchase


def decision_view(result: Result, called: Mapping[str, str]) -> dict[str, Any]:
    accounts = result.accounts
    return {
        "bought": [*_trucks(result, called), *_chargers(result, called)],
        "unpriced": ", ".join(PARTS[part] for part in accounts.unpriced),
        "covers": result._period,
        "mixed": not all(kind.is_electric for kind in result.scenario.truck_types),
    }


def cost_rows(result: Result) -> dict[str, float]:
    """Return the parts of the cost that are not 0, by their names in words, and then the total."""
    names = dict(COST_NAMES)
    if result.scenario.fleet.home_every_night:
        names["refill"] = "Electricity at depots, overnight"
    return {names[part]: cost for part, cost in result.cost.items() if cost or part == "total"}


def rounded_money(units: Units, amount: float) -> str:
    """Write money, with large sums rounded to whole units."""
    text = f"{amount:,.0f}" if abs(amount) >= 1000 else in_column(amount, amount)
    return f"{text} {units.money}".strip()


def _trucks(result: Result, called: Mapping[str, str]) -> Iterator[Item]:
    fleet = result.accounts.fleet
    for kind in result.scenario.truck_types:
        depots = {depot: count for (depot, name), count in fleet.items() if name == kind.name}
        if count := sum(depots.values()):
            what = counted(count, "truck") + (f", {kind.name}" if kind.name else "")
            if kept := min(count, kind.owned):
                what += f" ({kept:,} owned)"
            yield Item(what, _spread(depots, called), (count - kept) * kind.purchase)


def _chargers(result: Result, called: Mapping[str, str]) -> Iterator[Item]:
    """List the chargers to buy, leaving out those that stand already."""
    scenario, plan, outlay = result.scenario, result.plan, result.accounts.outlay
    built = {station.site: scenario.site(station.site).built for station in plan.stations}
    at_night = night_piles(plan) if scenario.has_night_piles else {}
    by_day = {
        station.site: max(station.piles - built[station.site], 0) for station in plan.stations
    }
    if count := sum(at_night.values()):
        yield Item(counted(count, "night pile"), _spread(at_night, called), outlay["night_pile"])
    if new := [called[site] for site, piles in built.items() if not piles]:
        yield Item(counted(len(new), "station"), some_of(new, PLACES_LISTED), outlay["station"])
    if count := sum(by_day.values()):
        yield Item(counted(count, "pile"), _spread(by_day, called), outlay["pile"])


def _spread(counts: Mapping[str, int], called: Mapping[str, str]) -> str:
    places = sorted((place for place in counts if counts[place]), key=lambda place: -counts[place])
    if len(places) == 1:
        return called.get(places[0], places[0])
    alike = groupby(places[:PLACES_LISTED], key=lambda place: counts[place])
    groups = [(count, [called.get(place, place) for place in group]) for count, group in alike]
    shown = [
        f"{n:,}{' each' if len(names) > 1 else ''} at {', '.join(names)}" for n, names in groups
    ]
    rest = sum(counts[place] for place in places[PLACES_LISTED:])
    return "; ".join(shown) + (f"; {rest:,} elsewhere" if rest else "")
