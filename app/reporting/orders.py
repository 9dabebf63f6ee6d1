"""The order list's own columns, beside the rows of an export that name a task."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.headers import words_in
from haulwatt.scenarios.values.numbers import decimal_marks_shown, parse_number

if TYPE_CHECKING:
    import pandas as pd

MARK = " (order)"  # after a header that the table has already
FIGURE = re.compile(r"-?(?!0\d)\d{1,6}([.,]\d{1,6})?")  # longer rows of digits are codes
NAMING_WORDS = {"id", "no", "nr", "number", "code", "ref", "zip", "pickup", "dropoff", "order"}


def with_orders(table: pd.DataFrame, scenario: Scenario, *, as_text: bool = False) -> pd.DataFrame:
    """Add the orders' own columns. `as_text` keeps a long order number from being rounded."""
    import pandas as pd

    orders = scenario.orders
    if orders is None or "task" not in table:
        return table
    blank = (None,) * len(orders.headers)
    rows: list[tuple[object, ...]] = [orders.rows.get(task, blank) for task in table["task"]]
    if as_text:
        rows = [tuple("" if cell is None else str(cell) for cell in row) for row in rows]
    elif rows:
        rows = list(zip(*map(_as_figures, orders.headers, zip(*rows, strict=True)), strict=True))
    headers = list(distinct(orders.headers, table.columns, MARK))
    return table.join(pd.DataFrame(rows, index=table.index, columns=headers, dtype=object))


def _as_figures(header: str, cells: Sequence[object]) -> Sequence[object]:
    """Turn a column of plain figures into numbers. Names and codes stay text, digits or not."""
    texts = {cell for cell in cells if isinstance(cell, str) and cell}
    if NAMING_WORDS & set(words_in(header)) or not all(map(FIGURE.fullmatch, texts)):
        return cells
    marks = decimal_marks_shown(texts) or {".", ","}
    readings = {text: {parse_number(text, mark) for mark in marks} for text in texts}
    if any(len(values) > 1 or None in values for values in readings.values()):
        return cells
    numbers: dict[object, object] = {
        text: int(value) if text.isdigit() and value is not None else value
        for text, (value,) in readings.items()
    }
    return [numbers.get(cell, cell) for cell in cells]


def distinct(headers: Iterable[str], ours: Iterable[str], mark: str) -> Iterator[str]:
    """Make the column names distinct even without case, which a spreadsheet's lookups ignore."""
    taken = {name.casefold() for name in ours}
    for header in headers:
        while header.casefold() in taken:
            header += mark
        taken.add(header.casefold())
        yield header
