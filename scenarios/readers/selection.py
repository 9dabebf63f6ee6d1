"""The rows of a task table that `where`, `from` and `until` keep."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_PERIOD_TASKS, MAX_TASKS, check_count
from haulwatt.scenarios.readers.standing_orders import repeat_orders
from haulwatt.scenarios.readers.task_times import TaskTimes
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.values.clock import Clock
from haulwatt.scenarios.values.stamps import parse_stamp

WHERE = "where "  # begins the name of a column that is read only to select rows
TESTS = ("contains", "is", "not")


def most_tasks(settings: Settings) -> int:
    return MAX_PERIOD_TASKS if settings.has_night_piles else MAX_TASKS


def select_tasks(table: Table, keys: Section, settings: Settings) -> TaskTimes:
    times, where = TaskTimes.of(table, settings), keys.section("where", None)
    for header in filter(where.__contains__, where.values):
        times = times.only(_matching(times.table, where, header, settings))
    repeated = repeat_orders(times.table, keys, settings, most_tasks(settings))
    total, noun = (len(table), "row") if repeated is times.table else (len(repeated), "task")
    times = replace(times, table=repeated)
    for key in filter(keys.__contains__, ("from", "until")):
        if not any(moments := times.moments()):
            times.starts()  # if the dates cannot be read, say why
        kept = settings.worded(keys, key, partial(_between, moments, keys, key, settings.clock))
        times = times if kept is None else times.only(kept)
    if (count := len(times.table)) < total:
        settings.reading.notes.append(f"{count:,} of {counted(total, noun)} are selected.")
        if not count:
            settings.reading.warn(f"{table.source}: where, from and until leave no task.")
    check_count(table.source, count, most_tasks(settings), "tasks")
    return times


def _matching(table: Table, where: Section, header: str, settings: Settings) -> list[int]:
    spelt_out = isinstance(where.values[header], dict)
    if spelt_out:
        given = where.section(header, TESTS)
        tests = {test: _texts(given, test) for test in TESTS if test in given}
        if not tests:
            where.fail(header, f"empty. Give it one of {', '.join(TESTS)}.")
    else:
        tests = {"contains": _texts(where, header)}

    def passes(cell: str) -> bool:
        text = cell.casefold()
        return (
            any(part in text for part in tests.get("contains", [""]))
            and text in tests.get("is", [text])
            and text not in tests.get("not", [])
        )

    cells = [cell.removesuffix("T00:00:00") for cell in table.cells[WHERE + header]]
    counts = Counter(cells)
    kept = {cell: count for cell, count in counts.most_common() if passes(cell)}
    listed = some_of([f'"{cell[:60]}" ({count:,})' for cell, count in kept.items()])
    note = f"{where.where(header)} keeps {listed or 'no row'}."
    folded = {cell.casefold() for cell in kept}
    exact = [cell for cell in kept if cell.casefold() in tests.get("contains", ())]
    if not spelt_out and exact and folded - {*tests["contains"]}:
        settings.reading.warn(f'{note} For whole cells only, write {{ is = "{exact[0]}" }}.')
    else:
        settings.reading.notes.append(note)
    present = {cell.casefold() for cell in counts}
    for test, texts in tests.items():
        for text in texts if present else ():
            if not any(text in cell if test == "contains" else text == cell for cell in present):
                settings.reading.warn(f'{where.where(header)}: no row has "{text}".')
    return [row for row, cell in enumerate(cells) if cell in kept]


def _texts(keys: Section, key: str) -> list[str]:
    if keys.values[key] == "" and key in ("is", "not"):
        return [""]
    return [text.casefold() for text in keys.ids(key)]


def _between(
    moments: Sequence[datetime | None], keys: Section, key: str, clock: Clock
) -> list[int]:
    """Keep the rows between two dates. One whose start is no date is kept, to be reported."""
    stamp = parse_stamp(str(keys.values[key]))
    dated = next((moment for moment in moments if moment), None)
    if not (stamp and stamp.day) or (moments and dated is None):
        raise ValueError("must be a date, and the tasks' starts must have dates.")
    edge = clock.moment(stamp, clock.zone or (dated.tzinfo if dated else None))
    since = replace(clock, zero=edge).since_zero
    return [k for k, at in enumerate(moments) if at is None or (since(at) >= 0) == (key == "from")]
