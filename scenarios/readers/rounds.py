"""Rounds: tasks with a distance and a duration of their own, from one row or from several."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, counted, figure, some_of
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.readers.task_times import TaskTimes
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.units import Units

ODOMETER = ("odometer_start", "odometer_end")
ROUND_FIGURES = ("end", "duration", "distance", *ODOMETER)
ROUND_COLUMNS = ("vehicle", "round", "depot", *ROUND_FIGURES)
OF_THE_WHOLE = ("latest", "due", "loading", "unloading", "outsource", "weight")
SAME_TIME, SAME_READING = 1.0, 1.0  # minutes, and units of distance, that rounding may explain


class Round(NamedTuple):
    """A plain task, in a table that also has rounds, has neither figure."""

    distance: float | None
    duration: float | None
    vehicle: str | None


class Log(NamedTuple):
    times: TaskTimes  # with one row for each task
    starts: list[float]
    rounds: list[Round]


def has_rounds(columns: Collection[str]) -> bool:
    """Whether those are the columns of rounds. An order list may note a distance alone."""
    has_length = "distance" in columns or all(name in columns for name in ODOMETER)
    return has_length and ("end" in columns or "duration" in columns)


def read_rounds(
    times: TaskTimes, starts: Sequence[float], depots: Sequence[str], settings: Settings
) -> Log:
    table = times.table
    if not has_rounds(table.cells):
        lacking = '"end" or "duration"' if "distance" in table.cells else '"distance"'
        name = lacking.split('"')[1]
        raise InputError(
            f"{table.source}: no column {lacking}, which a round needs. If it has another name, "
            f'add columns.{name} = "its name" to the scenario.'
        )
    ends, distances = _ends(times, starts, settings), _distances(table, settings)
    _check_rows(table, ends, distances, settings)
    groups = _groups(table, starts, ends, depots, settings)
    rounds = []
    for rows in groups:
        vehicle = _cell(table, "vehicle", rows[0]) or None
        if ends[rows[0]] is None:
            rounds.append(Round(None, None, vehicle))
        else:
            duration = max(ends[row] or 0.0 for row in rows) - starts[rows[0]]
            rounds.append(Round(fsum(distances[row] or 0.0 for row in rows), duration, vehicle))
    merged = replace(times, table=_merged(table, groups, depots))
    return Log(merged, [starts[rows[0]] for rows in groups], rounds)


def _cell(table: Table, column: str, row: int) -> str:
    return str(table.cells[column][row]) if column in table.cells else ""


def _ends(times: TaskTimes, starts: Sequence[float], settings: Settings) -> list[float | None]:
    table, stated = times.table, times.ends(starts)
    durations = table.optional("duration", "time", settings.measure)
    ends, problems = [], {}
    for row, (start, end, duration) in enumerate(zip(starts, stated, durations, strict=True)):
        if end is not None and duration is not None and abs(start + duration - end) > SAME_TIME:
            problems[row] = "its duration is not the time from start to end. Keep one of the two."
        ends.append(start + duration if end is None and duration is not None else end)
    table.refuse(problems)
    return ends


def _distances(table: Table, settings: Settings) -> list[float | None]:
    stated, before, after = (
        table.optional(column, "distance", settings.measure) for column in ("distance", *ODOMETER)
    )
    distances, problems = [], {}
    for row, (distance, first, last) in enumerate(zip(stated, before, after, strict=True)):
        if first is not None and last is not None:
            if last < first:
                problems[row] = "its odometer runs backwards. Check both readings."
            distance = last - first if distance is None else distance
        distances.append(distance)
    table.refuse(problems)
    return distances


def _check_rows(
    table: Table,
    ends: Sequence[float | None],
    distances: Sequence[float | None],
    settings: Settings,
) -> None:
    problems = {}
    for row, (end, distance) in enumerate(zip(ends, distances, strict=True)):
        is_round = settings.as_driven or _cell(table, "round", row) or "pickup" not in table.cells
        if end is None and (is_round or distance is not None):
            problems[row] = "it has no end or duration, which a round needs. Fill it in."
        elif distance is None and end is not None:
            problems[row] = "it has no distance, which a round needs. Fill it in."
    table.refuse(problems)
    if idle := [table.places[row] for row, distance in enumerate(distances) if distance == 0]:
        settings.reading.warn(
            f"{table.source}: a distance of 0 in {counted(len(idle), 'row')}: {some_of(idle, 5)}. "
            "The truck counts as away for that time, and cannot charge."
        )


def _groups(
    table: Table,
    starts: Sequence[float],
    ends: Sequence[float | None],
    depots: Sequence[str],
    settings: Settings,
) -> list[list[int]]:
    """Return the rows of each task in order of time, and the tasks in the order of the table."""
    by_time = sorted(range(len(table)), key=lambda row: (starts[row], ends[row] or 0.0))
    vehicles, named = defaultdict(list), defaultdict[object, list[int]](list)
    for row in by_time:
        named[_cell(table, "round", row) or row].append(row)
        if (vehicle := _cell(table, "vehicle", row)) and ends[row] is not None:
            vehicles[vehicle].append(row)
    _check_drives(table, vehicles.values(), starts, ends, settings)
    groups = list(named.values())
    without_roads = settings.as_driven or not settings.has_roads or "pickup" not in table.cells
    if "round" not in table.cells and "dropoff" in table.cells and vehicles and without_roads:
        table.ids("vehicle")
        groups = _chained(table, vehicles.values(), depots, settings)
    _check_groups(table, groups)
    return sorted(groups, key=min)


def _check_drives(
    table: Table,
    vehicles: Collection[Sequence[int]],
    starts: Sequence[float],
    ends: Sequence[float | None],
    settings: Settings,
) -> None:
    """Refuse a vehicle's drives that overlap, and name the gaps in its odometer."""
    units = Units("min", zero=settings.clock.zero, clock=True)
    before, after = (table.optional(column, "distance", settings.measure) for column in ODOMETER)
    overlaps, gaps = {}, []
    for earlier, later in (pair for rows in vehicles for pair in pairwise(rows)):
        if starts[later] < (back := ends[earlier] or 0.0) - 1e-6:
            overlaps[later] = (
                f"{_cell(table, 'vehicle', later)} sets off at {units.when(starts[later])}, but "
                f"{table.places[earlier]} has it away until {units.when(back)}. Correct one."
            )
        left, right = after[earlier], before[later]
        if left is not None and right is not None and abs(right - left) > SAME_READING:
            size = f"{figure(round(right - left, 1))} {settings.measure.distance}".strip()
            gaps.append(f"{size} before {table.places[later]}")
    table.refuse(dict(sorted(overlaps.items())))
    if gaps:
        settings.reading.warn(
            f"{table.source}: the odometer jumps, and that distance is not counted: "
            f"{some_of(gaps, 5)}. Add the missing drives."
        )


