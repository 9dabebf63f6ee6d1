"""The verb `compare`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from immutabledict import immutabledict

from haulwatt.borrowing import starting_from
from haulwatt.business.bad_days import BadDays
from haulwatt.business.compare_answer import Comparison
from haulwatt.business.payback import difference
from haulwatt.business.searches import Searches, unproven, was_interrupted
from haulwatt.business.words import by_type
from haulwatt.business.year import check_working_days
from haulwatt.inputs import PlanLike, ScenarioLike, as_scenario, whole
from haulwatt.planning import read_method
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.plan import Deliver, Plan, Truck, Workday, tasks_of
from haulwatt.scenarios.scenario import Scenario
from haulwatt.starting import Origin, read_origin
from haulwatt.stressing import MAX_RUNS, sampled_runs, stress
from haulwatt.validation.result import Result, check_plan
from haulwatt.validation.stress.effort import SIDE_RUNS, default_runs
from haulwatt.validation.stress.perturbation import Perturbation, read_weather

REPLAY_SECONDS = 6e-5  # for each task of a stress run
SIDE_ANALYSES = 6  # points of a stress test's curve, and its extra piles
MOST_FOR_STRESS = 0.4  # of the time limit


class OnlyDieselPlanned(KeyboardInterrupt):
    """Ctrl-C came when there was an all-diesel plan, but none to compare it with."""

    def __init__(self, diesel: Result) -> None:
        super().__init__()
        self.diesel = diesel


def compare(
    scenario: ScenarioLike,
    *,
    working_days: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    perturbation: Perturbation | None = None,
    runs: int | None = None,
    robust: Perturbation | None = None,
    require: Sequence[str] = (),
    start: PlanLike | None = None,
    keep: str | Sequence[str] = (),
) -> Comparison:
    """Plan the orders with the types that burn fuel alone, and then as given.

    `time_limit` is for both plans together. `working_days` are those of a year; by default, as
    many as follow from the days for which purchases are charged. With a `perturbation`, both
    plans are replayed on the same `runs` sampled days. `robust` and `require` are as in `plan`,
    for both plans, and `robust` is also the perturbation unless another is given. So are
    `start` and `keep`, but the diesel plan keeps only routes. As driven, a third plan has the
    rounds shared out anew.
    """
    searches = Searches(time_limit, iterations, seed, workers, scheduler, progress)
    given = as_scenario(scenario)
    check_working_days(working_days, bool(given.units.time))
    baseline, lifted = all_diesel(given)
    searches.how = read_method(given, robust=robust, require=require)
    origin = read_origin(given, start, keep)
    perturbation = perturbation or robust
    if perturbation:
        read_weather(perturbation, given)  # to refuse a bad one before the searches
        searches.end -= _time_for_stress(given, runs, time_limit)
    elif runs is not None:
        raise InputError("--runs is for a stress test. Add a perturbation, such as --start-sd.")
    with searches.resumable():
        diesel = searches.run(searches.job(baseline, 2, _on_diesel(baseline, origin)), "all diesel")
        if isinstance(diesel, NoPlanError):
            message = f"There is no all-diesel plan to compare with.\n{diesel}"
            raise NoPlanError(message, diesel.proven)
        if diesel is None:
            raise KeyboardInterrupt
        dealt = _dealt_anew(given)
        begun = origin._replace(kept=starting_from(given, diesel.plan, origin.kept))
        found = searches.run(searches.job(given, 2 if dealt else 1, begun), "as given")
        if found is None:
            raise OnlyDieselPlanned(diesel)
        shared = (
            searches.run(searches.job(dealt, 1), "the rounds shared out anew") if dealt else None
        )
    if origin.kept.stations is None and origin.kept.fleet is None:
        found = cheaper_of(given, found, diesel)
    if isinstance(found, NoPlanError):
        raise found
    planned = replace(found, _start=origin.result)
    # Nor may a search's luck pass for a saving on diesel.
    diesel, bad_days = cheaper_of(baseline, diesel, planned), None
    if perturbation and diesel.ok and planned.ok and not was_interrupted(planned):
        machines: dict[str, Any] = {"workers": searches.workers, "scheduler": scheduler}
        tried = stress(
            given, planned, perturbation, runs=runs, seed=seed, progress=progress, **machines
        )
        bad_days = BadDays(tried, sampled_runs(diesel, perturbation, runs, seed, **machines))
    third = _no_dearer(shared, planned) if given.as_driven else None
    return Comparison(diesel, planned, lifted, working_days, bad_days, third)


def _dealt_anew(scenario: Scenario) -> Scenario | None:
    if not (scenario.as_driven and scenario.tasks):
        return None
    from haulwatt.opt.as_driven.sharing import shared_out
    from haulwatt.opt.model.losses import at_the_battery

    dealt = shared_out(at_the_battery(scenario))
    return dealt and replace(scenario, tasks=dealt.tasks, name=f"{scenario.name}, shared out anew")


def _no_dearer(shared: Result | NoPlanError | None, planned: Result) -> Result:
    """The rounds may always stay as they are. What is proven of one deal says nothing of others."""
    usable = isinstance(shared, Result) and shared.ok and shared.meets_target is not False
    if isinstance(shared, Result) and usable and shared.cost["total"] < planned.cost["total"]:
        planned = shared
    return replace(planned, plan=unproven(planned.plan))


def _on_diesel(baseline: Scenario, origin: Origin) -> Origin:
    """Return the same start for the diesel plan: its routes, without charges or types."""
    if origin.result is None:
        return origin
    plan = origin.result.plan

    def plain(trucks: Sequence[Truck]) -> tuple[Truck, ...]:
        loads = (tuple(Deliver(task) for task in tasks_of(truck)) for truck in trucks)
        kind = baseline.truck_types[0].name
        pairs = zip(trucks, loads, strict=True)
        return tuple(Truck(truck.id, truck.depot, own, type=kind) for truck, own in pairs)

    days = tuple(Workday(day.day, plain(day.trucks)) for day in plan.days)
    routes = Plan((), plain(plan.trucks), outsourced=plan.outsourced, days=days)
    words = [word for word in origin.words if word.casefold() not in ("stations", "fleet")]
    return read_origin(baseline, routes, words)


def _time_for_stress(scenario: Scenario, runs: int | None, limit: float | None) -> float:
    runs = default_runs(scenario) if runs is None else whole("runs", runs, 1, MAX_RUNS)
    replayed = len(scenario.tasks) * (2 * runs + SIDE_ANALYSES * min(runs, SIDE_RUNS))
    return min(REPLAY_SECONDS * replayed, MOST_FOR_STRESS * (limit or 0.0))


def all_diesel(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """Return the all-diesel scenario and the rules lifted for it. Room at depots still binds."""
    burning = [kind for kind in scenario.truck_types if not kind.is_electric]
    if not burning:
        raise InputError(_no_diesel(scenario))
    rules = scenario.rules
    lifted = ["rules.min_electric_share"] if rules.min_electric_share > 0 else []
    if rules.max_outlay is not None:
        lifted += ["rules.max_outlay"]
    lifted += [f"the max_trucks of {kind.name}" for kind in burning if kind.max_trucks is not None]
    baseline = replace(
        scenario.with_types(*(replace(kind, max_trucks=None) for kind in burning)),
        name=f"{scenario.name}, all diesel",
        rules=replace(rules, min_electric_share=0.0, max_outlay=None),
    )
    return baseline, tuple(lifted)


def cheaper_of(scenario: Scenario, found: Result | NoPlanError, other: Result) -> Result:
    """Return the other scenario's plan, if it holds in this one too and beats what was found for
    it."""
    known = {kind.name for kind in scenario.truck_types}
    beaten = True
    if isinstance(found, Result):
        beaten = difference(found.cost["total"], other.cost["total"]) > 0
        if found.meets_target != other.meets_target:
            beaten = bool(other.meets_target)
    if beaten and known.issuperset(by_type(other)):
        cost = {part: other.plan.cost.get(part, 0.0) for part in (*scenario.cost_parts, "total")}
        plan = replace(unproven(other.plan), cost=immutabledict(cost if other.plan.cost else {}))
        if was_interrupted(found):
            plan = replace(plan, solver=immutabledict({**plan.solver, "interrupted": True}))
        if (borrowed := check_plan(scenario, plan)).ok:
            return borrowed
    if isinstance(found, NoPlanError):
        raise found
    return found


def _no_diesel(scenario: Scenario) -> str:
    money, distance = scenario.units.money or "EUR", scenario.units.distance
    lines = ["[[fleet.types]]", 'name = "diesel"']
    if distance:
        lines += [f'fuel = "0.50 {money}/{distance}"', f'co2 = "0.85 kg/{distance}"']
        lines += [f'cost = {{ purchase = "120000 {money}", lifetime = "8 years" }}']
    else:
        lines += ["fuel = 0.5", "cost = 60"]
    if not scenario.fleet.types:
        lines += ["", "[[fleet.types]]", 'name = "electric"   # with the figures that you have now']
    return (
        f"{scenario.name} has no type of truck that burns fuel, so there is nothing to compare "
        "with. Add this to the end of the scenario, with your own figures:\n\n" + "\n".join(lines)
    )
