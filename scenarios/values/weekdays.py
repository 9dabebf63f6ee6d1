"""The days of the week on which an order repeats, such as Mon-Fri or Mon,Wed."""

import re
from contextlib import suppress

from haulwatt.scenarios.series import WEEK
from haulwatt.scenarios.values.stamps import LONGEST, WEEKDAYS

SPANS = {
    **dict.fromkeys(("daily", "every day", "everyday", "täglich"), "mon-sun"),
    **dict.fromkeys(("weekday", "weekdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
}
NAMES = {
    **WEEKDAYS,
    **{f"{name}s": day for name, day in WEEKDAYS.items() if name.endswith("day")},
    **{name[:2]: day for name, day in WEEKDAYS.items()},  # Mo, Tu, and the German Di, Mi
}
THROUGH = re.compile(r" ?[-\u2013\u2014] ?| (?:to|through|thru|bis) ")
NOT_DAYS = "is not a set of weekdays. Write it like Mon-Fri, Mon,Wed or daily."


def parse_weekdays(text: str) -> frozenset[int]:
    """Read weekdays, with Monday as 0, or raise ValueError. A span may wrap, as in Sat-Mon."""
    if len(text) > LONGEST:
        raise ValueError(NOT_DAYS)
    plain = " ".join(text.casefold().replace(".", " ").split())
    days = set[int]()
    for word in re.findall(r"[^\s,;/|&+]+", THROUGH.sub("-", SPANS.get(plain, plain))):
        if word in ("and", "every"):
            continue
        ends = SPANS.get(word, word).split("-")
        if not all(end in NAMES for end in ends):
            raise ValueError(NOT_DAYS)
        if len(ends) > 2 or (len(ends) == 2 and NAMES[ends[0]] == NAMES[ends[1]]):
            raise ValueError("is unclear. Write a span like Mon-Fri, or a list like Mon,Wed,Fri.")
        first, last = NAMES[ends[0]], NAMES[ends[-1]]
        days |= {(first + k) % WEEK for k in range((last - first) % WEEK + 1)}
    if not days:
        raise ValueError(NOT_DAYS)
    return frozenset(days)


def names_several_days(cell: str) -> bool:
    with suppress(ValueError):
        return len(parse_weekdays(cell)) > 1
    return False
