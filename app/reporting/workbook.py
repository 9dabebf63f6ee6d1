"""Tables as an Excel workbook, written row by row so that a year of them fits in memory."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from haulwatt.business.cash_flow import CashFlow
from haulwatt.reporting.cash_sheet import fill_cash_sheet

if TYPE_CHECKING:
    import pandas as pd

NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MOST_ROWS = 1_048_575  # of a sheet, below its header


def as_workbook(tables: Iterable[tuple[str, pd.DataFrame]], cash: CashFlow | None = None) -> bytes:
    """Write the tables as a workbook. One that is too long for a sheet goes on in the next."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    if cash:
        fill_cash_sheet(book.create_sheet("cash flow"), cash)
    for name, table in tables:
        for k, first in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
            sheet = book.create_sheet(name if k == 1 else f"{name} {k}")
            _fill(sheet, table.iloc[first : first + MOST_ROWS])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    # Each cell is written before the next is asked for, so one styled cell serves all figures.
    figure = WriteOnlyCell(sheet)
    figure.number_format = "#,##0.00"

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            figure.value = value
            return None if math.isnan(value) else figure
        if isinstance(value, datetime):  # Excel has no time zones
            return datetime.combine(value.date(), value.time())
        if not isinstance(value, str):
            return value
        if not (value := NOT_XML.sub(" ", value)).startswith(("=", "#")):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # never a formula or an error
        return text

    sheet.freeze_panes = "A2"
    for k, name in enumerate(table.columns, 1):
        sheet.column_dimensions[get_column_letter(k)].width = 19 if name.endswith("_at") else 13
    sheet.append(cell(name) for name in table.columns)
    for row in table.itertuples(index=False):
        sheet.append(cell(value) for value in row)
