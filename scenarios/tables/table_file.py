"""A table as people save it: their own headers, a title above them, empty rows, a total below."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, InputWarning, counted, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.plan import NOTHING
from haulwatt.scenarios.tables.cells import UNCALCULATED, Uncalculated, as_kept, as_shown
from haulwatt.scenarios.tables.headers import find_columns, match_header, plain_name
from haulwatt.scenarios.tables.rows import Sheet, open_sheets
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.workbook import Worksheet
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.quantities import same_unit, with_per

TABLE_KEYS = ("encoding", "decimal", "sheet", "columns", "units")
TOTALS = ("total", "totals", "sum", "grand total")
HEADER_WITHIN = 50  # rows
UNITS_WITHOUT_UNITS = "given, but fleet.battery has no unit. Give every quantity one, or none."
SAMPLED = 50  # rows, of the columns that are not used


class Style(NamedTuple):
    """What the scenario says about a table."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    headers: Mapping[str, str] = NOTHING  # ours to the user's
    units: Mapping[str, str] = NOTHING


def read_style(settings: Section, names: Sequence[str], has_units: bool = True) -> Style:
    decimal = settings.optional_text("decimal")
    if decimal not in (None, ".", ","):
        settings.fail("decimal", f'expected "." or ",", not "{decimal}".')
    headers, units = (settings.section(key, names) for key in ("columns", "units"))
    if not has_units and any(name in units for name in names):
        settings.fail("units", UNITS_WITHOUT_UNITS)
    return Style(
        settings.optional_text("encoding"),
        decimal,
        settings.optional_text("sheet"),
        {name: headers.text(name) for name in names if name in headers},
        {name: units.text(name) for name in names if name in units},
    )


def read_table(path: Path, columns: Columns, style: Style) -> Table:
    sheet, header_line, header = find_header(path, columns, style)
    source = str(path) if sheet.name is None else f"{path}, {sheet.how}"
    index, units = match_header(f"{source}, row {header_line}", header, columns, style.headers)
    width = max(k for k, name in enumerate(header) if name) + 1
    spare = {k: list[str]() for k in range(width) if header[k] and k not in index.values()}
    lines, rows, label = [], list[list[str]](), ""
    kept = [k for k in range(width) if header[k] and columns.keeps_rows]
    written, seen = list[tuple[object, ...]](), dict[str, str]()
    for line, row in sheet.rows():
        if line <= header_line or not any(row) or row == header or is_remark(row):
            continue
        if any(row[width:]) and sheet.separator:
            raise InputError(
                f"{path}, row {line}: more cells than the header's {width}. "
                f'Put quotes around a value that contains "{sheet.separator}", or name the column.'
            )
        cells = {name: row[k] if k < len(row) else "" for name, k in index.items()}
        if not any(cells.values()) and all(isinstance(c, Uncalculated) for c in row if c):
            continue  # formulas filled down past the last row
        if line == header_line + 1 and _is_units_row(cells, columns):
            units |= {
                n: with_per(cells[n].strip("()[]"), units.get(n))
                for n in columns.numeric
                if cells.get(n, "") not in ("", "-")
            }
        elif not _is_total(row, cells, columns):
            lines.append(line)
            rows.append([as_shown(cell, header_line) for cell in cells.values()])
            if kept:
                whole = (as_shown(row[k], header_line) if k < len(row) else "" for k in kept)
                written.append(tuple(as_kept(cell, seen) for cell in whole))
            label = _label(row)
            check_count(source, len(rows), columns.most, columns.things)
            if len(rows) <= SAMPLED:
                for k in (k for k in spare if k < len(row) and row[k]):
                    spare[k].append(row[k])
    if label in TOTALS and _adds_up(rows):
        del lines[-1], rows[-1], written[-1:]
    if sheet.worksheet:
        _refuse_uncalculated(source, rows)
        _warn_of_hidden(source, sheet.worksheet, lines, {k: header[k] for k in index.values()})
    units = _units(source, units, style.units)
    unused = {header[k][:60]: sample for k, sample in spare.items()}
    how = f"{path}: {sheet.how}, header in row {header_line}, {counted(len(rows), 'row')}: "
    how += _describe({name: header[k] for name, k in index.items()}, units, list(unused))
    table = {name: [row[k] for row in rows] for k, name in enumerate(index)}
    # Semicolons come from spreadsheets in which 1.234 may well be a thousand.
    usual = None if sheet.separator == ";" else "."
    places = [f"row {line}" for line in lines]
    read = Table(source, places, table, columns, style.decimal, usual, units, how, unused)
    return with_points(replace(read, headers=tuple(str(header[k]) for k in kept), written=written))


def with_points(table: Table) -> Table:
    """Join each pair of latitude and longitude columns into one place."""
    cells = dict(table.cells)
    for name in table.columns.places:
        if name not in cells and {f"{name}_lat", f"{name}_lon"} <= cells.keys():
            axes = (cells[f"{name}_{axis}"] for axis in ("lat", "lon"))
            pairs = zip(*([cell.replace(",", ".") for cell in axis] for axis in axes), strict=True)
            cells[name] = [f"{lat},{lon}" if lat or lon else "" for lat, lon in pairs]
    return replace(table, cells=cells)


