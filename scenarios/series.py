"""Figures that change with time: the price of energy, and the power that a building draws."""

from haulwatt.scenarios.units import DAY

# Pairs of a time and the figure from then on. The first is at 0, and the times rise. In a plain
# tuple they are minutes of the local day, which repeats.
Series = tuple[tuple[float, float], ...]
WEEK = 7


class Weekly(tuple[tuple[float, float], ...]):
    """A week that repeats, in local minutes from the midnight that begins day 0.

    Every day has a pair at its midnight.
    """


class Dated(tuple[tuple[float, float], ...]):
    """A series in minutes from time 0, which does not repeat. Its last figure holds on."""


def of_day(series: Series, day: int) -> Series:
    """Return that day of a series that repeats, in minutes after its midnight."""
    if not isinstance(series, Weekly):
        return series
    midnight = day % WEEK * DAY
    return tuple((t - midnight, value) for t, value in series if midnight <= t < midnight + DAY)


def is_daily(series: Series) -> bool:
    return not isinstance(series, Weekly | Dated)


def scaled(series: Series, factor: float) -> Series:
    return type(series)((time, value * factor) for time, value in series)
