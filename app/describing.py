"""A scenario in words, as `check` tells how it was read."""

import math
from collections.abc import Iterator

from haulwatt import yard_terms
from haulwatt.scenarios.errors import counted, figure
from haulwatt.scenarios.scenario import Scenario, Tariff, TruckType
from haulwatt.scenarios.series import is_daily
from haulwatt.scenarios.units import DAY, Units
from haulwatt.scenarios.values.tariffs import outline, time_of_day
from haulwatt.validation.wording import longest_stay, public_piles


def describe(scenario: Scenario) -> Iterator[str]:
    parts = (
        _extent,
        yard_terms.as_driven,
        _shifts,
        _trucks,
        _weights,
        _running_costs,
        yard_terms.metering,
        _purchases,
        _electrification,
    )
    for part in (*parts, _long_haul_terms, _sites, _depots):
        yield from part(scenario)


def _extent(scenario: Scenario) -> Iterator[str]:
    units, graph = scenario.units, scenario.network.graph
    links = f" and {counted(graph.number_of_edges(), 'link')}" if graph.number_of_edges() else ""
    yield (
        f"{counted(len(graph), 'place')}{links}; {counted(len(scenario.fleet.depots), 'depot')}, "
        f"{counted(len(scenario.charging.sites), 'site')}."
    )
    if starts := [task.start for task in scenario.tasks]:
        yield (
            f"{counted(len(starts), 'task')}, starting from {units.when(min(starts))} to "
            f"{units.when(max(starts))}."
        )
    if not units.time:
        yield "Numbers have no units, and are taken to agree with each other."
    elif units.zero:
        yield (
            f"Time 0 is {units.zero:%Y-%m-%d %H:%M} "
            f"({units.zero.tzinfo or 'no time zone, so no daylight saving'})."
        )


def _shifts(scenario: Scenario) -> Iterator[str]:
    if not scenario.shifts:
        return
    units, shifts = scenario.units, scenario.shifts
    first, busiest = shifts[0], max(shifts, key=lambda shift: len(shift.tasks))
    yield (
        f"Trucks are home every night: {counted(len(shifts), 'shift')} with tasks. The first is "
        f"from {units.when(first.start)} to {units.when(first.end)}, and leaves at least "
        f"{units.lasting(first.morning - first.end)} to charge. The busiest is "
        f"{'' if units.zero else 'day '}{busiest.name}, with {counted(len(busiest.tasks), 'task')}."
    )
    for shift in shifts:
        if abs(math.remainder(length := shift.morning - shift.start, DAY)) > 1e-6:
            yield f"The clocks change, so {shift.name} and its night last {units.lasting(length)}."


def _trucks(scenario: Scenario) -> Iterator[str]:
    for kind in scenario.fleet.types:
        yield f"Type {kind.name}: {'; '.join(_type_terms(scenario, kind))}."
    if not scenario.fleet.types and (reach := _range(scenario.units, scenario.truck_types[0])):
        yield f"A truck has {reach}."


def _range(units: Units, kind: TruckType) -> str:
    usable, thirstiest = (
        kind.battery - kind.reserve,
        max(kind.consumption, kind.consumption_loaded or 0),
    )
    if not thirstiest:
        return ""
    return (
        f"{units.charge(usable)} to use at "
        f"{_shown(units, thirstiest, f'{units.energy}/{units.distance}')} "
        f"loaded: a range of {_shown(units, round(usable / thirstiest, 1), units.distance)}"
    )


def _type_terms(scenario: Scenario, kind: TruckType) -> Iterator[str]:
    units, money = scenario.units, scenario.units.money
    if kind.fuel is None:
        yield _range(units, kind) or "it uses no energy"
    else:
        yield f"fuel {_by_distance(units, kind.fuel)}"
    if kind.co2 is not None:
        yield f"CO2 {_shown(units, kind.co2, f'kg/{units.distance}')}"
    yield "any load" if kind.payload is None else f"payload {_shown(units, kind.payload, 't')}"
    if units.time and scenario.horizon:
        yield f"{_shown(units, round(kind.cost * DAY / scenario.horizon, 2), money)} a day"
    else:
        yield f"{_shown(units, kind.cost, money)} for this plan"
    if kind.purchase:
        yield f"outlay {_shown(units, kind.purchase, money)}"
    if kind.distance:
        yield f"tolls and upkeep {_by_distance(units, kind.distance)}"
    if kind.owned:
        yield f"{kind.owned:,} owned"
    if kind.max_trucks is not None:
        yield f"at most {counted(kind.max_trucks, 'truck')}"


def _weights(scenario: Scenario) -> Iterator[str]:
    units, tasks = scenario.units, scenario.tasks
    if not (weights := [task.weight for task in tasks if task.weight is not None]):
        return
    excess = {kind.name: sum(not kind.carries(t) for t in tasks) for kind in scenario.fleet.types}
    heavy = ", ".join(f"{count:,} for {name}" for name, count in excess.items() if count)
    yield (
        f"Weights: {counted(len(weights), 'task')}, from {_shown(units, min(weights), 't')} to "
        f"{_shown(units, max(weights), 't')}." + (f" Too heavy: {heavy}." if heavy else "")
    )


