"""Rows of a task table that repeat on some weekdays, made into one dated row a day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, counted, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_DAYS
from haulwatt.scenarios.series import WEEK
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.time_columns import settle_order, stamps_in, with_serial_dates
from haulwatt.scenarios.values.stamps import parse_stamp
from haulwatt.scenarios.values.weekdays import names_several_days, parse_weekdays

PERIOD = ("first_day", "last_day")
LONG_AGO = re.compile(r"(?<!\d)(?:0001|1753|1899|1900)(?!\d)")
FAR_AHEAD = re.compile(r"(?<![\d.])(?:2[2-9]\d\d|[3-9]\d{3})(?!\d)|^2958465$")  # or as a serial
STANDING = ("weekdays", *PERIOD)


class Order(NamedTuple):
    row: int
    weekdays: frozenset[int]
    first: date
    last: date

    def days(self) -> list[range]:
        """Return the days as ordinals, in a range per weekday, so that they can be counted
        first."""
        first, stop = self.first.toordinal(), self.last.toordinal() + 1
        return [range(first + (d - self.first.weekday()) % WEEK, stop, WEEK) for d in self.weekdays]


def repeat_orders(table: Table, keys: Section, settings: Settings, most: int) -> Table:
    """Write out the rows that repeat, or return the same table if none does."""
    if not _repeats(table, keys, settings):
        if "holidays" in keys:
            settings.reading.warn(f"{keys.where('holidays')}: not used, as no order repeats.")
        return table
    table = _with_open_ends(table)
    table = with_serial_dates(table, PERIOD, settings)
    settle_order(table, PERIOD, settings)
    orders = _orders(table, keys, settings)
    once = [row for row, cell in enumerate(table.cells["weekdays"]) if not cell]
    counts = [sum(map(len, order.days())) for order in orders]
    if sum(counts) + len(once) > most:
        raise InputError(
            f"{table.source}: the standing orders make {sum(counts) + len(once):,} tasks, and the "
            f"limit is {most:,}. Choose a shorter period with tasks.from and tasks.until"
            + ("." if settings.home_every_night else ", or set fleet.home_every_night.")
        )
    _refuse_long_period(orders, keys, settings)
    holidays = _holidays(keys, settings)
    every = sorted(
        (date.fromordinal(day), order.row)
        for order in orders
        for days in order.days()
        for day in days
    )
    made = [(day, row) for day, row in every if not any(a <= day <= b for a, b in holidays)]
    if holidays:
        skipped = counted(len(every) - len(made), "task")
        settings.reading.notes.append(f"Holidays leave out {skipped} of the standing orders.")
    _tell(table, [o for o, count in zip(orders, counts, strict=True) if not count], made, settings)
    settings.clock.repeats = True
    return _dated(table, once, made)


def has_standing_orders(table: Table) -> bool:
    cells = table.cells.get("weekdays", ())
    return any(cell and not _has_day(table, row) for row, cell in enumerate(cells))


def _repeats(table: Table, keys: Section, settings: Settings) -> bool:
    """Whether the rows repeat. A column of weekdays may only describe rows that have a date."""
    cells, warn = table.cells.get("weekdays", ()), settings.reading.warn
    if not any(cells):
        return False
    unused = f'{table.source}: "weekdays" is not used, as'
    if not has_standing_orders(table):
        if any(map(names_several_days, set(cells))):
            warn(f"{unused} its rows have a day of their own. A standing order has only a time.")
        return False
    if not settings.measure.has_units:
        warn(f"{unused} the scenario has no units.")
        return False
    if not ("from" in keys or "until" in keys or any(any(table.cells.get(c, ())) for c in PERIOD)):
        warn(f"{unused} no period is given. To repeat the orders, set tasks.from and tasks.until.")
        return False
    return True


def _with_open_ends(table: Table) -> Table:
    """Order systems write "always" as 1900-01-01, and "until further notice" as 9999-12-31."""
    cells = dict(table.cells)
    for column, far_off in zip(PERIOD, (LONG_AGO, FAR_AHEAD), strict=True):
        if column in cells:
            cells[column] = ["" if far_off.search(cell) else cell for cell in cells[column]]
    return replace(table, cells=cells)


def _refuse_long_period(orders: Sequence[Order], keys: Section, settings: Settings) -> None:
    """Refuse a slip in a year before the many tasks are made."""
    spans = [days for order in orders for days in order.days() if days]
    if not (spans and settings.home_every_night):
        return
    first, last = min(days[0] for days in spans), max(days[-1] for days in spans)
    if last - first > MAX_DAYS:
        keys.fail(
            "until",
            f"the standing orders run from {date.fromordinal(first)} to {date.fromordinal(last)}, "
            f"and the limit is {MAX_DAYS:,} days. Look for a wrong year, or shorten the period.",
        )


def _holidays(keys: Section, settings: Settings) -> list[tuple[date, date]]:
    """Return the first and last day of each holiday, given as one date or as "date to date"."""
    given = keys.values.get("holidays") or []
    if not isinstance(given, list | tuple):
        given = re.split(r"[;,](?! ?\d{4}\s*(?:$|[;,]| to ))", str(given))
    spans = []
    for entry in given:
        try:
            ends = [_date(text, settings) for text in str(entry).split(" to ", 1)]
        except ValueError as error:
            keys.fail("holidays", f'"{entry}" {error}')
        spans.append((min(ends), max(ends)))
    return spans


def _date(text: str, settings: Settings) -> date:
    stamp = parse_stamp(text)
    if not (stamp and stamp.day):
        raise ValueError("is not a date. Write it like 2025-03-14.")
    return settings.clock.date_of(stamp)


def _orders(table: Table, keys: Section, settings: Settings) -> list[Order]:
    """A row's own first and last day narrow the period of the keys."""

    def day(_: int, cell: str) -> date | None:
        return _date(cell, settings) if cell else None

    begin, end = (_edge(keys, key, settings) for key in ("from", "until"))
    weekdays = table.each("weekdays", lambda _, cell: parse_weekdays(cell) if cell else None)
    firsts, lasts = (table.each(column, day) for column in PERIOD)
    orders, problems = [], {}
    for row, (days, own_first, own_last) in enumerate(zip(weekdays, firsts, lasts, strict=True)):
        first = max(filter(None, (begin, own_first)), default=None)
        last = min(filter(None, (end, own_last)), default=None)
        if days is None:
            if own_first or own_last:
                problems[row] = 'it has a first or last day, but no "weekdays". Fill them in.'
        elif _has_day(table, row, ("date", "start", "latest", "due")):
            problems[row] = 'it has "weekdays" and a day of its own. Keep only times of day.'
        elif not (first and last):
            key, column = ("until", "last_day") if first else ("from", "first_day")
            problems[row] = f"it would repeat without end. Set tasks.{key}, or give it a {column}."
        elif own_first and own_last and own_last < own_first:
            problems[row] = "its last_day is before its first_day. Swap them."
        else:
            orders.append(Order(row, days, first, last))
    table.refuse(problems)
    return orders


