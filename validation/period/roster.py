"""Checks on who does what on which day. They need no replay."""

from collections import Counter
from collections.abc import Iterator, Sequence

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import Deliver, Plan, Truck, Workday
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.period import day_of_tasks, workdays
from haulwatt.validation.decisions import rest_is_outsourced, unserved_tasks
from haulwatt.validation.findings import Finding, name_day, name_stop, on_day


def wrong_form(scenario: Scenario, plan: Plan) -> Finding | None:
    """Find a plan of the other form, which cannot be judged any further."""
    routes = any(truck.stops for truck in plan.trucks)
    if scenario.as_driven:
        if not plan.days:
            return None
        problem = "has days, but as driven each truck lists its rounds of the whole period"
    elif any(truck.soc is not None for truck in plan.trucks):
        problem = "gives a truck's charge at time 0, but the scenario does not set tasks.as_driven"
    elif not scenario.fleet.home_every_night:
        if not (plan.days or plan.night_piles or any(t.night is not None for t in plan.trucks)):
            return None
        problem = "has days or nights, but the scenario does not set fleet.home_every_night"
    elif routes and plan.days:
        problem = "has days, so its trucks are the fleet and their stops belong under a day"
    elif routes and len(scenario.shifts) > 1:
        problem = (
            f"has no days, but trucks are home every night and the tasks fall on "
            f'{counted(len(scenario.shifts), "day")}. List each day\'s routes under "days"'
        )
    else:
        return None
    return Finding("coverage", f"The plan {problem}.", quantity="days")


def check_roster(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    days = workdays(scenario, plan)
    yield from days_are_shifts(scenario, days)
    yield from each_task_on_its_day(scenario, plan, days)
    yield from fleet_and_piles_once(scenario, plan)
    fleet = {truck.id: truck for truck in reversed(plan.trucks)}
    for day in days:
        yield from on_day(day.day, trucks_are_the_fleets(scenario, fleet, day))


def days_are_shifts(scenario: Scenario, days: Sequence[Workday]) -> Iterator[Finding]:
    names = [shift.name for shift in scenario.shifts]
    known, span = set(names), f" Its days run from {names[0]} to {names[-1]}." if names else ""
    for day, times in Counter(day.day for day in days).items():
        problems = []
        if day not in known:
            problems.append(f"The scenario has no tasks on such a day.{span}")
        if times > 1:
            problems.append(f"The day is listed {times} times.")
        yield from on_day(day, (Finding("coverage", text, quantity="day") for text in problems))


def each_task_on_its_day(
    scenario: Scenario, plan: Plan, days: Sequence[Workday]
) -> Iterator[Finding]:
    day_of, known = day_of_tasks(scenario), {shift.name for shift in scenario.shifts}
    served, suggest = dict[str, str](), unserved_tasks(scenario, plan)
    for day, truck in ((listed.day, truck) for listed in days for truck in listed.trucks):
        for number, stop in enumerate(truck.stops, 1):
            if not isinstance(stop, Deliver):
                continue
            problem = ""
            if stop.task not in day_of:
                problem = "the scenario has no such task"
            elif stop.task in served:
                problem = f"the task is already served by {served[stop.task]}"
            elif day != day_of[stop.task] and day in known:
                problem = f"the task belongs to the shift of {name_day(day_of[stop.task])}"
            served.setdefault(stop.task, f"truck {truck.id}, stop {number}, on {name_day(day)}")
            if problem:
                message = f"{name_stop(truck, number)}: {problem}."
                fault = Finding("coverage", message, truck=truck.id, stop=number, quantity="task")
                fault = fault if stop.task in day_of else suggest.after(fault, stop.task)
                yield from on_day(day, [fault])
    for task, fault in rest_is_outsourced(scenario, plan, served):
        yield from on_day(day_of[task], [fault]) if task in day_of else [fault]


def fleet_and_piles_once(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    for truck, times in Counter(truck.id for truck in plan.trucks).items():
        if times > 1 and plan.days:
            message = f"Truck {truck} is listed {times} times in the fleet."
            yield Finding("layout", message, truck=truck, quantity="truck")
    for depot, times in Counter(piles.depot for piles in plan.night_piles).items():
        if depot not in scenario.fleet.depots:
            message = f"The plan has night piles at {depot}, which is not one of the depots."
            yield Finding("layout", message, quantity="night_piles", place=depot)
        if times > 1:
            message = f"The night piles of depot {depot} are listed {times} times."
            yield Finding("layout", message, quantity="night_piles", place=depot)


def trucks_are_the_fleets(
    scenario: Scenario, fleet: dict[str, Truck], day: Workday
) -> Iterator[Finding]:
    for name, times in Counter(truck.id for truck in day.trucks).items():
        if times > 1:
            message = f"Truck {name} is listed {times} times."
            yield Finding("layout", message, truck=name, quantity="truck")
    for truck in day.trucks:
        if truck.id not in fleet:
            message = f"Truck {truck.id} is not one of the plan's fleet."
            yield Finding("layout", message, truck=truck.id, quantity="truck")
            continue
        if truck.depot != (depot := fleet[truck.id].depot):
            message = f"Truck {truck.id} starts from {truck.depot}, but its depot is {depot}."
            yield Finding("layout", message, truck=truck.id, quantity="depot")
        kind = fleet[truck.id].type or scenario.truck_types[0].name
        if truck.type and truck.type != kind:
            there = f'"{kind}"' if fleet[truck.id].type else "none"
            message = f'Truck {truck.id} has type "{truck.type}", but in the fleet it has {there}.'
            yield Finding("layout", message, truck=truck.id, quantity="type")
