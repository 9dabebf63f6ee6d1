"""Tables of text cells, and the ids, numbers and quantities in them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import MAX_NUMBER
from haulwatt.scenarios.tables.cells import UNCALCULATED, Number, Uncalculated, as_shown
from haulwatt.scenarios.values.masses import is_small
from haulwatt.scenarios.values.numbers import decimal_marks_shown, parse_number
from haulwatt.scenarios.values.quantities import LONGEST, SUMS, Measure, with_per
from haulwatt.scenarios.values.stamps import parse_duration

T = TypeVar("T")


class Columns(NamedTuple):
    """What a kind of table holds."""

    things: str
    most: int
    required: tuple[str, ...]
    numeric: tuple[str, ...]
    optional: tuple[str, ...] = ()
    places: tuple[str, ...] = ()  # each may instead be two columns, NAME_lat and NAME_lon
    keeps_rows: bool = False  # whole, as they were written
    in_scenario: bool = True  # then keys beside the file's name can say how to read it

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
    unused: Mapping[str, Sequence[str]] = field(default_factory=dict)  # their first few cells
    headers: tuple[str, ...] = ()  # these two as written, if `columns` keeps rows
    written: Sequence[tuple[object, ...]] = ()

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int) -> str:
        return f"{self.source}, {self.places[row]}"

    def only(self, rows: Sequence[int]) -> "Table":
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        places = [self.places[row] for row in rows]
        written = [self.written[row] for row in rows] if self.written else ()
        return replace(self, places=places, cells=cells, written=written, decimal=self._decimal)

    def ids(self, column: str) -> Sequence[str]:
        empty = (row for row, cell in enumerate(self.cells[column]) if not cell)
        self.refuse(dict.fromkeys(empty, f'"{column}" is empty. Fill it in or delete the row.'))
        cells = self.cells[column]
        if all(re.fullmatch(r"\d+\.0", cell) for cell in cells):  # whole numbers, saved as floats
            return [cell.removesuffix(".0") for cell in cells]
        return list(map(str, cells))

    def unique_ids(self, column: str) -> Sequence[str]:
        first: dict[str, int] = {}
        self.refuse(
            {row: f'{column} "{cell}" is also in {self.places[first[cell]]}. Give each its own.'
             for row, cell in enumerate(self.ids(column)) if first.setdefault(cell, row) != row}
        )  # fmt: skip
        return self.ids(column)

    def each(self, column: str, read: Callable[[int, str], T]) -> list[T]:
        """Read each cell with `read`, and report every row for which it raises ValueError."""
        values, problems = [], {}
        for row, cell in enumerate(map(as_shown, self.cells.get(column, [""] * len(self)))):
            if isinstance(cell, Uncalculated):
                problems[row] = f"{cell} is {UNCALCULATED}"
                continue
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

    def purchases(self, column: str, measure: Measure) -> list[float]:
        """Return each row's part of the outlay, in a column of costs."""
        return self.each(column, lambda _, cell: measure.purchase(cell, self._decimal))

    def quantity(self, column: str, cell: str, kind: str, measure: Measure) -> float:
        """Read a quantity in the cell's own unit, or else in the column's."""
        unit = self.units.get(column)
        if not measure.has_units:
            return self.number(cell)
        readings = self._readings(cell)
        if not readings:
            if len(cell) > LONGEST or not any(map(str.isdigit, cell)):
                raise ValueError(f'is not a number. Write it like "{measure.example(kind)}".')
            if kind == "time" and (minutes := parse_duration(cell)) is not None:
                return minutes
            value = measure.read(with_per(cell, unit), kind, self._decimal)
            if value < 0:
                raise ValueError("must be 0 or more.")
            return value
        grouped = kind == "weight" and self.usual_decimal and "," in cell and is_small(unit or "")
        if len(readings) > 1 and (kind in SUMS or grouped) and unit:
            return self.quantity(column, f"{cell} {unit}", kind, measure)
        if (value := self.number(cell)) == 0:
            return value
        if unit is None:
            unit = measure.example(kind).split()[1]
            raise ValueError(
                f'has no unit. Put it in the header, as in "{column} ({unit})", or add '
                f'units.{column} = "{unit}" beside the file\'s name in the scenario.'
            )
        return measure.convert(value, unit, kind)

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
            lines = (f"{self.where(row)}: {text}" for row, text in problems.items())
            raise InputError(*dict.fromkeys(lines))  # a standing order's row recurs

    def _readings(self, cell: str) -> set[float]:
        if isinstance(cell, Number) or (cell.isascii() and cell.isdigit()):
            return {float(cell)}
        both = (parse_number(cell, mark) for mark in self._decimal_marks(cell))
        return {value for value in both if value is not None}

    def _decimal_marks(self, cell: str) -> Sequence[str]:
        if self._decimal:
            return self._decimal
        if self.usual_decimal and not self._marks_shown and "," not in cell:
            return self.usual_decimal
        return ".,"

    @cached_property
    def _decimal(self) -> str | None:
        """The mark that is stated, or that the cells show."""
        return self.decimal or (min(self._marks_shown) if len(self._marks_shown) == 1 else None)

    @cached_property
    def _marks_shown(self) -> set[str]:
        numeric = (self.cells.get(column, ()) for column in self.columns.numeric)
        texts = (cell for cells in numeric for cell in cells if not isinstance(cell, Number))
        return decimal_marks_shown(texts)
