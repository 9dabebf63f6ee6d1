"""When tasks start and are due, from the columns date, start, latest, due and time_zone."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.keys.settings import NEEDS_UNITS, Settings
from haulwatt.scenarios.readers.standing_orders import has_standing_orders
from haulwatt.scenarios.tables.headers import words_in
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.time_columns import (
    read_elapsed,
    settle_order,
    settle_zero,
    stamp_minutes,
    stamps_in,
    with_serial_dates,
)
from haulwatt.scenarios.values.clock import find_zone
from haulwatt.scenarios.values.stamps import (
    DAY,
    LONGEST_NIGHT,
    Stamp,
    is_usual_window,
    may_be_offset,
    parse_stamp,
    parse_window,
)
from haulwatt.scenarios.values.weekdays import names_several_days

DAY_WORDS = {"date", "day", "weekday", "datum", "tag"}
LONGEST_IDLE = 14 * 60  # between undated starts; a longer gap suggests that midnight lies in it
MONDAY, SUNDAY = 0, 6
MOMENTS = ("start", "latest", "due", "end")


class Ready(NamedTuple):
    start: Stamp | float  # a number counts from time 0
    until: Stamp | None = None  # the end of a window
    day: Stamp | None = None  # from the date column


@dataclass(frozen=True)
class TaskTimes:
    """A task table, with what all its rows showed about its times before any were selected."""

    table: Table
    settings: Settings
    dash: str | None  # what -08:00 is after a date and time: "window", "offset" or unknown
    one_night: bool  # a single date stands for both sides of a midnight

    @classmethod
    def of(cls, table: Table, settings: Settings) -> "TaskTimes":
        table = with_serial_dates(table, ("date", *MOMENTS), settings)
        settle_order(table, ("date", *MOMENTS), settings)
        if "date" in table.cells and not settings.measure.has_units:
            table = _without_dates(table, settings)
        starts = set(table.cells["start"])
        stamps = [stamp for cell in starts for stamp in stamps_in(cell)[:1]]
        sides = {stamp.minutes < settings.clock.day_starts for stamp in stamps if not stamp.day}
        dates = set(table.cells.get("date", ())) - {""}
        one_night = len(sides) == 2 and len(dates) == 1 and not has_standing_orders(table)
        one_night = one_night and not any(stamp.numbered for stamp in stamps_in(min(dates)))
        if one_night:
            settings.clock.consulted.add("day_starts")
            settings.reading.warn(
                f"{table.source}: all rows have one date, so it is taken for the day on which the "
                "night begins, and the early starts for the morning after."
            )
        return cls(table, settings, _meaning_of_dash(starts), one_night)

    def only(self, rows: Sequence[int]) -> "TaskTimes":
        return replace(self, table=self.table.only(rows))

    def moments(self) -> list[datetime | None]:
        """Return each start's moment, or None for one that has no date or is wrong."""
        moments: list[datetime | None] = [None] * len(self.table)
        for row, stamp in self._stamps():
            with suppress(ValueError):
                if stamp.day:
                    moments[row] = self.settings.clock.moment(stamp, self._zone("start", row))
        return moments

    def starts(self) -> list[float]:
        """Return the starts, and settle time 0."""
        table, settings = self.table, self.settings
        table.each("time_zone", lambda row, _: self._zone("start", row))
        table.each("date", lambda row, _: self._day(row))
        settle_zero(self.moments(), settings)
        stamps = dict(self._stamps())
        self._settle_weekdays(list(stamps.values()))
        dated = any(stamp.day for stamp in stamps.values())
        with_days = dated or any(stamp.weekday is not None for stamp in stamps.values())

        def read(row: int, _: str) -> float:
            start = self._ready(row).start
            is_dated = isinstance(start, Stamp) and (start.day or (_names_day(start) and not dated))
            if with_days and not is_dated:
                raise ValueError("has no date, while other rows have. Give every row its date.")
            if isinstance(start, Stamp):
                return stamp_minutes(start, self._zone("start", row), settings)
            return start

        starts = table.each("start", read)
        self._warn_of_unused(with_days, bool(stamps))
        if not with_days and not any(stamp.numbered for stamp in stamps.values()):
            self._ask_about_midnight(sorted(stamp.minutes for stamp in stamps.values()))
        return starts

    def latest(self, starts: Sequence[float], lateness: float | None) -> list[float | None]:
        def window(row: int, _: str) -> float | None:
            until = self._ready(row).until
            if until and (end := self._due(until, "start", row, starts[row])) < starts[row]:
                raise ValueError("ends before it begins.")
            return end if until else None

        def read(row: int, cell: str) -> float | None:
            if not cell:
                general = None if lateness is None else starts[row] + lateness
                return general if ends[row] is None else ends[row]
            latest = self._deadline("latest", row, starts[row])
            if ends[row] not in (None, latest):
                raise ValueError("is not the end of the window in its start. Keep one of the two.")
            return latest

        ends = self.table.each("start", window)
        return self.table.each("latest", read)

    def due(self, starts: Sequence[float]) -> list[float | None]:
        return self.table.each(
            "due", lambda row, cell: self._deadline("due", row, starts[row]) if cell else None
        )

    def ends(self, starts: Sequence[float]) -> list[float | None]:
        return self.table.each(
            "end", lambda row, cell: self._deadline("end", row, starts[row]) if cell else None
        )

    def _deadline(self, column: str, row: int, start: float) -> float:
        cell, day = self.table.cells[column][row], self._ready(row).day
        read = parse_stamp(cell) or self._elapsed(column, row, day)
        deadline = self._due(read, column, row, start) if isinstance(read, Stamp) else read
        if deadline < start:
            raise ValueError("is before the task's start.")
        return deadline

    def _ready(self, row: int) -> Ready:
        if row not in self._known:
            self._known[row] = self._read_start(row)
        return self._known[row]

    @cached_property
    def _known(self) -> dict[int, Ready]:
        return {}

    def _read_start(self, row: int) -> Ready:
        cell, day = self.table.cells["start"][row], self._day(row)
        window = parse_window(cell)
        if window and may_be_offset(cell) and self.dash != "window":
            if self.dash is None:
                raise ValueError(
                    "could end with a latest time or with an offset from UTC. For a window, write "
                    '"to" for the last dash; for an offset, write T before the time.'
                )
            window = None
        start = window[0] if window else parse_stamp(cell) or self._elapsed("start", row, day)
        until = window[1] if window else None
        if (
            day
            and isinstance(start, Stamp)
            and (start.numbered or (day.numbered and _names_day(start)))
        ):
            raise ValueError('has a day, and so has the column "date". Keep one of the two.')
        if not isinstance(start, Stamp) or start.day or day is None:
            return Ready(start, until)
        if day.numbered:
            return Ready(
                start._replace(minutes=day.minutes + start.minutes, numbered=True), until, day
            )
        if day.minutes not in (0, start.minutes):
            raise ValueError('differs from the time in the column "date". Keep one of the two.')
        if None not in (start.weekday, day.weekday) and start.weekday != day.weekday:
            raise ValueError('differs from the day in the column "date". Keep one of the two.')
        late = DAY * (self.one_night and start.minutes < self.settings.clock.day_starts)
        weekday = day.weekday if start.weekday is None else start.weekday
        start = Stamp(day.day, start.minutes + late, start.offset or day.offset, weekday)
        return Ready(start, until, day)

    def _day(self, row: int) -> Stamp | None:
        if "date" not in self.table.cells or not (cell := self.table.cells["date"][row]):
            return None
        compact = re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", cell)
        stamp = parse_stamp("-".join(compact.groups()) if compact else cell)
        if not (stamp and (_names_day(stamp) or (stamp.numbered and not stamp.timed))):
            raise ValueError("is not a date or a weekday. Write it like 2025-03-14 or Fri.")
        if stamp.day:
            self.settings.clock.date_of(stamp)
        return stamp

    def _elapsed(self, column: str, row: int, day: Stamp | None) -> Stamp | float:
        """Read an elapsed time. Beside a date, 8 h is a time of that day."""
        minutes = read_elapsed(self.table, column, self.table.cells[column][row], self.settings)
        if day and minutes > DAY:
            raise ValueError(
                "is more than a day after its date. Write a time past midnight like 25:30. If it "
                'counts from time 0, rename the column "date".'
            )
        return Stamp(None, minutes, None) if day else minutes

    def _due(self, due: Stamp, column: str, row: int, start: float) -> float:
        """A time of day is the next one after the start, unless that is most of a day away."""
        settings, ready, zone = self.settings, self._ready(row).start, self._zone(column, row)
        if _names_day(due) or due.numbered or not settings.measure.has_units:
            return stamp_minutes(due, zone, settings)
        clock = replace(settings.clock, day_starts=-math.inf, consulted=set())
        settings.clock.used = True
        if isinstance(ready, Stamp) and ready.day:
            own, zone = clock.date_of(ready), zone or clock.zone or ready.offset
            options = (
                clock.since_zero(clock.moment(due, zone, own + timedelta(days))) for days in (0, 1)
            )
        else:
            first = int(start // DAY)
            if due.minutes >= DAY:  # counted from its weekday, or else from time 0
                weekday = ready.weekday if isinstance(ready, Stamp) else None
                first = 0 if weekday is None else clock.days_until(weekday)
                if isinstance(ready, Stamp) and ready.numbered:
                    first = int(ready.minutes // DAY)
            options = (
                clock.minutes(due._replace(minutes=due.minutes + DAY * days), zone)
                for days in (first, first + 1)
            )
        if (same_day := next(options)) >= start or due.minutes >= DAY:
            return same_day
        return next_day if (next_day := next(options)) - start <= LONGEST_NIGHT else same_day

    def _zone(self, column: str, row: int) -> tzinfo | None:
        cell = self.table.cells["time_zone"][row] if "time_zone" in self.table.cells else ""
        return _find_zone(cell) if cell else self._header_zones.get(column)

    @cached_property
    def _header_zones(self) -> dict[str, tzinfo]:
        """Read the zones of headers such as "start (UTC)", where another time is in another
        zone."""
        zones = {}
        for column in MOMENTS:
            with suppress(KeyError, ValueError):
                zones[column] = _find_zone(self.table.units[column])
        if not self.settings.clock.zone and len(set(zones.values())) < 2:
            return {}
        return dict.fromkeys(MOMENTS, zones["start"]) | zones if "start" in zones else zones

    def _stamps(self) -> Iterator[tuple[int, Stamp]]:
        for row in range(len(self.table)):
            with suppress(ValueError):
                if isinstance(start := self._ready(row).start, Stamp):
                    yield row, start

    def _settle_weekdays(self, stamps: Sequence[Stamp]) -> None:
        clock = self.settings.clock
        named = [(s.weekday, s.minutes) for s in stamps if s.weekday is not None and not s.day]
        if not named or clock.zero:
            return
        first, minutes = min(named)
        days = [weekday for weekday, _ in named]
        if minutes < clock.night_ends and SUNDAY + first not in days:
            first = (first - 1) % 7
        clock.first_weekday = first
        note = "Weekdays are read as one week, from Monday to Sunday."
        if days[0] == SUNDAY and MONDAY in days:
            self.settings.reading.warn(f"{note} If Sunday comes first, set clock.zero to its date.")
        else:
            self.settings.reading.notes.append(note)

    def _ask_about_midnight(self, times: Sequence[float]) -> None:
        if self.settings.as_driven:  # the day repeats, so it makes no difference
            return
        if not times or self.settings.clock.day_starts_known or times[-1] >= DAY:
            return
        idle, resume = max(((b - a, b) for a, b in pairwise(times)), default=(0, 0))
        if idle > DAY - times[-1] + times[0] and idle > LONGEST_IDLE:
            raise InputError(
                f"{self.table.source}: the starts look like a night's work, but have no dates. If "
                "the early ones are on the next day, set clock.day_starts = "
                f'"{int(resume // 60):02}:00"; if not, set it to "00:00".'
            )

    def _warn_of_unused(self, with_days: bool, on_the_clock: bool) -> None:
        table, warn = self.table, self.settings.reading.warn
        if any(table.cells.get("time_zone", ())) and not on_the_clock:
            warn(f'{table.source}: "time_zone" is not used, as the starts are not clock times.')
        if overruled := sum(map(self._has_two_dates, range(len(table)))):
            warn(
                f"{table.source}: in {counted(overruled, 'row')}, the start has a date of its own "
                'that differs from "date". The start\'s is used.'
            )
        for header, cells in () if with_days else table.unused.items():
            if any(map(names_several_days, cells)):
                warn(
                    f'{table.source}: the column "{header}" is not used. If these are standing '
                    f'orders, add columns.weekdays = "{header}", tasks.from and tasks.until.'
                )
            elif _looks_like_days(header, cells):
                warn(
                    f'{table.source}: the column "{header}" is not used, and the starts have no '
                    f'dates. If it gives their day, add columns.date = "{header}" to the scenario.'
                )

    def _has_two_dates(self, row: int) -> bool:
        day, (start, _, joined) = self._day(row), self._ready(row)
        if day is None or joined or not isinstance(start, Stamp):
            return False
        own = self.settings.clock.date_of(start)
        return own != self.settings.clock.date_of(day) if day.day else own.weekday() != day.weekday


_find_zone = cache(find_zone)


def _names_day(stamp: Stamp) -> bool:
    return bool(stamp.day) or stamp.weekday is not None


def _meaning_of_dash(starts: set[str]) -> str | None:
    windows = {cell: window for cell in starts if (window := parse_window(cell))}
    if not all(map(may_be_offset, windows)):
        return "window"
    return None if all(is_usual_window(*window) for window in windows.values()) else "offset"


def _looks_like_days(header: str, cells: Sequence[str]) -> bool:
    days = [cell for cell in cells if any(map(_names_day, stamps_in(cell)))]
    return bool(cells) and (2 * len(days) > len(cells) or bool(DAY_WORDS & {*words_in(header)}))


def _without_dates(table: Table, settings: Settings) -> Table:
    """Drop a column with one date, and refuse more, since bare numbers have no days."""
    dates = list(dict.fromkeys(filter(None, table.cells["date"])))
    if len(dates) > 1:
        raise InputError(
            f'{table.source}: "{dates[1][:60]}" in the column "date" {NEEDS_UNITS} If the starts '
            "count from time 0, rename the column."
        )
    settings.reading.warn(f'{table.source}: "date" is not used, as the scenario has no units.')
    return replace(table, cells={k: cells for k, cells in table.cells.items() if k != "date"})
