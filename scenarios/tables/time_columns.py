"""Columns of times and durations, in any table."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.settings import NEEDS_UNITS, Settings
from haulwatt.scenarios.tables.cells import Number
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.values.clock import orders_shown, serial_dates
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.stamps import Stamp, parse_stamp, parse_window, time_hint

DAYS = ("date", "first_day", "last_day")  # columns with no time of day


def read_durations(table: Table, name: str, kind: str, settings: Settings) -> list[float | None]:
    return table.optional(name, kind, settings.measure)


def read_time(
    table: Table, column: str, cell: str, zone: tzinfo | None, settings: Settings
) -> float:
    if (stamp := parse_stamp(cell)) is None:
        return read_elapsed(table, column, cell, settings)
    return stamp_minutes(stamp, zone, settings)


def stamp_minutes(stamp: Stamp, zone: tzinfo | None, settings: Settings) -> float:
    if not settings.measure.has_units:
        raise ValueError(NEEDS_UNITS)
    if (minutes := settings.clock.minutes(stamp, zone)) < 0:
        raise ValueError("is before clock.zero.")
    return minutes


def read_elapsed(table: Table, column: str, cell: str, settings: Settings) -> float:
    """Read a time that is not on the clock, such as 90 min."""
    if not settings.measure.has_units:
        return table.number(cell)
    unit, hint = table.units.get(column), time_hint(cell)
    is_number = isinstance(cell, Number) or any(parse_number(cell, m) is not None for m in ".,")
    if hint and not (is_number and unit and not re.fullmatch(r"0\d{3}", cell)):
        if is_number and not unit:
            hint += f' For a time since time 0, head the column "{column} (h)" or "{column} (min)".'
        raise ValueError(hint)
    return table.quantity(column, cell, "time", settings.measure)


def with_serial_dates(table: Table, names: Sequence[str], settings: Settings) -> Table:
    """Read a spreadsheet's day numbers as dates, in a column that has no unit."""
    cells = dict(table.cells)
    for name in names:
        bare = settings.measure.has_units and name in cells and name not in table.units
        if bare and (dates := serial_dates(cells[name], whole_days=name in DAYS)):
            first = next(row for row, date in enumerate(dates) if date)
            settings.reading.warn(
                f'{table.source}: "{name}" is read as spreadsheet dates, so {cells[name][first]} '
                f"is {dates[first].replace('T', ' ')}. If it is a time, give its unit."
            )
            cells[name] = dates
    return replace(table, cells=cells)


def settle_clock(table: Table, names: Sequence[str], settings: Settings) -> None:
    """Settle the order of dates from these columns, and time 0 from the first of them."""

    def moment(_: int, cell: str) -> datetime | None:
        stamp = parse_stamp(cell)
        return settings.clock.moment(stamp) if stamp and stamp.day else None

    settle_order(table, names, settings)
    settle_zero(table.each(names[0], moment), settings)


def settle_order(table: Table, names: Sequence[str], settings: Settings) -> None:
    clock = settings.clock
    written = {cell for column in names for cell in table.cells.get(column, ())}
    shown = orders_shown(stamp for cell in written for stamp in stamps_in(cell))
    if clock.order is None and len(shown) > 1:
        raise InputError(
            f"{table.source}: some dates are day first and some month first. Make them agree."
        )
    if clock.order is None and shown:
        clock.order = shown.pop()
        settings.reading.notes.append(f"Dates are {clock.order}, as some of them show.")


def settle_zero(moments: Iterable[datetime | None], settings: Settings) -> None:
    """Set time 0 to the midnight before the first moment, or before its night shift."""
    clock = settings.clock
    dated = [moment for moment in moments if moment]
    clock.offsets_differ = not clock.zone and len({moment.tzinfo for moment in dated}) > 1
    if dated and clock.zero is None:
        first = min(dated, key=lambda moment: moment.replace(tzinfo=moment.tzinfo or UTC))
        first = first.astimezone(clock.zone) if clock.zone and first.tzinfo else first
        first -= timedelta(minutes=clock.night_ends)
        clock.zero = first.replace(hour=0, minute=0, second=0, microsecond=0)


def stamps_in(cell: str) -> tuple[Stamp, ...]:
    """Return a column's stamps for a first look. A wrong cell is reported when it is read."""
    with suppress(ValueError):
        return parse_window(cell) or tuple(filter(None, [parse_stamp(cell)]))
    return ()