def _edge(keys: Section, key: str, settings: Settings) -> date | None:
    """Return the first or last day that `from` or `until` touches."""
    if key not in keys:
        return None
    try:
        stamp = parse_stamp(str(keys.values[key]))
        if not (stamp and stamp.day):
            raise ValueError("is not a date. Write it like 2025-03-14.")
        return settings.clock.date_of(stamp) - timedelta(key == "until" and not stamp.minutes)
    except ValueError as error:
        keys.fail(key, f'"{keys.values[key]}" {error}')


def _dated(table: Table, once: Sequence[int], made: Sequence[tuple[date, int]]) -> Table:
    rows = [place.removeprefix("row ") for place in table.places]
    ids = table.ids("id") if "id" in table.cells else rows
    dates = table.cells.get("date", [""] * len(table))
    longer = table.only([*once, *(row for _, row in made)])
    added = {
        "id": [ids[row] for row in once] + [f"{ids[row]}@{day}" for day, row in made],
        "date": [dates[row] for row in once] + [str(day) for day, _ in made],
    }
    return replace(longer, cells={**longer.cells, **added})


def _tell(
    table: Table, idle: Sequence[Order], made: Sequence[tuple[date, int]], settings: Settings
) -> None:
    reading = settings.reading
    if made:
        reading.notes.append(
            f"Standing orders: {counted(len({row for _, row in made}), 'row')} repeated as "
            f"{counted(len(made), 'task')}, from {made[0][0]:%a %Y-%m-%d} to "
            f"{made[-1][0]:%a %Y-%m-%d}."
        )
    if idle:
        rows = some_of([table.places[order.row] for order in idle])
        reading.warn(f"{table.source}: no day of the period suits the standing order in {rows}.")
    for header, cells in table.unused.items():
        if cells and all(any(stamp.day for stamp in stamps_in(cell)) for cell in cells):
            reading.warn(
                f'{table.source}: the column "{header}" is not used. If it limits the standing '
                "orders, name it in columns.first_day or columns.last_day."
            )


def _has_day(table: Table, row: int, columns: Sequence[str] = ("date", "start")) -> bool:
    cells = {name: table.cells[name][row] for name in columns if name in table.cells}
    stamps = (stamp for cell in cells.values() for stamp in stamps_in(cell))
    return bool(cells.get("date")) or any(
        s.day or s.numbered or s.weekday is not None for s in stamps
    )
