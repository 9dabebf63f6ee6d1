"""Replay a plan's decisions. Its predictions are never read."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import simpy

from haulwatt.scenarios.network import Leg
from haulwatt.scenarios.plan import Charge, Deliver, Plan, Truck
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.sim.as_driven import Vehicle, Yard
from haulwatt.sim.days import Day
from haulwatt.sim.hours import check_hours
from haulwatt.sim.others import Crowd
from haulwatt.sim.reacting.driver import ReactingDriver
from haulwatt.sim.station import ChargingStation
from haulwatt.sim.trace import Trace
from haulwatt.sim.truck import Driver, World

Legs = Mapping[tuple[str, str], Leg]
AS_PLANNED = Day()
SAFE_ROUNDINGS = 10_000  # a clock is low enough if this many of its ticks stay within an instant


def replay(
    scenario: Scenario,
    plan: Plan,
    day: Day = AS_PLANNED,
    legs: Legs | None = None,
    instant: float | None = None,
) -> Trace:
    """Replay a plan. The scenario holds the day's starts, and `day` all else that differs.

    With `legs` and `instant` given, the scenario's roads are not needed.
    """
    instant = scenario.instant if instant is None else instant
    zero = 0.0 if scenario.as_driven else _time_zero(scenario, instant)
    env = simpy.Environment(min(0.0, scenario.fleet.shift_start - zero))
    stations = {
        site: _station(env, scenario, site, piles, day, instant)
        for site, piles in piles_standing(scenario, plan).items()
    }
    for outage in day.outages:
        if station := stations.get(outage.site):
            for pile in range(station.piles)[: outage.piles]:
                env.process(station.break_down(pile, outage.start - zero, outage.end - zero))
    tasks = {task.id: task for task in scenario.tasks}
    legs = find_legs(scenario, plan) if legs is None else legs
    check_hours(scenario.drivers, legs.values())
    trace = Trace(power={site: at.power for site, at in stations.items()}, instant=instant)
    world = World(env, scenario, day, tasks, legs, stations, trace, zero)
    trucks = _drivers(world, plan)
    env.run(env.all_of([env.process(truck.work()) for truck in trucks]))
    return trace.later_by(zero) if zero else trace


def _drivers(world: World, plan: Plan) -> list[Driver]:
    fleet = list(enumerate(bought(plan)))
    if not world.scenario.as_driven:
        return [_driver(world, truck, order) for order, truck in fleet]
    depots = {truck.depot for _, truck in fleet if world.day.sampled}
    yards = {depot: Yard(world, plan, depot) for depot in depots}
    return [Vehicle(world, truck, order, yards.get(truck.depot)) for order, truck in fleet]


def _driver(world: World, truck: Truck, order: int) -> Driver:
    if world.day.policy and world.scenario.truck_type(truck.type).is_electric:
        return ReactingDriver(world, truck, order, world.day.policy)
    return Driver(world, truck, order)


def _station(
    env: simpy.Environment, scenario: Scenario, site: str, piles: int, day: Day, instant: float
) -> ChargingStation:
    terms, charging = scenario.site(site), scenario.charging
    discipline = "fcfs" if terms.busy else day.discipline  # we cannot order other people's trucks
    power = terms.rate * day.power.get(site, 1.0)
    station = ChargingStation(env, piles, power, discipline, instant)
    if terms.max_stay and day.sampled:
        station.max_stay = max(terms.max_stay - charging.plug_in, 0.0)
    if terms.busy:
        crowd = Crowd(terms.built, terms.busy, charging.others_stay)
        if day.others:
            station.others = crowd.visits(day.others(charging.sites.index(site)))
        else:
            station.mean_wait = crowd.mean_wait()
    return station


def _time_zero(scenario: Scenario, instant: float) -> float:
    """Return when work can begin. Counting from there avoids roundings on a high clock."""
    first = min((task.start for task in scenario.tasks), default=0.0)
    first = max(first, scenario.fleet.shift_start)
    return first if SAFE_ROUNDINGS * math.ulp(first) > instant else 0.0


def piles_standing(scenario: Scenario, plan: Plan) -> dict[str, int]:
    """Return the plan's piles, and those already built even if the plan leaves them out."""
    piles = {site.id: site.built for site in scenario.charging.table if site.built}
    return piles | {s.site: max(s.piles, piles.get(s.site, 0)) for s in plan.stations if s.piles}


def works(truck: Truck) -> bool:
    return any(isinstance(stop, Deliver) for stop in truck.stops)


def bought(plan: Plan) -> list[Truck]:
    """Return the trucks that have a task, on any day."""
    working = {truck.id for day in plan.days for truck in day.trucks if works(truck)}
    return [truck for truck in plan.trucks if truck.id in working or works(truck)]


def charges(truck: Truck) -> Iterator[tuple[int, int, Charge]]:
    """Yield each charge after the number of its stop, and its number in that stop's `via` or 0."""
    for number, stop in enumerate(truck.stops, 1):
        if isinstance(stop, Charge):
            yield number, 0, stop
        else:
            yield from ((number, via, charge) for via, charge in enumerate(stop.via, 1))


def find_legs(scenario: Scenario, plan: Plan) -> Legs:
    return scenario.network.legs(journeys(scenario, plan))


def journeys(scenario: Scenario, plan: Plan) -> list[tuple[str, str]]:
    network, tasks = scenario.network, {task.id: task for task in scenario.tasks}
    pairs = {pair for truck in bought(plan) for pair in pairwise(_places(truck, tasks))}
    return [(a, b) for a, b in pairs if a in network and b in network]


def _places(truck: Truck, tasks: Mapping[str, Task]) -> Iterator[str]:
    yield truck.depot
    for stop in truck.stops:
        if isinstance(stop, Charge):
            yield stop.site
        elif stop.task in tasks:
            yield tasks[stop.task].pickup
            yield from (charge.site for charge in stop.via)
            yield tasks[stop.task].dropoff
    yield truck.depot
