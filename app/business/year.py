"""From the planned days to a year.

Trucks, stations, piles and the demand charge are priced for the horizon, and are paid on every day
of the calendar. All else is the cost of work, and comes once for each working day.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

from haulwatt.scenarios.errors import InputError, some_of
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances
from haulwatt.scenarios.units import DAY
from haulwatt.validation.findings import name_day
from haulwatt.validation.result import Result
from haulwatt.validation.wording import in_days, number, percent

CALENDAR_DAYS = 365.25
USUAL_WORKING_DAYS = 250
STANDING = ("truck", "station", "pile", "night_pile", "demand")
SAME_YEAR = 0.02  # working days this close to those that the horizon implies need no remark
LIGHT_DAY = 1 / 3  # a day with less than this share of a usual day's work is no whole working day
NO_YEAR = "The scenario has no units, so its costs cover no known time, and there is no year."


class Figures(NamedTuple):
    """Of a year, or without units of the plan as it stands."""

    running: float
    total: float
    distance: float
    co2: float | None  # kg


class Year(NamedTuple):
    charged: float | None  # the days for which purchases were charged; None without units
    worked: int  # the planned days with work
    stated: float | None  # working days a year, if the user gave them
    light: tuple[tuple[str, float], ...] = ()  # days that count only as this share of a day

    @classmethod
    def of(cls, results: Sequence[Result], working_days: float | None) -> "Year":
        charged = results[0].accounts.days
        if not charged:
            return cls(charged, 1, working_days)
        light = _light_days(_work_by_day(results[0].scenario)) if working_days else {}
        # A day is not light while a load from an earlier one is still on its way.
        busy = {_name_spell(spell) for spells in _spells_of_loads(results) for spell in spells[1:]}
        parts = tuple((day, share) for day, share in light.items() if day not in busy)
        return cls(charged, _days_worked(results, charged), working_days, parts)

    @property
    def whole_days(self) -> float:
        """The planned work in working days, of which a light day is only a part."""
        return self.worked - sum(1 - share for _, share in self.light)

    @property
    def working_days(self) -> float | None:
        if self.charged is None:
            return None
        return self.stated or self.worked * self.horizons

    @property
    def horizons(self) -> float:
        return CALENDAR_DAYS / self.charged if self.charged else 1.0

    @property
    def repeats(self) -> float:
        """How often the planned work is done in a year."""
        return (self.working_days or self.worked) / self.whole_days

    def figures(self, result: Result) -> Figures:
        accounts, repeats = result.accounts, self.repeats
        standing = math.fsum(result.cost.get(part, 0.0) for part in STANDING)
        total = standing * self.horizons + (result.cost["total"] - standing) * repeats
        co2 = None if accounts.co2 is None else accounts.co2 * repeats
        running = total - accounts.capital * self.horizons
        return Figures(running, total, accounts.distance * repeats, co2)

    def sentence(self) -> str:
        if self.charged is None or self.working_days is None:
            return NO_YEAR
        charged = in_days(self.charged)
        said = (
            f"A year is {self.working_days:,.0f} working days: {number(self.repeats)} times the "
            f"{in_days(round(self.whole_days, 2))} planned."
        )
        if self.light:
            days = some_of([f"{name} ({percent(round(share, 3))})" for name, share in self.light])
            said += f" A day with little work counts as its share of a usual day: {days}."
        implied = self.whole_days * self.horizons
        if not math.isclose(self.working_days, implied, rel_tol=SAME_YEAR):
            return (
                f"{said} Purchases, rents and any demand charge count for all {CALENDAR_DAYS} "
                f"days. The search charged them for {charged}, as if a year had {implied:,.0f} "
                f"working days; to have it choose for yours, {self._advice(self.working_days)}."
            )
        said += f" Purchases were charged for {charged} of the year's {CALENDAR_DAYS}."
        if implied >= CALENDAR_DAYS - 1 and self.stated is None:
            said += (
                f" That leaves no day off; for {USUAL_WORKING_DAYS} working days, "
                f"{self._advice(USUAL_WORKING_DAYS)}."
            )
        return said

    def to_dict(self) -> dict[str, float | None] | None:
        if self.charged is None:
            return None
        days = {"planned_days": self.worked, "whole_days": self.whole_days}
        days |= {"charged_days": self.charged}
        return {"working_days": self.working_days, **days, "repeats": self.repeats}

    def _advice(self, working_days: float) -> str:
        horizon = self.whole_days * CALENDAR_DAYS / working_days
        return f'set clock.horizon = "{horizon:.2f} days" and give lifetimes in years'


def check_working_days(working_days: float | None, has_units: bool) -> None:
    if working_days is None:
        return
    if not (isinstance(working_days, int | float) and 1 <= working_days <= 366):
        raise InputError(f"A year has from 1 to 366 working days, not {working_days}.")
    if not has_units:
        raise InputError("Working days need a scenario with units: without them there is no year.")


def _days_worked(results: Sequence[Result], charged: float) -> int:
    """Count the days worked. Without shifts, they are the spells of 24 hours with a load."""
    scenario = results[0].scenario
    if scenario.shifts:
        return len(scenario.shifts)
    if scenario.as_driven:
        return max(len({scenario.units.day_of(task.start) for task in scenario.tasks}), 1)
    first = min((task.start for task in scenario.tasks), default=0.0)
    starts = {(task.start - first) // DAY for task in scenario.tasks}
    under_way = {spell for spells in _spells_of_loads(results) for spell in spells}
    return max(min(len(starts | under_way), math.floor(charged)), len(starts), 1)


def _spells_of_loads(results: Sequence[Result]) -> list[range]:
    """Return for each load the spells of 24 hours in which it is on its way."""
    scenario = results[0].scenario
    if scenario.shifts:
        return []
    first = min((task.start for task in scenario.tasks), default=0.0)
    return [
        range(int((load.depart - first) // DAY), int((load.deliver - first) // DAY) + 1)
        for result in results
        for load in result._trace.deliveries
    ]


def _name_spell(spell: int) -> str:
    return f"day {spell + 1}"


def _work_by_day(scenario: Scenario) -> dict[str, float]:
    """Return the distance from pickup to drop-off of the loads that start on each day."""
    work: dict[str, float] = defaultdict(float)
    for distance, day in zip(loaded_distances(scenario), _days_of_tasks(scenario), strict=True):
        work[day] += distance
    return work


def _days_of_tasks(scenario: Scenario) -> list[str]:
    """Return each task's day. Without shifts, days are spells of 24 hours from the first start."""
    if scenario.shifts:
        names = {task: name_day(shift.name) for shift in scenario.shifts for task in shift.tasks}
        return [names[task] for task in range(len(scenario.tasks))]
    first = min((task.start for task in scenario.tasks), default=0.0)
    return [_name_spell(int((task.start - first) // DAY)) for task in scenario.tasks]


def _light_days(work: Mapping[str, float]) -> dict[str, float]:
    """Find the days with far less work than the median day, itself taken among the busy ones."""
    if not any(work.values()):
        return {}
    least = LIGHT_DAY * fmean(work.values())
    usual = median(done for done in work.values() if done >= least)
    return {day: done / usual for day, done in work.items() if done < LIGHT_DAY * usual}
