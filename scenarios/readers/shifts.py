"""The shift that repeats each day, and which tasks belong to each."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DAYS, MAX_TASKS
from haulwatt.scenarios.scenario import Shift
from haulwatt.scenarios.units import DAY, Units
from haulwatt.scenarios.values.clock import Clock
from haulwatt.scenarios.values.stamps import parse_stamp


class Hours(NamedTuple):
    """Minutes after the midnight before the shift, so its end may be beyond a day."""

    start: float
    end: float


def read_hours(fleet: Section, settings: Settings) -> Hours | None:
    """Read the hours, or return None after a problem. Call it first, as it bears on time 0."""
    attempt, clock = settings.reading.attempt, settings.clock
    if "shift_end" not in fleet:
        fleet.fail("shift_end", 'missing. Say when trucks must be home each day, like "18:00".')
    start = attempt(_time_of_day, fleet, "shift_start", settings) if "shift_start" in fleet else 0.0
    end = attempt(_time_of_day, fleet, "shift_end", settings)
    if start is None or end is None:
        return None
    if start >= DAY:
        fleet.fail("shift_start", "must be a time of day before 24:00, as the shift repeats daily.")
    end += DAY * (end <= start)
    if end - start > DAY:
        latest = Units("min", clock=True).when(start)
        fleet.fail("shift_end", f'a daily shift lasts at most 24 h. End it by "{latest}".')
    clock.keep_local_time()
    if end > DAY:
        clock.night_ends = max(clock.night_ends, end - DAY)
        if not clock.day_starts_known:
            clock.day_starts = (start + end - DAY) / 2
    clock.day_starts_known = clock.day_starts_known or end > DAY
    return Hours(start, end)


def daily_shifts(
    hours: Hours, starts: Sequence[float], fleet: Section, source: str, clock: Clock
) -> dict[int, Shift]:
    """Return the shifts by day from time 0. A task is in the first that ends after its start."""
    units = Units("min", zero=clock.zero, clock=True)
    _check_span(max(starts, default=0) // DAY, source)  # before any date can overflow

    @cache
    def ending(day: int) -> float:
        return units.time_of(day, hours.end)

    tasks = defaultdict[int, list[int]](list)
    for number, start in enumerate(starts):
        day = int(start // DAY) - 2
        while ending(day) <= start:
            day += 1
        tasks[day].append(number)
    shifts = {
        day: Shift(
            name=str(clock.zero.date() + timedelta(day) if clock.zero else day + 1),
            start=units.time_of(day, hours.start),
            end=ending(day),
            morning=units.time_of(day + 1, hours.start),
            tasks=tuple(tasks[day]),
        )
        for day in sorted(tasks)
    }
    for shift in shifts.values():
        if shift.start < 0:
            remedy = "Set clock.zero earlier." if clock.zero else "Put the tasks a day later."
            fleet.fail("shift_start", f"the first task's shift begins before time 0. {remedy}")
        if len(shift.tasks) > MAX_TASKS:
            raise InputError(
                f"{source}: day {shift.name} has {len(shift.tasks):,} tasks, and the limit is "
                f"{MAX_TASKS:,} a day. Split the problem by region."
            )
    return shifts


def with_weekends(
    shifts: Mapping[int, Shift], hours: Hours, horizon: float, clock: Clock
) -> tuple[Shift, ...]:
    """Let each night last until the next shift with tasks. After the last, the horizon repeats."""
    if not shifts:
        return ()
    days, units = list(shifts), Units("min", zero=clock.zero, clock=True)
    again = days[0] + min(math.floor(horizon / DAY + 1e-9), MAX_DAYS)
    following = [*days[1:], max(again, days[-1] + 1)]
    return tuple(
        replace(shifts[day], morning=units.time_of(after, hours.start))
        for day, after in zip(days, following, strict=True)
    )


def _check_span(last_day: float, source: str) -> None:
    if last_day >= MAX_DAYS:
        raise InputError(
            f"{source}: the tasks run over {last_day + 1:,.0f} days from time 0, and the limit is "
            f"{MAX_DAYS:,}. Look for a wrong year, or choose a period with tasks.from and "
            "tasks.until."
        )


def _time_of_day(fleet: Section, key: str, settings: Settings) -> float | None:
    text = str(fleet.values[key])
    stamp = settings.worded(fleet, key, lambda: parse_stamp(text))
    if stamp and (stamp.day or stamp.weekday is not None or stamp.numbered or stamp.offset):
        fleet.fail(
            key,
            f'"{text}" has a day or a zone, but with home_every_night the shift repeats daily in '
            'local time. Write it like "06:00".',
        )
    return Settings(settings.measure, settings.reading, Clock()).time(fleet, key)
