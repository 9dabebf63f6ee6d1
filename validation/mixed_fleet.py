"""Checks on types of truck, the electric share and the outlay. They need no replay."""

from collections import Counter
from collections.abc import Iterator, Mapping
from math import fsum

from haulwatt.scenarios.errors import counted, did_you_mean
from haulwatt.scenarios.plan import Deliver, Plan, Truck
from haulwatt.scenarios.scenario import Scenario, Task
from haulwatt.sim.purchases import purchases
from haulwatt.sim.replay import bought, charges
from haulwatt.validation.accounts import hauled
from haulwatt.validation.findings import Finding, at_stop
from haulwatt.validation.tolerances import NOISE
from haulwatt.validation.wording import money, percent, weight


def types_are_known(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    names = [kind.name for kind in scenario.fleet.types]
    working = {truck.id for truck in bought(plan)}
    for truck in plan.trucks:
        if truck.type in names or not (truck.type or (len(names) > 1 and truck.id in working)):
            continue
        has = f'type "{truck.type}"' if truck.type else "no type"
        message = f"Truck {truck.id} has {has}, but the scenario lists "
        if names:
            hint = did_you_mean(truck.type, names) if truck.type else ""
            message += f"{', '.join(names)}.{hint} It is replayed as {names[0]}."
        else:
            message += "no types."
        yield Finding("layout", message, truck=truck.id, quantity="type")


def types_within_limits(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    counts = Counter(scenario.truck_type(truck.type).name for truck in bought(plan))
    for kind in scenario.fleet.types:
        count, most = counts[kind.name], kind.max_trucks
        if most is not None and count > most:
            message = (
                f"The plan has {counted(count, 'truck')} of type {kind.name}, "
                f"but its max_trucks is {most}."
            )
            yield Finding("limit", message, quantity="max_trucks", predicted=most, simulated=count)


def outlay_within_cap(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    cap = scenario.rules.max_outlay
    if cap is None:
        return
    outlay = fsum(item.outlay for item in purchases(scenario, plan))
    if outlay > cap * (1 + NOISE):
        spent, most = (money(scenario.units, amount, outlay - cap) for amount in (outlay, cap))
        message = f"The plan's outlay is {spent}, but max_outlay is {most}."
        yield Finding("limit", message, quantity="max_outlay", predicted=cap, simulated=outlay)


def electric_enough(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    least = scenario.rules.min_electric_share
    electric, every = hauled(scenario, plan) if least else (0.0, 0.0)
    if electric < least * every * (1 - NOISE):
        share = electric / every
        found, needed = (percent(value, least - share) for value in (share, least))
        message = (
            f"Electric trucks drive {found} of the loaded distance of all tasks, "
            f"but min_electric_share is {needed}."
        )
        yield Finding(
            "limit", message, quantity="min_electric_share", predicted=least, simulated=share
        )


def loads_fit(scenario: Scenario, truck: Truck, tasks: Mapping[str, Task]) -> Iterator[Finding]:
    kind = scenario.truck_type(truck.type)
    for number, stop in enumerate(truck.stops, 1):
        task = tasks.get(stop.task) if isinstance(stop, Deliver) else None
        if task and task.weight and kind.payload is not None and task.weight > kind.payload:
            weighs, carries = (
                weight(scenario.units, amount, task.weight - kind.payload)
                for amount in (task.weight, kind.payload)
            )
            problem = f"the load weighs {weighs}, but type {kind.name} carries {carries}"
            yield at_stop("rule", truck, number, "payload", problem, kind.payload, task.weight)


def no_charge_without_battery(scenario: Scenario, truck: Truck) -> Iterator[Finding]:
    problem = f"type {scenario.truck_type(truck.type).name} burns fuel, and cannot charge"
    for number, via, _ in charges(truck):
        yield at_stop("rule", truck, number, "charge", problem, via=via)
