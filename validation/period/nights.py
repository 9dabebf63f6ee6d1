"""Checks on one night: the schedule, the morning's charge, the grid limit and the piles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.night import SLACK, is_short
from haulwatt.sim.period import ReplayedDay
from haulwatt.sim.power import Step, by_place, loads, steps, with_building
from haulwatt.sim.purchases import night_piles
from haulwatt.sim.replay import works
from haulwatt.sim.trace import Night, Trace
from haulwatt.validation.findings import Finding
from haulwatt.validation.tolerances import INSTANTS, ROUNDING
from haulwatt.validation.wording import duration, energy, moment, power


def check_night(day: ReplayedDay) -> Iterator[Finding]:
    trucks = {truck.id: truck for truck in day.plan.trucks}
    for truck in day.plan.trucks:
        kind = day.scenario.truck_type(truck.type)
        if truck.night and not (works(truck) and kind.is_electric):
            why = "no task on that day" if kind.is_electric else f"type {kind.name} burns fuel"
            message = f"Truck {truck.id} has draws at night, but {why}."
            first = min(draw.start for draw in truck.night)
            yield Finding(
                "night", message, truck=truck.id, quantity="night", time=first, place=truck.depot
            )
    for night in day.trace.nights:
        yield from draws_are_possible(day, trucks[night.truck], night)
        yield from full_by_morning(day.scenario, night, day.shift.morning)
    yield from within_the_grid(day.scenario, day.trace)
    yield from a_pile_each(day)


def draws_are_possible(day: ReplayedDay, truck: Truck, night: Night) -> Iterator[Finding]:
    units, morning = day.scenario.units, day.shift.morning
    rate, within = day.scenario.depot(truck.depot).rate, max(ROUNDING, INSTANTS * day.trace.instant)
    when, lasting, busy = partial(moment, units), partial(duration, units), -float("inf")
    for draw in sorted(truck.night or (), key=lambda draw: draw.start):
        start, end, asked = draw.start, draw.end, draw.power / units.power[0]
        faults = []
        if not (start <= end + within and asked >= -SLACK * rate):
            faults.append(
                ("draw", "must end after it starts, and have no negative power", 0.0, asked)
            )
        elif asked > 0:
            if (by := night.arrive - start) > within:
                problem = f"starts {lasting(by)} before the truck is home at {when(night.arrive)}"
                faults.append(("from", problem, night.arrive, start))
            if (by := min(busy, end) - start) > within:
                faults.append(("overlap", f"overlaps another by {lasting(by)}", busy, start))
            if (by := end - morning) > within:
                problem = f"ends {lasting(by)} after the next shift starts at {when(morning)}"
                faults.append(("until", problem, morning, end))
            if asked > rate * (1 + SLACK):
                wants, gives = (power(units, p, asked - rate) for p in (asked, rate))
                problem = f"is {wants}, but a night pile at {truck.depot} gives {gives}"
                faults.append(("power", problem, rate * units.power[0], draw.power))
            busy = max(busy, end)
        for quantity, problem, allowed, found in faults:
            text = f"the draw from {when(start)} {problem}"
            yield _at_night(night, quantity, text, allowed, found, start)
    if truck.night is not None and night.refused > SLACK * night.battery:
        problem = (
            f"its draws are above its charging curve, by {energy(units, night.refused)} in all"
        )
        first = night.arrive if night.refused_from is None else night.refused_from
        yield _at_night(night, "curve", problem, 0.0, night.refused, first)


def full_by_morning(scenario: Scenario, night: Night, morning: float) -> Iterator[Finding]:
    units, battery = scenario.units, night.battery
    if is_short(battery, night.soc_end):
        problem = (
            f"it is {energy(units, battery - night.soc_end)} short of full when the next shift "
            f"starts at {moment(units, morning)}"
        )
        yield _at_night(night, "soc", problem, battery, night.soc_end, morning)


def within_the_grid(scenario: Scenario, trace: Trace) -> Iterator[Finding]:
    """Check the night piles against the grid limit, and the whole yard against its connection."""
    efficiency = scenario.charging.efficiency
    for depot, flows in by_place(trace.draws).items():
        load = [Step(a, b, drawn / efficiency) for a, b, drawn in steps(flows, trace.instant)]
        yield from _within(scenario, depot, load, "grid_limit")
    if all(scenario.depot(depot).connection is None for depot in scenario.fleet.depots):
        return
    for (depot, kind), load in loads(scenario, trace).items():
        if kind == "depot" and load:
            whole = with_building(scenario, depot, load, load[0].start, load[-1].end)
            yield from _within(scenario, depot, whole, "connection")


def _within(scenario: Scenario, depot: str, load: Sequence[Step], key: str) -> Iterator[Finding]:
    units, limit = scenario.units, getattr(scenario.depot(depot), key)
    if limit is None or not (over := [s for s in load if s.power > limit * (1 + SLACK)]):
        return
    first, peak = over[0], max(over, key=lambda step: step.power)
    draws, most = (power(units, p, peak.power - limit) for p in (peak.power, limit))
    if key == "connection" and scenario.depot(depot).other_load:
        draws += " with its building"
    message = (
        f"Depot {depot} draws {draws} at {moment(units, peak.start)}, but its {key} is {most}."
    )
    if first != peak:
        message += f" It first passes the limit at {moment(units, first.start)}."
    yield Finding(
        "night",
        message,
        quantity=key,
        predicted=limit * units.power[0],
        simulated=peak.power * units.power[0],
        time=first.start,
        place=depot,
    )


def a_pile_each(day: ReplayedDay) -> Iterator[Finding]:
    """Check the night piles. A lack shows when the first truck finds every pile taken."""
    arrivals = defaultdict(list)
    for night in day.trace.nights:
        if is_short(night.battery, night.soc):
            arrivals[night.depot].append(night.arrive)
    for depot, times in arrivals.items():
        if len(times) > (piles := night_piles(day.plan).get(depot, 0)):
            yield Finding(
                "night",
                f"Depot {depot} has {counted(piles, 'night pile')}, but "
                f"{counted(len(times), 'truck')} must charge there that night.",
                quantity="night_piles",
                predicted=piles,
                simulated=len(times),
                time=sorted(times)[piles],
                place=depot,
            )


def _at_night(
    night: Night, quantity: str, problem: str, allowed: float, found: float, time: float
) -> Finding:
    return Finding(
        "night",
        f"Truck {night.truck}, night at {night.depot}: {problem}.",
        truck=night.truck,
        quantity=quantity,
        predicted=allowed,
        simulated=found,
        time=time,
        place=night.depot,
    )
