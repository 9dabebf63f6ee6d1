"""A log of real charging sessions."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from haulwatt.scenarios.errors import InputError, first_lines, some_of
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.readers.assemble import open_document
from haulwatt.scenarios.tables.headers import words_in
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import TABLE_KEYS, read_style, read_table
from haulwatt.scenarios.tables.time_columns import (
    read_durations,
    read_time,
    settle_clock,
    stamps_in,
    with_serial_dates,
)
from haulwatt.scenarios.values.stamps import DAY, LONGEST_NIGHT, Stamp, parse_stamp

SESSIONS = Columns(
    "sessions",
    200_000,
    ("arrival",),
    ("arrival", "departure", "duration"),
    ("departure", "duration", "date", "departure_date", "site"),
)
CLOCK_KEYS = ("zone", "date_order")
TIMES = ("arrival", "departure", "date", "departure_date")
SITE_WORDS = {"site", "station", "location", "depot", "hub", "place", "address", "standort"}
YEAR = 365 * DAY
UNUSUAL = 20  # times the median session, if that is also more than a day


def read_sessions(path: Path, options: Mapping[str, object]) -> tuple[Floats, Floats]:
    """Return the arrivals in order from 0, and the charging times, both in minutes.

    `options` may hold a table's keys, such as `columns`; the clock's `zone` and `date_order`;
    and the `site` whose sessions are wanted.
    """
    keys, reading = (
        Section("log options", "", options, (*TABLE_KEYS, *CLOCK_KEYS, "site")),
        Reading(),
    )
    clock = {key: keys.values[key] for key in CLOCK_KEYS if key in keys}
    _, settings = open_document(
        "log options", {"clock": clock, "fleet": {"battery": "1 kWh"}}, reading
    )
    reading.finish()
    keys.section("units", SESSIONS.numeric)
    style = read_style(keys, SESSIONS.names)
    table = read_table(path, SESSIONS, style)
    if not {"departure", "duration"} & table.cells.keys():
        raise InputError(
            f'{path}: it needs a column "departure" or "duration". Name it with columns.duration.'
        )
    table = with_serial_dates(_at_one_site(table, keys, settings), TIMES, settings)
    settle_clock(table, TIMES, settings)
    stamps = table.each("arrival", lambda row, _: _stamp(table, "arrival", "date", row, settings))
    arrivals = _arrivals(table, stamps, settings)
    durations = _durations(table, stamps, arrivals, "duration" in style.headers, settings)
    if len(arrivals) < 2 or np.ptp(arrivals) == 0 or not durations.any():
        raise InputError(f"{path}: it needs at least two sessions, at different times.")
    _name_strays(table, arrivals, durations, settings)
    _name_unused_dates(table, settings)
    if all(isinstance(stamp, Stamp) and not _is_dated(stamp) for stamp in stamps):
        arrivals = _without_dates(table, arrivals, settings)
    order = arrivals.argsort(kind="stable")
    return arrivals[order] - arrivals.min(), durations[order]


def _at_one_site(table: Table, keys: Section, settings: Settings) -> Table:
    """Keep one site's sessions, since those at different sites never wait for each other."""
    sites = list(dict.fromkeys(table.cells.get("site", ())))
    if "site" in keys:
        wanted = keys.text("site").casefold()
        rows = [k for k, at in enumerate(table.cells.get("site", ())) if at.casefold() == wanted]
        if not rows:
            known = f"It has {some_of(sites)}." if sites else "Name its column with columns.site."
            keys.fail("site", f'{table.source} has no session at "{keys.text("site")}". {known}')
        return table.only(rows)
    if len(sites) > 1:
        settings.reading.warn(
            f'{table.source}: the column "site" names {len(sites):,} sites ({some_of(sites, 5)}), '
            f"and all their sessions share one queue here. For one site, add the log option "
            f"site={sites[0]}."
        )
    for header, cells in table.unused.items():
        if SITE_WORDS & set(words_in(header)) and len(set(cells)) > 1 and not sites:
            settings.reading.warn(
                f'{table.source}: the column "{header}" is not used, so all sessions share one '
                f'queue. If it names sites, add the log options columns.site="{header}" and '
                f"site={cells[0]}."
            )
    return table