def _running_costs(scenario: Scenario) -> Iterator[str]:
    units, fleet, costs = scenario.units, scenario.fleet, scenario.costs
    money, hour = units.money, 60 if units.time else 1
    hourly = (
        f"{key} {_shown(units, getattr(costs, key) * hour, f'{money}/h')}"
        for key in ("travel", "lateness", "queueing", *(["driver"] if costs.driver else []))
    )
    truck = (
        f"; a truck {_shown(units, costs.truck, money)} for this plan" if not fleet.types else ""
    )
    yield f"Prices: {', '.join(hourly)}{truck}."
    if costs.distance and not fleet.types:
        yield f"Tolls and upkeep: {_by_distance(units, costs.distance)}."
    if costs.outsource_distance:
        price = _by_distance(units, costs.outsource_distance)
        yield f"Outsourcing a task costs {price} of its loaded distance, on top of any flat price."
    if costs.demand:
        scale, watts = units.power
        places = "station and depot" if scenario.has_night_piles else "station"
        yield (
            f"Demand charge: {_shown(units, costs.demand / scale, f'{money}/{watts}')} for this "
            f"plan, on the highest power of each {places}."
        )


def _purchases(scenario: Scenario) -> Iterator[str]:
    units, costs, cap = scenario.units, scenario.costs, scenario.rules.max_outlay
    if costs.interest:
        yield f"Purchases are charged as annuities, at {figure(100 * costs.interest)}% a year."
    if cap is not None:
        yield f"The outlay on all purchases is at most {_shown(units, cap, units.money)}."


def _electrification(scenario: Scenario) -> Iterator[str]:
    units, co2 = scenario.units, scenario.charging.co2
    if share := scenario.rules.min_electric_share:
        yield f"Electric trucks drive at least {figure(100 * share)}% of all the loaded distance."
    if co2 is not None:
        yield f"CO2 of electricity: {_shown(units, co2, f'kg/{units.energy}')}."


def _long_haul_terms(scenario: Scenario) -> Iterator[str]:
    units, hours = scenario.units, scenario.drivers
    if dues := [task.due for task in scenario.tasks if task.due is not None]:
        yield (
            f"Due at the drop-off: {counted(len(dues), 'task')}, from {units.when(min(dues))} to "
            f"{units.when(max(dues))}."
        )
    if scenario.charging.en_route:
        most = scenario.rules.max_charges_in_a_row
        limit = f", with at most {counted(most, 'charge')} in a row" if most else ""
        yield f"Trucks may charge anywhere on the way, loaded or empty{limit}."
    terms = {
        "a break after {} of driving": hours.drive_before_break,
        "a break lasts {}": hours.break_,
        "{} of driving a day": hours.drive_per_day,
        "no driving after {} on duty": hours.duty,
        "a rest lasts {}": hours.rest,
    }
    if stated := [term.format(units.lasting(t)) for term, t in terms.items() if t < math.inf]:
        yield f"Drivers' hours: {'; '.join(stated)}."


def _sites(scenario: Scenario) -> Iterator[str]:
    units, money = scenario.units, scenario.units.money
    if scenario.charging.tariff:
        yield f"Tariff at stations: {_prices(units, scenario.charging.tariff)}."
    for place in scenario.charging.sites:
        site = scenario.site(place)
        energy = "by the tariff" if site.tariff else _prices(units, ((0, site.energy),))
        most = "" if site.max_piles is None else f", at most {counted(site.max_piles, 'pile')}"
        built = f", {site.built} built" if site.built else ""
        piles = (
            f"station {_shown(units, site.station, money)}, pile "
            f"{_shown(units, site.pile, money)}{most}{built}"
        )
        terms = [public_piles(scenario, site) or piles, *longest_stay(units, site)]
        power = _power(units, site.rate)
        yield f"Site {place}: {power} a pile, energy {energy}, {', '.join(terms)}."


def _depots(scenario: Scenario) -> Iterator[str]:
    units = scenario.units
    for place in scenario.fleet.depots:
        depot, terms = scenario.depot(place), []
        if depot.max_trucks is not None:
            terms.append(f"room for {counted(depot.max_trucks, 'truck')}")
        if scenario.has_night_piles:
            limit = depot.grid_limit
            terms += [
                f"{_power(units, depot.rate)} a night pile",
                f"pile {_shown(units, depot.pile, units.money)}",
                "no grid limit" if limit is None else f"grid limit {_power(units, limit)}",
                *yard_terms.one_meter(units, depot),
                f"energy {_prices(units, depot.tariff)}",
            ]
        if terms:
            yield f"Depot {place}: {', '.join(terms)}."


def _prices(units: Units, tariff: Tariff) -> str:
    unit = f"{units.money}/{units.energy}"
    if not is_daily(tariff):
        return outline(tariff, lambda price: _shown(units, price, unit))
    if len(tariff) == 1:
        return _shown(units, tariff[0][1], unit)
    return ", ".join(
        f"{_shown(units, price, '' if k else unit)} from {time_of_day(start)}"
        for k, (start, price) in enumerate(tariff)
    )


def _by_distance(units: Units, price: float) -> str:
    return _shown(units, price, f"{units.money}/{units.distance}")


def _power(units: Units, power: float) -> str:
    scale, watts = units.power
    return _shown(units, power * scale, watts)


def _shown(units: Units, value: float, unit: str) -> str:
    return f"{figure(round(value, 3))} {unit if units.time else ''}".strip()
