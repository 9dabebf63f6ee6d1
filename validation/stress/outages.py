"""An outage as a user states it, put on the scenario's clock."""

import math
from collections.abc import Sequence
from dataclasses import replace

from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.keys.section import Section, as_id
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.values.stamps import DAY, LONGEST_NIGHT, Stamp, parse_stamp
from haulwatt.sim.days import Outage


def read_outages(
    given: Sequence[Sequence[object]], scenario: Scenario, settings: Settings
) -> tuple[tuple[Outage, ...], tuple[Outage, ...]]:
    """Read the outages that happen once, and those of every day."""
    read = [_read_outage(outage, scenario, settings) for outage in given]
    return tuple(o for o, daily in read if not daily), tuple(o for o, daily in read if daily)


def _read_outage(
    given: Sequence[object], scenario: Scenario, settings: Settings
) -> tuple[Outage, bool]:
    if isinstance(given, str) or len(given) not in (3, 4):
        raise InputError(f"outage {given}: give a site, a start, an end, and optionally the piles.")
    names = ("site", "from", "until", "piles")
    keys = Section("outage", "", dict(zip(names, given, strict=False)), None)
    site, sites = as_id(given[0]), scenario.charging.sites
    if site not in sites:
        keys.fail("site", f'"{site}" is not a charging site.{did_you_mean(site, sites)}')
    if len(scenario.shifts) > 1 and (opens := _time_of_day(keys, "from")):
        return Outage(site, *_every_day(keys, opens, scenario, settings), keys.limit("piles")), True
    start, end = settings.time(keys, "from"), settings.time(keys, "until")
    settings.reading.finish()
    if start is not None and end is not None and (scenario.units.clock or scenario.units.zero):
        start, end = _on_its_day(keys, start, end, scenario, settings)
    if start is None or end is None or not max(start, 0.0) < end:
        keys.fail("until", "must be after its start, and after time 0.")
    return Outage(site, max(start, 0.0), end, keys.limit("piles")), False


def _every_day(
    keys: Section, opens: Stamp, scenario: Scenario, settings: Settings
) -> tuple[float, float]:
    """Return an outage in minutes of the day. One that runs past midnight ends after 24:00."""
    closes = _time_of_day(keys, "until")
    if not closes:
        keys.fail("until", "give two times of day, for every day, or else a date with the start.")
    start, end = opens.minutes, closes.minutes + DAY * (closes.minutes < opens.minutes)
    if start == end or (end > DAY and end - start > LONGEST_NIGHT):
        keys.fail("until", "must be after its start. For another day, add the date to both.")
    units, shift = scenario.units, scenario.shifts[0]
    days = (units.day_of(shift.start) + later for later in (-1, 0, 1))
    if not any(
        units.time_of(d, start) < shift.end and shift.start < units.time_of(d, end) for d in days
    ):
        about = f"outage at {keys.values['site']}: {keys.values['from']} to {keys.values['until']}"
        settings.reading.warn(f"{about} is outside the shift.")
    return start, end


def _on_its_day(
    keys: Section, start: float, end: float, scenario: Scenario, settings: Settings
) -> tuple[float, float]:
    """Move a time of day, which was read as on the first day, to the shift that it falls in."""
    opens, closes = _time_of_day(keys, "from"), _time_of_day(keys, "until")
    clock = replace(settings.clock, day_starts=-math.inf)

    def later(key: str, stamp: Stamp, days: int) -> float:
        moved = stamp._replace(minutes=stamp.minutes + days * DAY)
        time = settings.worded(keys, key, lambda: clock.minutes(moved))
        settings.reading.finish()
        return time or 0.0

    days: list[int] = []
    if opens:
        lasts = (end - start + DAY * (end < start)) if closes else 0.0
        days = _days_at_work(start, start + lasts, scenario)
        start = later("from", opens, days[0])
    if closes:
        day = days[0] if opens else math.floor((start - end + closes.minutes) / DAY)
        if (end := later("until", closes, day)) < start:
            end = later("until", closes, day + 1)
            if end - start > LONGEST_NIGHT:
                keys.fail("until", "must be after its start. For another day, add the date.")
    when, shift_end = scenario.units.when, scenario.fleet.shift_end
    about = f"outage at {keys.values['site']}: {when(max(start, 0.0))} to {when(end)}"
    if len(days) > 1:
        settings.reading.warn(f"{about} is assumed, as the work spans several days. Add the date.")
    elif end <= scenario.fleet.shift_start or (shift_end is not None and start >= shift_end):
        settings.reading.warn(f"{about} is outside the shift.")
    elif scenario.shifts and not any(s.start < end and start < s.end for s in scenario.shifts):
        settings.reading.warn(f"{about} is outside every shift.")
    return start, end


def _time_of_day(keys: Section, key: str) -> Stamp | None:
    """Return the time of day, if this is one. 24:00 ends any day, but 26:00 is of the first."""
    stamp = parse_stamp(str(keys.values[key]))
    if not stamp or stamp.day or stamp.weekday is not None:
        return None
    return stamp if stamp.minutes < DAY or (key == "until" and stamp.minutes == DAY) else None


def _days_at_work(start: float, end: float, scenario: Scenario) -> list[int]:
    """Return the days, counted from 0, on which these hours fall in the work; or else the nearest
    one."""
    fleet, starts = scenario.fleet, [task.start for task in scenario.tasks]
    first = fleet.shift_start or min(starts, default=0.0)
    last = max([first, *starts]) if fleet.shift_end is None else fleet.shift_end

    def distance(day: int) -> float:
        return max(first - (end + day * DAY), start + day * DAY - last)

    near = math.floor((first - end) / DAY)
    days = [day for day in range(near, near + 4) if end + day * DAY > 0]
    inside = [day for day in days if distance(day) < 0]
    return sorted(inside, key=lambda day: day < 0) or [min(days, key=distance)]
