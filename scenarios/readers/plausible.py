"""Figures outside a wide plausible range, which mostly come from a slip in a unit."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from haulwatt.scenarios.errors import counted, figure
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.scenario import Scenario, Tariff, TruckType
from haulwatt.scenarios.units import DAY
from haulwatt.scenarios.values.purchases import YEAR
from haulwatt.scenarios.values.quantities import names_a_period


class Range(NamedTuple):
    low: float
    high: float
    unit: str  # "money" stands for a currency worth about a euro
    kind: str  # of quantity
    advice: str = "Check its unit."


PER_LIFETIME = "Check its period. A purchase needs a lifetime."
RANGES = {
    "battery": Range(10, 3_000, "kWh", "energy"),
    "consumption": Range(0.1, 5, "kWh/km", "consumption"),
    "pile's power": Range(2, 5_000, "kW", "power"),
    "grid limit": Range(2, 200_000, "kW", "power"),
    "payload": Range(0.2, 150, "t", "weight"),
    "load's weight": Range(0, 150, "t", "weight"),
    "time to plug in": Range(0, 120, "min", "time"),
    "stay on a pile": Range(5, 2_880, "min", "time"),
    "price of electricity": Range(0.01, 3, "money/kWh", "price of energy", "Check cents and MWh."),
    "demand charge": Range(0.5, 1_000, "money/kW/year", "rent of power", "Check its period."),
    "price of fuel": Range(0.03, 5, "money/km", "price of distance"),
    "price per distance": Range(0.002, 5, "money/km", "price of distance"),
    "carrier's rate": Range(0.1, 50, "money/km", "price of distance"),
    "wage": Range(1, 300, "money/h", "price of time"),
    "price of time": Range(0.1, 3_000, "money/h", "price of time"),
    "truck's cost": Range(2, 3_000, "money/day", "price of time", PER_LIFETIME),
    "station's cost": Range(0.05, 10_000, "money/day", "price of time", PER_LIFETIME),
    "pile's cost": Range(0.05, 2_000, "money/day", "price of time", PER_LIFETIME),
    "CO2 of fuel": Range(0.01, 5, "kg/km", "CO2 of distance"),
    "CO2 of electricity": Range(0.001, 2, "kg/kWh", "CO2 of energy"),
}
# Roughly how much of each currency a euro buys. Prices in other currencies are not checked.
PER_EURO = {
    (1, 1): "EUR USD GBP CHF CAD AUD NZD SGD",
    (4, 12): "PLN RON ILS AED SAR BRL CNY DKK HKD NOK SEK",
    (18, 50): "CZK MXN ZAR TRY THB TWD",
    (90, 180): "INR JPY ISK",
    (8, 180): "¥",
    (400, 1_600): "HUF CLP KRW",
}
Figure = tuple[str, str, float | None]  # its key, its range's name, and its value


def odd_figures(scenario: Scenario, document: Section, settings: Settings) -> Iterator[str]:
    """Name each key or column once, by the first of its figures that is out of range."""
    if not scenario.units.time:
        return
    odd, ranges = defaultdict(list), {name: _in_our_units(name, settings) for name in RANGES}
    for where, name, value in _figures(scenario):
        if value and (usual := ranges[name]) and not usual.low <= value / usual.one <= usual.high:
            key, _, row = where.partition(" of ")
            odd[key, name].append((f"{key} of {row}" if row else key, value / usual.one, usual))
    for (_, name), ((where, value, usual), *others) in odd.items():
        more = f" So it is in {counted(len(others), 'more row')}." if others else ""
        yield (
            f"{document.source}, {where}: {_short(value)} {usual.unit} is outside the usual "
            f"range of a {name}, {_short(usual.low)} to {_short(usual.high)}.{more} "
            f"{RANGES[name].advice}"
        )
    yield from _demand_without_period(scenario, document.section("costs", None))
    if settings.measure.apparent_power:
        yield (
            f"{document.source}: kVA is read as kW, at a power factor of 1. "
            "For another factor, give the figure in kW."
        )


class _Usual(NamedTuple):
    low: float
    high: float
    unit: str
    one: float  # of that unit, in the scenario's own


def _in_our_units(name: str, settings: Settings) -> _Usual | None:
    (low, high, unit, kind, _), money = RANGES[name], settings.measure.money
    if "money" in unit:
        worth = next((pair for pair, codes in PER_EURO.items() if money in codes.split()), None)
        if worth is None:
            return None
        low, high, unit = low * worth[0], high * worth[1], unit.replace("money", money)
    return _Usual(low, high, unit, settings.measure.convert(1.0, unit, kind))


def _short(value: float) -> str:
    return figure(float(f"{value:.4g}"))


def _figures(scenario: Scenario) -> Iterator[Figure]:
    """List the figures to test. Purchases and the demand charge are per minute of the horizon."""
    costs, charging, horizon = scenario.costs, scenario.charging, scenario.horizon or DAY
    for kind in scenario.truck_types:
        yield from _of_truck(kind, horizon)
    for key in ("travel", "queueing"):
        yield f"costs.{key}", "price of time", getattr(costs, key)
    yield "costs.driver", "wage", costs.driver
    yield "costs.energy", "price of electricity", costs.energy
    yield "costs.refill", "price of electricity", costs.refill
    yield "costs.demand", "demand charge", costs.demand / horizon
    yield "costs.outsource_distance", "carrier's rate", costs.outsource_distance
    yield "costs.station", "station's cost", costs.station / horizon
    yield "costs.pile", "pile's cost", costs.pile / horizon
    yield "charging.tariff", "price of electricity", _dearest(charging.tariff)
    yield "charging.plug_in", "time to plug in", charging.plug_in
    yield "charging.others_stay", "stay on a pile", charging.others_stay
    yield "charging.co2", "CO2 of electricity", charging.co2
    if len(charging.sites) > sum(site.rate is not None for site in charging.table):
        yield "charging.rate", "pile's power", charging.rate
    for site in charging.table:
        yield f"power of site {site.id}", "pile's power", site.rate
        yield f"grid_limit of site {site.id}", "grid limit", site.grid_limit
        yield f"max_stay of site {site.id}", "stay on a pile", site.max_stay
        yield f"energy_price of site {site.id}", "price of electricity", site.energy
        yield f"station_cost of site {site.id}", "station's cost", (site.station or 0) / horizon
        yield f"pile_cost of site {site.id}", "pile's cost", (site.pile or 0) / horizon
    if scenario.has_night_piles:
        yield from _of_nights(scenario, horizon)
    yield from (
        (f"weight of task {task.id}", "load's weight", task.weight) for task in scenario.tasks
    )


def _of_truck(kind: TruckType, horizon: float) -> Iterator[Figure]:
    def key(own: str, general: str = "") -> str:
        return f"fleet.types.{kind.name}.{own}" if kind.name else general or f"fleet.{own}"

    yield key("cost", "costs.truck"), "truck's cost", kind.cost / horizon
    yield key("distance", "costs.distance"), "price per distance", kind.distance
    yield key("payload"), "payload", kind.payload
    yield key("fuel"), "price of fuel", kind.fuel
    yield key("co2"), "CO2 of fuel", kind.co2
    if kind.is_electric:
        yield key("battery"), "battery", kind.battery
        yield key("consumption"), "consumption", kind.consumption
        yield key("consumption_loaded"), "consumption", kind.consumption_loaded
        yield (
            key("curve", "charging.curve"),
            "pile's power",
            max((p for _, p in kind.curve), default=0),
        )


def _of_nights(scenario: Scenario, horizon: float) -> Iterator[Figure]:
    night, table = scenario.charging.overnight, scenario.fleet.table
    if len(scenario.fleet.depots) > sum(depot.rate is not None for depot in table):
        yield "charging.overnight.rate", "pile's power", night.rate
    yield "charging.overnight.grid_limit", "grid limit", night.grid_limit
    yield "charging.overnight.connection", "grid limit", night.connection
    yield "charging.overnight.pile", "pile's cost", night.pile / horizon
    yield "charging.overnight.tariff", "price of electricity", _dearest(night.tariff)
    for depot in table:
        yield f"power of depot {depot.id}", "pile's power", depot.rate
        yield f"grid_limit of depot {depot.id}", "grid limit", depot.grid_limit
        yield f"pile_cost of depot {depot.id}", "pile's cost", (depot.pile or 0) / horizon
        yield f"tariff of depot {depot.id}", "price of electricity", _dearest(depot.tariff)


def _dearest(tariff: Tariff) -> float:
    """Return the dearest hour, which alone tells of a slip. The cheapest may be nearly free."""
    return max((abs(price) for _, price in tariff), default=0.0)


def _demand_without_period(scenario: Scenario, costs: Section) -> Iterator[str]:
    written = str(costs.values.get("demand"))
    if scenario.costs.demand and scenario.horizon and not names_a_period(written):
        yield (
            f'{costs.where("demand")}: "{written}" names no period, so it is paid once for this '
            f"plan, which is {_short(YEAR / scenario.horizon)} times a year. Add its period, as in "
            f'"{written}/month" or "{written}/year".'
        )
