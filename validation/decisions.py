"""Checks that need no replay: coverage, layout, limits and rules."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from haulwatt.scenarios.errors import counted, did_you_mean
from haulwatt.scenarios.plan import Charge, Deliver, Plan, Stop, Truck, routes_of, tasks_of
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought, charges, piles_standing
from haulwatt.validation.findings import Finding, Suggestions, at_stop
from haulwatt.validation.mixed_fleet import (
    electric_enough,
    loads_fit,
    no_charge_without_battery,
    outlay_within_cap,
    types_are_known,
    types_within_limits,
)
from haulwatt.validation.tolerances import NOISE
from haulwatt.validation.wording import energy, moment


def check_decisions(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    yield from each_task_once(scenario, plan)
    yield from check_purchases(scenario, plan)
    yield from check_routes(scenario, plan)


def check_purchases(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    """Check what holds for the plan as a whole, however many days it has."""
    yield from stations_at_sites(scenario, plan)
    yield from types_are_known(scenario, plan)
    yield from within_limits(scenario, plan)
    yield from electric_enough(scenario, plan)


def check_routes(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    built, tasks = set(piles_standing(scenario, plan)), {task.id: task for task in scenario.tasks}
    for truck in plan.trucks:
        if scenario.truck_type(truck.type).is_electric:
            yield from charges_are_possible(scenario, truck, built)
            yield from charges_are_allowed(scenario, truck)
        else:
            yield from no_charge_without_battery(scenario, truck)
        yield from loads_fit(scenario, truck, tasks)
        yield from leaves_within_shift(scenario, truck)
    for truck in bought(plan):
        yield from route_follows_rules(scenario, truck)


def each_task_once(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    known, suggest = {task.id for task in scenario.tasks}, unserved_tasks(scenario, plan)
    served: dict[str, str] = {}
    for truck in plan.trucks:
        for number, stop in enumerate(truck.stops, 1):
            if not isinstance(stop, Deliver):
                continue
            if stop.task not in known:
                fault = at_stop("coverage", truck, number, "task", "the scenario has no such task")
                yield suggest.after(fault, stop.task)
            elif stop.task in served:
                problem = f"the task is already served by {served[stop.task]}"
                yield at_stop("coverage", truck, number, "task", problem, 1, 2)
            served.setdefault(stop.task, f"truck {truck.id}, stop {number}")
    yield from (finding for _, finding in rest_is_outsourced(scenario, plan, served))


def unserved_tasks(scenario: Scenario, plan: Plan) -> Suggestions:
    """Return the tasks that a misspelt one may stand for."""
    listed = {task for _, truck in routes_of(plan) for task in tasks_of(truck)}
    listed |= {left.task for left in plan.outsourced}
    return Suggestions([task.id for task in scenario.tasks if task.id not in listed])


def rest_is_outsourced(
    scenario: Scenario, plan: Plan, served: dict[str, str]
) -> Iterator[tuple[str, Finding]]:
    """Check that the tasks not in `served` are outsourced. Yield each task with its finding."""
    priced = {task.id for task in scenario.tasks if task.outsource is not None}
    for left in plan.outsourced:
        if left.task in served or left.task not in priced:
            why = (
                f"is also served by {served[left.task]}"
                if left.task in served
                else "has no price for that"
            )
            yield (
                left.task,
                Finding("coverage", f"Task {left.task} is outsourced, but {why}.", quantity="task"),
            )
        served.setdefault(left.task, "the carrier")
    for task in scenario.tasks:
        if task.id not in served:
            message = f"Task {task.id} ({task.pickup} to {task.dropoff}) is not served."
            fault = Finding(
                "coverage", message, quantity="task", predicted=1, simulated=0, place=task.pickup
            )
            yield task.id, fault


def stations_at_sites(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    for station in plan.stations:
        if station.site not in scenario.charging.sites:
            message = f"Station {station.site} is not at one of the scenario's charging sites."
            message += did_you_mean(station.site, scenario.charging.sites)
            yield Finding("layout", message, quantity="site", place=station.site)
        if station.piles < 1:
            message = f"Station {station.site} has no pile."
            yield Finding(
                "layout", message, quantity="piles", predicted=1, simulated=0, place=station.site
            )


def within_limits(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    charging, sites = scenario.charging, {s: scenario.site(s.site) for s in plan.stations}
    stations = sum(not site.built for site in sites.values())
    piles = sum(max(station.piles - site.built, 0) for station, site in sites.items())
    new = "new " if any(site.built for site in charging.table) else ""
    counts = [
        ("The plan", None, len(bought(plan)), "truck", "max_trucks", scenario.fleet.max_trucks),
        ("The plan", None, stations, f"{new}station", "max_stations", charging.max_stations),
        ("The plan", None, piles, f"{new}pile", "max_piles", charging.max_piles),
        *(
            (f"Station {s.site}", s.site, s.piles, "pile", at.limited_by, at.max_piles)
            for s, at in sites.items()
        ),
        *(
            (
                f"Depot {depot}",
                depot,
                trucks,
                "truck",
                "its max_trucks",
                scenario.depot(depot).max_trucks,
            )
            for depot, trucks in Counter(truck.depot for truck in bought(plan)).items()
        ),
    ]
    for owner, place, count, noun, key, limit in counts:
        if limit is not None and count > limit:
            message = f"{owner} has {counted(count, noun)}, but {key} is {limit}."
            yield Finding(
                "limit", message, quantity=key, predicted=limit, simulated=count, place=place
            )
    yield from types_within_limits(scenario, plan)
    yield from outlay_within_cap(scenario, plan)


def charges_are_possible(scenario: Scenario, truck: Truck, built: set[str]) -> Iterator[Finding]:
    kind = scenario.truck_type(truck.type)
    battery = kind.max_charge or kind.battery
    limit = "charging stops at" if kind.max_charge else "the battery holds"
    for number, via, stop in charges(truck):
        if stop.site not in built:
            problem = "no station with a pile is built there"
            fault = at_stop("layout", truck, number, "site", problem, via=via)
            sites = scenario.charging.sites
            yield fault if stop.site in sites else Suggestions(sites).after(fault, stop.site)
        if stop.to is not None and stop.to > battery * (1 + NOISE):
            to, most = (energy(scenario.units, e, stop.to - battery) for e in (stop.to, battery))
            problem = f"it charges to {to}, but {limit} {most}"
            yield at_stop("rule", truck, number, "to", problem, battery, stop.to, via)


def charges_are_allowed(scenario: Scenario, truck: Truck) -> Iterator[Finding]:
    anywhere, most = scenario.charging.en_route, scenario.rules.max_charges_in_a_row
    has_task = any(isinstance(stop, Deliver) for stop in truck.stops)
    in_a_row = 0
    for number, via, stop in charges(truck):
        broken = partial(at_stop, "rule", truck, number, via=via)
        follows_charge = number > 1 and isinstance(truck.stops[number - 2], Charge)
        in_a_row = via or (in_a_row + 1 if follows_charge else 1)
        if via and _is_round(scenario, truck.stops[number - 1]):
            yield broken("via", "nobody charges within a round")
        elif via and not anywhere:
            yield broken("via", "a charge with a load on board needs charging.en_route")
        elif not anywhere and (number == 1 or follows_charge):
            yield broken("charge", "a charge must come right after a drop-off")
        elif not has_task:
            yield broken("charge", "a truck without a task does not leave its depot")
        elif most is not None and in_a_row == most + 1:
            problem = f"it is charge {in_a_row} in a row, but max_charges_in_a_row is {most}"
            yield broken("max_charges_in_a_row", problem, most, in_a_row)
        if stop.stay is not None and not scenario.is_long_haul:
            yield broken("stay", "a stay needs charging.en_route, [drivers] or costs.driver")


def _is_round(scenario: Scenario, stop: Stop) -> bool:
    return isinstance(stop, Deliver) and stop.task in scenario.rounds


def leaves_within_shift(scenario: Scenario, truck: Truck) -> Iterator[Finding]:
    depart, start = truck.depart, scenario.fleet.shift_start
    if depart is not None and start - depart > scenario.instant:
        leaves, starts = (moment(scenario.units, t, start - depart) for t in (depart, start))
        message = f"Truck {truck.id} departs at {leaves}, before the shift starts at {starts}."
        yield Finding(
            "rule",
            message,
            truck=truck.id,
            quantity="depart",
            predicted=start,
            simulated=depart,
            time=depart,
            place=truck.depot,
        )


def route_follows_rules(scenario: Scenario, truck: Truck) -> Iterator[Finding]:
    if truck.depot not in scenario.fleet.depots:
        message = f"Truck {truck.id} starts from {truck.depot}, which is not one of the depots."
        message += did_you_mean(truck.depot, scenario.fleet.depots)
        yield Finding("layout", message, truck=truck.id, quantity="depot")
    tasks = [number for number, stop in enumerate(truck.stops, 1) if isinstance(stop, Deliver)]
    most = scenario.rules.max_tasks_per_truck
    if most is not None and len(tasks) > most:
        problem = f"it has {counted(len(tasks), 'task')}, but max_tasks_per_truck is {most}"
        yield at_stop("rule", truck, tasks[most], "max_tasks_per_truck", problem, most, len(tasks))
    must_charge = (
        scenario.rules.charge_before_return and scenario.truck_type(truck.type).is_electric
    )
    if must_charge and not isinstance(truck.stops[-1], Charge):
        problem = "the last stop is not a charge, but charge_before_return is set"
        yield at_stop("rule", truck, len(truck.stops), "charge_before_return", problem)
