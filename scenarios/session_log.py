"""A log of real charging sessions."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from haulwatt.scenarios.assemble import open_document
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.reading import Reading
from haulwatt.scenarios.table_file import read_style, read_table
from haulwatt.scenarios.tables import Columns
from haulwatt.scenarios.task_table import read_durations, read_time, settle_clock, with_serial_dates

SESSIONS = Columns(
    "sessions",
    200_000,
    ("arrival",),
    ("arrival", "departure", "duration"),
    ("departure", "duration"),
)


def read_sessions(path: Path, options: Mapping[str, object]) -> tuple[Floats, Floats]:
    """Arrivals in order from 0, and charging times, both in minutes.

    `options` may hold a table's keys, such as `columns`, and the clock's `zone` and `date_order`.
    """
    clock = {key: value for key, value in options.items() if key in ("zone", "date_order")}
    rest = {key: value for key, value in options.items() if key not in clock}
    reading = Reading()
    document, settings = open_document(
        "log options", {"tasks": rest, "clock": clock, "fleet": {"battery": "1 kWh"}}, reading
    )
    reading.finish()
    table = read_table(path, SESSIONS, read_style(document.section("tasks", None), SESSIONS.names))
    table = with_serial_dates(table, ("arrival", "departure"), settings)
    settle_clock(table, ("arrival", "departure"), settings)
    arrivals = np.array(
        table.each("arrival", lambda _, cell: read_time(table, "arrival", cell, None, settings))
    )
    if "departure" in table.cells:
        ends = table.each(
            "departure", lambda _, cell: read_time(table, "departure", cell, None, settings)
        )
        durations = np.array(ends) - arrivals
    elif "duration" in table.cells:
        durations = np.array(read_durations(table, "duration", "time", settings), float)
    else:
        raise InputError(
            f'{path}: it needs a column "departure" or "duration". Name it with columns.duration.'
        )
    table.refuse(
        {
            int(row): "the session has no end, or ends before it begins."
            for row in np.flatnonzero(~(durations >= 0))
        }
    )
    if len(arrivals) < 2 or np.ptp(arrivals) == 0 or not durations.any():
        raise InputError(f"{path}: it needs at least two sessions, at different times.")
    order = arrivals.argsort(kind="stable")
    return arrivals[order] - arrivals.min(), durations[order]
