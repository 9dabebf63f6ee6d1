"""The days and times in a plan's table, put on the scenario's clock."""

import re
from contextlib import suppress
from datetime import timedelta

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.keys.settings import NEEDS_UNITS, Settings
from haulwatt.scenarios.scenario import Scenario, Shift
from haulwatt.scenarios.tables.table import Table
from haulwatt.scenarios.tables.time_columns import read_elapsed, stamps_in
from haulwatt.scenarios.values.stamps import DAY, Stamp, parse_stamp

TIMES = ("set_off", "hold_until", "arrive", "depart")
EARLY = 60.0  # minutes before the shift: a time of day that is earlier is on the next day
NEAR = 7  # days around the scenario's own, within which a date can be meant
LAST_DIGITS = re.compile(r"\d+(?:[.,](\d+))?")


class PlanClock:
    def __init__(self, table: Table, scenario: Scenario, settings: Settings) -> None:
        self.table, self.scenario, self.settings = table, scenario, settings
        starts = [task.start for task in scenario.tasks] or [0.0]
        self.span = min(starts), max(starts)
        self.shifts = {shift.name: shift for shift in scenario.shifts}
        self._settle_order()
        # A spreadsheet writes 06:40 as 06:40:00, so seconds count only where some are not 0.
        self.has_seconds = {
            name: any(s.minutes % 1 for cell in table.cells.get(name, ()) for s in stamps_in(cell))
            for name in TIMES
        }

    def day(self, cell: str) -> Shift:
        """Return the shift that a date, a weekday or a number names."""
        if cell in self.shifts:
            return self.shifts[cell]
        units, found = self.scenario.units, []
        if stamp := parse_stamp(cell):
            if stamp.day and units.zero:
                name = self.settings.clock.date_of(stamp).isoformat()
                found = [self.shifts[name]] if name in self.shifts else []
            elif stamp.numbered:
                number = stamp.minutes // DAY
                found = [s for s in self.shifts.values() if units.day_of(s.start) == number]
            elif stamp.weekday is not None and units.zero:
                starts = ((s, units.moment(s.start)) for s in self.shifts.values())
                found = [s for s, start in starts if start and start.weekday() == stamp.weekday]
        if len(found) != 1:
            first, last = self.scenario.shifts[0].name, self.scenario.shifts[-1].name
            raise ValueError(f"is not one day with tasks. The days run from {first} to {last}.")
        return found[0]

    def time(self, column: str, cell: str, shift: Shift | None, near: float) -> float:
        """Read a time. One with no date is in its shift, or within half a day of `near`."""
        if (stamp := parse_stamp(cell)) is None:
            return read_elapsed(self.table, column, cell, self.settings)
        if not self.scenario.units.time:
            raise ValueError(NEEDS_UNITS)
        if stamp.day or stamp.numbered or stamp.weekday is not None or stamp.offset:
            return self.settings.clock.minutes(stamp)
        if shift is None and self.span[1] - self.span[0] >= DAY:
            raise ValueError("could be on any of several days. Add its date.")
        earliest = max(self.scenario.fleet.shift_start - EARLY, near - DAY / 2, 0.0)
        earliest = shift.start - EARLY if shift else earliest
        day = self.scenario.units.day_of(earliest)
        times = (self.scenario.units.time_of(day + later, stamp.minutes) for later in (0, 1))
        return next(time for time in times if time >= earliest)

    def last_digit(self, column: str, cell: str, value: float) -> float:
        """Return the time that one step of the cell's last digit stands for."""
        if parse_stamp(cell):
            return 1 / 60 if self.has_seconds[column] else 1.0
        *_, last = LAST_DIGITS.finditer(cell)
        step = 10.0 ** -len(last[1] or "")
        written = float(last[0].replace(",", "."))
        alone = len(LAST_DIGITS.findall(cell)) == 1 and self.scenario.units.time
        return step * value / written if alone and written else step

    def _settle_order(self) -> None:
        """Read dates day first or month first, whichever puts them all near the scenario's."""
        clock, zero = self.settings.clock, self.scenario.units.zero
        cells = {cell for name in ("day", *TIMES) for cell in self.table.cells.get(name, ())}
        dates = [s for cell in cells for s in stamps_in(cell) if s.day and len(s.day[0]) < 4]
        if not (dates and zero):
            return
        first, last = (zero.date() + timedelta(minutes=time) for time in self.span)

        def read(order: str, stamps: list[Stamp]) -> tuple[int, ...] | None:
            clock.order = order
            with suppress(ValueError):
                days = [clock.date_of(stamp) for stamp in stamps]
                if all((first - day).days <= NEAR and (day - last).days <= NEAR for day in days):
                    return tuple(day.toordinal() for day in days)
            return None

        fitting = {read(order, dates): order for order in ("month-first", "day-first")}
        fitting.pop(None, None)
        if len(fitting) > 1:
            raise InputError(
                f"{self.table.source}: its dates could be day first or month first. "
                "Write them like 2025-03-14."
            )
        clock.order = next(iter(fitting.values()), "day-first")
