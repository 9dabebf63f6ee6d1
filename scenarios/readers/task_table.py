"""Tasks from a table, with their times and places."""

from collections.abc import Collection, Sequence

from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_TASKS
from haulwatt.scenarios.readers.rounds import ROUND_COLUMNS, ROUND_FIGURES, has_rounds
from haulwatt.scenarios.readers.standing_orders import STANDING
from haulwatt.scenarios.readers.task_times import TaskTimes
from haulwatt.scenarios.roads.places import Places
from haulwatt.scenarios.scenario import Orders, Task
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.time_columns import read_durations
from haulwatt.scenarios.values.quantities import same_unit

FIGURES = ("latest", "due", "loading", "unloading", "outsource", "weight")
TASKS = Columns(
    "tasks",
    MAX_TASKS,
    ("pickup", "dropoff", "start"),
    ("start", *FIGURES),
    ("id", "date", "time_zone", *FIGURES, *STANDING),
    ("pickup", "dropoff"),
    keeps_rows=True,
)


ROUNDS = TASKS._replace(
    required=("start",),
    numeric=(*TASKS.numeric, *ROUND_FIGURES),
    optional=("pickup", "dropoff", *TASKS.optional, *ROUND_COLUMNS),
)


def task_columns(settings: Settings, header: Collection[str], *, weight_is_named: bool) -> Columns:
    """Return the columns to read, given those of `ROUNDS` that the table has.

    Where no payload asks for it, a weight column may hold anything.
    """
    columns = ROUNDS if settings.as_driven or has_rounds(header) else TASKS
    unread = [] if settings.has_payloads or weight_is_named else ["weight"]
    if settings.as_driven:
        columns = columns._replace(required=("vehicle", "start"))
        unread += ["latest", "due", "loading", "unloading", "outsource"]
    return columns._replace(
        numeric=tuple(name for name in columns.numeric if name not in unread),
        optional=tuple(n for n in columns.optional if n not in (*unread, *columns.required)),
    )


def orders_of(table: Table, tasks: Sequence[Task]) -> Orders:
    rows = {task.id: row for task, row in zip(tasks, table.written, strict=True)}
    return Orders(table.headers, rows)


def read_tasks(
    times: TaskTimes,
    starts: Sequence[float],
    places: Places | None,
    document: Section,
    settings: Settings,
) -> tuple[Task, ...]:
    keys, attempt = document.section("tasks", None), settings.reading.attempt
    table, lateness = times.table, settings.get(keys, "max_lateness", "time")
    headed = [
        unit
        for name, unit in table.units.items()
        if name not in ("outsource", "weight", *ROUND_FIGURES[2:])
    ]
    if not settings.measure.has_units and not all(same_unit(headed[0], u) for u in headed):
        settings.reading.warn(
            f"{table.source}: the headers mix the units {', '.join(headed)}, but nothing is "
            "converted, as fleet.battery has no unit. Give every quantity one."
        )

    def column(name: str, kind: str, general: float | None) -> list[float | None]:
        values = attempt(read_durations, table, name, kind, settings) or [None] * len(table)
        return [general if value is None else value for value in values]

    def place(name: str) -> list[str] | None:
        problems, found = {}, []
        for row, cell in enumerate(table.ids(name)):
            try:
                found.append(places.find(cell) if places else cell)
            except ValueError as error:
                problems[row] = f'{name} "{cell[:200]}" {error}'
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
        attempt(times.latest, starts, lateness) if starts else (),
        column(
            "outsource",
            "money",
            settings.get(document.section("costs", None), "outsource", "money"),
        ),
        attempt(times.due, starts) if starts else (),
        attempt(_weights, table, settings) or [None] * len(table),
    )
    return tuple(map(Task, *(values or () for values in columns)))


def _weights(table: Table, settings: Settings) -> list[float | None]:
    weights, warn = table.optional("weight", "weight", settings.measure), settings.reading.warn
    blank = list(dict.fromkeys(table.places[k] for k, w in enumerate(weights) if w is None))
    if not settings.has_payloads:
        if "weight" in table.cells:
            warn(f'{table.source}: "weight" is not used, as no truck type has a payload.')
    elif "weight" not in table.cells:
        warn(
            f'{table.source}: no column "weight", so no payload limits a load. If it has another '
            'name, add columns.weight = "its name" to the scenario.'
        )
    elif blank:
        warn(
            f"{table.source}: no weight in {counted(len(blank), 'row')}, so any type may carry "
            f"the load: {some_of(blank, 5)}."
        )
    return weights