def _stamp(table: Table, column: str, dates: str, row: int, settings: Settings) -> Stamp | float:
    """Return the time, with its date if another column holds that. A number counts from time 0."""
    cell = table.cells[column][row]
    time = parse_stamp(cell) or read_time(table, column, cell, None, settings)
    if dates not in table.cells or (isinstance(time, Stamp) and time.day):
        return time
    written = table.cells[dates][row]
    day = parse_stamp(re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", written))
    if not (day and _is_dated(day)):
        raise ValueError(f'needs a date like 2025-03-14 in "{dates}", not "{written[:60]}".')
    minutes, offset = (time.minutes, time.offset) if isinstance(time, Stamp) else (time, None)
    if day.minutes not in (0, minutes) or minutes > 2 * DAY:
        raise ValueError(f'does not fit "{written[:60]}" in "{dates}". Keep one of the two.')
    return day._replace(minutes=minutes, offset=offset or day.offset)


def _minutes(time: Stamp | float, settings: Settings) -> float:
    clock = settings.clock
    if isinstance(time, Stamp) and time.day and clock.zero is None:
        clock.zero = clock.moment(time)
    return clock.minutes(time) if isinstance(time, Stamp) else time


def _is_dated(time: Stamp | float) -> bool:
    return isinstance(time, Stamp) and (bool(time.day) or time.weekday is not None)


def _arrivals(table: Table, stamps: list[Stamp | float], settings: Settings) -> Floats:
    named = any(map(_is_dated, stamps))
    dated = [isinstance(stamp, Stamp) and bool(stamp.day) for stamp in stamps]
    by_date = any(dated)
    if named and not by_date:
        settings.clock.first_weekday = 0
        settings.reading.warn(f"{table.source}: with no dates, all weekdays are of one week.")

    def read(row: int, _: str) -> float:
        if named and not (dated[row] if by_date else _is_dated(stamps[row])):
            raise ValueError("has no date, while other rows have.")
        return _minutes(stamps[row], settings)

    return np.array(table.each("arrival", read))


def _durations(
    table: Table, stamps: list[Stamp | float], arrivals: Floats, chosen: bool, settings: Settings
) -> Floats:
    """Take durations from the departure, unless a row has none or a column was `chosen`."""

    def until_departure(row: int, cell: str) -> float | None:
        if not cell or chosen:
            return None
        end, start = _stamp(table, "departure", "departure_date", row, settings), stamps[row]
        if isinstance(end, float) and "date" in table.cells:
            end = Stamp(None, end, None)
        if _is_dated(end) and not _is_dated(start):
            raise ValueError("has a date, but the arrival has none. Name it with columns.date.")
        if not isinstance(end, Stamp) or _is_dated(end) or not isinstance(start, Stamp):
            return _minutes(end, settings) - float(arrivals[row])
        # A time of day is on the arrival's day, or after that midnight.
        end = start._replace(minutes=end.minutes, offset=end.offset or start.offset)
        if (stay := _minutes(end, settings) - float(arrivals[row])) >= 0:
            return stay
        overnight = _minutes(end._replace(minutes=end.minutes + DAY), settings) - arrivals[row]
        return float(overnight) if overnight <= LONGEST_NIGHT else stay

    stays = table.each("departure", until_departure)
    rows = [row for row, stay in enumerate(stays) if stay is None]
    rest = table.only(rows)
    refuse_unclear_minutes(rest, "duration")
    for row, stay in zip(rows, read_durations(rest, "duration", "time", settings), strict=True):
        stays[row] = stay
    durations = np.array(stays, float)
    wrong = np.flatnonzero(~(durations >= 0)).tolist()
    table.refuse(dict.fromkeys(wrong, "the session has no end, or ends before it begins."))
    return durations


def refuse_unclear_minutes(table: Table, column: str) -> None:
    """Refuse 12:30 under a header in minutes or seconds, where it need not mean hours."""

    def check(_: int, cell: str) -> None:
        if re.fullmatch(r"\W?0*[1-9]\d*:\d\d", cell):
            raise ValueError("could be hours or minutes before its colon. Write it like 0:12:30.")

    if re.fullmatch(r"m|mins?|minutes?|s|secs?|seconds?|mm?:ss", table.units.get(column, ""), re.I):
        table.each(column, check)


def _without_dates(table: Table, arrivals: Floats, settings: Settings) -> Floats:
    """Times of day alone are one day's, unless the rows are in order and run past midnight."""
    steps = np.diff(arrivals, prepend=arrivals[0])
    back = steps < 0
    if back.any() and (steps[back] < -DAY / 2).all():
        row = table.where(int(back.argmax()))
        settings.reading.warn(f"{row}: with no dates, this is taken for the next day.")
        return np.asarray(arrivals + DAY * back.cumsum(), float)
    if back.any():
        row = table.where(int(back.argmax()))
        settings.reading.warn(f"{row}: it is out of order. With no dates, all are on one day.")
    return arrivals


def _name_unused_dates(table: Table, settings: Settings) -> None:
    def has_days(cells: Iterable[str]) -> bool:
        return any(_is_dated(stamp) for cell in cells for stamp in stamps_in(cell))

    lacking = [
        dates
        for times, dates in (("arrival", "date"), ("departure", "departure_date"))
        if times in table.cells and dates not in table.cells and not has_days(table.cells[times])
    ]
    for header, cells in table.unused.items() if lacking else ():
        if has_days(cells) or {"date", "day"} & set(words_in(header)):
            keys = " or ".join(f"columns.{name}" for name in lacking)
            settings.reading.warn(
                f'{table.source}: the column "{header}" is not used. If it holds the dates, '
                f"name it with the log option {keys}."
            )


def _name_strays(table: Table, arrivals: Floats, durations: Floats, settings: Settings) -> None:
    """Name stray sessions, such as those from 1970 or those that were never closed."""

    def problems(rows: Iterable[int], text: str) -> dict[int, str]:
        return {
            int(row): text.format(f"{durations[row] / DAY:,.1f}") + " Correct or delete the row."
            for row in rows
        }

    apart = "the arrival is years from the other sessions."
    lasts = "the session lasts {} days."
    table.refuse(
        problems(_apart(arrivals, 10 * YEAR), apart)
        | problems(np.flatnonzero(durations > YEAR), lasts)
    )
    long = durations > max(DAY, UNUSUAL * float(np.median(durations)))
    odd = problems(_apart(arrivals, 0.9 * YEAR), "the arrival is far from the other sessions.")
    odd |= problems(np.flatnonzero(long), lasts)
    if odd:
        settings.reading.warn(first_lines([f"{table.where(row)}: {odd[row]}" for row in odd]))


def _apart(arrivals: Floats, gap: float) -> list[int]:
    """Return the rows that a gap this long cuts off from the largest group."""
    order = arrivals.argsort(kind="stable")
    groups = np.cumsum(np.diff(arrivals[order], prepend=arrivals.min()) > gap)
    return sorted(order[groups != np.bincount(groups).argmax()].tolist())
