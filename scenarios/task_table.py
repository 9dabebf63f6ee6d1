"""Tasks from a table, with their times and places."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from functools import cache
from itertools import pairwise

from haulwatt.scenarios.clock import DAY, Stamp, find_zone, orders_shown, parse_stamp, serial_dates
from haulwatt.scenarios.errors import InputError, counted
from haulwatt.scenarios.limits import MAX_TASKS, check_count
from haulwatt.scenarios.places import Places
from haulwatt.scenarios.scenario import Task
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.settings import NEEDS_UNITS, Settings
from haulwatt.scenarios.tables import Columns, Table

TASKS = Columns(
    "tasks",
    MAX_TASKS,
    ("pickup", "dropoff", "start"),
    ("start", "latest", "loading", "unloading", "outsource"),
    ("id", "date", "time_zone", "latest", "loading", "unloading", "outsource"),
    ("pickup", "dropoff"),
)
WHERE = "where "  # begins the name of a column that is read only to select rows


def select_tasks(table: Table, keys: Section, settings: Settings) -> Table:
    """The rows that `where`, `from` and `until` keep. Settles the order of dates and time 0."""
    total, table = len(table), with_serial_dates(table, ("date", "start", "latest"), settings)
    if "date" in table.cells:
        days = [cell.removesuffix("T00:00:00") for cell in table.cells["date"]]
        joined = [
            f"{day} {start}" if ":" in start and _stamp(f"{day} {start}") else start
            for day, start in zip(days, table.cells["start"], strict=True)
        ]
        table = replace(table, cells={**table.cells, "start": joined})
    _settle_order(table, ("start", "latest"), settings)
    where = keys.section("where", None)
    for header in where.values:
        wanted, cells = [text.casefold() for text in where.ids(header)], table.cells[WHERE + header]
        table = table.only(
            [k for k, cell in enumerate(cells) if any(w in cell.casefold() for w in wanted)]
        )
    moments = _moments(table, "start", settings)
    for key in ("from", "until"):
        if key in keys:
            kept = settings.worded(keys, key, lambda: _window(keys, key, moments, settings))  # noqa: B023
            if kept is not None:
                table, moments = table.only(kept), [moments[k] for k in kept]
    if len(table) < total:
        settings.reading.notes.append(f"{len(table):,} of {counted(total, 'row')} are selected.")
        if not len(table):
            settings.reading.warn(f"{table.source}: where, from and until leave no task.")
    check_count(table.source, len(table), MAX_TASKS, "tasks")
    _settle_zero(moments, settings)
    return table


def read_starts(table: Table, settings: Settings, day_starts_known: bool) -> list[float]:
    zones = _zones(table, settings)
    stamps = [_stamp(cell) for cell in table.cells["start"]]
    if any(stamp and stamp.day for stamp in stamps):
        undated = (row for row, stamp in enumerate(stamps) if not (stamp and stamp.day))
        lacking = (
            'column "start" has no date, while other rows have. Write it like 2025-03-01 08:00.'
        )
        table.refuse(dict.fromkeys(undated, lacking))
    times = sorted(stamp.minutes for stamp in stamps if stamp and not stamp.day)
    if times and not day_starts_known and times[-1] < DAY:
        idle, resume = max(((b - a, b) for a, b in pairwise(times)), default=(0, 0))
        if idle > DAY - times[-1] + times[0] and idle > 14 * 60:
            raise InputError(
                f"{table.source}: the starts look like a night's work, but have no dates. If the "
                "early ones are on the next day, set clock.day_starts = "
                f'"{int(resume // 60):02}:00"; '
                'if not, set it to "00:00".'
            )
    return table.each(
        "start", lambda row, cell: read_time(table, "start", cell, zones[row], settings)
    )


def read_tasks(
    table: Table,
    starts: Sequence[float],
    places: Places | None,
    document: Section,
    settings: Settings,
) -> tuple[Task, ...]:
    keys, attempt = document.section("tasks", None), settings.reading.attempt

    def column(name: str, kind: str, general: float | None) -> list[float | None]:
        values = attempt(read_durations, table, name, kind, settings) or [None] * len(table)
        return [general if value is None else value for value in values]

    def place(name: str) -> list[str] | None:
        problems, found = {}, []
        for row, cell in enumerate(table.ids(name)):
            try:
                found.append(places.find(cell) if places else cell)
            except ValueError as error:
                problems[row] = f'{name} "{cell}" {error}'
        table.refuse(problems)
        return found

    ids = [label.removeprefix("row ") for label in table.places]
    columns = (
        attempt(table.unique_ids, "id") if "id" in table.cells else ids,
        attempt(place, "pickup"),
        attempt(place, "dropoff"),
        starts,
        [time or 0.0 for time in column("loading", "time", settings.get(keys, "loading", "time"))],
        [
            time or 0.0
            for time in column("unloading", "time", settings.get(keys, "unloading", "time"))
        ],
        attempt(_latest, table, starts, settings.get(keys, "max_lateness", "time"), settings)
        if starts
        else (),
        column(
            "outsource",
            "money",
            settings.get(document.section("costs", None), "outsource", "money"),
        ),
    )
    return tuple(map(Task, *(values or () for values in columns)))


def _latest(
    table: Table, starts: Sequence[float], most: float | None, settings: Settings
) -> list[float | None]:
    zones, clock = _zones(table, settings), settings.clock

    def read(row: int, cell: str) -> float | None:
        if not cell:
            return None if most is None else starts[row] + most
        stamp = parse_stamp(cell)
        if stamp and not stamp.day and stamp.minutes < DAY and settings.measure.has_units:
            # A time of day is on the start's day, or just after that midnight.
            day = math.floor(starts[row] / DAY)
            options = (stamp._replace(minutes=stamp.minutes + DAY * (day + k)) for k in (-1, 0, 1))
            later = (
                replace(clock, day_starts=-math.inf).minutes(option, zones[row])
                for option in options
            )
            latest = next((time for time in later if time >= starts[row]), -1.0)
            if latest - starts[row] > 16 * 60 and latest // DAY > day:
                latest = -1.0
        else:
            latest = read_time(table, "latest", cell, zones[row], settings)
        if latest < starts[row]:
            raise ValueError("is before the task's start.")
        return latest

    return table.each("latest", read)


def read_durations(table: Table, name: str, kind: str, settings: Settings) -> list[float | None]:
    def read(_: int, cell: str) -> float | None:
        stamp = _stamp(cell) if kind == "time" and settings.measure.has_units else None
        if stamp and not stamp.day:
            return stamp.minutes  # 0:45, as spreadsheets write a duration
        return table.quantity(name, cell, kind, settings.measure) if cell else None

    return table.each(name, read)


def read_time(
    table: Table, column: str, cell: str, zone: tzinfo | None, settings: Settings
) -> float:
    if (stamp := parse_stamp(cell)) is None:
        return table.quantity(column, cell, "time", settings.measure)
    if not settings.measure.has_units:
        raise ValueError(NEEDS_UNITS)
    if (minutes := settings.clock.minutes(stamp, zone)) < 0:
        raise ValueError("is before clock.zero.")
    return minutes


def _moments(table: Table, column: str, settings: Settings) -> list[datetime | None]:
    zones = _zones(table, settings)

    def read(row: int, cell: str) -> datetime | None:
        stamp = parse_stamp(cell)
        return settings.clock.moment(stamp, zones[row]) if stamp and stamp.day else None

    return table.each(column, read)


def _window(
    keys: Section, key: str, moments: Sequence[datetime | None], settings: Settings
) -> list[int]:
    """A row whose start is not a date is kept, to be reported."""
    stamp = parse_stamp(str(keys.values[key]))
    dated = next((moment for moment in moments if moment), None)
    if not (stamp and stamp.day) or (moments and dated is None):
        raise ValueError("must be a date, and the tasks' starts must have dates.")
    edge = settings.clock.moment(stamp, settings.clock.zone or (dated.tzinfo if dated else None))
    since = replace(settings.clock, zero=edge).since_zero
    return [k for k, at in enumerate(moments) if at is None or (since(at) >= 0) == (key == "from")]


def _zones(table: Table, settings: Settings) -> list[tzinfo | None]:
    """A row's own, or that of a header such as "start (UTC)" where the scenario has another."""
    find, stated = cache(find_zone), None
    if settings.clock.zone and "start" in table.units:
        with suppress(ValueError):
            stated = find(table.units["start"])
    return table.each("time_zone", lambda _, cell: find(cell) if cell else stated)


