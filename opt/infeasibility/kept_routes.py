"""Kept routes that no charging can save, each with the stretch that fails and what would do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.long_haul import most_in_a_row
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.model.start import GivenRoute, kept_routes
from haulwatt.scenarios.errors import NoPlanError, counted, figure, first_lines, some_of
from haulwatt.scenarios.paths import Floats
from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.scenarios.trips import own_trip

ROUNDING = 1e-9  # of a battery
DOUBLINGS, HALVINGS = 20, 30  # in the search for the battery that would do
MOST_NAMED = 25


class Stretch(NamedTuple):
    """A leg of a route, and the distances by way of each site that it may charge at."""

    origin: str
    destination: str
    task: Task | None  # that it carries or fetches; None on the way home
    loaded: bool
    time: float
    distance: float
    to_sites: Floats
    from_sites: Floats
    may_charge: bool


class Flat(NamedTuple):
    stretch: Stretch
    left: float  # above the reserve, at its start, after the fullest charges
    needed: float


class Roads:
    """The stretches of kept routes, if a station stood at every one of these sites."""

    def __init__(self, scenario: Scenario, sites: Sequence[str]) -> None:
        self.scenario, self.tasks = scenario, {task.id: task for task in scenario.tasks}
        ends = {end for task in scenario.tasks for end in (task.pickup, task.dropoff)}
        places = sorted(ends | set(scenario.fleet.depots))
        self.at, network = {place: k for k, place in enumerate(places)}, scenario.network
        self.inward, self.onward = network.table(places, sites)[1], network.table(sites, places)[1]
        self.between = network.table(sites, sites)[1]
        network.legs([leg[:2] for route in kept_routes(scenario) for leg in self._legs(route)])

    def stretches(self, route: GivenRoute) -> list[Stretch]:
        legs, en_route = self._legs(route), self.scenario.charging.en_route
        found = self.scenario.network.legs([leg[:2] for leg in legs])
        stretches = []
        for number, (origin, end, task, loaded) in enumerate(legs):
            own = own_trip(task) if task and loaded else None
            may_charge = not own and (en_route or (number > 0 and not loaded))
            ways = self.inward[self.at[origin]], self.onward[:, self.at[end]]
            trip = own or found[origin, end]
            stretches.append(Stretch(origin, end, task, loaded, *trip, *ways, may_charge))
        return stretches

    def runs_flat(self, stretches: Sequence[Stretch], kind: TruckType) -> Flat | None:
        """Follow the most charge that a truck can have, and return where that is too little."""
        if not kind.is_electric:
            return None
        left, cap = kind.battery - kind.reserve, (kind.max_charge or kind.battery) - kind.reserve
        noise = ROUNDING * kind.battery
        for stretch in stretches:
            laden = kind.consumption_loaded if stretch.loaded else None
            rate = (kind.consumption if laden is None else laden) or noise
            must_charge = stretch.task is None and self.scenario.rules.charge_before_return
            after = -math.inf if must_charge else left - rate * stretch.distance
            if stretch.may_charge and len(self.between):
                arrive = left - rate * stretch.to_sites
                leave = np.where(arrive >= -noise, np.maximum(arrive, cap), -np.inf)
                for _ in range(most_in_a_row(self.scenario) - 1):
                    arrive = (leave[:, None] - rate * self.between).max(axis=0)
                    more = np.where(arrive >= -noise, np.maximum(arrive, cap), -np.inf)
                    if (more <= leave).all():
                        break
                    leave = np.maximum(leave, more)
                after = max(after, float((leave - rate * stretch.from_sites).max()))
            if after < -noise:
                return Flat(stretch, left, rate * stretch.distance)
            left = after
        return None

    def _legs(self, route: GivenRoute) -> list[tuple[str, str, Task | None, bool]]:
        legs, here = list[tuple[str, str, Task | None, bool]](), route.depot
        for task in map(self.tasks.__getitem__, route.tasks):
            legs += [(here, task.pickup, task, False), (task.pickup, task.dropoff, task, True)]
            here = task.dropoff
        return [*legs, (here, route.depot, None, False)]


def refuse_hopeless_routes(scenario: Scenario, sites: Sequence[str]) -> None:
    """Raise NoPlanError if some kept route fails for every type, even with all these sites open."""
    if not (routes := kept_routes(scenario)):
        return
    roads = Roads(scenario, sites)
    if reasons := [text for route in routes for text in _why_not(roads, route)]:
        heading = f"No charging can save {counted(len(reasons), 'kept route')}."
        advice = "Change those routes, or keep only the others, as in --keep T1,T2."
        raise NoPlanError(f"{heading}\n{first_lines(reasons, MOST_NAMED)}\n{advice}", proven=True)


def kept_that_fail(scenario: Scenario, problem: Problem, best: Solution) -> str:
    """Name the kept routes that fail in a search's best attempt, or return "" if none does."""
    failing = [t for t in best.trucks if best.routes["cost"][t] >= problem.terms.penalty]
    firsts = {scenario.tasks[best.route(truck).stops["task"][0]].id for truck in failing}
    trucks = [_named(route) for route in kept_routes(scenario) if route.tasks[0] in firsts]
    if not trucks:
        return ""
    return (
        f"The search found no way to drive the kept routes of {some_of(trucks, MOST_NAMED)}: in "
        "its best attempt they run flat, or miss a deadline or a night's charge. One may exist all "
        "the same. Try a longer time limit, allow more stations or piles, or keep fewer routes."
    )


