"""What `tasks.as_driven` asks of a log and of the other keys, and the period that repeats."""

import math
from collections import defaultdict
from collections.abc import Sequence

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DAYS
from haulwatt.scenarios.readers.rounds import Log
from haulwatt.scenarios.units import Units

OWN_TIMES = "each vehicle keeps the times of its own rounds"
AT_THE_DEPOT = "trucks charge only at their depot, under [charging.overnight]"
EVERY_ROUND = "every vehicle drives all of its rounds"
NO_USE = {
    OWN_TIMES: (
        *("fleet.home_every_night", "fleet.shift_start", "fleet.shift_end", "costs.driver"),
        *("tasks.loading", "tasks.unloading", "tasks.max_lateness"),
    ),
    AT_THE_DEPOT: (
        *("charging.sites", "charging.file", "charging.en_route", "charging.tariff"),
        *("rules.charge_before_return", "rules.max_charges_in_a_row"),
    ),
    EVERY_ROUND: (
        *("costs.outsource", "costs.outsource_distance", "fleet.max_trucks"),
        "rules.max_tasks_per_truck",
    ),
}


def refuse_other_modes(document: Section, settings: Settings) -> None:
    hours = [f"drivers.{key}" for key in document.values["drivers"]]
    for why, names in NO_USE.items():
        for name in (*names, *(hours if why == OWN_TIMES else ())):
            section, key = name.split(".")
            keys = document.section(section, None)
            if keys.values.get(key) not in (None, False, []):
                problem = f"does not go with tasks.as_driven, where {why}. Remove one of the two."
                settings.reading.attempt(keys.fail, key, problem)


def period_of(log: Log, stated: float | None, settings: Settings) -> float:
    """Return the horizon: as stated, or else the fewest whole days in which the log can repeat."""
    table, units = log.times.table, Units("min", zero=settings.clock.zero, clock=True)
    settings.clock.consulted.add("horizon")
    spans = _spans(log)
    last = max(log.starts, default=0.0)
    if last >= MAX_DAYS * 1440:
        problem = (
            f"it starts over {MAX_DAYS:,} days after time 0, which is the limit. Check its year."
        )
        table.refuse({log.starts.index(last): problem})
    if stated is None:
        longest = max((back - first for first, back, _ in spans), default=0.0)
        days = max(units.day_of(last) + 1, math.ceil(longest / 1440 - 1e-9))
        settings.reading.notes.append(
            f"The period that repeats is {days:,} days from time 0. For another, such as a week "
            "with its weekend, set clock.horizon."
            if days > 1
            else "The period that repeats is one day. For another, set clock.horizon."
        )
        return max(units.time_of(days, 0), longest)
    if stated > MAX_DAYS * 1440:
        raise InputError(f"clock.horizon: as driven, the limit is {MAX_DAYS:,} days.")
    if stated % 1440 == 0:  # whole days, even if the clocks change in them
        stated = units.time_of(round(stated / 1440), 0)
    advice = "Lengthen clock.horizon, or choose the rounds with tasks.from and tasks.until."
    late = f"it starts after the period ends at {units.when(stated)}. {advice}"
    table.refuse({row: late for row, start in enumerate(log.starts) if start >= stated})
    again = f"it ends after its vehicle's first round starts again in the next period. {advice}"
    table.refuse({row: again for first, back, row in spans if back > first + stated + 1e-6})
    return stated


def _spans(log: Log) -> list[tuple[float, float, int]]:
    """Return each vehicle's first start, and its last return with its row."""
    table = log.times.table
    table.ids("vehicle")
    own = defaultdict(list)
    for row, (start, driven) in enumerate(zip(log.starts, log.rounds, strict=True)):
        own[driven.vehicle].append((start, start + (driven.duration or 0.0), row))
    for rounds in own.values():
        rounds.sort()
        _refuse_strays(log, rounds)
    return [(rounds[0][0], *rounds[-1][1:]) for rounds in own.values()]


def _refuse_strays(log: Log, rounds: Sequence[tuple[float, float, int]]) -> None:
    """Refuse a vehicle's rounds that begin or end elsewhere than its first, or within another."""
    table, problems = log.times.table, {}
    home, back = table.cells["dropoff"][rounds[0][2]], -math.inf
    for start, end, row in rounds:
        if {table.cells[n][row].casefold() for n in ("pickup", "dropoff")} != {home.casefold()}:
            problems[row] = (
                f"as driven, each round of {log.rounds[row].vehicle} starts and ends at one depot, "
                f"but this one is not from {home} to {home}."
            )
        if start < back - 1e-6:
            problems[row] = "it starts within another round of its vehicle. Correct one."
        back = end
    table.refuse(problems)