def is_remark(row: Sequence[str]) -> bool:
    return row[0].startswith(("#", "sep=")) and not any(row[1:])


def _units(source: str, written: Mapping[str, str], stated: Mapping[str, str]) -> dict[str, str]:
    """The scenario's word overrules the table's."""
    for name, unit in stated.items():
        if written.get(name) and not same_unit(written[name], unit):
            note = f'{source}: {name} is headed "{written[name]}", but units.{name} says "{unit}".'
            warnings.warn(f"{note} The key is followed.", InputWarning, stacklevel=2)
    return {name: unit for name, unit in written.items() if unit} | dict(stated)


def _describe(headers: Mapping[str, str], units: Mapping[str, str], unused: Sequence[str]) -> str:
    named = (
        (name if header == name else f'{name} from "{header}"')
        + (f" in {units[name]}" if name in units else "")
        for name, header in headers.items()
    )
    return f"{', '.join(named)}." + (f" Not used: {some_of(unused, 20)}." if unused else "")


def _refuse_uncalculated(source: str, rows: Sequence[Sequence[str]]) -> None:
    blank = dict.fromkeys(cell for row in rows for cell in row if isinstance(cell, Uncalculated))
    if blank:
        raise InputError(f"{source}, {some_of(list(blank))}: {UNCALCULATED}")


def _warn_of_hidden(
    source: str, sheet: Worksheet, lines: Sequence[int], headers: Mapping[int, str]
) -> None:
    layout = sheet.layout
    notes = ["the sheet is hidden, and is read all the same."] if sheet.hidden else []
    if rows := [str(line) for line in lines if line in layout.hidden_rows]:
        notes.append(
            f"{counted(len(rows), 'row')} of {len(lines):,}, hidden or filtered out, will be read "
            f"all the same: {some_of(rows)}. To leave rows out, delete them or set tasks.where."
        )
    notes += [
        f'the column "{header}" is hidden, and is read all the same.'
        for k, header in headers.items()
        if any(k in columns for columns in layout.hidden_columns)
    ]
    for note in notes:
        warnings.warn(f"{source}: {note}", InputWarning, stacklevel=2)


def find_header(path: Path, columns: Columns, style: Style) -> tuple[Sheet, int, list[str]]:
    """Return the sheet or separator, and the early row in it, that names most of the columns."""
    sheets = open_sheets(path, style.encoding)
    names = [sheet.name for sheet in sheets if sheet.name]
    if style.sheet is not None and names:
        sheets = [
            sheet for sheet in sheets if plain_name(sheet.name or "") == plain_name(style.sheet)
        ]
        if not sheets:
            raise InputError(f'{path}: no sheet "{style.sheet}". It has {", ".join(names)}.')
    found = []
    for sheet in sheets:
        scored = []
        try:
            for line, row in islice((item for item in sheet.rows() if any(item[1])), HEADER_WITHIN):
                matches = len(find_columns(row, columns, style.headers))
                # Where no name is known, the header is still wider than a title.
                wide = 0 if matches or sheet.separator == " " else min(sum(map(bool, row)), 3)
                scored.append(((matches, wide), -line, row))
        except InputError:
            if sheet.name:  # under a wrong separator, quotes may well look broken
                raise
        if scored:
            found.append((*max(scored), sheet))
    if not found:
        raise InputError(f"{path}: empty. It needs the header {','.join(columns.required)}.")
    (score, _), line, row, sheet = max(found, key=lambda entry: entry[0])
    rivals = [
        other.name
        for (count, _), *_, other in found
        if count >= len(columns.required) and other.name
    ]
    if len(rivals) > 1 and score:
        raise InputError(
            f"{path}: the sheets {', '.join(rivals)} all look like {columns.things}. "
            f'Add sheet = "{rivals[0]}" beside the file\'s name in the scenario.'
        )
    return sheet, -line, row


def _is_units_row(cells: Mapping[str, str], columns: Columns) -> bool:
    names = [cells.get(name, "") for name in columns.required if name not in columns.numeric]
    digits = any(character.isdigit() for cell in cells.values() for character in cell)
    return bool(names) and not digits and all(cell in ("", "-") for cell in names)


def _is_total(row: Sequence[str], cells: Mapping[str, str], columns: Columns) -> bool:
    incomplete = any(not cells.get(name, "x") for name in columns.required)
    return _label(row) in TOTALS and incomplete


def _label(row: Sequence[str]) -> str:
    return next(cell for cell in row if cell).casefold().rstrip(":")


def _adds_up(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the last row has the sum of a column above it. A site may well be called Total."""
    for column in zip(*rows, strict=True):
        *above, last = (parse_number(cell.replace(",", "."), ".") for cell in column)
        parts = [value for value in above if value]
        if last and len(parts) > 1 and math.isclose(sum(parts), last, rel_tol=1e-3):
            return True
    return False
