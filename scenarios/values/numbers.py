"""Numbers as spreadsheets write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable


def _pattern(point: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} '\u2019\u202f\u2009]\d{{3}})+)"
    return re.compile(rf"[+\-\u2212]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?")


FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(text: str, decimal: str) -> float | None:
    """Return the value under the given decimal mark, or None if the text is no such number."""
    text = text if text.isascii() else text.translate(FULL_WIDTH)
    if not PATTERNS[decimal].fullmatch(text):
        return None
    digits = re.sub(rf"[^\d{decimal}eE+-]", "", text.replace("\u2212", "-"))
    return float(digits.replace(decimal, "."))


def decimal_marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell proves to be the decimal one, as 1,5 does and 1,500 does
    not."""
    shown = set()
    for cell in cells:
        if "," in cell or "." in cell:
            fitting = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(cell)]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown
