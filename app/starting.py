"""`plan --from`: reading the start and what to keep of it, and handing back what is made of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from immutabledict import immutabledict

from haulwatt.inputs import PlanLike, as_plan
from haulwatt.keeping import read_kept
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.start import GivenRoute, Start
from haulwatt.scenarios.errors import InputError, did_you_mean
from haulwatt.scenarios.plan import (
    Charge,
    Deliver,
    Plan,
    Truck,
    Workday,
    routes_of,
    tasks_of,
    without_predictions,
)
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.period import day_of_tasks
from haulwatt.sim.replay import bought
from haulwatt.validation.decisions import route_follows_rules, within_limits
from haulwatt.validation.difference import matched_trucks
from haulwatt.validation.findings import MOST_SUGGESTIONS
from haulwatt.validation.result import Result, check_plan

KEEPABLE = ("routes", "stations", "fleet")


class Origin(NamedTuple):
    """The plan to start from, as it replays, and what the search is told of it."""

    kept: Kept
    result: Result | None = None
    words: tuple[str, ...] = ()  # of --keep
    may_stand: bool = False  # it is valid, and nothing of another plan is kept


def read_origin(
    scenario: Scenario,
    start: PlanLike | None,
    keep: str | Sequence[str] = (),
    stations_from: PlanLike | None = None,
    fleet_from: PlanLike | None = None,
) -> Origin:
    texts = [keep] if isinstance(keep, str) else keep
    words = tuple(word.strip() for text in texts for word in str(text).split(",") if word.strip())
    if start is None:
        if words:
            raise InputError("--keep is for a plan to start from. Add --from PLAN.")
        return Origin(read_kept(scenario, stations_from, fleet_from))
    plan = without_predictions(as_plan(start, scenario))
    what = {word.casefold() for word in words} & set(KEEPABLE)
    for word, other in (("stations", stations_from), ("fleet", fleet_from)):
        if word in what and other is not None:
            raise InputError(f"Give either --keep {word} or --{word}-from, and not both.")
    kept = read_kept(
        scenario,
        plan if "stations" in what else stations_from,
        plan if "fleet" in what else fleet_from,
    )
    trucks = _trucks_named(plan, [word for word in words if word.casefold() not in KEEPABLE])
    if "routes" in what:
        trucks = {truck.id for truck in bought(plan)}
    if trucks and fleet_from is not None:
        raise InputError("Kept routes have their own trucks. Leave out --fleet-from.")
    _refuse_what_cannot_be_kept(scenario, plan, trucks)
    given = _start(scenario, plan, trucks, "routes" in what, "fleet" in what)
    result = check_plan(scenario, plan)
    alone = stations_from is None and fleet_from is None
    return Origin(kept._replace(start=given), result, words, result.ok and alone)


def _trucks_named(plan: Plan, names: Sequence[str]) -> set[str]:
    known = [truck.id for truck in bought(plan)]
    for name in names:
        if name not in known:
            raise InputError(
                f'Cannot keep "{name}": give routes, stations, fleet, or trucks of the plan, as in '
                f"{','.join(known[:2]) or 'T1,T2'}.{did_you_mean(name, [*KEEPABLE, *known])}"
            )
    return set(names)


def _refuse_what_cannot_be_kept(scenario: Scenario, plan: Plan, trucks: set[str]) -> None:
    """Refuse faults in the kept routes that no charges, stations or types can mend."""
    known, day_of, faults = (
        {task.id for task in scenario.tasks},
        day_of_tasks(scenario),
        list[str](),
    )
    served: dict[str, str] = {}
    for day, truck in ((day, truck) for day, truck in routes_of(plan) if truck.id in trucks):
        tasks = tasks_of(truck)
        for task in tasks:
            if task not in known:
                hint = did_you_mean(task, known) if len(faults) < MOST_SUGGESTIONS else ""
                faults.append(f"Truck {truck.id}: there is no task {task}.{hint}")
            elif task in served:
                faults.append(f"Truck {truck.id}: task {task} is also on truck {served[task]}.")
            elif day_of and day_of[task] != (day or day_of.get(tasks[0])):
                faults.append(f"Truck {truck.id}: task {task} belongs to {day_of[task]}.")
            served.setdefault(task, truck.id)
        rules = route_follows_rules(scenario, truck)
        faults += [str(fault) for fault in rules if fault.quantity != "charge_before_return"]
    fleet = Plan((), tuple(replace(t, stops=(Deliver(""),)) for t in plan.trucks if t.id in trucks))
    one_type = scenario.with_types(*(replace(t, max_trucks=None) for t in scenario.fleet.types))
    faults += [str(f) for f in within_limits(one_type, fleet) if "max_trucks" in str(f.quantity)]
    if faults:
        raise InputError("Those routes cannot be kept as they are.", *faults)


def _start(scenario: Scenario, plan: Plan, trucks: set[str], whole: bool, typed: bool) -> Start:
    """Return what is usable of the plan. Of a task that is listed twice, a kept route's counts."""
    day_of, unused, routes = day_of_tasks(scenario), {task.id for task in scenario.tasks}, []
    types = {truck.id: scenario.truck_type(truck.type).name for truck in plan.trucks}
    for _, truck in sorted(routes_of(plan), key=lambda route: route[1].id not in trucks):
        depot = truck.depot if truck.depot in scenario.fleet.depots else scenario.fleet.depots[0]
        by_day: dict[str | None, dict[str, str | None]] = {}
        for task, site in _with_next_charge(truck):
            if task in unused:
                unused.remove(task)
                by_day.setdefault(day_of.get(task), {})[task] = site
        kept, kind = truck.id in trucks, types.get(truck.id, scenario.truck_types[0].name)
        routes += [
            GivenRoute(truck.id, day, depot, kind, (*own,), (*own.values(),), kept, kept and typed)
            for day, own in by_day.items()
        ]
    priced = {task.id for task in scenario.tasks if task.outsource is not None} & unused
    left = dict.fromkeys(left.task for left in plan.outsourced if left.task in priced)
    standing = (station for station in plan.stations if station.site in scenario.charging.sites)
    return Start(tuple(routes), tuple(left), tuple(standing), whole)


