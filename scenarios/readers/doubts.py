"""What is valid, but hardly what was meant: keys without effect, and tasks that miss the shift."""

from collections.abc import Iterator

from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.scenarios.tables.table_file import TABLE_KEYS
from haulwatt.scenarios.values.stamps import DAY

LONG_WAIT = 8 * 60  # from a task's start to the shift's
NO_SITES = "there are no charging sites"
IDLE_CLOCK_KEYS = {
    "zone": "no time has a date",
    "date_order": "no time has a date",
    "day_starts": "it moves only times of day that have no date",
    "horizon": "no truck, station or pile is priced by time or over a lifetime",
}


def refuse_moot_keys(document: Section, settings: Settings) -> None:
    """Those that no table could give an effect."""
    attempt = settings.reading.attempt
    charging, clock = (document.section(name, None) for name in ("charging", "clock"))
    for key in TABLE_KEYS:
        if key in charging and "file" not in charging:
            attempt(charging.fail, key, "describes a site table, but charging.file names none.")
    for key in ("zone", "date_order", "zero", "day_starts"):
        if key in clock and not settings.measure.has_units:
            attempt(clock.fail, key, 'needs a scenario with units, as in battery = "600 kWh".')


def doubts(scenario: Scenario, document: Section, settings: Settings) -> Iterator[str]:
    """Keys that have no effect on these tasks may have one on next week's, so they only warn."""
    clock, fleet = (document.section(name, None) for name in ("clock", "fleet"))
    for key, why in IDLE_CLOCK_KEYS.items():
        if key in clock and key not in settings.clock.consulted and scenario.tasks:
            yield f"{clock.where(key)}: not used, as {why}."
    yield from _without_sites(scenario, document)
    if scenario.rules.max_charges_in_a_row and not scenario.charging.en_route:
        where = document.section("rules", None).where("max_charges_in_a_row")
        yield f"{where}: not used, as without charging.en_route each charge follows a drop-off."
    yield from _outside_the_shift(scenario, fleet)
    if same := [task.id for task in scenario.tasks if _goes_nowhere(task, scenario)]:
        yield (
            f"{len(same):,} of {counted(len(scenario.tasks), 'task')} "
            f"{'has' if len(same) == 1 else 'have'} the same place as pickup and dropoff, so no "
            f"loaded trip: {some_of(same)}. Check those columns."
        )


def after_the_shift(scenario: Scenario) -> list[Task]:
    end = scenario.fleet.shift_end
    return [task for task in scenario.tasks if end is not None and task.start > end]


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


def _without_sites(scenario: Scenario, document: Section) -> Iterator[str]:
    charging, costs = (document.section(name, None) for name in ("charging", "costs"))
    if scenario.charging.sites or "sites" in charging:  # an empty list is meant
        return
    idle = [f"charging.{key}" for key in charging.values if key in charging and key != "file"]
    idle += [f"costs.{key}" for key in ("station", "pile", "queueing", "energy") if key in costs]
    if idle:
        yield (
            f"{document.source}: {', '.join(idle)} will not be used, as {NO_SITES}. Add "
            "charging.sites or charging.file; `haulwatt sites` proposes some."
        )


def _goes_nowhere(task: Task, scenario: Scenario) -> bool:
    network = scenario.network
    here, there = (network.graph.nodes[place] for place in (task.pickup, task.dropoff))
    return task.pickup == task.dropoff or (network.geographic and "x" in here and here == there)
