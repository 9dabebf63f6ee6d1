"""The times in a file of prices or loads: their zone, the changes of the clocks, and gaps."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from statistics import median
from zoneinfo import ZoneInfo

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.time_columns import with_serial_dates
from haulwatt.scenarios.units import Units
from haulwatt.scenarios.values.clock import orders_shown
from haulwatt.scenarios.values.stamps import Stamp, parse_stamp, time_hint

ITS_END = re.compile(r"(?: \([A-Z]+\))?(?: [-\u2013] .*)?$")  # as in "00:00 (CET) - 01:00 (CET)"
CENTRAL_EUROPE = re.compile(r"\bCES?T\b|^datum von$", re.IGNORECASE)
HOUR = 60.0
REGULAR_ROWS = 12  # from this many, a file of hours or quarters is expected to have them all
MARCH, SUNDAY = 3, 6


def stamps_of(table: Table, settings: Settings) -> tuple[Table, list[Stamp]]:
    table = with_serial_dates(table, ("date", "time"), settings)
    dates = table.cells.get("date", [""] * len(table))

    def read(row: int, cell: str) -> Stamp:
        stamp = parse_stamp(ITS_END.sub("", cell, count=1))
        if stamp is None:
            raise ValueError(time_hint(cell) or "is not a time. Write it like 2025-03-14 06:00.")
        if dates[row] and not stamp.day:
            if (day := parse_stamp(dates[row])) is None:
                raise ValueError(f'has "{dates[row][:40]}" beside it, which is not a date.')
            stamp = stamp._replace(day=day.day, weekday=day.weekday)
        return stamp

    stamps = table.each("time", read)
    if any(stamp.day for stamp in stamps):
        problem = "it has no date, while other rows have. Give every row its date."
        table.refuse({row: problem for row, stamp in enumerate(stamps) if not stamp.day})
    return table, stamps


def dated_rows(
    table: Table, stamps: Sequence[Stamp], header: str, settings: Settings
) -> tuple[list[int], list[float]]:
    """Return the rows that hold in the period, and from when each does.

    Where the last night runs past both the period and the file, the period's first rows repeat.
    """
    moments = _moments(table, stamps, header, settings)
    found: dict[float, int] = {}
    twice = {}
    for row, moment in moments.items():
        first = found.setdefault(settings.clock.since_zero(moment), row)
        if first != row:
            twice[row] = first
    times = sorted(found)
    rows, (start, end) = [found[at] for at in times], settings.period
    units, steps = Units("min", zero=settings.clock.zero), [b - a for a, b in pairwise(times)]
    regular = len(times) >= REGULAR_ROWS and median(steps) <= HOUR
    last = times[-1] + steps[-1] if regular else units.time_of(units.day_of(times[-1]) + 1, 0)
    needed = f"the period is from {units.when(start)} to {units.when(end)}. Add the missing rows."
    if times[0] > start:
        table.refuse({rows[0]: f"the file begins at {units.when(times[0])}, but {needed}"})
    if last < end:
        table.refuse({rows[-1]: f"the file ends at {units.when(last)}, but {needed}"})
    until = end + settings.overrun
    used = range(bisect_right(times, start) - 1, max(bisect_left(times, until), 1))
    wanted = {rows[k] for k in used}
    advice = "Keep one. If the clocks go back then, set clock.zone."
    table.refuse(
        {row: f"its time is also that of {table.places[first]}. {advice}"
         for row, first in twice.items() if first in wanted}
    )  # fmt: skip
    if regular:
        gaps = [k for k in used if k < len(steps) and _is_gap(steps, k)]
        table.refuse({rows[k]: _gap(units, times[k], times[k + 1]) for k in gaps})
    chosen = [(max(times[k], start), rows[k]) for k in used]
    if last < until:
        again = [(at + end - start, row) for at, row in chosen]
        held = [(last, row) for at, row in again if at <= last][-1:]
        chosen += held + [(at, row) for at, row in again if last < at < until]
        settings.reading.notes.append(
            f"{table.source} ends before the last night does, so the period's start repeats there."
        )
    return [row for _, row in chosen], [0.0, *(at for at, _ in chosen[1:])]


def _is_gap(steps: list[float], k: int) -> bool:
    """Whether a row lasts longer than those around it. A file may go from hours to quarters."""
    return steps[k] > min(max(steps[max(k - 1, 0) : k] + steps[k + 1 : k + 2]), HOUR)


def _gap(units: Units, start: float, end: float) -> str:
    moment, advice = units.moment(start), "Add the missing rows."
    if moment and not moment.tzinfo and (moment.month, moment.weekday()) == (MARCH, SUNDAY):
        advice = 'If the clocks go forward then, set clock.zone, as in "Europe/Berlin".'
    return f"a gap follows it: after {units.when(start)} comes {units.when(end)}. {advice}"


def _moments(
    table: Table, stamps: Sequence[Stamp], header: str, settings: Settings
) -> dict[int, datetime]:
    """Return each row's moment. Of an hour that the clocks repeat, the second is the later row."""
    zero = settings.clock.zero
    if zero is None:
        raise InputError(
            f"{table.source}: it has dates, but the tasks' starts have none. Set clock.zero to "
            "the date of their first day."
        )
    dotted = {"day-first"} if CENTRAL_EUROPE.search(header) or "mtu" in header.casefold() else set()
    order = min(orders_shown(stamps) or dotted, default=settings.clock.order)
    clock = replace(settings.clock, order=order)

    def local(row: int, _: str) -> datetime:
        midnight = datetime.combine(clock.date_of(stamps[row]), time())
        return midnight + timedelta(minutes=stamps[row].minutes)

    shown, zone = table.each("time", local), _zone(header, zero.tzinfo)
    if zero.tzinfo is None and (zone or any(stamp.offset for stamp in stamps)):
        raise InputError(
            f"{table.source}: its times have a zone, but the tasks' starts have none. Set "
            'clock.zone, as in "Europe/Berlin".'
        )
    settings.clock.consulted.add("zone")
    rows = range(len(shown)) if shown[0] <= shown[-1] else reversed(range(len(shown)))
    moments, seen = {}, set[datetime]()
    for row in rows:
        own = stamps[row].offset or zone
        moment = shown[row].replace(tzinfo=own, fold=int(shown[row] in seen))
        seen.add(shown[row])
        # Some exports have an empty row for the hour that the clocks skip.
        if own is None or moment.astimezone(UTC).astimezone(own).hour == moment.hour:
            moments[row] = moment
    return moments


def _zone(header: str, own: tzinfo | None) -> tzinfo | None:
    if re.search(r"\bUTC\b", header, re.IGNORECASE):
        return UTC
    return ZoneInfo("Europe/Berlin") if own and CENTRAL_EUROPE.search(header) else own
