"""Files of prices, or of a building's power, as an exchange or a meter exports them."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, some_of
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import Settings
from haulwatt.scenarios.limits import MAX_SERIES_ROWS
from haulwatt.scenarios.readers.series_times import dated_rows, stamps_of
from haulwatt.scenarios.series import Dated, Series
from haulwatt.scenarios.tables.headers import plain_name, words_in
from haulwatt.scenarios.tables.rows import open_sheets
from haulwatt.scenarios.tables.table import Columns, Table
from haulwatt.scenarios.tables.table_file import (
    HEADER_WITHIN,
    TABLE_KEYS,
    Style,
    read_style,
    read_table,
)
from haulwatt.scenarios.units import DAY
from haulwatt.scenarios.values.stamps import Stamp
from haulwatt.scenarios.values.tariffs import Hours, repeating, signed

TIME_HEADERS = ("time", "start", "datumvon", "startdate", "mtu", "timestamp", "datetime", "from")
IN_BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]].*")
NOT_GIVEN = ("", "-", "n/a", "n/e")


class Kind(NamedTuple):
    column: str
    quantity: str
    words: frozenset[str]  # by which its header is known


PRICES = Kind("price", "price of energy", frozenset({"price", "preis", "mwh", "kwh"}))
LOADS = Kind("power", "power", frozenset({"power", "load", "leistung", "kw", "mw"}))


def read_series(
    parent: Section, key: str, kind: Kind, settings: Settings, most: float | None = None
) -> Series:
    """Read the file that a key names, alone or with how to read it. No figure may pass `most`."""
    allowed = ("file", "column", *TABLE_KEYS, *(["add"] if kind is PRICES else []))
    if isinstance(parent.values[key], Mapping):
        keys = parent.section(key, allowed)
        path = settings.locate(keys, "file")
    else:
        keys, path = Section(parent.source, key, {}, None), settings.locate(parent, key)
    settings.clock.keep_local_time()
    style = _style(path, keys, kind)
    columns = Columns("rows", MAX_SERIES_ROWS, ("time", kind.column), (kind.column,), ("date",))
    table = read_table(path, columns, style)
    settings.reading.notes.append(table.how)
    if not len(table):
        raise InputError(f"{table.source}: it has no rows below its header.")
    table, stamps = stamps_of(table, settings)
    times: list[float] = []
    if stamps[0].day:
        rows, times = dated_rows(table, stamps, style.headers.get("time", ""), settings)
        table = table.only(rows)
    added = settings.get(keys, "add", kind.quantity) or 0.0
    values = [value + added for value in _values(table, kind, settings, most)]
    if times:
        return Dated(zip(times, values, strict=True))
    try:
        return _repeating(stamps, values, settings)
    except ValueError as error:
        raise InputError(f"{table.source}: it {error}") from None


def _style(path: Path, keys: Section, kind: Kind) -> Style:
    """Find the two columns under the names that exports give them, and the unit in the header."""
    style = read_style(keys, ("time", "date", kind.column))
    stated = keys.optional_text("column") or style.headers.get(kind.column)
    names = [plain_name(style.headers["time"])] if "time" in style.headers else TIME_HEADERS
    for sheet in open_sheets(path, style.encoding):
        if sheet.separator == " " or (
            style.sheet and sheet.name and not _fits(sheet.name, style.sheet)
        ):
            continue
        for _, row in islice(sheet.rows(), HEADER_WITHIN):
            time = next((cell for name in names for cell in row if _fits(cell, name)), None)
            if time and (value := _value_header(path, row, time, stated, kind)):
                unit = IN_BRACKETS.search(value)
                units = {**({kind.column: unit[1]} if unit else {}), **style.units}
                headers = {**style.headers, "time": time, kind.column: value}
                return style._replace(headers=headers, units=units)
    return style._replace(headers={**style.headers, **({kind.column: stated} if stated else {})})


def _fits(header: str, name: str) -> bool:
    return plain_name(name) in (plain_name(header), plain_name(IN_BRACKETS.sub("", header)))


def _value_header(
    path: Path, row: Sequence[str], time: str, stated: str | None, kind: Kind
) -> str | None:
    others = [cell for cell in row if cell and cell != time]
    named = [cell for cell in others if _fits(cell, stated or kind.column)]
    if named or stated:
        return next(iter(named), None)
    likely = [cell for cell in others if kind.words & set(words_in(cell))]
    if len(likely) > 1:
        short = [IN_BRACKETS.sub("", cell) for cell in likely]
        raise InputError(
            f"{path}: several columns could be the {kind.column}: {some_of(short)}. Choose one, as "
            f'in {{ file = "{path.name}", column = "{short[0]}" }}.'
        )
    return next(iter(likely), None)


def _values(table: Table, kind: Kind, settings: Settings, most: float | None) -> list[float]:
    def size(cell: str) -> float:
        return table.quantity(kind.column, cell, kind.quantity, settings.measure)

    def read(_: int, cell: str) -> float:
        if cell.casefold() in NOT_GIVEN:
            raise ValueError("is a gap within the period. Fill it in, or plan another period.")
        value = signed(cell, size)
        if most is not None and value > most * (1 + 1e-9):
            raise ValueError("alone is above the connection. Check both figures.")
        return value

    return table.each(kind.column, read)


def _repeating(stamps: Sequence[Stamp], values: Sequence[float], settings: Settings) -> Series:
    """Lay out a day or a week. In a week, each figure holds until the next row."""
    if all(stamp.weekday is None for stamp in stamps):
        pairs = zip(stamps, values, strict=True)
        return repeating([(Hours(s.minutes % DAY, None), value) for s, value in pairs], None)
    if any(stamp.weekday is None for stamp in stamps):
        raise ValueError("names a weekday in only some rows. Give every row its weekday.")
    rows = sorted(((s.weekday, s.minutes), v) for s, v in zip(stamps, values, strict=True))
    steps, last = [], rows[-1][1]
    for weekday in range(7):
        own = [(minutes, value) for (day, minutes), value in rows if day == weekday]
        if not own or own[0][0] > 0:
            own.insert(0, (0.0, last))
        last = own[-1][1]
        steps += [(Hours(minutes, None, frozenset({weekday})), value) for minutes, value in own]
    return repeating(steps, settings.clock.weekday_of_zero)
