"""For the page: the figures that the plan was given, in words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from haulwatt import yard_terms
from haulwatt.reporting.decision import rounded_money
from haulwatt.scenarios.direct import DirectNetwork
from haulwatt.scenarios.errors import counted, figure, some_of
from haulwatt.scenarios.scenario import Scenario, Tariff, TruckType
from haulwatt.scenarios.series import is_daily
from haulwatt.scenarios.units import Units
from haulwatt.scenarios.values.tariffs import outline, time_of_day
from haulwatt.validation.result import Result
from haulwatt.validation.wording import (
    energy,
    in_days,
    longest_stay,
    percent,
    power,
    public_piles,
    weight,
)

PLACES_NAMED = 4  # of those that share the same terms


def assumptions_view(result: Result, called: Mapping[str, str]) -> dict[str, Any]:
    scenario = result.scenario
    subjects = {
        "Period": _period(result),
        "Loads": _loads(scenario),
        "Roads": _roads(scenario),
        "Time costs": _time_costs(scenario),
        "Depots": _depots(result, called),
        "Stations": _stations(result, called),
        "Electricity": _electricity(scenario),
        "Rules": _rules(scenario),
    }
    said = {subject: list(lines) for subject, lines in subjects.items()}
    return {
        "types": [kind.name or "every truck" for kind in scenario.truck_types],
        "figures": _type_rows(result),
        "subjects": {subject: lines for subject, lines in said.items() if lines},
    }


def _type_rows(result: Result) -> list[list[str]]:
    """Return a row for each figure that some type has."""
    columns = [_figures(result, kind) for kind in result.scenario.truck_types]
    rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    return [[cell or "-" for cell in row] for row in rows if any(row[1:])]


def _figures(result: Result, kind: TruckType) -> dict[str, str]:
    units = result.scenario.units
    loaded = kind.consumption if kind.consumption_loaded is None else kind.consumption_loaded

    def per_distance(value: float | None, unit: str) -> str:
        return _rate(units, value, unit, units.distance) if value else ""

    electric = {
        "battery": energy(units, kind.battery),
        "reserve": energy(units, kind.reserve) if kind.reserve else "",
        "use, empty": per_distance(kind.consumption, units.energy),
        "use, loaded": per_distance(loaded, units.energy),
    }
    return {
        "purchase": rounded_money(units, kind.purchase) if kind.purchase else "",
        "resale": rounded_money(units, resale)
        if (resale := getattr(kind.purchase, "resale", 0))
        else "",
        "cost for the period": rounded_money(units, kind.cost),
        "payload": "" if kind.payload is None else weight(units, kind.payload),
        **(electric if kind.is_electric else dict.fromkeys(electric, "")),
        "fuel": per_distance(kind.fuel, units.money),
        "CO2 of fuel": per_distance(kind.co2, "kg"),
        "tolls and upkeep": per_distance(kind.distance, units.money),
        "owned": f"{kind.owned:,}" if kind.owned else "",
        "most trucks": "" if kind.max_trucks is None else f"{kind.max_trucks:,}",
    }


def _period(result: Result) -> Iterator[str]:
    scenario, days = result.scenario, result.accounts.days
    if days is None:
        yield "The scenario has no units, so its numbers are taken to agree with each other."
        return
    yield f"The cost is that of {result._period}."
    if result.accounts.outlay["total"]:
        rate = scenario.costs.interest
        interest = f"{percent(rate)} interest" if rate else "no interest"
        yield f"Purchases are charged for {in_days(days)} of their lifetime, with {interest}."


def _loads(scenario: Scenario) -> Iterator[str]:
    units, tasks = scenario.units, scenario.tasks
    weights = [weight(units, w) for w in _ends([task.weight for task in tasks])]
    if scenario.as_driven:
        yield from yard_terms.as_driven(scenario)
        return
    yield counted(len(tasks), "load") + (f" of {' to '.join(weights)}" if weights else "") + "."
    if prices := [rounded_money(units, p) for p in _ends([task.outsource for task in tasks])]:
        yield f"A carrier takes one for {' to '.join(prices)}."


def _roads(scenario: Scenario) -> Iterator[str]:
    network, units = scenario.network, scenario.units
    if scenario.as_driven:
        yield "Times and distances are those of the log."
    elif not isinstance(network, DirectNetwork):
        yield f"The quickest ways on {counted(network.graph.number_of_edges(), 'one-way link')}."
    elif network.per_km is None:
        yield "Times and distances are from a table."
    else:
        speed = _hourly(units, network.per_km.distance / network.per_km.time, units.distance)
        yield f"No real roads: straight lines with a detour, at {speed}."


def _time_costs(scenario: Scenario) -> Iterator[str]:
    units, costs = scenario.units, scenario.costs
    prices = {"driving": costs.travel, "drivers' pay": costs.driver}
    prices |= {"lateness": costs.lateness, "queueing": costs.queueing}
    if paid := [f"{name} {_hourly(units, p, units.money)}" for name, p in prices.items() if p]:
        yield f"{', '.join(paid)}."


def _depots(result: Result, called: Mapping[str, str]) -> Iterator[str]:
    scenario, units, terms = result.scenario, result.scenario.units, dict[str, str]()
    if not any(kind.is_electric for kind in scenario.truck_types):
        return
    if not scenario.has_night_piles:
        price = _prices(units, ((0, scenario.costs.refill),))
        after = f"costs {price}" if scenario.costs.refill else "is not counted"
        yield f"Trucks set off full. Refilling afterwards {after}; depot chargers are not counted."
        return
    for place in scenario.fleet.depots:
        depot = scenario.depot(place)
        pile = _price(units, depot.pile, depot.pile_purchase)
        limit = f"; grid limit {power(units, depot.grid_limit)}" if depot.grid_limit else ""
        limit += "".join(f"; {term}" for term in yard_terms.one_meter(units, depot))
        terms[called[place]] = (
            f"a night pile of {power(units, depot.rate)} costs {pile}{limit}; "
            f"energy {_prices(units, depot.tariff)}"
        )
    yield from _grouped(terms)


def _stations(result: Result, called: Mapping[str, str]) -> Iterator[str]:
    """Describe the terms of the stations that the plan has."""
    scenario, units, terms = result.scenario, result.scenario.units, dict[str, str]()
    if scenario.charging.sites:
        where = "anywhere on the way" if scenario.charging.en_route else "after a drop-off"
        yield f"{counted(len(scenario.charging.sites), 'possible site')}, for charging {where}."
    for station in result._stations:
        site = scenario.site(station.site)
        ground = f"the station costs {_price(units, site.station, site.station_purchase)}"
        piles = (
            f"{counted(site.built, 'pile') + ' built already' if site.built else ground}; "
            f"a pile of {power(units, site.rate)} costs "
            f"{_price(units, site.pile, site.pile_purchase)}"
        )
        if site.public:
            piles = f"{public_piles(scenario, site)}; each gives {power(units, site.rate)}"
        energy = f"energy {_prices(units, site.tariff or ((0, site.energy),))}"
        terms[called[station.site]] = "; ".join([piles, energy, *longest_stay(units, site)])
    yield from _grouped(terms)


def _electricity(scenario: Scenario) -> Iterator[str]:
    units, (scale, watts) = scenario.units, scenario.units.power
    if demand := scenario.costs.demand:
        price = _rate(units, demand / scale, units.money, watts)
        yield f"Each place's highest power costs {price} for the period."
    yield from yard_terms.metering(scenario)
    if (co2 := scenario.charging.co2) is not None:
        yield f"Its CO2 is {_rate(units, co2, 'kg', units.energy)}."


def _rules(scenario: Scenario) -> Iterator[str]:
    units, rules, hours = scenario.units, scenario.rules, scenario.drivers
    if scenario.shifts:
        first = scenario.shifts[0]
        start, end = (units.when(time) for time in (first.start, first.end))
        yield f"Trucks are home every night. The first shift is from {start} to {end}."
    elif scenario.fleet.shift_end is not None:
        yield f"Trucks are home by {units.when(scenario.fleet.shift_end)}."
    limits = {"before a break": hours.drive_before_break, "a day": hours.drive_per_day}
    if stated := [f"{units.lasting(t)} {when}" for when, t in limits.items() if t < math.inf]:
        yield f"Drivers drive at most {' and '.join(stated)}."
    if scenario.fleet.max_trucks is not None:
        yield f"At most {counted(scenario.fleet.max_trucks, 'truck')}."
    if rules.min_electric_share:
        yield f"At least {percent(rules.min_electric_share)} of the loaded distance is electric."
    if rules.max_outlay is not None:
        yield f"The outlay is at most {rounded_money(units, rules.max_outlay)}."


def _grouped(terms: Mapping[str, str]) -> Iterator[str]:
    """Places with the same terms share a line."""
    for text in dict.fromkeys(terms.values()):
        places = [place for place, own in terms.items() if own == text]
        yield f"{some_of(places, PLACES_NAMED)}: {text}."


def _ends(values: list[float | None]) -> list[float]:
    given = [value for value in values if value is not None]
    return sorted({min(given), max(given)}) if given else []


def _price(units: Units, cost: float, purchase: float) -> str:
    if purchase:
        return f"{rounded_money(units, purchase)} to buy"
    return f"{rounded_money(units, cost)} for the period" if cost else "nothing"


def _prices(units: Units, tariff: Tariff) -> str:
    if not is_daily(tariff):
        return outline(tariff, lambda price: _rate(units, price, units.money, units.energy))
    first = _rate(units, tariff[0][1], units.money, units.energy)
    later = [f"{figure(round(price, 3))} from {time_of_day(start)}" for start, price in tariff[1:]]
    return ", ".join([first + (" from 00:00" if later else ""), *later])


def _hourly(units: Units, value: float, unit: str) -> str:
    return _rate(units, value * (60 if units.time else 1), unit, "h")


def _rate(units: Units, value: float, unit: str, per: str) -> str:
    return figure(float(f"{value:.4g}")) + (f" {unit}/{per}" if units.time else "")
