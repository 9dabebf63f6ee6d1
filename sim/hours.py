"""A driver's three clocks: driving since the last break, since the last rest, and the duty."""

import math
from collections.abc import Iterable

from haulwatt.scenarios.errors import InputError, figure
from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.scenario import Drivers

MOST_STOPS = 1_000  # on one leg; more can only come from a slip, and might never end


def check_hours(limits: Drivers, legs: Iterable[Leg]) -> None:
    if limits == Drivers():
        return
    longest_leg = max((leg.time for leg in legs if leg.time < math.inf), default=0.0)
    for key in ("drive_before_break", "drive_per_day", "duty"):
        if longest_leg > MOST_STOPS * getattr(limits, key):
            raise InputError(
                f"drivers.{key}: {figure(getattr(limits, key))} is so short that a leg of "
                f"{figure(longest_leg)} would need over {MOST_STOPS:,} stops. Check its unit."
            )


class Hours:
    def __init__(self, limits: Drivers, now: float, instant: float) -> None:
        """The driver is fresh."""
        self.limits, self.instant = limits, instant
        self.since_break = self.since_rest = 0.0
        self.duty_ends = now + limits.duty
        self.rested = 0.0  # in all

    def may_drive(self, now: float, road: float) -> float:
        """Return how much of the road's time can be driven without a stop."""
        until_break = self.limits.drive_before_break - self.since_break
        until_rest = min(self.limits.drive_per_day - self.since_rest, self.duty_ends - now)
        allowed = max(0.0, min(until_break, until_rest))
        return road if road <= allowed + self.instant else allowed

    def drove(self, time: float) -> None:
        self.since_break += time
        self.since_rest += time

    def stop_due(self, now: float) -> float:
        """Return how long to stand at a limit: a break if driving could follow it, or else a
        rest."""
        limits = self.limits
        resume = now if math.isinf(limits.break_) else now + limits.break_
        day_is_driven = self.since_rest >= limits.drive_per_day - self.instant
        duty_is_over = resume >= self.duty_ends - self.instant
        return limits.rest if day_is_driven or duty_is_over else limits.break_

    def off_duty(self, spell: float, end: float) -> str | None:
        """Count one spell, and say whether it was a "rest" or a "break"."""
        if spell >= self.limits.rest - self.instant:
            self.since_break = self.since_rest = 0.0
            self.duty_ends = end + self.limits.duty
            self.rested += spell
            return "rest"
        if spell >= self.limits.break_ - self.instant:
            self.since_break = 0.0
            return "break"
        return None
