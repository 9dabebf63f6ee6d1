"""Excel workbooks, as they look on screen."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import read_bytes
from haulwatt.scenarios.limits import MAX_FILE_BYTES
from haulwatt.scenarios.tables.cells import Uncalculated, cell_text, covered_by

WIDEST = 6_000  # columns
DAY_ZERO = datetime(1899, 12, 31)
LONGEST_ELAPSED = timedelta(days=59)  # later, Excel's 29 February 1900 gets in the way
WORTH_A_SCAN = re.compile(rb"mergeCell|hidden=.(?:1|true)|[<:]f[\s/>]")


class Merge(NamedTuple):
    columns: range  # from 0
    bottom: int


@dataclass
class Layout:
    """What openpyxl does not tell when it streams a sheet. Rows count from 1, columns from 0."""

    merges: dict[int, list[Merge]] = field(default_factory=dict)  # by top row
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated: dict[int, list[int]] = field(default_factory=dict)  # by row


class Worksheet:
    def __init__(self, path: Path, sheet: Any, never_opened: bool) -> None:
        self.path, self.sheet, self.never_opened = path, sheet, never_opened
        self.title: str = sheet.title
        self.hidden: bool = sheet.sheet_state != "visible"

    @cached_property
    def layout(self) -> Layout:
        with self.sheet._get_source() as source:
            xml = source.read()
        return _Scan().run(xml, self.never_opened) if WORTH_A_SCAN.search(xml) else Layout()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        try:
            yield from self._rows()
        except Exception as error:  # a damaged workbook fails in many ways
            raise _damaged(self.path, error) from None

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        from openpyxl.utils import get_column_letter

        self.sheet.reset_dimensions()  # some programs state them wrongly
        spanning: list[tuple[Merge, str]] = []
        width = 0
        for number, cells in enumerate(self.sheet.iter_rows(), 1):
            row = [self._text(cell) for cell in cells[:WIDEST]]
            for column in self.layout.uncalculated.get(number, ()):
                if column < len(row):
                    row[column] = Uncalculated(f"{get_column_letter(column + 1)}{number}")
            width = max(width, len(row))
            spanning = [entry for entry in spanning if entry[0].bottom >= number]
            beginning = [m for m in self.layout.merges.get(number, ()) if m.columns[0] < len(row)]
            corners = {merge.columns[0]: row[merge.columns[0]] for merge in beginning}
            spanning += [(m, covered_by(corners[m.columns[0]], number)) for m in beginning]
            if spanning:
                row += [""] * (width - len(row))
            for merge, covered in spanning:
                for column in range(merge.columns.start, min(merge.columns.stop, width)):
                    row[column] = corners.get(column, covered)
            yield number, row

    def _text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, datetime) and value.year < 1905:
            # A time past midnight, shown as 01:30, is stored as a day just after the epoch.
            elapsed = value - (DAY_ZERO if value.year < 1904 else self.sheet.parent.epoch)
            shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format.casefold())
            if timedelta() <= elapsed < LONGEST_ELAPSED and not re.search("[dy]", shown):
                value = elapsed
        return cell_text(value)


class _Scan:
    """One pass over a sheet's XML."""

    def __init__(self) -> None:
        self.layout = Layout()
        self.row, self.column, self.tag = 0, -1, ""
        self.formula, self.is_text, self.result = False, False, ""
        self.zeros: list[tuple[int, int]] = []
        self.any_result = False

    def run(self, xml: bytes, never_opened: bool) -> Layout:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._characters
        parser.Parse(xml, True)
        if never_opened and not self.any_result:  # XlsxWriter stores 0 for every formula
            for row, column in self.zeros:
                self.layout.uncalculated.setdefault(row, []).append(column)
        return self.layout

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        self.tag = name.rpartition(":")[2]
        hidden = attributes.get("hidden") in ("1", "true")
        if self.tag == "c":
            address = attributes.get("r")
            self.column = _position(address)[1] if address else self.column + 1
            self.formula, self.result = False, ""
            self.is_text = attributes.get("t") in ("str", "inlineStr")  # "" is then a result
        elif self.tag == "f":
            self.formula = True
        elif self.tag == "row":
            self.row, self.column = int(float(attributes.get("r", self.row + 1))), -1
            if hidden:
                self.layout.hidden_rows.add(self.row)
        elif self.tag == "col" and hidden:
            columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
            self.layout.hidden_columns.append(columns)
        elif self.tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            self.layout.merges.setdefault(top, []).append(Merge(range(left, right + 1), bottom))

    def _characters(self, text: str) -> None:
        if self.formula and self.tag == "v":
            self.result += text.strip()

    def _close(self, name: str) -> None:
        if self.formula and name.rpartition(":")[2] == "c":
            if not (self.result or self.is_text):
                self.layout.uncalculated.setdefault(self.row, []).append(self.column)
            elif self.result == "0":
                self.zeros.append((self.row, self.column))
            else:
                self.any_result = True


def open_workbook(path: Path) -> list[Worksheet]:
    import openpyxl

    data = io.BytesIO(read_bytes(path))
    try:
        archive = zipfile.ZipFile(data)
        if sum(part.file_size for part in archive.infolist()) > 3 * MAX_FILE_BYTES:
            raise InputError(f"{path}: too large once unpacked. Save only the rows needed.")
        index = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:
        raise _damaged(path, error) from None
    never_opened = bool(re.search(rb"fullCalcOnLoad=.(1|true)", index))
    return [Worksheet(path, sheet, never_opened) for sheet in book.worksheets]


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    column = 0
    for letter in letters.upper().replace("$", ""):
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(address[len(letters) :]), column - 1


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not a readable Excel workbook ({error}). Save it again as .xlsx.")
