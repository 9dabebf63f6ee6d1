"""The order list's own columns, beside the rows of an export that name a task."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from haulwatt.scenarios.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

MARK = " (order)"  # after a header that the table has already


def with_orders(table: pd.DataFrame, scenario: Scenario, *, as_text: bool = False) -> pd.DataFrame:
    """`as_text` keeps a long order number from being rounded like a figure."""
    import pandas as pd

    orders = scenario.orders
    if orders is None or "task" not in table:
        return table
    blank = (None,) * len(orders.headers)
    rows: list[tuple[object, ...]] = [orders.rows.get(task, blank) for task in table["task"]]
    if as_text:
        rows = [tuple("" if cell is None else str(cell) for cell in row) for row in rows]
    headers = list(_distinct(orders.headers, table.columns))
    return table.join(pd.DataFrame(rows, index=table.index, columns=headers, dtype=object))


def _distinct(headers: Iterable[str], ours: Iterable[str]) -> Iterator[str]:
    """A spreadsheet's lookups ignore case, so "Start" would be taken for "start"."""
    taken = {name.casefold() for name in ours}
    for header in headers:
        while header.casefold() in taken:
            header += MARK
        taken.add(header.casefold())
        yield header
