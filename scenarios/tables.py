"""Tables of text cells, and the ids and numbers in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, first_lines
from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.numerals import decimal_marks_shown, parse_number


class Columns(NamedTuple):
    """What a kind of table holds."""

    things: str
    most: int
    required: tuple[str, ...]
    numeric: tuple[str, ...]
    optional: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    source: str
    places: Sequence[str]  # per row, how a message points to it: "row 14"
    cells: Mapping[str, Sequence[str]]
    columns: Columns
    decimal: str | None = "."  # None: the cells must show it
    usual_decimal: str | None = None  # assumed where the cells do not

    def where(self, row: int) -> str:
        return f"{self.source}, {self.places[row]}"

    def ids(self, column: str) -> Sequence[str]:
        self.refuse(
            {row: f'"{column}" is empty. Fill it in or delete the row.'
             for row, cell in enumerate(self.cells[column]) if not cell}
        )  # fmt: skip
        return self.cells[column]

    def unique_ids(self, column: str) -> Sequence[str]:
        first: dict[str, int] = {}
        self.refuse(
            {row: f'{column} "{cell}" is also in {self.places[first[cell]]}. Give each its own.'
             for row, cell in enumerate(self.ids(column)) if first.setdefault(cell, row) != row}
        )  # fmt: skip
        return self.cells[column]

    def numbers(self, column: str, *, signed: bool = False) -> list[float]:
        values, problems = [], {}
        for row, cell in enumerate(self.cells[column]):
            try:
                values.append(self._number(cell, signed))
            except ValueError as error:
                shown = f'"{cell}"' if cell else "empty"
                problems[row] = f'column "{column}" is {shown}, {error}'
        self.refuse(problems)
        return values

    def refuse(self, problems: Mapping[int, str]) -> None:
        """Raise one error for all the rows that have a problem, if any has."""
        if problems:
            raise InputError(
                first_lines([f"{self.where(row)}: {text}" for row, text in problems.items()])
            )

    def _number(self, cell: str, signed: bool) -> float:
        if cell.isascii() and cell.isdigit():
            readings = {float(cell)}
        else:
            both = (parse_number(cell, mark) for mark in self._decimal_marks(cell))
            readings = {value for value in both if value is not None}
        if not readings:
            raise ValueError("which is not a number. Write a plain figure such as 12.5.")
        if len(readings) > 1:
            raise ValueError(
                f"which could be {min(readings):g} or {max(readings):.0f}. "
                'Add decimal = "," or decimal = "." beside the file\'s name in the scenario.'
            )
        (value,) = readings
        if value < 0 and not signed:
            raise ValueError("but it must be 0 or more.")
        if abs(value) > MAX_NUMBER:
            raise ValueError(f"which is over the limit of {MAX_NUMBER:g}. Use a larger unit.")
        return value

    def _decimal_marks(self, cell: str) -> Sequence[str]:
        if self.decimal:
            return self.decimal
        if len(self._marks_shown) == 1:
            return list(self._marks_shown)
        if self.usual_decimal and not self._marks_shown and "," not in cell:
            return self.usual_decimal
        return ".,"

    @cached_property
    def _marks_shown(self) -> set[str]:
        numeric = (self.cells.get(column, ()) for column in self.columns.numeric)
        return decimal_marks_shown(cell for cells in numeric for cell in cells)
