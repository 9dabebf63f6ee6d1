"""CSV as people save it: any usual separator, a title above the header, empty rows."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_text, tidy
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.tables import Columns, Table

SEPARATORS = ",;\t| "
HEADER_WITHIN = 50  # rows


def read_csv(
    path: Path, columns: Columns, encoding: str | None = None, decimal: str | None = None
) -> Table:
    text = read_text(path, encoding)
    separator, header_line, header = _find_header(path, text, columns)
    index = match_header(f"{path}, row {header_line}", header, columns)
    width = max(k for k, name in enumerate(header) if name) + 1
    places, rows = [], []
    for line, row in _rows(path, text, separator, header_line):
        if not any(row) or row == header or _is_remark(row):
            continue
        if any(row[width:]):
            raise InputError(
                f"{path}, row {line}: more cells than the header's {width}. "
                f'Put quotes around a value that contains "{separator}", or name the column.'
            )
        places.append(f"row {line}")
        rows.append(row + [""] * (width - len(row)))
        check_count(str(path), len(rows), columns.most, columns.things)
    cells = {name: [row[k] for row in rows] for name, k in index.items()}
    # Semicolons come from spreadsheets in which 1.234 may well be a thousand.
    usual = None if separator == ";" else "."
    return Table(str(path), places, cells, columns, decimal, usual)


def match_header(where: str, header: Sequence[str], columns: Columns) -> dict[str, int]:
    """The position of each known column, whatever its case, spaces or hyphens."""
    plain = [_plain(name) for name in header]
    missing = [name for name in columns.required if _plain(name) not in plain]
    if missing:
        found = ", ".join(name for name in header if name)[:200] or "nothing"
        raise InputError(
            f'{where}: no column "{missing[0]}". The header needs '
            f"{', '.join(columns.required)}; it has {found}."
        )
    known = [name for name in columns.required + columns.optional if _plain(name) in plain]
    for name in known:
        if plain.count(_plain(name)) > 1:
            raise InputError(f'{where}: two columns are called "{name}". Rename or delete one.')
    return {name: plain.index(_plain(name)) for name in known}


def _find_header(path: Path, text: str, columns: Columns) -> tuple[str, int, list[str]]:
    """The separator, line and cells of the early row that names most of the required columns."""
    wanted = {_plain(name) for name in columns.required}
    best: tuple[int, str, int, list[str]] = (-1, ",", 1, [])
    for separator in SEPARATORS:
        for line, raw in enumerate(islice(io.StringIO(text[:200_000]), HEADER_WITHIN), 1):
            cells = next(csv.reader([raw[:100_000]], delimiter=separator, skipinitialspace=True))
            row = [tidy(cell) for cell in cells]
            score = len(wanted & {_plain(name) for name in row})
            if score > best[0] and any(row):
                best = (score, separator, line, row)
    if best[0] < 0:
        raise InputError(f"{path}: empty. It needs the header {','.join(columns.required)}.")
    return best[1:]


def _rows(path: Path, text: str, separator: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    lines = islice(io.StringIO(text), skip, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = skip + 1
    try:
        for row in reader:
            # An open quote swallows the rows below it, which would silently go missing.
            if any(cell.count(separator) >= 2 and "\n" in cell for cell in row) and (
                text.count('"') % 2
            ):
                raise csv.Error("a quote is never closed")
            yield line, [tidy(cell) for cell in row]
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Check the quotes in this row.") from None


def _is_remark(row: Sequence[str]) -> bool:
    return row[0].startswith("#") and not any(row[1:])


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
