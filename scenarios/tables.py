"""Tables of text cells, and the ids, numbers and quantities in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.numerals import decimal_marks_shown, parse_number
from haulwatt.scenarios.quantities import KINDS, Measure, with_per

T = TypeVar("T")


class Columns(NamedTuple):
    """What a kind of table holds."""

    things: str
    most: int
    required: tuple[str, ...]
    numeric: tuple[str, ...]
    optional: tuple[str, ...] = ()
    places: tuple[str, ...] = ()  # each may instead be two columns, NAME_lat and NAME_lon

    @property
    def names(self) -> tuple[str, ...]:
        pairs = (f"{place}_{axis}" for place in self.places for axis in ("lat", "lon"))
        return (*self.required, *self.optional, *pairs)


@dataclass(frozen=True)
class Table:
    source: str
    places: Sequence[str]  # per row, how a message points to it: "row 14"
    cells: Mapping[str, Sequence[str]]
    columns: Columns
    decimal: str | None = "."  # None: the cells must show it
    usual_decimal: str | None = None  # assumed where the cells do not
    units: Mapping[str, str] = field(default_factory=dict)
    how: str = ""  # it was read, for `check`

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int) -> str:
        return f"{self.source}, {self.places[row]}"

    def only(self, rows: Sequence[int]) -> "Table":
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        shown = next(iter(self._marks_shown)) if len(self._marks_shown) == 1 else None
        places = [self.places[row] for row in rows]
        return replace(self, places=places, cells=cells, decimal=self.decimal or shown)

    def ids(self, column: str) -> Sequence[str]:
        empty = (row for row, cell in enumerate(self.cells[column]) if not cell)
        self.refuse(dict.fromkeys(empty, f'"{column}" is empty. Fill it in or delete the row.'))
        cells = self.cells[column]
        if all(re.fullmatch(r"\d+\.0", cell) for cell in cells):  # whole numbers, saved as floats
            return [cell.removesuffix(".0") for cell in cells]
        return cells

    def unique_ids(self, column: str) -> Sequence[str]:
        first: dict[str, int] = {}
        self.refuse(
            {row: f'{column} "{cell}" is also in {self.places[first[cell]]}. Give each its own.'
             for row, cell in enumerate(self.ids(column)) if first.setdefault(cell, row) != row}
        )  # fmt: skip
        return self.ids(column)

    def each(self, column: str, read: Callable[[int, str], T]) -> list[T]:
        """`read` raises ValueError with what is wrong with a cell; all such rows are reported."""
        values, problems = [], {}
        for row, cell in enumerate(self.cells.get(column, [""] * len(self))):
            try:
                values.append(read(row, cell))
            except ValueError as error:
                shown = f'"{cell[:60]}"' if cell else "empty"
                problems[row] = f'column "{column}" is {shown}, which {error}'
        self.refuse(problems)
        return values

    def numbers(self, column: str, *, signed: bool = False) -> list[float]:
        return self.each(column, lambda _, cell: self.number(cell, signed))

    def quantities(self, column: str, kind: str, measure: Measure) -> list[float]:
        return self.each(column, lambda _, cell: self.quantity(column, cell, kind, measure))

    def optional(self, column: str, kind: str, measure: Measure) -> list[float | None]:
        return self.each(
            column, lambda _, cell: self.quantity(column, cell, kind, measure) if cell else None
        )

    def quantity(self, column: str, cell: str, kind: str, measure: Measure) -> float:
        """A cell's own unit, or else the column's."""
        worded = measure.has_units and any(map(str.isdigit, cell)) and not self._readings(cell)
        if worded and (value := measure.read(with_per(cell, self.units.get(column)), kind)) >= 0:
            return value
        value = self.number(cell)
        if not measure.has_units or value == 0:
            return value
        if column not in self.units:
            unit = KINDS.get(kind, KINDS["money"])[1].split()[1]
            raise ValueError(
                f'has no unit. Put it in the header, as in "{column} ({unit})", or add '
                f'units.{column} = "{unit}" beside the file\'s name in the scenario.'
            )
        return measure.convert(value, self.units[column], kind)

    def number(self, cell: str, signed: bool = False) -> float:
        readings = self._readings(cell)
        if not readings:
            raise ValueError("is not a number. Write a plain figure such as 12.5.")
        if len(readings) > 1:
            raise ValueError(
                f"could be {min(readings):g} or {max(readings):.0f}. "
                'Add decimal = "," or decimal = "." beside the file\'s name in the scenario.'
            )
        (value,) = readings
        if value < 0 and not signed:
            raise ValueError("must be 0 or more.")
        if abs(value) > MAX_NUMBER:
            raise ValueError(f"is over the limit of {MAX_NUMBER:g}. Use a larger unit.")
        return value

    def refuse(self, problems: Mapping[int, str]) -> None:
        """Raise one error for all the rows that have a problem, if any has."""
        if problems:
            raise InputError(*(f"{self.where(row)}: {text}" for row, text in problems.items()))

    def _readings(self, cell: str) -> set[float]:
        if cell.isascii() and cell.isdigit():
            return {float(cell)}
        both = (parse_number(cell, mark) for mark in self._decimal_marks(cell))
        return {value for value in both if value is not None}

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
