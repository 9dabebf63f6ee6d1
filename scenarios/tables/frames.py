"""Tables that a program hands in, as a DataFrame or as lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.limits import check_count
from haulwatt.scenarios.plan import NOTHING
from haulwatt.scenarios.tables.cells import cell_text
from haulwatt.scenarios.tables.headers import match_header
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import SAMPLED, with_points

if TYPE_CHECKING:
    import pandas as pd


def read_frame(
    source: str,
    frame: pd.DataFrame,
    columns: Columns,
    units: Mapping[str, str],
    headers: Mapping[str, str] = NOTHING,
) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a pandas DataFrame, not {type(frame).__name__}.")
    check_count(source, len(frame), columns.most, columns.things)
    required = tuple(name for name in columns.required if name != "id")
    wanted = columns._replace(required=required, optional=("id", *columns.optional))
    index, stated = match_header(source, [str(name) for name in frame.columns], wanted, headers)
    cells = frame.astype(object).where(frame.notna(), None)
    values = {"id": list(frame.index)} | {name: list(cells.iloc[:, k]) for name, k in index.items()}
    labels = [f"row {label}" for label in frame.index]
    unused = {
        str(name): [cell_text(value) for value in frame.iloc[:SAMPLED, k].dropna()]
        for k, name in enumerate(frame.columns)
        if k not in index.values()
    }
    table = table_of(source, labels, values, columns, stated | dict(units))
    if columns.keeps_rows:
        written = list(cells.itertuples(index=False, name=None))
        table = replace(table, headers=tuple(map(str, frame.columns)), written=written)
    return with_points(replace(table, unused=unused))


def table_of(
    source: str,
    places: Sequence[str],
    values: Mapping[str, Sequence[object]],
    columns: Columns,
    units: Mapping[str, str],
) -> Table:
    cells = {name: list(map(cell_text, column)) for name, column in values.items()}
    return Table(source, places, cells, columns, None, ".", units)
