"""Prices by time of day and weekday. A problem is a ValueError, worded to follow the tariff."""

import re
from calendar import day_name
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from haulwatt.scenarios.scenario import Tariff
from haulwatt.scenarios.series import WEEK, Dated, Series, Weekly
from haulwatt.scenarios.values.stamps import DAY, parse_stamp, time_hint
from haulwatt.scenarios.values.weekdays import NAMES, SPANS, parse_weekdays

HALF = r" ?[ap]\.?m\b\.?"
TIME = rf"\d\d?(?::\d\d(?::\d\d)?(?:{HALF})?|{HALF})"
UNTIL = r" ?[-\u2013\u2014] ?| (?:to|until|bis) "
STEP = re.compile(rf"(?<![\d.:])({TIME}(?:(?:{UNTIL}){TIME})?)", re.IGNORECASE)
BETWEEN = re.compile(r"^[\s:=]+|(?:[\s,;|]|\bfrom\b)+$", re.IGNORECASE)
NEGATIVE = re.compile(r"^\D{0,4}[-\u2212]\D{0,4}\d")
DAY_NAME = rf"(?:{'|'.join(sorted([*NAMES, *SPANS], key=len, reverse=True))})\b\.?"
DAYS = re.compile(rf"(?<![\w/])({DAY_NAME}(?:(?:{UNTIL}|, ?| and ){DAY_NAME})*)", re.IGNORECASE)
LONGEST_TEXT = 4000  # characters: room for a price every quarter of an hour


class Hours(NamedTuple):
    """When a price holds, in minutes after local midnight."""

    start: float
    end: float | None  # None: until the next price
    days: frozenset[int] = frozenset()  # of the week, with Monday as 0; none stands for all others


def time_of_day(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes) % int(DAY), 60))


def outline(series: Series, shown: Callable[[float], str]) -> str:
    """Describe a series that is too long to list."""
    values = [value for _, value in series]
    kind = "by weekday" if isinstance(series, Weekly) else "by the time of day"
    kind = "by date" if isinstance(series, Dated) else kind
    if min(values) == max(values):
        return shown(values[0])
    return f"{kind}, from {shown(min(values))} to {shown(max(values))}"


def steps_in(text: str) -> list[tuple[str, str]]:
    """Read times and prices from `06:00 0.24; 22:00 0.14; Sat-Sun 0.09`."""
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than the limit of {LONGEST_TEXT:,} characters.")
    usual, *parts = (BETWEEN.sub("", part) for part in DAYS.split(text))
    steps = _of_one_day(usual) if usual or not parts else []
    for days, own in zip(parts[::2], parts[1::2], strict=True):
        steps += [(f"{days} {time}", price) for time, price in _of_one_day(own)]
    return steps


def _of_one_day(text: str) -> list[tuple[str, str]]:
    """A price alone holds all day."""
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
    """Read `06:00` or `06:00-22:00`, after any weekdays. Weekdays alone stand for the whole day."""
    if days := DAYS.match(text.strip()):
        rest = text.strip()[days.end() :].strip(" ,:")
        return hours_in(rest or "00:00")._replace(days=parse_weekdays(days[1]))
    window = re.fullmatch(rf"({TIME})(?:{UNTIL})({TIME})", text.strip(), re.IGNORECASE)
    return Hours(_minute(window[1]), _minute(window[2])) if window else Hours(_minute(text), None)


def _minute(text: str) -> float:
    stamp = parse_stamp(text)
    if stamp is None:
        raise ValueError(time_hint(text) or "is not a time of day. Write it like 06:00.")
    if stamp.day or stamp.weekday is not None or stamp.numbered or stamp.offset:
        raise ValueError("has a date or a zone. Write it like 06:00, or name a file of prices.")
    if stamp.minutes > DAY:
        raise ValueError(f"is past midnight. Write {time_of_day(stamp.minutes)}.")
    return stamp.minutes % DAY


def signed(text: str, read: Callable[[str], float]) -> float:
    """Read a figure that may be below 0 with a reader that knows no such figures."""
    if not NEGATIVE.match(text):
        return read(text)
    return -read(type(text)(re.sub(r"[-\u2212]", "", text, count=1).strip()))


def repeating(steps: Sequence[tuple[Hours, float]], first_weekday: int | None) -> Tariff:
    """Lay out a day, or a week if some steps name weekdays. `first_weekday` is that of day 0."""
    usual = [step for step in steps if not step[0].days]
    if len(usual) == len(steps):
        return daily(steps)
    if first_weekday is None:
        raise ValueError("names weekdays, but the tasks' starts have no days. Set clock.zero.")
    week = []
    for day in range(WEEK):
        weekday = (first_weekday + day) % WEEK
        if not (own := [step for step in steps if weekday in step[0].days] or usual):
            raise ValueError(f"has nothing for {day_name[weekday]}. Give every day its figure.")
        week += [(day * DAY + minute, value) for minute, value in daily(own)]
    return Weekly(week)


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
