"""The daily shift that a task needs at the least."""

import math

from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import DAY, Units


def shift_advice(
    scenario: Scenario, start: float, late: float, home: float | None, unhindered: float | None
) -> str:
    """Suggest a shift for a task that misses a limit by `late`, or return "" if none would do.

    `home` is when its truck is back, if it misses only the shift's end. `unhindered` is the same
    for a truck that may leave at any time, if that one keeps the task's own deadlines.
    """
    (shift,), options = scenario.shifts, []
    # With an end that late, the shift of the day before would take the task.
    if home is not None and home <= shift.morning and start >= home - DAY:
        options.append((home - shift.end, 0, _ending(scenario.units, home)))
    if unhindered is not None and start < shift.start and unhindered <= shift.start:
        options.append((unhindered - shift.end + DAY, 0, _ending(scenario.units, unhindered)))
    fits = unhindered is not None and unhindered <= shift.end + scenario.instant
    if fits and (begin := shift.start - late) >= shift.end - DAY:
        time = _time_of_day(scenario.units, math.floor(begin + scenario.instant))
        options.append((late, 1, f" It needs a fleet.shift_start of {time} or earlier."))
    if not options and home is not None and home > shift.morning:
        return " A daily shift lasts at most 24 h."
    return min(options)[2] if options else ""


def _ending(units: Units, home: float) -> str:
    return f" It needs a fleet.shift_end of {_time_of_day(units, math.ceil(home - 1e-7))} or later."


def _time_of_day(units: Units, time: float) -> str:
    if moment := units.moment(time):
        return f"{moment:%H:%M}"
    return "{:02}:{:02}".format(*divmod(int(time % DAY), 60))
