"""Each row of a plan's table, with its cells understood."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from immutabledict import immutabledict

from haulwatt.scenarios.keys.settings import settings_for
from haulwatt.scenarios.plan import Draw
from haulwatt.scenarios.readers.plans.exported import read_night
from haulwatt.scenarios.readers.plans.times import TIMES, PlanClock
from haulwatt.scenarios.scenario import Scenario, Shift
from haulwatt.scenarios.tables.cells import cell_text
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.time_columns import with_serial_dates

T = TypeVar("T")
# Each of these columns is for a row that has one of those.
BELONGS_TO = {
    "to": ("charge",),
    "stay": ("charge",),
    "rank": ("charge",),
    "hold_until": ("task",),
    "arrive": ("task", "charge"),
    "depart": ("task", "charge"),
}


@dataclass
class Row:
    truck: str
    task: str
    charge: str
    depot: str
    type: str
    shift: Shift | None
    night: tuple[Draw, ...] | None
    notes: Mapping[str, str]
    figures: dict[str, float] = field(default_factory=dict)  # those that are given


def read_rows(table: Table, scenario: Scenario, noted: Sequence[str]) -> list[Row]:
    """Read the rows. `noted` are the headers of the columns to carry along."""
    settings = settings_for(scenario)
    table = with_serial_dates(table, ("arrive", "depart", "hold_until", "set_off"), settings)
    clock = PlanClock(table, scenario, settings)
    known = {
        "task": [task.id for task in scenario.tasks],
        "charge": scenario.charging.sites,
        "depot": scenario.fleet.depots,
        "type": [kind.name for kind in scenario.fleet.types],
    }
    names = [table.each(column, _spelling(ids)) for column, ids in known.items()]
    trucks = list(table.ids("truck"))
    shifts = _shifts(table, scenario, clock, trucks, names[0])
    columns = (trucks, *names, shifts, table.each("night", read_night), _notes(table, noted))
    rows = [Row(*cells) for cells in zip(*columns, strict=True)]
    _refuse_strays(table, rows)
    _read_figures(table, scenario, rows)
    _read_times(table, scenario, clock, rows)
    settings.reading.finish()
    return rows


def _spelling(ids: Sequence[str]) -> Callable[[int, str], str]:
    """Return a reader that gives a name its known spelling, if only its case differs."""
    known, folded = set(ids), {name.casefold(): name for name in ids}

    def read(_: int, cell: str) -> str:
        if cell in known:
            return str(cell)
        whole = cell.removesuffix(".0")  # a whole number, saved as a float
        return folded.get(cell.casefold(), whole if whole in known else str(cell))

    return read


def _shifts(
    table: Table, scenario: Scenario, clock: PlanClock, trucks: Sequence[str], tasks: Sequence[str]
) -> list[Shift | None]:
    """Return each row's day: as given, or its task's, or that of its truck's nearest row above."""
    if not scenario.shifts:
        days = {cell for cell in table.cells.get("day", ()) if cell}
        if len(days) > 1:
            problem = "has several days, but the scenario does not set fleet.home_every_night."
            table.refuse({0: f'the column "day" {problem}'})
        return [None] * len(table)
    own = {scenario.tasks[k].id: shift for shift in scenario.shifts for k in shift.tasks}
    shifts = table.each("day", lambda row, cell: clock.day(cell) if cell else own.get(tasks[row]))
    for order in (range(len(table)), reversed(range(len(table)))):
        last: dict[str, Shift | None] = {}
        for row in order:
            last[trucks[row]] = shifts[row] = shifts[row] or last.get(trucks[row])
    return [shift or scenario.shifts[0] for shift in shifts]


def _notes(table: Table, noted: Sequence[str]) -> list[Mapping[str, str]]:
    at = {header: k for k, header in enumerate(table.headers) if header in noted}
    texts = ({h: cell_text(row[k]) for h, k in at.items()} for row in table.written)
    notes: list[Mapping[str, str]] = [
        immutabledict({header: str(text) for header, text in row.items() if text}) for row in texts
    ]
    return notes or [immutabledict()] * len(table)


def _refuse_strays(table: Table, rows: Sequence[Row]) -> None:
    problems = {}
    for column, owners in BELONGS_TO.items():
        for number, cell in enumerate(table.cells.get(column, ())):
            if cell and not any(getattr(rows[number], owner) for owner in owners):
                problems[number] = (
                    f'"{column}" is for a {" or a ".join(owners)}, and this row has none. '
                    "Empty the cell, or rename the column if it means something else."
                )
    table.refuse(problems)


def _read_figures(table: Table, scenario: Scenario, rows: Sequence[Row]) -> None:
    measure = settings_for(scenario).measure
    types = {row.truck: row.type for row in reversed(rows) if row.type}

    def level(row: int, cell: str) -> float | None:
        if not cell or not (cell.endswith("%") or table.units.get("to") == "%"):
            return table.quantity("to", cell, "energy", measure) if cell else None
        if (percent := table.number(cell.rstrip("% ") if "%" in cell else cell)) > 100:
            raise ValueError("is over 100% of the battery.")
        return percent / 100 * scenario.truck_type(types.get(rows[row].truck)).battery

    figures = {
        "to": table.each("to", level),
        "stay": table.optional("stay", "time", measure),
        "rank": table.each("rank", lambda _, cell: table.number(cell, True) if cell else None),
    }
    for column, values in figures.items():
        for row, value in zip(rows, values, strict=True):
            row.figures |= {} if value is None else {column: value}


def _read_times(table: Table, scenario: Scenario, clock: PlanClock, rows: Sequence[Row]) -> None:
    """Read the times in the order of the rows, as each shows which day the next one is on."""
    starts, latest, problems = {t.id: t.start for t in scenario.tasks}, dict[str, float](), {}
    for number, row in enumerate(rows):
        for column in (name for name in TIMES if name in table.cells):
            if not (cell := table.cells[column][number]):
                continue
            near = latest.get(row.truck, 0.0)
            if column in ("hold_until", "depart") or row.charge:
                near = max(near, starts.get(row.task, 0.0))
            try:
                time = latest[row.truck] = clock.time(column, cell, row.shift, near)
            except ValueError as error:
                problems[number] = f'column "{column}" is "{cell[:60]}", which {error}'
                continue
            row.figures[column] = time
            if column in ("arrive", "depart"):
                within = max(clock.last_digit(column, cell, time), row.figures.get("within", 0.0))
                row.figures["within"] = within
        latest[row.truck] = max(latest.get(row.truck, 0.0), starts.get(row.task, 0.0))
    table.refuse(problems)