def _named(route: GivenRoute) -> str:
    return f"{route.truck} on {route.day}" if route.day else route.truck


def _why_not(roads: Roads, route: GivenRoute) -> Iterator[str]:
    """Yield the first reason, if there is one."""
    scenario, stretches, who = roads.scenario, roads.stretches(route), f"Truck {_named(route)}"
    kinds = [k for k in scenario.truck_types if k.max_trucks != 0] or scenario.truck_types
    kinds = [scenario.truck_type(route.type)] if route.keeps_type else kinds
    able = [k for k in kinds if all(k.carries(roads.tasks[task]) for task in route.tasks)]
    if blocked := next((s for s in stretches if math.isinf(s.time)), None):
        if scenario.obeys_triangle:
            yield f"{who}: no road leads from {blocked.origin} to {blocked.destination}."
    elif not able:
        heaviest = max((roads.tasks[task] for task in route.tasks), key=lambda t: t.weight or 0)
        yield f"{who}: task {heaviest.id} needs a payload of {figure(heaviest.weight or 0)}."
    elif late := _too_late(scenario, route, stretches):
        yield f"{who} {late}"
    elif all(roads.runs_flat(stretches, kind) for kind in able):
        kind = max(able, key=lambda k: (k.battery - k.reserve) / (k.consumption or ROUNDING))
        yield f"{who} {_too_far(roads, stretches, kind)}"


def _too_late(scenario: Scenario, route: GivenRoute, stretches: Sequence[Stretch]) -> str:
    """Describe the first deadline that is missed even without a charge, a wait or a break."""
    units, fleet = scenario.units, scenario.fleet
    shift = next((shift for shift in scenario.shifts if shift.name == route.day), None)
    time, end = (shift.start, shift.end) if shift else (fleet.shift_start, fleet.shift_end)
    for stretch in stretches if scenario.obeys_triangle else ():
        time, task = time + stretch.time, stretch.task
        if task is None:
            limit, what = end, "be home by the end of the shift"
        elif stretch.loaded:
            limit, what = task.due, f"deliver task {task.id} when it is due"
        else:
            limit, what = task.latest, f"load task {task.id} by its latest pickup"
        if limit is not None and time - limit > scenario.instant:
            return (
                f"cannot {what}, at {units.when(limit)}: even without charging it reaches "
                f"{stretch.destination} at {units.when(time)}, {units.lasting(time - limit)} late."
            )
        if task is not None:
            time = time + task.unloading if stretch.loaded else max(time, task.start) + task.loading
    return ""


def _too_far(roads: Roads, stretches: Sequence[Stretch], kind: TruckType) -> str:
    flat, units = roads.runs_flat(stretches, kind), roads.scenario.units
    assert flat is not None
    stretch, task = flat.stretch, flat.stretch.task
    aim = "get home" if task is None else f"{'carry' if stretch.loaded else 'fetch'} task {task.id}"
    help_ = "no site within its reach helps"
    if not stretch.may_charge:
        help_ = "it may not charge before a drop-off"
    elif task is None and flat.left >= flat.needed:
        help_ = "it can reach no site for the charge that rules.charge_before_return asks for"
    usable = " above its reserve" if kind.reserve else ""
    text = (
        f"cannot {aim}, from {stretch.origin} to {stretch.destination}: it is at {stretch.origin} "
        f"with at most {units.charge(flat.left)}{usable}, the leg needs "
        f"{units.charge(flat.needed)}, and {help_}."
    )
    if enough := _battery_that_would_do(roads, stretches, kind):
        of_type = f" in type {kind.name}" if kind.name else ""
        text += f" A battery of {units.charge(enough)}{of_type} would do."
    return text


def _battery_that_would_do(
    roads: Roads, stretches: Sequence[Stretch], kind: TruckType
) -> float | None:
    def will_do(battery: float) -> bool:
        grown = battery / kind.battery
        reserve = kind.reserve * (grown if kind.reserve_share else 1)
        cap = kind.max_charge and kind.max_charge * (grown if kind.max_charge_share else 1)
        larger = replace(kind, battery=battery, reserve=reserve, max_charge=cap)
        return roads.runs_flat(stretches, larger) is None

    low = kind.battery
    high = next((low * 2**k for k in range(1, DOUBLINGS) if will_do(low * 2**k)), None)
    if high is None:
        return None
    for _ in range(HALVINGS):
        low, high = (low, middle) if will_do(middle := (low + high) / 2) else (middle, high)
    step = 10.0 ** (math.floor(math.log10(high)) - 2)  # three digits, rounded up
    rounded = math.floor(high / step) * step
    return float(rounded if will_do(rounded) else rounded + step)
