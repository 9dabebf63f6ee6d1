"""The units and the clock of a scenario, and how figures are shown in them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from haulwatt.scenarios.errors import figure

DAY = 1440.0


@dataclass(frozen=True)
class Units:
    """All empty for bare numbers. Otherwise time is in minutes and the rest is the user's own."""

    time: str = ""
    distance: str = ""
    energy: str = ""
    money: str = ""
    zero: datetime | None = None  # time 0, where tasks have dates
    clock: bool = False  # time 0 is a midnight

    @property
    def power(self) -> tuple[float, str]:
        """The factor from energy per time to a unit of power, and that unit."""
        if self.energy == "MJ":
            return 1000 / 60, "kW"
        return (60.0, self.energy.removesuffix("h")) if self.energy else (1.0, "")

    def for_plan(self) -> dict[str, str]:
        zero = self.zero.isoformat() if self.zero else ""
        return {
            k: v for k, v in {"time": self.time, "energy": self.energy, "zero": zero}.items() if v
        }

    def moment(self, time: float) -> datetime | None:
        if self.zero is None or not abs(time) < 1e9:
            return None
        if self.zero.tzinfo is None:
            return self.zero + timedelta(seconds=round(60 * time))
        # By way of UTC: across a change of the clocks, local arithmetic is an hour off.
        moment = self.zero.astimezone(UTC) + timedelta(seconds=round(60 * time))
        return moment.astimezone(self.zero.tzinfo)

    def day_of(self, time: float) -> int:
        """Count the local midnights that have passed since time 0."""
        if self.zero is None:
            return math.floor(time / DAY)
        step = timedelta(minutes=time)
        if self.zero.tzinfo is None:
            return ((self.zero + step).date() - self.zero.date()).days
        moment = (self.zero.astimezone(UTC) + step).astimezone(self.zero.tzinfo)
        return (moment.date() - self.zero.date()).days

    def name_of_day(self, time: float) -> str:
        """Return the date, or without dates the day's number from 1."""
        day = self.day_of(time)
        return str(self.zero.date() + timedelta(day) if self.zero else day + 1)

    def time_of(self, day: int, minute: float) -> float:
        """Return when local clocks first show that minute of that day, or jump past it."""
        if self.zero is None:
            return day * DAY + minute
        midnight = self.zero.replace(hour=0, minute=0, second=0, microsecond=0)
        local = midnight + timedelta(days=day, minutes=minute)
        if self.zero.tzinfo is None:
            return (local - self.zero) / timedelta(minutes=1)
        moment = local.astimezone(UTC)
        while (moment - timedelta(minutes=1)).astimezone(local.tzinfo) >= local:
            moment -= timedelta(minutes=1)  # out of the hour that the clocks skip
        return (moment - self.zero.astimezone(UTC)) / timedelta(minutes=1)

    def when(self, time: float) -> str:
        if moment := self.moment(time):
            return f"{moment:%Y-%m-%d %H:%M}"
        if not self.clock:
            return self.lasting(time)
        days, minutes = divmod(int(time + 1e-6), 1440)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" (day {days + 1})" if days else "")

    def lasting(self, time: float) -> str:
        if not self.time:
            return figure(round(time, 2))
        if abs(time) < 120:
            return f"{figure(round(time, 1))} min"
        hours, minutes = divmod(round(time), 60)
        return f"{hours:,} h {minutes:02} min"

    def charge(self, energy: float) -> str:
        return f"{figure(round(energy, 2) if self.energy else energy)} {self.energy}".strip()
