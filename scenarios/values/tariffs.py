"""Prices by time of day. Problems are raised as ValueError, worded to follow the tariff."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from haulwatt.scenarios.scenario import Tariff
from haulwatt.scenarios.values.stamps import DAY, parse_stamp, time_hint

HALF = r" ?[ap]\.?m\b\.?"
TIME = rf"\d\d?(?::\d\d(?::\d\d)?(?:{HALF})?|{HALF})"
UNTIL = r" ?[-\u2013\u2014] ?| (?:to|until|bis) "
STEP = re.compile(rf"(?<![\d.:])({TIME}(?:(?:{UNTIL}){TIME})?)", re.IGNORECASE)
BETWEEN = re.compile(r"^[\s:=]+|(?:[\s,;|]|\bfrom\b)+$", re.IGNORECASE)
NEGATIVE = re.compile(r"^\D{0,4}[-\u2212]\D{0,4}\d")
LONGEST_TEXT = 4000  # characters: room for a price every quarter of an hour


class Hours(NamedTuple):
    """When a price holds, in minutes after local midnight."""

    start: float
    end: float | None  # None: until the next price


def time_of_day(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes) % int(DAY), 60))


def steps_in(text: str) -> list[tuple[str, str]]:
    """Read times and prices from `06:00 0.24; 22:00 0.14`. A price alone holds all day."""
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than the limit of {LONGEST_TEXT:,} characters.")
    before, *parts = (BETWEEN.sub("", part) for part in STEP.split(text))
    if not parts:
        return [("00:00", text)]
    if before or not all(any(map(str.isdigit, price)) for price in parts[1::2]):
        raise ValueError(
            "is not a tariff. Give each price after the time from which it holds, as in "
            '"06:00 0.24; 22:00 0.14".'
        )
    return list(zip(parts[::2], parts[1::2], strict=True))


def hours_in(text: str) -> Hours:
    """Read `06:00`, or `06:00-22:00`."""
    window = re.fullmatch(rf"({TIME})(?:{UNTIL})({TIME})", text.strip(), re.IGNORECASE)
    return Hours(_minute(window[1]), _minute(window[2])) if window else Hours(_minute(text), None)


def _minute(text: str) -> float:
    stamp = parse_stamp(text)
    if stamp is None:
        raise ValueError(time_hint(text) or "is not a time of day. Write it like 06:00.")
    if stamp.day or stamp.weekday is not None or stamp.numbered or stamp.offset:
        raise ValueError("has a day or a zone, but a tariff repeats daily. Write it like 06:00.")
    if stamp.minutes > DAY:
        raise ValueError(f"is past midnight. Write {time_of_day(stamp.minutes)}.")
    return stamp.minutes % DAY


def refuse_negative(price: str) -> None:
    if NEGATIVE.match(price):
        raise ValueError("has a price below 0, which would reward wasting energy. Write 0 for it.")


def daily(steps: Sequence[tuple[Hours, float]]) -> Tariff:
    """The list may begin at any time of day. The last price runs on until the first one's time."""
    if len(steps) > 1 and steps[0] == steps[-1]:  # a closing row, as 24:00 after 00:00
        steps = steps[:-1]
    rising = sorted(steps, key=lambda step: step[0].start)
    times = [hours.start for hours, _ in rising]
    for earlier, later in pairwise(times):
        if earlier == later:
            raise ValueError(f"has two prices from {time_of_day(later)}. Keep one.")
    if any(hours.end is None for hours, _ in steps):
        _refuse_disorder([hours.start for hours, _ in steps])
    for (hours, _), following in zip(rising, [*times[1:], times[0]], strict=True):
        if hours.end is not None and (following - hours.end) % DAY > 1:  # 04:59 leads on to 05:00
            raise ValueError(
                f"has a price that ends at {time_of_day(hours.end)}, but the next begins at "
                f"{time_of_day(following)}. Give every time of day one price."
            )
    prices = tuple((hours.start, price) for hours, price in rising)
    return prices if times[0] == 0 else ((0.0, prices[-1][1]), *prices)


def _refuse_disorder(times: Sequence[float]) -> None:
    """Refuse times that pass midnight twice, which hold a slip such as 5:00 for 17:00."""
    falls = [(a, b) for a, b in pairwise([*times, times[0]]) if b < a]
    if len(falls) > 1:
        earlier, later = falls[0]
        raise ValueError(
            f"is out of order: {time_of_day(later)} comes after {time_of_day(earlier)}. "
            f"List the prices by rising time: {', '.join(map(time_of_day, sorted(times)))}."
        )