def _chained(
    table: Table, vehicles: Collection[Sequence[int]], depots: Sequence[str], settings: Settings
) -> list[list[int]]:
    """Chain each vehicle's drives into rounds, each of which ends at a depot."""
    homes, stops = {depot.casefold() for depot in depots}, table.cells["dropoff"]
    groups, unfinished = [], []
    for rows in vehicles:
        if not any(stops[row].casefold() in homes for row in rows):
            table.refuse(
                {rows[0]: f"no drive of {_cell(table, 'vehicle', rows[0])} ends at a depot "
                 f"({some_of(list(depots))}). List its yard in fleet.depots, as the log spells it."}
            )  # fmt: skip
        current: list[int] = []
        for row in rows:
            current.append(row)
            if stops[row].casefold() in homes:
                groups.append(current)
                current = []
        if current:
            groups.append(current)
            unfinished.append(table.places[current[-1]])
    if unfinished:
        settings.reading.warn(
            f"{table.source}: the log ends away from the depot, so that round is taken to end "
            f"there: {some_of(unfinished, 5)}."
        )
    settings.reading.notes.append(
        f"{counted(len(table), 'drive')} are chained into {counted(len(groups), 'round')}."
    )
    return groups


def _check_groups(table: Table, groups: Sequence[Sequence[int]]) -> None:
    problems = {}
    for first, *others in groups:
        for row in others:
            for column in ("vehicle", "depot", *OF_THE_WHOLE):
                if _cell(table, column, row) not in ("", _cell(table, column, first)):
                    problems[row] = (
                        f'it is in one round with {table.places[first]}, but its "{column}" '
                        "differs. Give each round its own name, and its figures in its first row."
                    )
    table.refuse(problems)


def _merged(table: Table, groups: Sequence[Sequence[int]], depots: Sequence[str]) -> Table:
    """Keep each task's first row, with the places at which the whole task starts and ends."""
    homes = {depot.casefold(): depot for depot in depots}
    only = depots[0] if len(depots) == 1 else ""
    chained = len(groups) < len(table) and "round" not in table.cells
    pickups, dropoffs, ids, problems = [], [], [], {}
    last_home: dict[str, str] = {}
    for rows in groups:
        pickup, dropoff = _cell(table, "pickup", rows[0]), _cell(table, "dropoff", rows[-1])
        vehicle, stated = _cell(table, "vehicle", rows[0]), _cell(table, "depot", rows[0])
        home = stated or homes.get(dropoff.casefold()) or last_home.get(vehicle) or only
        if stated and stated.casefold() not in homes:
            problems[rows[0]] = f'depot "{stated[:60]}" is not in fleet.depots. Add it there.'
        if chained:
            pickup = dropoff = last_home[vehicle] = home
        if not (home or (pickup and dropoff)):
            problems[rows[0]] = 'it has no depot, and there are several. Give it a "depot".'
        pickups.append(pickup or home)
        dropoffs.append(dropoff or home)
        own = _cell(table, "round", rows[0]) or _cell(table, "id", rows[0])
        ids.append(own or table.places[rows[0]].removeprefix("row "))
    table.refuse(problems)
    firsts = table.only([rows[0] for rows in groups])
    return replace(
        firsts, cells={**firsts.cells, "pickup": pickups, "dropoff": dropoffs, "id": ids}
    )
