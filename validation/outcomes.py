"""Checks on the trace: what went wrong on the road, and which predictions are off."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from haulwatt.scenarios.errors import figure
from haulwatt.scenarios.plan import Charge, Plan, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.trace import Delivery, Homecoming, Session, Trace
from haulwatt.validation.findings import Finding, name_stop

ABSOLUTE, RELATIVE = 1e-5, 1e-9  # other tools round their figures, and an instant is 1e-6
FLAT = 1e-9  # of the battery: any less below 0 is float noise

WORDS = {
    "arrive": "arrival",
    "depart": "departure",
    "deliver": "delivery time",
    "wait": "queue wait",
    "soc": "state of charge",
}
Trucks = Mapping[str, Truck]


def check_outcomes(scenario: Scenario, plan: Plan, trace: Trace) -> list[Finding]:
    """In the order in which they first show, so that a cause comes before its effects."""
    trucks = {truck.id: truck for truck in plan.trucks}
    findings = [
        *roads_lead_on(trucks, trace),
        *battery_never_flat(scenario, trucks, trace),
        *charges_add_energy(trucks, trace),
        *deadlines_kept(scenario, trucks, trace),
        *predictions_hold(trucks, trace),
    ]
    return sorted(findings, key=lambda finding: (round(finding.time or 0.0, 6), finding.stop))


def check_cost(plan: Plan, cost: Mapping[str, float]) -> Iterator[Finding]:
    for part, simulated in cost.items():
        if part in plan.cost and not agree(plan.cost[part], simulated):
            message = f"Cost, {part}: {_versus(plan.cost[part], simulated)}."
            yield _cost_finding(message, f"cost.{part}", plan.cost[part], simulated)
    bound, total = plan.solver.get("bound"), cost["total"]
    if bound is None or math.isclose(bound, total, rel_tol=1e-6, abs_tol=ABSOLUTE):
        return
    figures = f"the lower bound is {figure(bound)} and the simulated cost {figure(total)}"
    if bound > total:
        yield _cost_finding(f"The bound is wrong: {figures}.", "solver.bound", bound, total)
    elif plan.solver.get("status") == "optimal":
        yield _cost_finding(f"Optimal is not proven: {figures}.", "solver.status", bound, total)


def agree(predicted: float, simulated: float) -> bool:
    return math.isclose(predicted, simulated, rel_tol=RELATIVE, abs_tol=ABSOLUTE)


def roads_lead_on(trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    for end in trace.dead_ends:
        problem = f"no road leads from {end.origin} to {end.destination}"
        yield _during("road", trucks, end, end.time, "road", problem)


def battery_never_flat(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    reserve, charge = scenario.fleet.reserve, scenario.units.charge
    floor = reserve - FLAT * scenario.fleet.battery
    what = f"falls below its reserve of {charge(reserve)}" if reserve else "runs flat"
    for leg in trace.events:
        if leg.soc_end < floor <= leg.soc_start:
            problem = (
                f"the battery {what} between {leg.origin} and {leg.destination}: the leg needs "
                f"{charge(leg.soc_start - leg.soc_end)} and {charge(leg.soc_start)} is left"
            )
            yield _during("battery", trucks, leg, leg.end, "soc", problem, reserve, leg.soc_end)


def deadlines_kept(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    tasks, end, units = (
        {task.id: task for task in scenario.tasks},
        scenario.fleet.shift_end,
        scenario.units,
    )
    for delivery in trace.deliveries:
        latest, begin = tasks[delivery.task].latest, tasks[delivery.task].start + delivery.lateness
        if latest is not None and begin > latest and not agree(begin, latest):
            problem = (
                f"loading begins at {units.when(begin)}, after the latest pickup at "
                f"{units.when(latest)}"
            )
            yield _during("deadline", trucks, delivery, latest, "latest", problem, latest, begin)
    for home in trace.homecomings:
        if end is not None and home.arrive > end and not agree(home.arrive, end):
            problem = (
                f"it is home at {units.when(home.arrive)}, after the shift ends at "
                f"{units.when(end)}"
            )
            yield _during("deadline", trucks, home, end, "shift_end", problem, end, home.arrive)


def charges_add_energy(trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    for session in trace.sessions:
        stop = trucks[session.truck].stops[session.stop - 1]
        to = stop.to if isinstance(stop, Charge) else None
        if to is not None and to < session.soc and not agree(to, session.soc):
            problem = f"it charges to {figure(to)}, but arrives with {figure(session.soc)}"
            yield _during("rule", trucks, session, session.arrive, "to", problem, to, session.soc)


def predictions_hold(trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    records: list[Delivery | Session | Homecoming] = [
        *trace.deliveries,
        *trace.sessions,
        *trace.homecomings,
    ]
    for record in records:
        truck = trucks[record.truck]
        home = isinstance(record, Homecoming)
        expect = truck.expect if home else truck.stops[record.stop - 1].expect
        for quantity, predicted in expect.items():
            simulated = getattr(record, quantity)
            if not agree(predicted, simulated):
                time = _first_shows(record, quantity, expect)
                problem = f"{WORDS[quantity]} {_versus(predicted, simulated)}"
                yield _during(
                    "prediction", trucks, record, time, quantity, problem, predicted, simulated
                )


def _first_shows(record: Any, quantity: str, expect: Mapping[str, float]) -> float:
    """Plan and replay part at the earlier of their two times."""
    if quantity == "wait":
        return float(record.arrive + max(0.0, min(record.wait, expect["wait"])))
    if quantity == "soc":
        quantity = "deliver" if isinstance(record, Delivery) else "arrive"
    simulated = getattr(record, quantity)
    return float(min(simulated, expect.get(quantity, simulated)))


def _during(
    kind: str,
    trucks: Trucks,
    record: Any,
    time: float,
    quantity: str,
    problem: str,
    predicted: float | None = None,
    simulated: float | None = None,
) -> Finding:
    return Finding(
        kind,
        f"{name_stop(trucks[record.truck], record.stop)}: {problem}.",
        truck=record.truck,
        stop=record.stop,
        quantity=quantity,
        predicted=predicted,
        simulated=simulated,
        time=time,
    )


def _cost_finding(message: str, quantity: str, predicted: float, simulated: float) -> Finding:
    return Finding("cost", message, quantity=quantity, predicted=predicted, simulated=simulated)


def _versus(predicted: float, simulated: float) -> str:
    return f"predicted {figure(predicted)}, simulated {figure(simulated)}"
