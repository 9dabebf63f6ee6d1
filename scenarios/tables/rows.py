"""CSV files and Excel workbooks as numbered rows of text."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_text, tidy
from haulwatt.scenarios.limits import MAX_FILE_BYTES
from haulwatt.scenarios.tables.workbook import Worksheet, open_workbook

Rows = Iterator[tuple[int, list[str]]]
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or text with one of the separators."""

    rows: Callable[[], Rows]
    how: str
    name: str | None = None
    separator: str | None = None
    worksheet: Worksheet | None = None


def is_workbook(path: Path) -> bool:
    return path.suffix.casefold() in (".xlsx", ".xlsm")


def open_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    if is_workbook(path):
        return [
            Sheet(sheet.rows, f'sheet "{sheet.title}"', sheet.title, None, sheet)
            for sheet in open_workbook(path)
        ]
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))  # a cell may be a long shape
    text = read_text(path, encoding)
    return [
        Sheet(partial(_csv_rows, path, text, separator), f"text with {name}", None, separator)
        for separator, name in SEPARATORS.items()
    ]


def _csv_rows(path: Path, text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line, unpaired = 1, text.count('"') % 2
    try:
        for row in reader:
            # An open quote swallows the rows below it, which would silently go missing.
            if unpaired and any(cell.count(separator) >= 2 and "\n" in cell for cell in row):
                raise csv.Error("a quote is never closed")
            yield line, [tidy(cell) for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Check the quotes in this row.") from None
