"""What is valid, but hardly what was meant: keys without effect, and tasks that miss the shift."""

from collections.abc import Iterator
from datetime import timedelta

from haulwatt.scenarios.errors import counted, figure, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.readers.electricity_keys import OVERNIGHT_KEYS
from haulwatt.scenarios.readers.truck_keys import as_written, idle_general_keys
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.scenarios.tables.table_file import TABLE_KEYS
from haulwatt.scenarios.values.stamps import DAY

LONG_WAIT = 8 * 60  # from a task's start to the shift's
NEEDS_UNITS = 'needs a scenario with units, as in battery = "600 kWh".'
NO_SITES = "there are no charging sites"
IDLE_CLOCK_KEYS = {
    "zone": "no time has a date",
    "date_order": "no time has a date",
    "day_starts": "it moves only times of day that have no date",
    "horizon": "no truck, station or pile is priced by time or over a lifetime",
}


def refuse_moot_keys(document: Section, settings: Settings) -> None:
    """Refuse the keys that no table could give an effect."""
    attempt = settings.reading.attempt
    charging, clock, fleet, costs = (
        document.section(name, None) for name in ("charging", "clock", "fleet", "costs")
    )
    for key in TABLE_KEYS:
        if key in charging and "file" not in charging:
            attempt(charging.fail, key, "describes a site table, but charging.file names none.")
        if key in fleet and "file" not in fleet:
            attempt(fleet.fail, key, "describes a depot table, but fleet.file names none.")
    for key in ("zone", "date_order", "zero", "day_starts"):
        if key in clock and not settings.measure.has_units:
            attempt(clock.fail, key, NEEDS_UNITS)
    nights = attempt(fleet.flag, "home_every_night")
    if not settings.measure.has_units:
        for keys, key in (
            (charging, "tariff"),
            (costs, "demand"),
            (costs, "interest"),
            (costs, "demand_interval"),
            (costs, "demand_period"),
            (document.section("tasks", None), "as_driven"),
        ):
            if key in keys:
                attempt(keys.fail, key, NEEDS_UNITS)
        if nights:
            attempt(fleet.fail, "home_every_night", NEEDS_UNITS)
    if (
        charging.values.get("overnight")
        and "home_every_night" not in fleet
        and "as_driven" not in document.values["tasks"]
    ):
        attempt(charging.fail, "overnight", "needs fleet.home_every_night = true.")


def refuse_one_sided_consumption(scenario: Scenario, document: Section, settings: Settings) -> None:
    """Refuse a consumption of 0 on one side only, since distance is told from the energy used."""
    fleet, rules = document.section("fleet", None), scenario.rules
    needs_distance = {
        "fleet.types": bool(scenario.fleet.types),
        "costs.distance": scenario.costs.distance > 0,
        "rules.min_electric_share": rules.min_electric_share > 0,
        "rules.max_outlay": rules.max_outlay is not None,
    }
    other = next((key for key, given in needs_distance.items() if given), None)
    for kind in scenario.truck_types if other else ():
        empty, loaded = kind.consumption, kind.consumption_loaded
        if loaded is not None and bool(empty) != bool(loaded):
            zero = "consumption_loaded" if empty else "consumption"
            settings.reading.attempt(
                fleet.fail,
                f"types.{kind.name}.{zero}" if kind.name else zero,
                f"with {other}, a truck cannot use energy only when "
                f"{'empty' if empty else 'loaded'}. Make it above 0.",
            )


def doubts(scenario: Scenario, document: Section, settings: Settings) -> Iterator[str]:
    """Keys that have no effect on these tasks may have one on next week's, so they only warn."""
    clock, fleet = (document.section(name, None) for name in ("clock", "fleet"))
    for key, why in IDLE_CLOCK_KEYS.items():
        compared = key == "horizon" and scenario.fleet.types  # it scales a saving to a year
        if key in clock and key not in settings.clock.consulted and scenario.tasks and not compared:
            yield f"{clock.where(key)}: not used, as {why}."
    yield from _without_sites(scenario, document)
    yield from idle_general_keys(document)
    yield from _mixed_figures(scenario, document)
    if scenario.rules.max_charges_in_a_row and not scenario.charging.en_route:
        where = document.section("rules", None).where("max_charges_in_a_row")
        yield f"{where}: not used, as without charging.en_route each charge follows a drop-off."
    yield from _changes_of_the_clocks(scenario, clock, settings)
    yield from _idle_prices(scenario, document)
    yield from _stations_in_yards(scenario, document)
    outside = _between_shifts if scenario.fleet.home_every_night else _outside_the_shift
    yield from outside(scenario, fleet)
    if same := [task.id for task in scenario.tasks if _goes_nowhere(task, scenario)]:
        yield (
            f"{len(same):,} of {counted(len(scenario.tasks), 'task')} "
            f"{'has' if len(same) == 1 else 'have'} the same place as pickup and dropoff, so no "
            f"loaded trip: {some_of(same)}. Check those columns."
        )


