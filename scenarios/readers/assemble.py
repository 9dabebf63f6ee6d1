"""From tables and settings to a checked Scenario, for files and for Python objects alike."""

from dataclasses import fields, replace
from itertools import pairwise

from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DEPOTS, MAX_SITES, check_count
from haulwatt.scenarios.readers.clock_keys import CLOCK_KEYS, set_clock, set_horizon
from haulwatt.scenarios.readers.depot_table import read_depots
from haulwatt.scenarios.readers.doubts import doubts, refuse_moot_keys
from haulwatt.scenarios.readers.driver_keys import DRIVER_KEYS, read_drivers
from haulwatt.scenarios.readers.electricity_keys import read_overnight, read_tariff
from haulwatt.scenarios.readers.selection import select_tasks
from haulwatt.scenarios.readers.shifts import daily_shifts, read_hours
from haulwatt.scenarios.readers.site_table import read_sites
from haulwatt.scenarios.readers.task_table import read_tasks
from haulwatt.scenarios.readers.task_times import TaskTimes
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.roads.section import NETWORK_KEYS
from haulwatt.scenarios.scenario import Charging, Costs, Depot, Fleet, Rules, Scenario, Shift
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.table_file import TABLE_KEYS
from haulwatt.scenarios.units import Units
from haulwatt.scenarios.values.clock import Clock
from haulwatt.scenarios.values.quantities import Measure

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
}
SECTIONS = {
    "network": NETWORK_KEYS,
    "tasks": (
        "file",
        "where",
        "from",
        "until",
        "loading",
        "unloading",
        "max_lateness",
        *TABLE_KEYS,
    ),
    "clock": CLOCK_KEYS,
    "fleet": (
        *(f.name for f in fields(Fleet) if f.compare and f.name != "table"),
        "file",
        *TABLE_KEYS,
    ),
    "charging": (
        *(f.name for f in fields(Charging) if f.compare and f.name != "table"),
        "file",
        *TABLE_KEYS,
    ),
    "drivers": DRIVER_KEYS,
    "costs": (*PRICES, "outsource"),
    "rules": tuple(field.name for field in fields(Rules)),
}


def open_document(label: str, data: object, reading: Reading) -> tuple[Section, Settings]:
    """Every unknown key is noted, and the rest is kept under plain names."""
    top = Section(label, "", data, ("format", "name", *SECTIONS), reading)
    for name, keys in SECTIONS.items():
        section = reading.attempt(top.section, name, keys)
        top.values[name] = section.values if section else {}
        reading.given |= {f"{name}.{k}" for k, v in top.values[name].items() if v is not None}
    fleet = top.values["fleet"]
    settings = Settings(
        Measure.like(fleet.get("battery"), fleet.get("consumption")), reading, Clock()
    )
    settings.measure.expect_prices(top.values["costs"])
    nights = reading.attempt(top.section("fleet", None).flag, "home_every_night")
    settings.home_every_night = bool(nights) and settings.measure.has_units
    set_clock(top, settings)
    return top, settings


def assemble_scenario(
    name: str,
    document: Section,
    settings: Settings,
    places: Places | None,
    task_table: Table | None,
    site_table: Table | None,
    depot_table: Table | None,
) -> Scenario:
    """A table or the roads may be None after a problem; the rest is checked all the same."""
    attempt, measure, clock = settings.reading.attempt, settings.measure, settings.clock
    costs = document.section("costs", None)
    refuse_moot_keys(document, settings)
    times, starts, shifts = _calendar(task_table, document, settings)
    # Before the tasks, which may name a place that only this table has.
    depots = None if depot_table is None else attempt(read_depots, depot_table, places, settings)
    tasks = read_tasks(times, starts, places, document, settings) if times else ()
    sites = () if site_table is None else attempt(read_sites, site_table, places, settings) or ()
    fleet = _fleet(document.section("fleet", None), depots, shifts, places, settings)
    charging = Charging(sites=tuple(site.id for site in sites), table=sites)
    charging = _charging(document.section("charging", None), charging, fleet, places, settings)
    prices = Costs(**{key: settings.get(costs, key, kind) or 0.0 for key, kind in PRICES.items()})
    rules = _rules(document.section("rules", None), settings)
    drivers = read_drivers(document.section("drivers", None), settings, paid=prices.driver > 0)
    settings.reading.finish()
    assert places is not None
    units = Units("min", measure.distance, measure.energy, measure.money, clock.zero, clock.used)
    scenario = Scenario(
        name=name,
        network=places.network(),
        tasks=tasks,
        fleet=fleet,
        charging=charging,
        costs=prices,
        rules=rules,
        drivers=drivers,
        shifts=shifts,
        units=units if measure.has_units else Units(),
    )
    for doubt in doubts(scenario, document, settings):
        settings.reading.warn(doubt)
    return scenario


def _calendar(
    table: Table | None, document: Section, settings: Settings
) -> tuple[TaskTimes | None, list[float], tuple[Shift, ...]]:
    """Settles time 0 and the horizon, which the other keys need."""
    attempt = settings.reading.attempt
    task_keys, clock_keys, fleet = (document.section(k, None) for k in ("tasks", "clock", "fleet"))
    hours = attempt(read_hours, fleet, settings) if settings.home_every_night else None
    times = None if table is None else attempt(select_tasks, table, task_keys, settings)
    starts = (attempt(times.starts) if times else None) or []
    shifts: dict[int, Shift] = {}
    if hours and table:
        shifts = attempt(daily_shifts, hours, starts, fleet, table.source, settings.clock) or {}
    set_horizon(clock_keys, starts, shifts, settings)
    return times, starts, tuple(shifts.values())


