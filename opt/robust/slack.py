"""Slack, as a stricter scenario. Its plans hold in the real one, at the same times and cost."""

from dataclasses import replace
from typing import NamedTuple

from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.scenarios.trips import loaded_trips


class Slack(NamedTuple):
    energy: float = 0.0  # the share of each usable battery that is held back
    time: float = 0.0  # by which deadlines are brought forward, as far as they can be
    caution: float = 0.0  # a multiple of the blur
    waiting: float = 0.0  # a price on the waits that are to be expected, beyond their cost


def stricter(scenario: Scenario, slack: Slack) -> Scenario:
    if slack.energy:
        types = tuple(_held_back(kind, slack.energy) for kind in scenario.truck_types)
        listed = types if scenario.fleet.types else ()
        fleet = replace(scenario.fleet, types=listed)
        if not listed:
            fleet = replace(fleet, reserve=types[0].reserve)
        scenario = replace(scenario, fleet=fleet)
    return _earlier(scenario, slack.time) if slack.time else scenario


def _held_back(kind: TruckType, share: float) -> TruckType:
    usable = (kind.max_charge or kind.battery) - kind.reserve
    return replace(kind, reserve=kind.reserve + share * usable) if kind.is_electric else kind


def _earlier(scenario: Scenario, time: float) -> Scenario:
    def earlier(task: Task, trip: float) -> Task:
        latest, due = task.latest, task.due
        if latest is not None:
            latest = max(latest - time, min(task.start, latest))
        if due is not None:
            due = max(due - time, min(task.start + task.loading + trip, due))
        return replace(task, latest=latest, due=due)

    trips = (trip.time for trip in loaded_trips(scenario))
    fleet = scenario.fleet
    if fleet.shift_end is not None:
        fleet = replace(fleet, shift_end=max(fleet.shift_end - time, fleet.shift_start))
    shifts = (replace(s, end=max(s.end - time, s.start)) for s in scenario.shifts)
    tasks = tuple(map(earlier, scenario.tasks, trips))
    return replace(scenario, tasks=tasks, fleet=fleet, shifts=tuple(shifts))
