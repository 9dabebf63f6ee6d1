"""Prices by time of day. Problems are raised as ValueError, worded to follow the tariff."""

import re
from collections.abc import Sequence
from itertools import pairwise

from haulwatt.scenarios.scenario import Tariff
from haulwatt.scenarios.values.stamps import DAY, parse_stamp, time_hint

STEP = re.compile(r"(?<![\d.:])(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m\b)?)", re.IGNORECASE)
BETWEEN = re.compile(r"^[\s:=]+|(?:[\s,;|]|\bfrom\b)+$", re.IGNORECASE)
NEGATIVE = re.compile(r"^\D{0,4}[-\u2212]\D{0,4}\d")
LONGEST_TEXT = 4000  # characters: room for a price every quarter of an hour


def time_of_day(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes) % int(DAY), 60))


def steps_in(text: str) -> list[tuple[str, str]]:
    """Times and prices, from `06:00 0.24; 22:00 0.14`. A price alone holds all day."""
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


def step_start(text: str) -> float:
    """Minutes after local midnight."""
    stamp = parse_stamp(text)
    if stamp is None:
        raise ValueError(time_hint(text) or "is not a time of day. Write it like 06:00.")
    if stamp.day or stamp.weekday is not None or stamp.numbered or stamp.offset:
        raise ValueError("has a day or a zone, but a tariff repeats daily. Write it like 06:00.")
    if stamp.minutes >= DAY:
        raise ValueError(f"is not before midnight. Write {time_of_day(stamp.minutes)}, first.")
    return stamp.minutes


def refuse_negative(price: str) -> None:
    if NEGATIVE.match(price):
        raise ValueError("has a price below 0, which would reward wasting energy. Write 0 for it.")


def daily(steps: Sequence[tuple[float, float]]) -> Tariff:
    """The last price runs on past midnight, until the first time."""
    times = [time for time, _ in steps]
    for earlier, later in pairwise(sorted(times)):
        if earlier == later:
            raise ValueError(f"has two prices from {time_of_day(later)}. Keep one.")
    for earlier, later in pairwise(times):
        if later < earlier:
            order = ", ".join(map(time_of_day, sorted(times)))
            raise ValueError(
                f"is out of order: {time_of_day(later)} comes after {time_of_day(earlier)}. "
                f"List the prices by rising time: {order}."
            )
    return tuple(steps) if times[0] == 0 else ((0.0, steps[-1][1]), *steps)