def after_the_shift(scenario: Scenario) -> list[Task]:
    end = scenario.fleet.shift_end
    return [task for task in scenario.tasks if end is not None and task.start > end]


def _mixed_figures(scenario: Scenario, document: Section) -> Iterator[str]:
    fleet, charging = (document.section(name, None) for name in ("fleet", "charging"))
    if "co2" in charging and not any(kind.is_electric for kind in scenario.truck_types):
        yield f"{charging.where('co2')}: not used, as no type is electric."
    for kind, own in zip(scenario.fleet.types, as_written(fleet.values), strict=True):
        taken = None if "consumption_loaded" in own else kind.consumption_loaded
        if "consumption" in own and taken is not None and taken < kind.consumption:
            yield (
                f"{fleet.where(f'types.{kind.name}')}: it takes fleet.consumption_loaded, and so "
                "uses less loaded than empty. Give it its own consumption_loaded."
            )


def _outside_the_shift(scenario: Scenario, fleet: Section) -> Iterator[str]:
    units, total = scenario.units, counted(len(scenario.tasks), "task")
    begin, end = scenario.fleet.shift_start, scenario.fleet.shift_end
    if end is not None and (late := after_the_shift(scenario)):
        last, advice = max(task.start for task in late), "Make it later."
        if units.zero and last >= DAY:
            advice = (
                "There is one shift for the whole plan: give its end a date, remove it, or choose "
                "one day with tasks.from and tasks.until."
            )
        yield (
            f"{fleet.where('shift_end')}: the shift ends at {units.when(end)}, before "
            f"{len(late):,} of {total} start (the last at {units.when(last)}), so no truck can "
            f"serve them. {advice}"
        )
    if units.clock and (early := [t for t in scenario.tasks if t.start < begin - LONG_WAIT]):
        yield (
            f"{fleet.where('shift_start')}: {len(early):,} of {total} start over "
            f"{LONG_WAIT // 60} hours before the shift does, at {units.when(begin)}. If they are "
            "on the morning after, give them that date or set clock.day_starts."
        )


def _changes_of_the_clocks(scenario: Scenario, clock: Section, settings: Settings) -> Iterator[str]:
    if guessed := sorted(settings.clock.guessed):
        yield (
            f"{clock.source}: the clocks skip or repeat {some_of(guessed, 3)}. Such a time is "
            "read by the clocks as they stood before the change."
        )
    if (scenario.shifts or scenario.charging.tariff) and settings.clock.offsets_differ:
        yield (
            f"{clock.where('zone')}: not set, and the times have different offsets from UTC, so "
            f"shifts and tariffs keep to {scenario.units.zero:%Z}. Name the zone, such as "
            '"Europe/Berlin".'
        )
    elif "zone" not in clock and (daily := _by_time_of_day(scenario, settings)):
        zero = scenario.units.zero
        if zero and zero.utcoffset() == timedelta(0):
            yield (
                f"{clock.where('zone')}: not set, and the times are in UTC, so {daily} are read in "
                'UTC too. Name the local zone, such as "Europe/Berlin", or write "UTC".'
            )


def _by_time_of_day(scenario: Scenario, settings: Settings) -> str:
    """Name what the scenario gives by the local time of day, if anything."""
    shifts = bool(scenario.shifts) or "day_starts" in settings.clock.consulted
    things = {"shifts": shifts, "tariffs": len(scenario.charging.tariff) > 1}
    return " and ".join(name for name, given in things.items() if given)


