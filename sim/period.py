"""A plan of many days, cut into days that are replayed one by one."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from haulwatt.scenarios.plan import Outsourced, Plan, Truck, Workday
from haulwatt.scenarios.scenario import Scenario, Shift
from haulwatt.sim.night import with_night
from haulwatt.sim.replay import Legs, find_legs, journeys, replay
from haulwatt.sim.trace import Trace


class PlannedDay(NamedTuple):
    """One shift's share of the scenario, and of the plan in the form of a plan without days."""

    scenario: Scenario
    plan: Plan
    legs: Legs


class ReplayedDay(NamedTuple):
    scenario: Scenario
    plan: Plan
    trace: Trace  # with the night that follows

    @property
    def shift(self) -> Shift:
        return self.scenario.shifts[0]


def workdays(scenario: Scenario, plan: Plan) -> tuple[Workday, ...]:
    """Return the plan's days. Where there is only one shift, a plan without days is that day's."""
    if not plan.days and len(scenario.shifts) == 1:
        return (Workday(scenario.shifts[0].name, plan.trucks),)
    return plan.days


def day_of_tasks(scenario: Scenario) -> dict[str, str]:
    return {scenario.tasks[k].id: shift.name for shift in scenario.shifts for k in shift.tasks}


def split(scenario: Scenario, plan: Plan) -> list[PlannedDay]:
    """Split the plan by shift. Of a day or a truck that is listed twice, the first counts.

    A day's truck has the type that it has in the fleet.
    """
    listed = {day.day: day.trucks for day in reversed(workdays(scenario, plan))}
    left: dict[str | None, list[Outsourced]] = {}
    day_of, types = day_of_tasks(scenario), {t.id: t.type for t in reversed(plan.trucks)}
    for outsourced in plan.outsourced:
        left.setdefault(day_of.get(outsourced.task), []).append(outsourced)
    days = []
    for shift in scenario.shifts:
        trucks: dict[str, Truck] = {}
        for truck in listed.get(shift.name, ()):
            trucks.setdefault(truck.id, replace(truck, type=types.get(truck.id, truck.type)))
        share = Plan(
            plan.stations,
            tuple(trucks.values()),
            outsourced=tuple(left.get(shift.name, ())),
            units=plan.units,
            night_piles=plan.night_piles,
        )
        days.append((scenario.on(shift), share))
    # All at once, so that the roads from each place are searched once and not once a day.
    scenario.network.legs([pair for day in days for pair in journeys(*day)])
    return [PlannedDay(*day, find_legs(*day)) for day in days]


def replay_days(scenario: Scenario, plan: Plan) -> list[ReplayedDay]:
    """Replay each day from full batteries, so that a fault of one night shows once."""
    days = []
    for today, share, legs in split(scenario, plan):
        trace = replay(today, share, legs=legs, instant=scenario.instant)
        days.append(ReplayedDay(today, share, with_night(today, share, trace)))
    return days


def joined(days: Sequence[ReplayedDay], instant: float) -> Trace:
    """Join all the days' records in one trace, which has the first day's power of the piles."""
    whole = Trace(instant=instant)
    lists: dict[str, Any] = {
        field.name: [record for day in days for record in getattr(day.trace, field.name)]
        for field in fields(whole)
        if isinstance(getattr(whole, field.name), list)
    }
    kinds = {truck: kind for day in days for truck, kind in day.trace.kinds.items()}
    return replace(days[0].trace, kinds=kinds, **lists) if days else whole