def _stamp(cell: str) -> Stamp | None:
    with suppress(ValueError):
        return parse_stamp(cell)
    return None


def with_serial_dates(table: Table, names: Sequence[str], settings: Settings) -> Table:
    """Only a column that has no unit, and so could not be read otherwise, is taken for dates."""
    cells = dict(table.cells)
    for name in names:
        bare = settings.measure.has_units and name in cells and name not in table.units
        if bare and (dates := serial_dates(cells[name], whole_days=name == "date")):
            first = next(row for row, date in enumerate(dates) if date)
            settings.reading.warn(
                f'{table.source}: "{name}" is read as spreadsheet dates, so {cells[name][first]} '
                f"is {dates[first].replace('T', ' ')}. If it is a time, give its unit."
            )
            cells[name] = dates
    return replace(table, cells=cells)


def settle_clock(table: Table, names: Sequence[str], settings: Settings) -> None:
    """The order of dates from these columns, and time 0 from the first of them."""
    _settle_order(table, names, settings)
    _settle_zero(_moments(table, names[0], settings), settings)


def _settle_order(table: Table, names: Sequence[str], settings: Settings) -> None:
    clock = settings.clock
    written = [cell for column in names for cell in table.cells.get(column, ())]
    shown = orders_shown(stamp for cell in set(written) if (stamp := _stamp(cell)))
    if clock.order is None and len(shown) > 1:
        raise InputError(
            f"{table.source}: some dates are day first and some month first. Make them agree."
        )
    if clock.order is None and shown:
        clock.order = shown.pop()
        settings.reading.notes.append(f"Dates are {clock.order}, as some of them show.")


def _settle_zero(moments: Sequence[datetime | None], settings: Settings) -> None:
    clock = settings.clock
    dated = [moment for moment in moments if moment]
    if dated and clock.zero is None:
        first = min(dated, key=lambda moment: moment.replace(tzinfo=moment.tzinfo or UTC))
        first = first.astimezone(clock.zone) if clock.zone and first.tzinfo else first
        clock.zero = first.replace(hour=0, minute=0, second=0, microsecond=0)
