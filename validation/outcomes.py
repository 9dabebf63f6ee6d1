"""Checks on the trace: what went wrong on the road, and which predictions are off."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from haulwatt.scenarios.plan import Charge, Deliver, Plan, Stop, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import Units
from haulwatt.sim.trace import Crossing, Delivery, Event, Homecoming, Session, Trace
from haulwatt.validation.findings import Finding, name_stop
from haulwatt.validation.scenes import in_order, located, on_leg
from haulwatt.validation.tolerances import INSTANTS, PROOF, Tolerances, allowance, cost_tolerances
from haulwatt.validation.wording import duration, energy, moment, money, number, versus

WORDS = {
    "arrive": "arrival",
    "depart": "departure",
    "deliver": "delivery time",
    "wait": "queue wait",
    "soc": "state of charge",
}
DEADLINE_WORDS = {
    "latest": ("loading begins", "the latest pickup"),
    "due": ("it reaches the drop-off", "it is due"),
    "shift_end": ("it is home", "the shift ends"),
}
Trucks = Mapping[str, Truck]


def check_outcomes(
    scenario: Scenario, plan: Plan, trace: Trace, within: float | None = None
) -> list[Finding]:
    """Return the findings in the order in which they show, so that causes precede effects."""
    trucks = {truck.id: truck for truck in plan.trucks}
    findings = [
        *roads_lead_on(trucks, trace),
        *battery_never_flat(scenario, trucks, trace),
        *nobody_is_stranded(scenario, trucks, trace),
        *no_load_is_lost(trace),
        *charges_add_energy(scenario, trucks, trace),
        *stays_within_limit(scenario, trucks, trace),
        *deadlines_kept(scenario, trucks, trace),
        *predictions_hold(scenario, trucks, trace, within),
    ]
    return in_order(located(findings, {None: trace}), trace.instant)


def check_cost(
    scenario: Scenario, plan: Plan, trace: Trace, cost: Mapping[str, float]
) -> Iterator[Finding]:
    units, within = scenario.units, cost_tolerances(scenario, trace, cost)
    for part, simulated in cost.items():
        if part in plan.cost and not abs(plan.cost[part] - simulated) <= within[part]:
            message = f"Cost, {part}: {versus(units, 'cost', plan.cost[part], simulated)}."
            yield _cost_finding(message, f"cost.{part}", plan.cost[part], simulated)
    bound, total = plan.solver.get("bound"), cost["total"]
    if bound is None or abs(bound - total) <= PROOF * abs(total) + within["total"]:
        return
    claimed, found = (money(units, amount, bound - total) for amount in (bound, total))
    figures = f"the lower bound is {claimed} and the simulated cost {found}"
    if bound > total:
        yield _cost_finding(f"The bound is wrong: {figures}.", "solver.bound", bound, total)
    elif plan.solver.get("status") == "optimal":
        yield _cost_finding(f"Optimal is not proven: {figures}.", "solver.status", bound, total)


def roads_lead_on(trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    for end in trace.dead_ends:
        problem = f"no road leads from {end.origin} to {end.destination}"
        yield replace(_during("road", trucks, end, end.time, "road", problem), place=end.origin)


def battery_never_flat(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    """Yield a finding for each leg that passes the reserve or 0, at the first line it passes."""
    on_legs = defaultdict(list)
    for crossing in trace.crossings:
        on_legs[crossing.truck, crossing.stop, crossing.via, crossing.activity].append(crossing)
    for leg in trace.legs:
        if leg.along[1] < 1:  # its truck is stranded, which is a finding of its own
            continue
        if crossings := on_legs.get((leg.truck, leg.stop, leg.via, leg.activity)):
            first, problem = crossings[0], _how_it_drains(scenario.units, leg, crossings)
            finding = _during(
                "battery", trucks, leg, first.time, "soc", problem, first.level, leg.soc_end
            )
            yield on_leg(finding, leg.origin, leg.destination, first.along)


def nobody_is_stranded(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    units = scenario.units
    for end in trace.strandings:
        short = end.needed - end.soc
        needs, left = (energy(units, amount, short) for amount in (end.needed, max(end.soc, 0.0)))
        problem = (
            f"the battery runs flat {_where(end.origin, end.destination)}: the leg needs "
            f"{needs} and {left} is left. The truck is stranded at {moment(units, end.time)}"
        )
        finding = _during("battery", trucks, end, end.time, "soc", problem, 0.0, -short)
        yield on_leg(finding, end.origin, end.destination, end.along)


def no_load_is_lost(trace: Trace) -> Iterator[Finding]:
    ends = {(end.truck, end.time): end for end in trace.strandings}
    for truck, task, time, place in trace.losses:
        end = ends.get((truck, time))
        why = f"truck {truck} is stranded" if end else f"no charge gets truck {truck} through it"
        message = f"Task {task} is lost, as {why}."
        finding = Finding("coverage", message, truck=truck, quantity="lost", time=time, place=place)
        if end:
            finding = replace(
                on_leg(finding, end.origin, end.destination, end.along), stop=end.stop
            )
        yield finding


def _where(origin: str, destination: str) -> str:
    if origin == destination:
        return f"on its round from {origin}"
    return f"between {origin} and {destination}"


def _how_it_drains(units: Units, leg: Event, crossings: Sequence[Crossing]) -> str:
    lowest = crossings[-1].level
    lacking = lowest - leg.soc_end
    needs, left, short = (
        energy(units, amount, lacking)
        for amount in (leg.soc_start - leg.soc_end, leg.soc_start, lacking)
    )
    road = f"{_where(leg.origin, leg.destination)}: the leg needs {needs} and {left} is left"
    if lowest:
        what = f"falls below its reserve of {energy(units, lowest)} {road}"
    else:
        what = f"runs flat {road}, so it is {short} short"
    moments = []
    for crossing in crossings:
        driven = crossing.along * leg.distance
        if units.distance and driven > 10:
            driven = round(driven)
        distance = f"{number(driven)} {units.distance}".strip()
        state = "is down to the reserve" if crossing.level else "is empty"
        moments.append(f"{state} at {moment(units, crossing.time)} ({distance} into the leg)")
    return f"the battery {what}. It {' and '.join(moments)}"


class Miss(NamedTuple):
    """A deadline that is passed by more than an instant."""

    record: Delivery | Homecoming
    deadline: str  # latest, due or shift_end
    limit: float
    time: float
    by: float


def missed_deadlines(scenario: Scenario, trace: Trace) -> Iterator[Miss]:
    tasks = {task.id: task for task in scenario.tasks}
    for delivery in trace.deliveries:
        task = tasks[delivery.task]
        start, latest, due = task.start, task.latest, task.due
        if latest is not None and (by := delivery.lateness - (latest - start)) > trace.instant:
            yield Miss(delivery, "latest", latest, start + delivery.lateness, by)
        if due is not None and (by := delivery.deliver - task.unloading - due) > trace.instant:
            yield Miss(delivery, "due", due, delivery.deliver - task.unloading, by)
    end = scenario.fleet.shift_end
    for home in trace.homecomings:
        if end is not None and (by := home.arrive - end) > trace.instant:
            yield Miss(home, "shift_end", end, home.arrive, by)


def deadlines_kept(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    units = scenario.units
    for record, deadline, limit, time, by in missed_deadlines(scenario, trace):
        happens, after = DEADLINE_WORDS[deadline]
        problem = (
            f"{happens} at {moment(units, time, by)}, after {after} at {moment(units, limit, by)} "
            f"(by {duration(units, by)})"
        )
        yield _during("deadline", trucks, record, limit, deadline, problem, limit, time)


def charges_add_energy(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    for session in trace.sessions:
        within = allowance(trace.kinds[session.truck].battery)
        stop = _planned(trucks[session.truck], session)
        to = stop.to if isinstance(stop, Charge) else None
        if to is not None and (gap := session.soc - to) > within:
            leaves, arrives = (energy(scenario.units, e, gap) for e in (to, session.soc))
            problem = f"it charges to {leaves}, but arrives with {arrives}"
            yield _during("rule", trucks, session, session.arrive, "to", problem, to, session.soc)


def stays_within_limit(scenario: Scenario, trucks: Trucks, trace: Trace) -> Iterator[Finding]:
    limits = {site.id: site.max_stay for site in scenario.charging.table}
    for session in trace.sessions:
        most, stay = limits.get(session.site), session.depart - session.start
        if most and stay - most > INSTANTS * trace.instant:
            held, allowed = (duration(scenario.units, time, stay - most) for time in (stay, most))
            problem = f"it holds a pile for {held}, but max_stay is {allowed}"
            time = session.start + most
            yield _during("rule", trucks, session, time, "max_stay", problem, most, stay)


def predictions_hold(
    scenario: Scenario, trucks: Trucks, trace: Trace, within: float | None
) -> Iterator[Finding]:
    tolerances = Tolerances.of(scenario, trace)
    records: list[Delivery | Session | Homecoming] = [
        *trace.deliveries,
        *trace.sessions,
        *trace.homecomings,
    ]
    for record in records:
        expect = dict(_planned(trucks[record.truck], record).expect)
        typed = expect.pop("within", 0.0)
        for quantity, predicted in expect.items():
            simulated = getattr(record, quantity)
            if not tolerances.agree(
                quantity, predicted, simulated, typed if within is None else within
            ):
                time = _first_shows(record, quantity, expect)
                figures = versus(scenario.units, quantity, predicted, simulated)
                problem = f"{WORDS[quantity]} {figures}"
                yield _during(
                    "prediction", trucks, record, time, quantity, problem, predicted, simulated
                )


def _planned(truck: Truck, record: Delivery | Session | Homecoming) -> Truck | Stop:
    """Return the part of the plan that a record is the outcome of."""
    if isinstance(record, Homecoming):
        return truck
    stop = truck.stops[record.stop - 1]
    if isinstance(record, Session) and isinstance(stop, Deliver):
        return stop.via[record.via - 1]
    return stop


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
    via = getattr(record, "via", 0)
    return Finding(
        kind,
        f"{name_stop(trucks[record.truck], record.stop, via)}: {problem}.",
        truck=record.truck,
        stop=record.stop,
        quantity=quantity,
        predicted=predicted,
        simulated=simulated,
        time=time,
        via=via or None,
    )


def _cost_finding(message: str, quantity: str, predicted: float, simulated: float) -> Finding:
    return Finding("cost", message, quantity=quantity, predicted=predicted, simulated=simulated)
