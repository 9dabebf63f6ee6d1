"""Checks on a schedule as driven: whose round it is, the draws, the piles and the period's end."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import Deliver, Plan, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.night import SLACK
from haulwatt.sim.purchases import night_piles
from haulwatt.sim.trace import Night, Trace
from haulwatt.validation.findings import Finding, at_stop
from haulwatt.validation.period.nights import within_the_grid
from haulwatt.validation.tolerances import ROUNDING
from haulwatt.validation.wording import energy, moment, power


def check_as_driven(scenario: Scenario, plan: Plan, trace: Trace) -> Iterator[Finding]:
    stays = stays_by_truck(trace)
    yield from own_rounds_in_order(scenario, plan)
    for truck in plan.trucks:
        if truck.id in stays:
            yield from draws_are_possible(scenario, truck, stays[truck.id])
            yield from period_can_repeat(scenario, truck, stays[truck.id], trace)
        elif truck.night:
            yield _fault(truck, "night", "it has draws, but no battery or no round", 0.0)
    yield from within_the_grid(scenario, trace)
    yield from enough_piles(scenario, plan, trace)


def stays_by_truck(trace: Trace) -> dict[str, list[Night]]:
    stays = defaultdict(list)
    for stay in trace.nights:
        stays[stay.truck].append(stay)
    return dict(stays)


def own_rounds_in_order(scenario: Scenario, plan: Plan) -> Iterator[Finding]:
    tasks = {task.id: task for task in scenario.tasks}
    for truck in plan.trucks:
        last = 0.0
        if truck.depart is not None:
            yield _fault(
                truck,
                "depart",
                "as driven, it sets off when its rounds do",
                truck.depart,
                kind="rule",
            )
        for number, stop in enumerate(truck.stops, 1):
            if not isinstance(stop, Deliver) or (task := tasks.get(stop.task)) is None:
                continue
            problem = ""
            if task.vehicle != truck.id:
                problem = f"as driven, this round is that of {task.vehicle}"
            elif task.pickup != truck.depot:
                problem = f"the round starts at {task.pickup}, but its depot is {truck.depot}"
            elif task.start < last or stop.hold_until is not None:
                problem = f"as driven, the round starts at {moment(scenario.units, task.start)}"
            if problem:
                yield at_stop("rule", truck, number, "as_driven", problem)
            last = task.start


def draws_are_possible(
    scenario: Scenario, truck: Truck, stays: Sequence[Night]
) -> Iterator[Finding]:
    units, rate = scenario.units, scenario.depot(truck.depot).rate
    arrivals, busy = [stay.arrive - ROUNDING for stay in stays], 0.0
    for draw in sorted(truck.night or (), key=lambda draw: draw.start):
        asked, said = draw.power / units.power[0], f"the draw from {moment(units, draw.start)}"
        if asked == 0 or draw.end == draw.start:
            continue
        stay = stays[max(bisect_right(arrivals, draw.start) - 1, 0)]
        if asked < 0 or draw.end < draw.start:
            problem = f"{said} must end after it starts, and have no negative power"
            yield _fault(truck, "draw", problem, draw.start)
        elif draw.start < stay.arrive - ROUNDING or draw.end > (stay.leave or 0.0) + ROUNDING:
            away = draw.start if draw.start < stay.arrive else max(stay.leave or 0.0, draw.start)
            over = away >= scenario.metered[1]
            why = "the period is over" if over else "the truck is away"
            yield _fault(
                truck, "away", f"{said} goes on at {moment(units, away)}, when {why}", away
            )
        elif draw.start < busy - ROUNDING:
            yield _fault(truck, "overlap", f"{said} overlaps another", draw.start)
        elif asked > rate * (1 + SLACK):
            wants, gives = (power(units, p, asked - rate) for p in (asked, rate))
            problem = f"{said} is {wants}, but a pile at {truck.depot} gives {gives}"
            yield _fault(truck, "power", problem, draw.start, rate * units.power[0], draw.power)
        busy = max(busy, draw.end)
    for stay in stays if truck.night is not None else ():
        if stay.refused > SLACK * stay.battery:
            problem = f"its draws are above its charging curve, by {energy(units, stay.refused)}"
            yield _fault(
                truck, "curve", problem, stay.refused_from or stay.arrive, 0.0, stay.refused
            )


def period_can_repeat(
    scenario: Scenario, truck: Truck, stays: Sequence[Night], trace: Trace
) -> Iterator[Finding]:
    units, kind = scenario.units, trace.kinds[truck.id]
    first, slack = kind.battery if truck.soc is None else truck.soc, SLACK * kind.battery
    if first > kind.battery + slack:
        starts, holds = (energy(units, e, first - kind.battery) for e in (first, kind.battery))
        problem = f"it starts with {starts}, but its battery holds {holds}"
        yield _fault(truck, "soc", problem, 0.0, kind.battery, first)
    elif (soc := stays[0].soc) < kind.reserve - slack:
        has, least = (energy(units, e, kind.reserve - soc) for e in (soc, kind.reserve))
        problem = f"it has {has} at {moment(units, stays[0].arrive)}, below its reserve of {least}"
        yield _fault(truck, "soc", problem, stays[0].arrive, kind.reserve, soc, "battery")
    if (last := trace.closing[truck.id]) < min(first, kind.battery) - slack:
        ends, began = (energy(units, e, first - last) for e in (last, first))
        problem = f"it ends the period with {ends}, but began with {began}, so it cannot repeat"
        yield _fault(truck, "soc", problem, scenario.metered[1], first, last)


def enough_piles(scenario: Scenario, plan: Plan, trace: Trace) -> Iterator[Finding]:
    """A truck holds a pile for all of a stop in which it draws. The last runs on into the first."""
    changes = defaultdict[str, list[tuple[float, int]]](list)
    for stays in stays_by_truck(trace).values():
        holds = [stay.soc_end > stay.soc for stay in stays]
        if stays[0].arrive == 0 and stays[-1].leave == scenario.metered[1]:
            holds[0] = holds[-1] = holds[0] or holds[-1]
        for stay, holding in zip(stays, holds, strict=True):
            if holding and (leave := (stay.leave or 0.0) - trace.instant) > stay.arrive:
                changes[stay.depot] += [(stay.arrive, 1), (leave, -1)]
    for depot, own in changes.items():
        piles, held, most, first = night_piles(plan).get(depot, 0), 0, 0, None
        for time, change in sorted(own):
            held += change
            most = max(most, held)
            if held > piles and first is None:
                first = time
        if first is not None:
            message = (
                f"Depot {depot} has {counted(piles, 'night pile')}, but {most:,} "
                f"{'is' if most == 1 else 'are'} held at once. The first truck finds none free at "
                f"{moment(scenario.units, first)}."
            )
            yield Finding(
                "night",
                message,
                quantity="night_piles",
                predicted=piles,
                simulated=most,
                time=first,
                place=depot,
            )


def _fault(
    truck: Truck,
    quantity: str,
    problem: str,
    time: float,
    allowed: float | None = None,
    found: float | None = None,
    kind: str = "night",
) -> Finding:
    return Finding(
        kind,
        f"Truck {truck.id}, at {truck.depot}: {problem}.",
        truck=truck.id,
        quantity=quantity,
        predicted=allowed,
        simulated=found,
        time=time,
        place=truck.depot,
    )