def _with_next_charge(truck: Truck) -> Iterator[tuple[str, str | None]]:
    for stop, then in zip(truck.stops, [*truck.stops[1:], None], strict=True):
        if isinstance(stop, Deliver):
            yield stop.task, then.site if isinstance(then, Charge) else None


def continued(origin: Origin, found: Plan) -> Plan:
    """Give the plan that was found the start's names of trucks, and its notes on the loads."""
    if origin.result is None:
        return found
    start = origin.result.plan
    names, taken = matched_trucks(start, found), {truck.id for truck in start.trucks}
    spare = (name for name in (f"T{k}" for k in count(1)) if name not in taken)
    names |= {truck.id: next(spare) for truck in found.trucks if truck.id not in names}
    stops = (stop for _, truck in routes_of(start) for stop in truck.stops)
    notes = {stop.task: stop.notes for stop in stops if isinstance(stop, Deliver) and stop.notes}

    def renamed(truck: Truck) -> Truck:
        noted = (
            replace(stop, notes=notes[stop.task])
            if isinstance(stop, Deliver) and stop.task in notes
            else stop
            for stop in truck.stops
        )
        return replace(truck, id=names[truck.id], stops=tuple(noted))

    days = tuple(Workday(day.day, tuple(map(renamed, day.trucks))) for day in found.days)
    kept = {"kept": list(origin.words)} if origin.words else {}
    about = immutabledict({**found.solver, **kept})
    return replace(found, trucks=tuple(map(renamed, found.trucks)), days=days, solver=about)


def start_itself(origin: Origin, about: dict[str, object]) -> Plan:
    """Return the valid start as the answer, with the record of the search that did not beat it."""
    assert origin.result is not None
    bound, cost = about.get("bound"), origin.result.cost["total"]
    # The bound is for full charges, unless the scenario has `partial`; a given plan need not be.
    true = isinstance(bound, float) and bound <= cost
    about = {key: about[key] for key in ("method", "seconds", "seed", "kept") if key in about}
    about |= {"status": "feasible", "bound": bound if true else None}
    return replace(origin.result.plan, solver=immutabledict(about))
