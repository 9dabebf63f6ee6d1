"""A table as people save it: their own headers, a title above them, empty rows, a total below."""

import math
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, InputWarning, counted, did_you_mean
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.numerals import parse_number
from haulwatt.scenarios.plan import NOTHING
from haulwatt.scenarios.quantities import with_per
from haulwatt.scenarios.sections import Section
from haulwatt.scenarios.sheets import Sheet, open_sheets
from haulwatt.scenarios.tables import Columns, Table

TABLE_KEYS = ("encoding", "decimal", "sheet", "columns", "units")
TOTALS = ("total", "totals", "sum", "grand total")
HEADER_WITHIN = 50  # rows
UNIT_IN_HEADER = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]|(?:_| in )(km|mi|m|min|h|s|kw|kwh))", re.I)
ALSO_CALLED = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}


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
        settings.fail(
            "units", "given, but fleet.battery has no unit. Give every quantity one, or none."
        )
    return Style(
        settings.optional_text("encoding"),
        decimal,
        settings.optional_text("sheet"),
        {name: headers.text(name) for name in names if name in headers},
        {name: units.text(name) for name in names if name in units},
    )


def read_table(path: Path, columns: Columns, style: Style) -> Table:
    sheet, header_line, header = _find_header(path, columns, style)
    source = str(path) if sheet.name is None else f"{path}, {sheet.how}"
    index, units = match_header(f"{source}, row {header_line}", header, columns, style.headers)
    width = max(k for k, name in enumerate(header) if name) + 1
    places, rows, label = [], list[list[str]](), ""
    for line, row in sheet.rows():
        if line <= header_line or not any(row) or row == header or is_remark(row):
            continue
        if any(row[width:]) and sheet.separator:
            raise InputError(
                f"{path}, row {line}: more cells than the header's {width}. "
                f'Put quotes around a value that contains "{sheet.separator}", or name the column.'
            )
        cells = {name: row[k] if k < len(row) else "" for name, k in index.items()}
        if line == header_line + 1 and _is_units_row(cells, columns):
            units |= {
                n: with_per(cells[n].strip("()[]"), units.get(n))
                for n in columns.numeric
                if cells.get(n, "") not in ("", "-")
            }
        elif not _is_total(row, cells, columns):
            places.append(f"row {line}")
            rows.append(list(cells.values()))
            label = _label(row)
            check_count(source, len(rows), columns.most, columns.things)
    if label in TOTALS and _adds_up(rows):
        del places[-1], rows[-1]
    named = (
        (name if header[k] == name else f'{name} from "{header[k]}"')
        + (f" in {unit}" if (unit := style.units.get(name, units.get(name))) else "")
        for name, k in index.items()
    )
    how = f"{path}: {sheet.how}, header in row {header_line}, {counted(len(rows), 'row')}"
    table = {name: [row[k] for row in rows] for k, name in enumerate(index)}
    # Semicolons come from spreadsheets in which 1.234 may well be a thousand.
    usual = None if sheet.separator == ";" else "."
    units = {name: unit for name, unit in units.items() if unit} | dict(style.units)
    return with_points(
        Table(
            source,
            places,
            table,
            columns,
            style.decimal,
            usual,
            units,
            f"{how}: {', '.join(named)}.",
        )
    )


def match_header(
    where: str, header: Sequence[str], columns: Columns, mapping: Mapping[str, str] = NOTHING
) -> tuple[dict[str, int], dict[str, str]]:
    """The position of each known column, whatever its case or spacing; and units in headers."""
    header = [unicodedata.normalize("NFKC", name) for name in header]
    index, units = _match(header, columns, mapping), {}
    for name in (*columns.required, *(name for name in columns.names if name in mapping)):
        if name not in index and not {f"{name}_lat", f"{name}_lon"} <= index.keys():
            found = ", ".join(name for name in header if name)[:300] or "nothing"
            hint = f'If it has another name, add columns.{name} = "its name" to the scenario.'
            if name in mapping:
                hint = did_you_mean(
                    mapping[name], header, "Correct its name in the scenario."
                ).strip()
            raise InputError(
                f'{where}: no column "{mapping.get(name, name)}"; there are {found}. {hint}'
            )
    for name, found_at in index.items():
        if len(found_at) > 1:
            raise InputError(f'{where}: two columns are called "{name}". Rename or delete one.')
        if name in columns.numeric and (split := UNIT_IN_HEADER.fullmatch(header[found_at[0]])):
            units[name] = split[2] or split[3]
    _warn_of_near_misses(where, header, columns, index)
    return {name: found_at[0] for name, found_at in index.items()}, units


def _warn_of_near_misses(
    where: str, header: Sequence[str], columns: Columns, index: Mapping[str, Sequence[int]]
) -> None:
    """An optional column under a slightly different name would otherwise be lost unseen."""
    used = {k for found_at in index.values() for k in found_at}
    for name in (name for name in columns.optional if name not in index and len(name) > 3):
        for k, theirs in enumerate(header):
            ours, spelt = _plain(name), _plain(theirs)[:60]
            near = spelt.startswith(ours) or SequenceMatcher(None, ours, spelt).ratio() > 0.85
            if near and k not in used:
                note = (
                    f'{where}: the column "{theirs}" is not used. If it is meant as {name}, '
                    f'add columns.{name} = "{theirs}" to the scenario.'
                )
                warnings.warn(note, InputWarning, stacklevel=2)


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


def _match(
    header: Sequence[str], columns: Columns, mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    header = [unicodedata.normalize("NFKC", name) for name in header]
    whole = [_plain(name) for name in header]
    bare = [
        _plain(split[1]) if (split := UNIT_IN_HEADER.fullmatch(name[:200])) else ""
        for name in header
    ]
    index = {}
    for name in columns.names:
        wanted = _plain(mapping.get(name, name))
        for spellings in (whole, bare):
            if wanted and wanted in spellings:
                index[name] = [k for k, spelt in enumerate(spellings) if spelt == wanted]
                break
    return index


def _find_header(path: Path, columns: Columns, style: Style) -> tuple[Sheet, int, list[str]]:
    """The sheet or separator, and the early row in it, that names most of the columns."""
    sheets = open_sheets(path, style.encoding)
    names = [sheet.name for sheet in sheets if sheet.name]
    if style.sheet is not None and names:
        sheets = [sheet for sheet in sheets if _plain(sheet.name or "") == _plain(style.sheet)]
        if not sheets:
            raise InputError(f'{path}: no sheet "{style.sheet}". It has {", ".join(names)}.')
    found = []
    for sheet in sheets:
        scored = []
        try:
            for line, row in islice((item for item in sheet.rows() if any(item[1])), HEADER_WITHIN):
                scored.append((len(_match(row, columns, style.headers)), -line, row))
        except InputError:
            if sheet.name:  # under a wrong separator, quotes may well look broken
                raise
        if scored:
            found.append((*max(scored), sheet))
    if not found:
        raise InputError(f"{path}: empty. It needs the header {','.join(columns.required)}.")
    score, line, row, sheet = max(found, key=lambda entry: entry[0])
    rivals = [
        other.name for count, *_, other in found if count >= len(columns.required) and other.name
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


def _plain(name: str) -> str:
    words = re.split(r"[\W_]+", unicodedata.normalize("NFKC", name).casefold())
    return "".join(ALSO_CALLED.get(word, word) for word in words)
