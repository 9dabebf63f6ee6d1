"""The columns of a plan as a table, and where to find them in a file or a DataFrame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import MAX_SITES
from haulwatt.scenarios.tables.frames import read_frame
from haulwatt.scenarios.tables.headers import plain_name
from haulwatt.scenarios.tables.rows import is_workbook, open_sheets
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import Style, find_header, read_table

if TYPE_CHECKING:
    import pandas as pd

FORMS = (
    "A plan is a plan file (JSON), a table (CSV or .xlsx) with the columns truck and task or "
    "charge, what --export wrote, VROOM's solution (JSON), or a VRPLIB .sol file."
)
MOST_ROWS = 1_000_000
FIGURES = ("to", "hold_until", "stay", "set_off", "rank", "arrive", "depart")
NAMES = ("task", "charge", "depot", "type", "day")
PLAN = Columns(
    "stops", MOST_ROWS, ("truck",), FIGURES, (*NAMES, *FIGURES), keeps_rows=True, in_scenario=False
)
STATIONS = Columns("stations", MAX_SITES, ("site", "piles"), ("piles",), in_scenario=False)
ALSO_CALLED = {"truck": ("vehicle", "lorry"), "task": ("order", "job")}

# An exported schedule holds the plan's decisions in columns of their own.
EXPORT_PREFIX = "plan_"
DECISIONS = ("depot", "set_off", "hold_until", "charge", "to", "stay", "rank", "night", "rest")
EXPORT_HEADERS = {name: EXPORT_PREFIX + name for name in DECISIONS}
EXPORT = PLAN._replace(optional=("task", "type", "day", "stop", "via", *DECISIONS))


class PlanTables(NamedTuple):
    stops: Table
    stations: Table | None = None
    exported: bool = False


def open_table(path: Path) -> PlanTables:
    sheets = [sheet.name for sheet in open_sheets(path, None)] if is_workbook(path) else [None]
    headers = {sheet: _header(path, sheet) for sheet in sheets}
    plans = [sheet for sheet in sheets if _is_export(headers[sheet])]
    plans = plans or [sheet for sheet in sheets if _is_plan(headers[sheet])]
    named = {plain_name(sheet or ""): sheet for sheet in sheets}
    if not plans:
        found = ", ".join(name for name in max(headers.values(), key=len) if name)[:200]
        raise InputError(f"{path}: this is no plan. Its columns are {found or 'none'}. {FORMS}")
    if len(plans) > 1 and named.get("plan") not in plans:
        listed = ", ".join(map(str, plans))
        raise InputError(f'{path}: the sheets {listed} all look like plans. Call one "plan".')
    sheet = plans[0] if len(plans) == 1 else named["plan"]
    columns, mapping = _layout(str(path), headers[sheet])
    stops = read_table(path, columns, Style(sheet=sheet, headers=mapping))
    stations = named.get("stations")
    listed_stations = read_table(path, STATIONS, Style(sheet=stations)) if stations else None
    return PlanTables(stops, listed_stations, columns is EXPORT)


def open_frame(frame: pd.DataFrame) -> PlanTables:
    header = [str(name) for name in frame.columns]
    if not _is_plan(header):
        raise InputError(f"plan: this DataFrame is no plan. {FORMS}")
    columns, mapping = _layout("plan", header)
    stops = read_frame("plan", frame.dropna(how="all"), columns, {}, mapping)
    return PlanTables(stops, None, columns is EXPORT)


def open_stations(path: Path) -> Table | None:
    """Return the file as a table of stations, if it is that and no more."""
    if path.suffix.casefold() not in (".csv", ".xlsx") or not path.is_file():
        return None
    if len({sheet.name for sheet in open_sheets(path, None)}) > 1:
        return None
    header = find_header(path, STATIONS, Style())[2]
    is_list = {"site", "piles"} <= set(map(plain_name, header)) and not _is_plan(header)
    return read_table(path, STATIONS, Style()) if is_list else None


def _header(path: Path, sheet: str | None) -> list[str]:
    others = tuple(name for names in ALSO_CALLED.values() for name in names)
    try:
        return find_header(path, PLAN._replace(optional=(*NAMES, *others)), Style(sheet=sheet))[2]
    except InputError:
        if sheet is None:
            raise
        return []  # an empty sheet


def _layout(source: str, header: Sequence[str]) -> tuple[Columns, Mapping[str, str]]:
    if _is_export(header):
        return EXPORT, EXPORT_HEADERS
    if {"activity", "socstart"} <= set(map(plain_name, header)):
        raise InputError(
            f"{source}: this schedule lacks the columns {EXPORT_PREFIX}..., which hold the plan's "
            "decisions. Export it again from the plan file."
        )
    return PLAN, _other_names(header)


def _other_names(header: Sequence[str]) -> dict[str, str]:
    there = {plain_name(name): name for name in header}
    return {
        ours: there[theirs]
        for ours, others in ALSO_CALLED.items()
        for theirs in reversed(others)
        if ours not in there and theirs in there
    }


def _is_plan(header: Sequence[str]) -> bool:
    names = {*map(plain_name, header), *_other_names(header)}
    return "truck" in names and bool({"task", "charge"} & names)


def _is_export(header: Sequence[str]) -> bool:
    return plain_name(EXPORT_HEADERS["depot"]) in map(plain_name, header)
