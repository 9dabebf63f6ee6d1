"""CSV files and Excel workbooks as numbered rows of text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_bytes, read_text, tidy
from haulwatt.scenarios.limits import MAX_FILE_BYTES
from haulwatt.scenarios.sections import as_id

Rows = Iterator[tuple[int, list[str]]]
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
WIDEST = 6_000  # columns


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or text with one of the separators."""

    rows: Callable[[], Rows]
    how: str
    name: str | None = None
    separator: str | None = None


def open_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        return _worksheets(path)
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


def _worksheets(path: Path) -> list[Sheet]:
    import openpyxl

    data = io.BytesIO(read_bytes(path))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > 3 * MAX_FILE_BYTES:
            raise InputError(f"{path}: too large once unpacked. Save only the rows needed.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise _damaged(path, error) from None
    return [
        Sheet(partial(_excel_rows, path, sheet), f'sheet "{sheet.title}"', sheet.title)
        for sheet in book.worksheets
    ]


def _excel_rows(path: Path, sheet: Any) -> Rows:
    try:
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, [cell_text(value) for value in row[:WIDEST]]
    except Exception as error:
        raise _damaged(path, error) from None


def cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else as_id(value)


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not a readable Excel workbook ({error}). Save it again as .xlsx.")
