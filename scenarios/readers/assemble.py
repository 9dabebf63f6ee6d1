"""From tables and settings to a checked Scenario, for files and for Python objects alike."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DEPOTS, MAX_SITES, check_count
from haulwatt.scenarios.readers.as_driven import period_of, refuse_other_modes
from haulwatt.scenarios.readers.clock_keys import CLOCK_KEYS, set_clock, set_horizon, set_period
from haulwatt.scenarios.readers.cost_keys import (
    COST_KEYS,
    check_purchases,
    priced_by_distance,
    read_costs,
    set_interest,
    with_demand_terms,
)
from haulwatt.scenarios.readers.depot_table import read_depots
from haulwatt.scenarios.readers.doubts import doubts, refuse_moot_keys, refuse_one_sided_consumption
from haulwatt.scenarios.readers.driver_keys import DRIVER_KEYS, read_drivers
from haulwatt.scenarios.readers.electricity_keys import read_efficiency, read_overnight, read_tariff
from haulwatt.scenarios.readers.missing_prices import missing_prices
from haulwatt.scenarios.readers.plausible import odd_figures
from haulwatt.scenarios.readers.rounds import Log, read_rounds
from haulwatt.scenarios.readers.selection import select_tasks
from haulwatt.scenarios.readers.shifts import daily_shifts, read_hours, with_weekends
from haulwatt.scenarios.readers.site_table import picked_rows, read_sites
from haulwatt.scenarios.readers.task_table import orders_of, read_tasks
from haulwatt.scenarios.readers.truck_keys import as_written, measure_of, read_trucks
from haulwatt.scenarios.roads.base import Context, Roads
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.roads.section import NETWORK_KEYS
from haulwatt.scenarios.scenario import (
    OTHERS_STAY,
    Charging,
    Depot,
    Fleet,
    Rules,
    Scenario,
    Shift,
    Site,
    TruckType,
)
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.table_file import TABLE_KEYS, Style
from haulwatt.scenarios.units import DAY, Units
from haulwatt.scenarios.values.clock import Clock

SECTIONS = {
    "network": NETWORK_KEYS,
    "tasks": (
        "file",
        "where",
        "from",
        "until",
        "holidays",
        "loading",
        "unloading",
        "max_lateness",
        "as_driven",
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
    "costs": COST_KEYS,
    "rules": tuple(field.name for field in fields(Rules)),
}


def open_document(label: str, data: object, reading: Reading) -> tuple[Section, Settings]:
    """Note every unknown key, and keep the rest under plain names."""
    top = Section(label, "", data, ("format", "name", *SECTIONS), reading)
    for name, keys in SECTIONS.items():
        section = reading.attempt(top.section, name, keys)
        top.values[name] = section.values if section else {}
        reading.given |= {f"{name}.{k}" for k, v in top.values[name].items() if v is not None}
    fleet = top.values["fleet"]
    settings = Settings(measure_of(fleet), reading, Clock())
    settings.measure.expect_prices([top.values["costs"], fleet.get("types")])
    settings.has_payloads = any("payload" in kind for kind in as_written(fleet))
    set_interest(top.section("costs", None), settings)
    nights = reading.attempt(top.section("fleet", None).flag, "home_every_night")
    settings.home_every_night = bool(nights) and settings.measure.has_units
    driven = reading.attempt(top.section("tasks", None).flag, "as_driven")
    settings.as_driven = bool(driven) and settings.measure.has_units
    if settings.as_driven:
        settings.home_every_night = False
        refuse_other_modes(top, settings)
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
    """Build the scenario. A table may be None after a problem, and the rest is still checked."""
    attempt, measure, clock = settings.reading.attempt, settings.measure, settings.clock
    costs = document.section("costs", None)
    refuse_moot_keys(document, settings)
    yards = _depot_names(document.section("fleet", None), depot_table, task_table, settings)
    if not settings.has_roads:
        places = _without_roads(yards, document, settings)
    log, shifts, horizon = _calendar(task_table, yards, document, settings)
    # Before the tasks, which may name a place that only one of these tables has.
    depot_table = _picked(
        depot_table, document.section("fleet", None), MAX_DEPOTS, places, settings
    )
    site_table = _picked(
        site_table, document.section("charging", None), MAX_SITES, places, settings
    )
    depots = None if depot_table is None else _depots(depot_table, places, document, settings)
    tasks = read_tasks(log.times, log.starts, places, document, settings) if log else ()
    if log and log.rounds:
        tasks = tuple(
            replace(t, **own._asdict()) for t, own in zip(tasks, log.rounds, strict=False)
        )
    sites = () if site_table is None else attempt(read_sites, site_table, places, settings) or ()
    prices = with_demand_terms(read_costs(costs, settings), costs, settings)
    truck, types = read_trucks(document, prices, settings)
    fleet = _fleet(document.section("fleet", None), truck, depots, shifts, places, settings)
    fleet = replace(fleet, types=types)
    charging = _charging(document.section("charging", None), truck, sites, fleet, places, settings)
    rules = _rules(document.section("rules", None), settings)
    drivers = read_drivers(document.section("drivers", None), settings, paid=prices.driver > 0)
    settings.reading.finish()
    assert places is not None
    network = places.network()
    if "outsource_distance" in costs:
        tasks = priced_by_distance(tasks, network, prices.outsource_distance)
    units = Units("min", measure.distance, measure.energy, measure.money, clock.zero, clock.used)
    scenario = Scenario(
        name=name,
        network=network,
        tasks=tasks,
        fleet=fleet,
        charging=charging,
        costs=prices,
        rules=rules,
        drivers=drivers,
        shifts=shifts,
        units=units if measure.has_units else Units(),
        horizon=horizon,
        orders=orders_of(log.times.table, tasks) if log else None,
        as_driven=settings.as_driven,
    )
    check_purchases(scenario, document, settings)
    refuse_one_sided_consumption(scenario, document, settings)
    settings.reading.finish()
    for doubt in (
        *doubts(scenario, document, settings),
        *odd_figures(scenario, document, settings),
        *missing_prices(scenario, document),
    ):
        settings.reading.warn(doubt)
    return scenario


def _picked(
    table: Table | None, keys: Section, most: int, places: Places | None, settings: Settings
) -> Table | None:
    """Return the rows of a site or depot table that a list of the same name picks."""
    if table is None:
        return None
    attempt, key = settings.reading.attempt, table.columns.things
    names = attempt(keys.ids, key) if key in keys else None
    rows = attempt(picked_rows, table, names, most, places)
    if rows is not None and len(table) and not len(rows):
        settings.reading.warn(
            f"{keys.where('file')}: its figures are not used, as {keys.path}.{key} picks no row."
        )
    return rows


def _depots(
    table: Table, places: Places | None, document: Section, settings: Settings
) -> tuple[Depot, ...] | None:
    connection = None
    with suppress(InputError):  # what is wrong with the key is said when it is read
        overnight = document.section("charging", None).section("overnight", None)
        connection = settings.quantity(overnight, "connection", "power")
    return settings.reading.attempt(read_depots, table, places, connection, settings)


def _depot_names(
    fleet: Section, table: Table | None, tasks: Table | None, settings: Settings
) -> tuple[str, ...]:
    """Return the depots as they are written. Without roads, a log may name them, or have one."""
    if "depots" in fleet:
        return settings.reading.attempt(fleet.ids, "depots") or ()
    if table is not None or settings.has_roads:
        return tuple(table.cells["id"]) if table is not None else ()
    named = tasks.cells.get("depot", ()) if tasks is not None else ()
    names = tuple(dict.fromkeys(map(str, filter(None, named)))) or ("depot",)
    return names


def _without_roads(depots: Sequence[str], document: Section, settings: Settings) -> Places:
    """Return the depots as the only places, with no road between them."""
    context = Context(settings.measure, settings.reading, Style(), None)
    fleet = document.section("fleet", None)
    if "depots" not in fleet and "file" not in fleet:
        document.values["fleet"]["depots"] = depots
    return Places(Roads(nodes=list(dict.fromkeys(depots)), links=[]), context)


def _calendar(
    table: Table | None, depots: Sequence[str], document: Section, settings: Settings
) -> tuple[Log | None, tuple[Shift, ...], float | None]:
    """Settle time 0, the horizon and the period, which the other keys need."""
    attempt = settings.reading.attempt
    task_keys, clock_keys, fleet = (document.section(k, None) for k in ("tasks", "clock", "fleet"))
    hours = attempt(read_hours, fleet, settings) if settings.home_every_night else None
    times = None if table is None else attempt(select_tasks, table, task_keys, settings)
    log = Log(times, attempt(times.starts) or [], []) if times else None
    if log and "round" in log.times.table.columns.optional:
        readable = len(log.starts) == len(log.times.table)
        log = attempt(read_rounds, log.times, log.starts, depots, settings) if readable else None
    starts = log.starts if log else []
    if settings.as_driven:
        stated = settings.get(clock_keys, "horizon", "time", positive=True)
        length = (attempt(period_of, log, stated, settings) if log else None) or stated or DAY
        settings.measure.horizon, settings.period = lambda: length, (0.0, length)
        return log, (), length
    days: dict[int, Shift] = {}
    if hours and table:
        days = attempt(daily_shifts, hours, starts, fleet, table.source, settings.clock) or {}
    horizon = set_horizon(clock_keys, starts, days, settings)
    shifts = with_weekends(days, hours, horizon or DAY, settings.clock) if hours else ()
    set_period(starts, shifts, horizon, settings)
    return log, shifts, horizon


def _fleet(
    keys: Section,
    truck: TruckType,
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
    if settings.home_every_night:
        start, end = (shifts[0].start, shifts[-1].end) if shifts else (None, None)
    else:
        start, end = (settings.time(keys, key) for key in ("shift_start", "shift_end"))
    fleet = Fleet(
        depots=depots or (),
        battery=truck.battery,
        consumption=truck.consumption,
        max_trucks=attempt(keys.limit, "max_trucks"),
        consumption_loaded=truck.consumption_loaded,
        reserve=truck.reserve,
        reserve_share=truck.reserve_share,
        shift_start=start or 0.0,
        shift_end=end,
        home_every_night=settings.home_every_night,
        table=tuple(depot for depot in listed or () if depot.id in (depots or ())),
    )
    if fleet.shift_start < 0:
        attempt(keys.fail, "shift_start", "is before time 0. Set clock.zero earlier.")
    if fleet.shift_end is not None and fleet.shift_end <= fleet.shift_start:
        attempt(keys.fail, "shift_end", "must be after fleet.shift_start.")
    return fleet


def _charging(
    keys: Section,
    truck: TruckType,
    listed: tuple[Site, ...],
    fleet: Fleet,
    places: Places | None,
    settings: Settings,
) -> Charging:
    attempt = settings.reading.attempt
    sites = tuple(site.id for site in listed)
    if "sites" in keys:  # beside a table, the list chooses among its rows and may add others
        sites = attempt(_places, keys, "sites", places, MAX_SITES) or ()
    table = tuple(site for site in listed if site.id in sites)
    if "others_stay" in keys and not any(site.busy for site in table):
        settings.reading.warn(f"{keys.where('others_stay')}: not used, as no site is busy.")
    powered = sum(site.rate is not None for site in table) == len(sites)
    return Charging(
        sites=sites,
        rate=(settings.get if powered else settings.need)(keys, "rate", "power", positive=True)
        or 1.0,
        max_stations=attempt(keys.limit, "max_stations"),
        max_piles_per_station=attempt(keys.limit, "max_piles_per_station"),
        max_piles=attempt(keys.limit, "max_piles"),
        plug_in=settings.get(keys, "plug_in", "time") or 0.0,
        partial=bool(attempt(keys.flag, "partial")),
        en_route=bool(attempt(keys.flag, "en_route")),
        max_charge=truck.max_charge,
        max_charge_share=truck.max_charge_share,
        curve=truck.curve,
        co2=settings.get(keys, "co2", "CO2 of energy"),
        table=table,
        tariff=attempt(read_tariff, keys, settings) or (),
        overnight=read_overnight(keys, fleet, settings),
        efficiency=attempt(read_efficiency, keys, settings) or 1.0,
        others_stay=settings.get(keys, "others_stay", "time", positive=True) or OTHERS_STAY,
    )


def _rules(keys: Section, settings: Settings) -> Rules:
    attempt = settings.reading.attempt
    share = attempt(settings.fraction, keys, "min_electric_share")
    rules = Rules(
        max_tasks_per_truck=attempt(keys.limit, "max_tasks_per_truck"),
        charge_before_return=bool(attempt(keys.flag, "charge_before_return")),
        max_charges_in_a_row=attempt(keys.limit, "max_charges_in_a_row"),
        min_electric_share=share or 0.0,
        max_outlay=settings.get(keys, "max_outlay", "money"),
    )
    if rules.max_charges_in_a_row == 0:
        attempt(keys.fail, "max_charges_in_a_row", "must be 1 or more. For no limit, remove it.")
    return rules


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
