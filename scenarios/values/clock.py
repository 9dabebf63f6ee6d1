"""Times of day and dates as people write them, turned into minutes from time 0."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from haulwatt.scenarios.errors import did_you_mean
from haulwatt.scenarios.values.numbers import parse_number
from haulwatt.scenarios.values.stamps import DAY, MONTHS, Stamp, parse_offset

__all__ = ["DAY", "ORDERS", "Clock", "find_zone", "orders_shown", "serial_dates"]

ORDERS = ("day-first", "month-first", "year-first")
SERIAL_ZERO, SERIAL_DAYS = datetime(1899, 12, 30), (36_526, 73_051)  # the years 2000 to 2099


def serial_dates(cells: Sequence[str], *, whole_days: bool = False) -> list[str] | None:
    """Return ISO dates if the cells are a spreadsheet's day numbers that lost their format.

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
    if fixed := parse_offset(name.casefold()):
        return fixed
    hint = did_you_mean(name, zones.values(), 'Write it like "Europe/Berlin".')
    raise ValueError(f"is not a time zone.{hint}")


def orders_shown(stamps: Iterable[Stamp]) -> set[str]:
    """Return the orders that some date proves, as 28/02 does and 01/03 does not."""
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
    day_starts_known: bool = False
    night_ends: float = 0.0  # a first start before this time of day is in the night before's shift
    first_weekday: int | None = None  # of time 0, where days are named but not dated
    consulted: set[str] = field(default_factory=set)  # the keys that some time depended on
    repeats: bool = False  # standing orders cannot avoid a change of the clocks
    guessed: set[str] = field(default_factory=set)  # their times that fell in one
    offsets_differ: bool = False  # among the starts, with no zone to say when they change

    def keep_local_time(self) -> None:
        """Put time 0 on the scenario's own clock, as anything that repeats daily needs."""
        self.used = True
        if self.zone and self.zero and self.zero.tzinfo:
            self.zero = self.zero.astimezone(self.zone)

    def moment(self, stamp: Stamp, zone: tzinfo | None = None, on: date | None = None) -> datetime:
        midnight = datetime.combine(on or self.date_of(stamp), time())
        local, zone = midnight + timedelta(minutes=stamp.minutes), stamp.offset or zone or self.zone
        self.consulted.add("zone")
        if zone is None:
            return local
        moment = local.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            if self.repeats:
                self.guessed.add(f"{local:%Y-%m-%d %H:%M}")
                return moment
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
        if stamp.weekday is not None:
            stamp = stamp._replace(minutes=stamp.minutes + DAY * self.days_until(stamp.weekday))
        else:
            self.consulted.add("day_starts")
            if stamp.minutes < self.day_starts and not stamp.numbered:
                stamp = stamp._replace(minutes=stamp.minutes + DAY)
        if self.zero is not None:
            return self.since_zero(self.moment(stamp, zone or self.zero.tzinfo, self.zero.date()))
        if stamp.offset or zone:
            raise ValueError("has a time zone but no date. Add the date, or set clock.zero.")
        return stamp.minutes

    @property
    def weekday_of_zero(self) -> int | None:
        return self.zero.weekday() if self.zero else self.first_weekday

    def days_until(self, weekday: int) -> int:
        if (first := self.weekday_of_zero) is None:
            raise ValueError("names a weekday, but the tasks' starts have no days. Set clock.zero.")
        return (weekday - first) % 7

    def date_of(self, stamp: Stamp) -> date:
        assert stamp.day is not None
        self.consulted.add("date_order")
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
        if len(year) < 2:
            raise ValueError("has no year. Write the date with its year, like 2025-03-14.")
        try:
            number = int(month) if month.isdigit() else MONTHS[month]
            found = date(int(year) + 2000 * (len(year) < 3), number, int(day))
        except ValueError:
            order = f" when read {self.order}" if self.order and len(a) < 4 else ""
            raise ValueError(f"is not a date{order}.") from None
        if not 1900 < found.year < 2200:
            raise ValueError("is not a date between 1900 and 2200.")
        if stamp.weekday not in (None, found.weekday()):
            raise ValueError(f"names the wrong weekday: {found:%Y-%m-%d} is a {found:%A}.")
        return found
