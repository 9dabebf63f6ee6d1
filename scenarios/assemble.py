"""From tables and settings to a checked Scenario, for files and for Python objects alike."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise

from haulwatt.scenarios.clock import DAY, ORDERS, Clock, find_zone, parse_stamp
from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.limits import MAX_DEPOTS, MAX_SITES, check_count
from haulwatt.scenarios.places import Places
from haulwatt.scenarios.quantities import Measure
from haulwatt.scenarios.reading import Reading
from haulwatt.scenarios.roads.section import NETWORK_KEYS
from haulwatt.scenarios.scenario import Charging, Costs, Fleet, Rules, Scenario
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.settings import Settings
from haulwatt.scenarios.site_table import read_sites
from haulwatt.scenarios.table_file import TABLE_KEYS
from haulwatt.scenarios.tables import Table
from haulwatt.scenarios.task_table import read_starts, read_tasks, select_tasks
from haulwatt.scenarios.units import Units

PRICES = {
    "travel": "price of time",
    "lateness": "price of time",
    "energy": "price of energy",
    "queueing": "price of time",
    "truck": "capital",
    "station": "capital",
    "pile": "capital",
    "refill": "price of energy",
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
    "clock": ("zone", "date_order", "zero", "day_starts", "horizon"),
    "fleet": tuple(field.name for field in fields(Fleet)),
    "charging": (*(f.name for f in fields(Charging) if f.name != "table"), "file", *TABLE_KEYS),
    "costs": (*PRICES, "outsource"),
    "rules": tuple(field.name for field in fields(Rules)),
}


def open_document(label: str, data: object, reading: Reading) -> tuple[Section, Settings]:
    """Every unknown key is noted, and the rest is kept under plain names."""
    top = Section(label, "", data, ("format", "name", *SECTIONS), reading)
    for name, keys in SECTIONS.items():
        section = reading.attempt(top.section, name, keys)
        top.values[name] = section.values if section else {}
    fleet = top.values["fleet"]
    settings = Settings(
        Measure.like(fleet.get("battery"), fleet.get("consumption")), reading, Clock()
    )
    _set_clock(top, settings)
    return top, settings


def assemble_scenario(
    name: str,
    document: Section,
    settings: Settings,
    places: Places | None,
    task_table: Table | None,
    site_table: Table | None,
) -> Scenario:
    """A table or the roads may be None after a problem; the rest is checked all the same."""
    attempt, measure, clock = settings.reading.attempt, settings.measure, settings.clock
    task_keys, clock_keys, costs, rules = (
        document.section(k, None) for k in ("tasks", "clock", "costs", "rules")
    )
    if task_table is not None:
        task_table = attempt(select_tasks, task_table, task_keys, settings)
    known = "day_starts" in clock_keys or clock.day_starts > 0
    starts = [] if task_table is None else attempt(read_starts, task_table, settings, known) or []
    _set_horizon(clock_keys, starts, settings)
    tasks = () if task_table is None else read_tasks(task_table, starts, places, document, settings)
    sites = () if site_table is None else attempt(read_sites, site_table, places, settings) or ()
    fleet = _fleet(document.section("fleet", None), places, settings)
    charging = Charging(sites=tuple(site.id for site in sites), table=sites)
    charging = _charging(document.section("charging", None), charging, fleet, places, settings)
    prices = Costs(**{key: settings.get(costs, key, kind) or 0.0 for key, kind in PRICES.items()})
    most, rule = (
        attempt(rules.limit, "max_tasks_per_truck"),
        attempt(rules.flag, "charge_before_return"),
    )
    settings.reading.finish()
    assert places is not None
    units = Units("min", measure.distance, measure.energy, measure.money, clock.zero, clock.used)
    return Scenario(
        name=name,
        network=places.network(),
        tasks=tasks,
        fleet=fleet,
        charging=charging,
        costs=prices,
        rules=Rules(max_tasks_per_truck=most, charge_before_return=bool(rule)),
        units=units if measure.has_units else Units(),
    )


def _set_clock(document: Section, settings: Settings) -> None:
    keys, clock = document.section("clock", None), settings.clock
    if "zone" in keys:
        clock.zone = settings.worded(keys, "zone", lambda: find_zone(str(keys.values["zone"])))
    if "date_order" in keys:
        clock.order = str(keys.values["date_order"]).casefold().replace(" ", "-").replace("_", "-")
        if clock.order not in ORDERS:
            settings.reading.attempt(
                keys.fail, "date_order", f"expected one of {', '.join(ORDERS)}."
            )

    def midnight() -> None:
        stamp = parse_stamp(str(keys.values["zero"]))
        if not (stamp and stamp.day):
            raise ValueError("is not a date. Write it like 2025-03-01 or 2025-03-01 06:00.")
        clock.zero = clock.moment(stamp)

    if "zero" in keys:
        settings.worded(keys, "zero", midnight)
    of_day = Settings(settings.measure, settings.reading, Clock())
    if "day_starts" in keys:
        clock.day_starts = of_day.time(keys, "day_starts") or 0.0
        return
    # A shift over midnight says where the day breaks.
    fleet = document.section("fleet", None)
    of_day.reading = Reading()
    start, end = (of_day.time(fleet, key) for key in ("shift_start", "shift_end"))
    if start is not None and end is not None and end < start and of_day.clock.used:
        clock.day_starts = (start + end) / 2


def _set_horizon(keys: Section, starts: Sequence[float], settings: Settings) -> None:
    stated = settings.get(keys, "horizon", "time", positive=True)
    days = max(1, math.ceil((max(starts, default=0) - min(starts, default=0) + 1e-6) / DAY))
    note = f"Purchases are charged for {counted(days, 'day')}, the span of the tasks' starts."

    def horizon() -> float:
        if stated is None and note not in settings.reading.notes:
            settings.reading.notes.append(note)
        return stated or days * DAY

    if stated or settings.measure.has_units:
        settings.measure.horizon = horizon


def _fleet(keys: Section, places: Places | None, settings: Settings) -> Fleet:
    attempt = settings.reading.attempt
    depots = attempt(_places, keys, "depots", places, MAX_DEPOTS)
    if depots == ():
        attempt(keys.fail, "depots", "empty. List at least one node that trucks may start from.")
    battery = settings.need(keys, "battery", "energy", positive=True) or 1e12
    fleet = Fleet(
        depots=depots or (),
        battery=battery,
        consumption=settings.need(keys, "consumption", "consumption") or 0.0,
        max_trucks=attempt(keys.limit, "max_trucks"),
        consumption_loaded=settings.get(keys, "consumption_loaded", "consumption"),
        reserve=settings.level(keys, "reserve", battery) or 0.0,
        shift_start=settings.time(keys, "shift_start") or 0.0,
        shift_end=settings.time(keys, "shift_end"),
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
        max_charge=settings.level(keys, "max_charge", fleet.battery),
        table=table,
    )
    if charging.max_charge is not None and charging.max_charge <= fleet.reserve:
        attempt(keys.fail, "max_charge", "must be above fleet.reserve.")
    curve = attempt(_curve, keys, fleet.battery, settings) if "curve" in keys else ()
    return replace(charging, curve=curve or ())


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
