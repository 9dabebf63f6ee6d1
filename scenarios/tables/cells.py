"""Cells are text. Those that a workbook or a data frame knows more about are kinds of text."""

from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real

from haulwatt.scenarios.keys.section import as_id

UNCALCULATED = (
    "a formula with no stored result. Open the workbook in a spreadsheet program and save it."
)


class Number(str):
    """A number cell: no decimal mark or thousands separator applies to it."""

    __slots__ = ()


class Uncalculated(str):
    """A formula whose result the workbook does not hold. The text is the cell's address."""

    __slots__ = ()


class Covered(str):
    """An empty cell under a merged one, which begins in row `top` and shows `value`."""

    value: str
    top: int


def covered_by(value: str, top: int) -> Covered:
    cell = Covered()
    cell.value, cell.top = value, top
    return cell


def as_shown(cell: str, below: int = 0) -> str:
    """Return what a cell shows. A merged cell that begins at or above row `below` is a heading."""
    if isinstance(cell, Covered):
        return cell.value if cell.top > below else ""
    return cell


def as_kept(cell: str, seen: dict[str, str]) -> object:
    """Keep a workbook's number as a number, and equal texts as one object to save memory."""
    if isinstance(cell, Number):
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    text = "" if isinstance(cell, Uncalculated) else str(cell)
    return seen.setdefault(text, text)


def cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value).total_seconds()), 60)
        return f"{'-' if value < timedelta() else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return Number(text) if (text := as_id(value))[-1].isdigit() and "/" not in text else text
    return "" if value is None else as_id(value)
