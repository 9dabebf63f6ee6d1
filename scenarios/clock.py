"""Times of day and dates as people write them, turned into minutes from time 0."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from haulwatt.scenarios.errors import did_you_mean
from haulwatt.scenarios.numerals import parse_number

DAY = 1440.0
ORDERS = ("day-first", "month-first", "year-first")
SERIAL_ZERO, SERIAL_DAYS = datetime(1899, 12, 30), (36_526, 73_051)  # the years 2000 to 2099
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
DATE = rf"{WEEKDAY}(?:{PART}[-/., ]+{PART}[-/., ]+(\d{{1,4}})|(\d{{4}})(\d\d)(\d\d)(?=t))"
TIME = (
    r"(\d{1,3})(?:(?:[:h]|(?<=t\d\d))(\d\d)(?::?(\d\d(?:[.,]\d+)?))?|(?= "
    r"?[ap]\.?m))\s*(?:([ap])\.?m\.?|uhr)?"
)
OFFSET = r"\s*(z|utc|gmt|(?:utc|gmt)?[+-]\d{1,2}(?::?\d\d)?)?"
STAMP = re.compile(rf"(?:{DATE}(?:\s*(?:t|,|at)?\s*(?=\d)|$))?(?:{TIME}{OFFSET})?")


class Stamp(NamedTuple):
    day: tuple[str, str, str] | None  # in the order written
    minutes: float
    offset: tzinfo | None


def parse_stamp(text: str) -> Stamp | None:
    """None if this is no date or time at all; ValueError if it is an impossible one."""
    plain = text.strip().casefold().replace("\u202f", " ")
    match = STAMP.fullmatch(plain) if 0 < len(plain) < 60 else None
    if match is None or any(parse_number(plain, mark) is not None for mark in ".,"):
        return None
    *parts, hour, minute, second, half, offset = match.groups()
    hours, minutes, seconds = (
        int(hour or 0),
        int(minute or 0),
        float((second or "0").replace(",", ".")),
    )
    day = [part for part in parts if part]
    if minutes > 59 or seconds >= 60 or (half and not 1 <= hours <= 12) or (day and hours > 24):
        raise ValueError("is not a time of day.")
    if half:
        hours = hours % 12 + 12 * (half == "p")
    written = (day[0], day[1], day[2]) if day else None
    return Stamp(written, 60 * hours + minutes + seconds / 60, _offset(offset))


def serial_dates(cells: Sequence[str], *, whole_days: bool = False) -> list[str] | None:
    """ISO dates, if the cells are a spreadsheet's day numbers, as when their format was lost.

    Seconds since midnight fall in the same range, but would be whole or further apart.
    """
    numbers = [parse_number(cell.replace(",", "."), ".") for cell in cells if cell]
    days = [day for day in numbers if day and SERIAL_DAYS[0] <= day < SERIAL_DAYS[1]]
    if not days or len(days) < len(numbers) or max(days) - min(days) > 800:
        return None
    if not whole_days and all(day.is_integer() for day in days):
        return None
    dates = (SERIAL_ZERO + timedelta(seconds=round(86_400 * day)) for day in days)
    return [next(dates).isoformat() if cell else "" for cell in cells]


def find_zone(name: str) -> tzinfo:
    zones = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() in zones:
        return ZoneInfo(zones[name.casefold()])
    if re.fullmatch(OFFSET, name.casefold()) and (fixed := _offset(name.casefold())):
        return fixed
    hint = did_you_mean(name, zones.values(), 'Write it like "Europe/Berlin".')
    raise ValueError(f"is not a time zone.{hint}")


def orders_shown(stamps: Iterable[Stamp]) -> set[str]:
    """The orders that some date proves, as 28/02 does and 01/03 does not."""
    days = (stamp.day for stamp in stamps if stamp.day)
    numeric = [(int(a), int(b)) for a, b, _ in days if (a + b).isdigit() and len(a) < 3]
    return {"day-first" for a, _ in numeric if a > 12} | {
        "month-first" for _, b in numeric if b > 12
    }


@dataclass
class Clock:
    zone: tzinfo | None = None
    order: str | None = None
    zero: datetime | None = None
    day_starts: float = 0.0  # an earlier time of day, with no date, is on the next day
    used: bool = False

    def moment(self, stamp: Stamp, zone: tzinfo | None = None, on: date | None = None) -> datetime:
        midnight = datetime.combine(on or self._date(stamp), time())
        local, zone = midnight + timedelta(minutes=stamp.minutes), stamp.offset or zone or self.zone
        if zone is None:
            return local
        moment = local.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            twice = moment.astimezone(UTC).astimezone(zone).replace(tzinfo=None) == local
            what = "occurs twice" if twice else "does not exist"
            raise ValueError(
                f"{what} in {zone}, as the clocks change. Add its offset, like +01:00."
            )
        return moment

    def since_zero(self, moment: datetime) -> float:
        if self.zero is None:
            raise ValueError("has a date, but the tasks' starts have none. Set clock.zero.")
        if (moment.tzinfo is None) != (self.zero.tzinfo is None):
            raise ValueError("mixes times with and without an offset. Set clock.zone.")
        if moment.tzinfo is None:
            return (moment - self.zero).total_seconds() / 60
        return (moment.astimezone(UTC) - self.zero.astimezone(UTC)).total_seconds() / 60

    def minutes(self, stamp: Stamp, zone: tzinfo | None = None) -> float:
        self.used = True
        if stamp.day:
            return self.since_zero(self.moment(stamp, zone))
        if stamp.minutes < self.day_starts:
            stamp = stamp._replace(minutes=stamp.minutes + DAY)
        if self.zero is not None:
            return self.since_zero(self.moment(stamp, zone or self.zero.tzinfo, self.zero.date()))
        if stamp.offset or zone:
            raise ValueError("has a time zone but no date. Add the date, or set clock.zero.")
        return stamp.minutes

    def _date(self, stamp: Stamp) -> date:
        assert stamp.day is not None
        a, b, c = stamp.day
        if len(a) == 4 or (self.order == "year-first" and a.isdigit()):
            year, month, day = a, b, c
        elif not a.isdigit() or (b.isdigit() and self.order == "month-first"):
            month, day, year = a, b, c
        elif not b.isdigit() or self.order == "day-first" or a == b:
            day, month, year = a, b, c
        else:
            raise ValueError(
                "could be day first or month first. Which is it? "
                'Set clock.date_order to "day-first" or "month-first".'
            )
        try:
            number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
            found = date(int(year) + 2000 * (len(year) < 3), number, int(day))
        except ValueError:
            order = f" when read {self.order}" if self.order and len(a) < 4 else ""
            raise ValueError(f"is not a date{order}.") from None
        if not 1900 < found.year < 2200:
            raise ValueError("is not a date between 1900 and 2200.")
        return found


def _offset(text: str | None) -> tzinfo | None:
    if not text:
        return None
    signed = re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", text) if text[-1].isdigit() else None
    if signed is None:
        return UTC
    if signed[3] is None or len(text.split(signed[1])[1]) <= 2:
        shift = timedelta(hours=int(text.split(signed[1])[1]))
    else:
        shift = timedelta(hours=int(signed[2]), minutes=int(signed[3]))
    if shift >= timedelta(hours=24):
        raise ValueError("has an impossible offset from UTC.")
    return timezone(shift if signed[1] == "+" else -shift)
