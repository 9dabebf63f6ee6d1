"""Prices that are 0 only because they are missing, where that tilts a choice."""

from collections.abc import Iterator, Sequence

from haulwatt.scenarios.errors import some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.readers.electricity_keys import OVERNIGHT_KEYS
from haulwatt.scenarios.readers.truck_keys import as_written
from haulwatt.scenarios.scenario import Scenario


def missing_prices(scenario: Scenario, document: Section) -> Iterator[str]:
    """Name the prices that are missing. One that is given as 0 is meant, and is never named."""
    if not scenario.units.time:
        return
    missing = [*_of_trucks(scenario, document)]
    if any(kind.is_electric for kind in scenario.truck_types):
        missing += [*_of_energy(scenario, document), *_of_chargers(scenario, document)]
    for what, key in missing:
        yield f"{document.source}: {what} has no price, so it counts as free. Set {key}, even to 0."


def _of_trucks(scenario: Scenario, document: Section) -> Iterator[tuple[str, str]]:
    types, written = scenario.fleet.types, as_written(document.section("fleet", None).values)
    if any(kind.cost for kind in types) and "truck" not in document.section("costs", None):
        for kind, own in zip(types, written, strict=True):
            if "cost" not in own:
                yield f"a truck of type {kind.name}", f"fleet.types.{kind.name}.cost"


def _of_energy(scenario: Scenario, document: Section) -> Iterator[tuple[str, str]]:
    """Name missing prices of energy. Without nights, having none at all is taken as meant."""
    costs, charging, fleet = document.section("costs", None), scenario.charging, scenario.fleet
    at_depots = [depot for depot in fleet.depots if any(p for _, p in scenario.depot(depot).tariff)]
    at_sites = charging.tariff or scenario.costs.energy or any(s.energy for s in charging.table)
    if not (at_depots or at_sites or _has_diesel(scenario) or scenario.has_night_piles):
        return
    if "refill" not in costs and not charging.overnight.tariff:
        key = "charging.overnight.tariff" if scenario.has_night_piles else "costs.refill"
        if free := _without(fleet.depots, [depot.id for depot in fleet.table if depot.tariff]):
            yield f"the energy that trucks take on at their depot ({free})", key
    free = _without(charging.sites, [site.id for site in charging.table if site.energy is not None])
    if free and "energy" not in costs and not charging.tariff:
        yield f"energy at stations ({free})", "costs.energy or charging.tariff"


def _of_chargers(scenario: Scenario, document: Section) -> Iterator[tuple[str, str]]:
    """Name free chargers, which tilt the choice against diesel or against a place with a price."""
    costs, sites, depots = document.section("costs", None), scenario.charging, scenario.fleet
    diesel = _has_diesel(scenario)
    if "station" not in costs and "pile" not in costs:
        priced = [s.id for s in sites.table if s.station is not None or s.pile is not None]
        free = _without(sites.sites, [*priced, *(site.id for site in sites.table if site.built)])
        if free and (priced or diesel):
            yield f"a station with its piles ({free})", "costs.station or costs.pile"
    overnight = document.section("charging", None).section("overnight", OVERNIGHT_KEYS)
    if scenario.has_night_piles and "pile" not in overnight:
        priced = [depot.id for depot in depots.table if depot.pile is not None]
        if (free := _without(depots.depots, priced)) and (priced or diesel):
            yield f"a night pile ({free})", "charging.overnight.pile"


def _has_diesel(scenario: Scenario) -> bool:
    return not all(kind.is_electric for kind in scenario.truck_types)


def _without(places: Sequence[str], priced: Sequence[str]) -> str:
    return some_of([place for place in places if place not in set(priced)], 5)