def _fleet(
    keys: Section,
    listed: tuple[Depot, ...] | None,
    shifts: tuple[Shift, ...],
    places: Places | None,
    settings: Settings,
) -> Fleet:
    attempt = settings.reading.attempt
    depots = None if listed is None else tuple(depot.id for depot in listed)
    if "depots" in keys or (listed is None and "file" not in keys):  # it chooses among the rows
        depots = attempt(_places, keys, "depots", places, MAX_DEPOTS)
    if depots == ():
        key = "depots" if "depots" in keys else "file"
        attempt(keys.fail, key, "empty. List at least one node that trucks may start from.")
    battery = settings.need(keys, "battery", "energy", positive=True) or 1e12
    if settings.home_every_night:
        start, end = (shifts[0].start, shifts[-1].end) if shifts else (None, None)
    else:
        start, end = (settings.time(keys, key) for key in ("shift_start", "shift_end"))
    fleet = Fleet(
        depots=depots or (),
        battery=battery,
        consumption=settings.need(keys, "consumption", "consumption") or 0.0,
        max_trucks=attempt(keys.limit, "max_trucks"),
        consumption_loaded=settings.get(keys, "consumption_loaded", "consumption"),
        reserve=settings.level(keys, "reserve", battery) or 0.0,
        reserve_share=settings.share(keys, "reserve"),
        shift_start=start or 0.0,
        shift_end=end,
        home_every_night=settings.home_every_night,
        table=tuple(depot for depot in listed or () if depot.id in (depots or ())),
    )
    if fleet.reserve >= battery:
        attempt(keys.fail, "reserve", "leaves nothing to drive on. Make it less than the battery.")
    if fleet.shift_start < 0:
        attempt(keys.fail, "shift_start", "is before time 0. Set clock.zero earlier.")
    if fleet.shift_end is not None and fleet.shift_end <= fleet.shift_start:
        attempt(keys.fail, "shift_end", "must be after fleet.shift_start.")
    return fleet


def _charging(
    keys: Section, listed: Charging, fleet: Fleet, places: Places | None, settings: Settings
) -> Charging:
    attempt = settings.reading.attempt
    sites = listed.sites
    if "sites" in keys:  # beside a table, the list chooses among its rows and may add others
        sites = attempt(_places, keys, "sites", places, MAX_SITES) or ()
    table = tuple(site for site in listed.table if site.id in sites)
    powered = sum(site.rate is not None for site in table) == len(sites)
    charging = Charging(
        sites=sites,
        rate=(settings.get if powered else settings.need)(keys, "rate", "power", positive=True)
        or 1.0,
        max_stations=attempt(keys.limit, "max_stations"),
        max_piles_per_station=attempt(keys.limit, "max_piles_per_station"),
        max_piles=attempt(keys.limit, "max_piles"),
        plug_in=settings.get(keys, "plug_in", "time") or 0.0,
        partial=bool(attempt(keys.flag, "partial")),
        en_route=bool(attempt(keys.flag, "en_route")),
        max_charge=settings.level(keys, "max_charge", fleet.battery),
        max_charge_share=settings.share(keys, "max_charge"),
        table=table,
        tariff=attempt(read_tariff, keys, settings) or (),
        overnight=read_overnight(keys, fleet, settings),
    )
    if charging.max_charge is not None and charging.max_charge <= fleet.reserve:
        attempt(keys.fail, "max_charge", "must be above fleet.reserve.")
    curve = attempt(_curve, keys, fleet.battery, settings) if "curve" in keys else ()
    return replace(charging, curve=curve or ())


def _rules(keys: Section, settings: Settings) -> Rules:
    attempt = settings.reading.attempt
    rules = Rules(
        max_tasks_per_truck=attempt(keys.limit, "max_tasks_per_truck"),
        charge_before_return=bool(attempt(keys.flag, "charge_before_return")),
        max_charges_in_a_row=attempt(keys.limit, "max_charges_in_a_row"),
    )
    if rules.max_charges_in_a_row == 0:
        attempt(keys.fail, "max_charges_in_a_row", "must be 1 or more. For no limit, remove it.")
    return rules


def _curve(keys: Section, battery: float, settings: Settings) -> tuple[tuple[float, float], ...]:
    steps = keys.values["curve"]
    if not isinstance(steps, list | tuple) or not all(
        isinstance(s, list | tuple) and len(s) == 2 for s in steps
    ):
        keys.fail("curve", 'expected pairs of charge and power, such as [["80%", "150 kW"]].')
    curve = []
    for k, (level, power) in enumerate(steps):
        step = Section(
            keys.source, f"{keys.path}.curve[{k}]", {"from": level, "power": power}, None
        )
        curve.append(
            (
                settings.level(step, "from", battery) or 0.0,
                settings.quantity(step, "power", "power", True),
            )
        )
    if any(a[0] >= b[0] for a, b in pairwise(curve)):
        keys.fail("curve", "its charges must rise from one pair to the next.")
    return tuple(curve)


def _places(section: Section, key: str, places: Places | None, most: int) -> tuple[str, ...]:
    names = section.ids(key)
    check_count(section.where(key), len(names), most, key)
    found = []
    for name in names:
        try:
            found.append(places.find(name) if places else name)
        except ValueError as error:
            section.fail(key, f'"{name}" {error}')
    return tuple(dict.fromkeys(found))