def _stations_in_yards(scenario: Scenario, document: Section) -> Iterator[str]:
    """Warn of a station in a depot's yard, since the grid limit holds for night piles alone."""
    scale, unit = scenario.units.power
    for place in scenario.fleet.depots if scenario.fleet.home_every_night else ():
        limit = scenario.depot(place).grid_limit
        if (
            limit is None
            or scenario.depot(place).has_one_meter
            or place not in scenario.charging.sites
        ):
            continue
        site = scenario.site(place)
        if site.max_piles is None or site.max_piles * site.rate > limit:
            yield (
                f"{document.source}: the grid_limit of depot {place}, {figure(limit * scale)} "
                f"{unit}, holds only for its night piles. The station there may draw "
                f"{figure(site.rate * scale)} {unit} a pile on top of it. If both share one "
                "connection, set charging.overnight.connection, or give the site a grid_limit."
            )


def _between_shifts(scenario: Scenario, fleet: Section) -> Iterator[str]:
    waiting = [
        (scenario.tasks[number], shift)
        for shift in scenario.shifts
        for number in shift.tasks
        if scenario.tasks[number].start < shift.start - LONG_WAIT
    ]
    if waiting:
        (task, shift), when = waiting[0], scenario.units.when
        yield (
            f"{fleet.where('shift_end')}: {len(waiting):,} of "
            f"{counted(len(scenario.tasks), 'task')} start between shifts, and wait over "
            f"{LONG_WAIT // 60} hours for the next: {some_of([t.id for t, _ in waiting], 5)}. Task "
            f"{task.id} starts at {when(task.start)}, and its shift at {when(shift.start)}. "
            "If that is not meant, lengthen the shift."
        )


def _idle_prices(scenario: Scenario, document: Section) -> Iterator[str]:
    """Warn of flat prices that a tariff replaces, and of general ones that every place
    overrides."""
    charging, costs = (document.section(name, None) for name in ("charging", "costs"))
    sites, fleet = scenario.charging.sites, scenario.fleet
    if scenario.charging.tariff and sites:
        if "energy" in costs:
            yield f"{costs.where('energy')}: not used, as charging.tariff takes its place."
        if not any(scenario.site(place).tariff for place in sites):
            yield f"{charging.where('tariff')}: not used, as every site has its own energy_price."
    if not scenario.has_night_piles:
        if charging.values.get("overnight"):
            yield f"{charging.where('overnight')}: not used, as fleet.home_every_night is false."
        return
    overnight = charging.section("overnight", OVERNIGHT_KEYS)
    for key in filter(overnight.__contains__, OVERNIGHT_KEYS):
        if sum(getattr(depot, key) not in (None, ()) for depot in fleet.table) == len(fleet.depots):
            yield f"{overnight.where(key)}: not used, as every depot has its own."
    own = sum(bool(depot.tariff) for depot in fleet.table)
    if "refill" in costs and (scenario.charging.overnight.tariff or own == len(fleet.depots)):
        yield f"{costs.where('refill')}: not used, as every depot has a tariff for the night."


def _without_sites(scenario: Scenario, document: Section) -> Iterator[str]:
    charging, costs = (document.section(name, None) for name in ("charging", "costs"))
    if scenario.charging.sites or "sites" in charging:  # an empty list is meant
        return
    used = {"file", "overnight", "co2", "efficiency"}
    if scenario.has_night_piles:
        used |= {"curve", "demand"}
        if "rate" not in charging.section("overnight", OVERNIGHT_KEYS):
            used.add("rate")
    prices = ("station", "pile", "queueing", "energy", "demand")
    idle = [f"charging.{key}" for key in charging.values if key in charging and key not in used]
    idle += [f"costs.{key}" for key in prices if key in costs and key not in used]
    if idle:
        yield (
            f"{document.source}: {', '.join(idle)} will not be used, as {NO_SITES}. Add "
            "charging.sites or charging.file; `haulwatt sites` proposes some."
        )


def _goes_nowhere(task: Task, scenario: Scenario) -> bool:
    if task.is_round:
        return False
    network = scenario.network
    here, there = (network.graph.nodes[place] for place in (task.pickup, task.dropoff))
    return task.pickup == task.dropoff or (network.geographic and "x" in here and here == there)
