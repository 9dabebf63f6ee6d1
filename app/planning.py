"""The verb `plan`."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from threading import Event
from typing import NamedTuple

from immutabledict import immutabledict

from haulwatt.inputs import PlanLike, ScenarioLike, as_scenario, count_workers, whole
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.losses import at_the_battery
from haulwatt.opt.model.start import started
from haulwatt.opt.period.least_time import least_seconds
from haulwatt.opt.runtime.effort import Effort
from haulwatt.scenarios.errors import InputError, NoPlanError, counted
from haulwatt.scenarios.plan import NOTHING, Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.starting import Origin, continued, read_origin, start_itself
from haulwatt.validation.result import Result, check_plan
from haulwatt.validation.stress.perturbation import Perturbation, read_weather
from haulwatt.validation.stress.requirements import Requirement, read_requirement
from haulwatt.validation.tolerances import NOISE
from haulwatt.workers.ending import interruptible, say
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import show_progress

DEFAULT_SECONDS = 30.0
WORTH_PROCESSES = 20  # tasks, for judging a robust plan
WORTH_WORKERS_SECONDS, MANY_DAYS = 6.0, 60  # a shorter run of fewer days ends before workers load
WORTH_WORKERS = 60  # tasks, for routing days


class Method(NamedTuple):
    name: str = "search"
    solver: str | None = None
    options: Mapping[str, object] = NOTHING
    weather: Weather | None = None  # to harden against
    objective: str = "mean"
    require: tuple[Requirement, ...] = ()  # in that weather


def plan(
    scenario: ScenarioLike,
    *,
    method: str = "search",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    workers: int | None = None,
    solver: str | None = None,
    options: Mapping[str, object] | None = None,
    stations_from: PlanLike | None = None,
    robust: Perturbation | None = None,
    objective: str = "mean",
    scheduler: str | None = None,
    progress: bool = False,
    fleet_from: PlanLike | None = None,
    require: Sequence[str] = (),
    start: PlanLike | None = None,
    keep: str | Sequence[str] = (),
) -> Result:
    """Optimize, then verify. Raises NoPlanError if there is no plan to give.

    `time_limit` is in seconds: 30 by default, and none if `iterations` is given. A seed with
    `iterations` gives the same plan every time. Ctrl-C returns the best plan so far.
    It ends early once the plan is proven to be within `gap` percent of the optimum.
    `solver` names the MILP solver of `exact` and `rolling-ga`; `options` are the latter's settings.
    `stations_from` keeps a plan's stations, and `fleet_from` its trucks. `start` is a plan to
    begin with, valid or not, of which `keep` holds "routes", "stations", "fleet" or named trucks.
    `robust` hardens the plan against a perturbation. With `require` as well, it is the cheapest
    found that meets those requirements, or else the nearest: see the result's `meets_target`.
    """
    began = time.monotonic()
    effort = make_effort(time_limit, iterations, gap, seed, workers)
    effort.started = began
    problem = as_scenario(scenario)
    how = read_method(problem, method, solver, options, robust, objective, scheduler, require)
    origin = read_origin(problem, start, keep, stations_from, fleet_from)
    if progress:
        say_if_time_is_short(problem, effort.seconds, effort.workers)
    return plan_from(origin, problem, effort, how, scheduler, progress)


def plan_from(
    origin: Origin,
    scenario: Scenario,
    effort: Effort,
    how: Method,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Plan from a start, if there is one. The answer is never dearer than a valid start."""
    start, may_stand = origin.result, origin.may_stand and how.weather is None
    if start is None:
        return carry_out(scenario, effort, origin.kept, how, scheduler, progress)
    try:
        found = carry_out(scenario, effort, origin.kept, how, scheduler, progress).plan
        result = verified(scenario, continued(origin, found))
    except NoPlanError:
        if not may_stand:
            raise
        about = {"method": how.name, "seconds": round(effort.elapsed, 2), "seed": effort.seed}
        return replace(verified(scenario, start_itself(origin, about)), _start=start)
    if may_stand and not (result.ok and result.cost["total"] <= start.cost["total"] * (1 + NOISE)):
        result = verified(scenario, start_itself(origin, dict(result.plan.solver)))
    elif origin.words and result.findings and all(f.kind == "limit" for f in result.findings):
        # On a day off, a kept truck takes no other loads, which the search of many days ignores.
        raise NoPlanError(f"The search found no plan beside the kept trucks. {result.findings[0]}")
    return replace(result, _start=start)


def say_if_time_is_short(
    scenario: Scenario, seconds: float, workers: int, searches: int = 1
) -> None:
    if scenario.shifts and seconds < (least := least_seconds(scenario, workers, searches)):
        say(
            f"With {counted(len(scenario.shifts), 'day')}, this takes about {math.ceil(least):,} s "
            "at least, so the time limit may be passed. More time gives a cheaper plan."
        )


def read_method(
    scenario: Scenario,
    method: str = "search",
    solver: str | None = None,
    options: Mapping[str, object] | None = None,
    robust: Perturbation | None = None,
    objective: str = "mean",
    scheduler: str | None = None,
    require: Sequence[str] = (),
) -> Method:
    """Check that these arguments of `plan` go together, and read the perturbation."""
    if robust is not None and (method != "search" or solver or options):
        raise InputError(
            "A robust plan is made by the method search, which has no solver or options."
        )
    spread = method == "rolling-ga" or scenario.fleet.home_every_night
    if robust is None and (objective != "mean" or (scheduler and not spread)):
        raise InputError(
            "An objective is for a robust plan; a scheduler is for that, rolling-ga or many days."
        )
    weather = None if robust is None else read_weather(robust, scenario)
    target = _read_target(scenario, weather, objective, require) if require else ()
    return Method(method, solver, options or {}, weather, objective, target)


def _read_target(
    scenario: Scenario, weather: Weather | None, objective: str, require: Sequence[str]
) -> tuple[Requirement, ...]:
    if weather is None:
        raise InputError("A requirement is for a robust plan. Add --robust and a perturbation.")
    if objective != "mean":
        raise InputError("With --require the plan is the cheapest that meets it: drop --objective.")
    texts = [require] if isinstance(require, str) else require
    target = tuple(read_requirement(text, scenario, scenario.instant) for text in texts)
    for wanted in target:
        if wanted.unit == "share" and wanted.most <= 0 and weather.is_random:
            raise InputError(
                f'Cannot plan for "{wanted.text}": no number of runs shows that a chance is 0. '
                f"Give a small one, as in {wanted.name}<=0.5%."
            )
    return target


def carry_out(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Plan from arguments that have been read, so that no file is needed any more."""
    from haulwatt.opt.engines import refuse_what_the_yard_cannot_do

    refuse_what_the_yard_cannot_do(scenario, how.name, kept)
    if scenario.as_driven and (how.solver or how.options or (how.weather and not how.require)):
        raise InputError(
            "With tasks.as_driven there is no solver or option to choose, and --robust needs a "
            "target, such as --require flat<=1%."
        )
    given = started(at_the_battery(scenario), kept.start)
    if kept.start:
        from haulwatt.opt.infeasibility.kept_routes import refuse_hopeless_routes

        refuse_hopeless_routes(given, kept.possible_sites(scenario))
    way = _plan_at_once
    if how.require and scenario.tasks:
        way = _plan_to_target
    elif scenario.as_driven:
        way = _plan_as_driven
    elif scenario.shifts and how.name == "search" and not (how.solver or how.options):
        way = _plan_days
    found = way(given, effort, kept, how, scheduler, progress)
    with interruptible(effort.interrupt, lambda: True):  # Ctrl-C must not lose the plan now
        return verified(scenario, found)


def _plan_as_driven(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Plan:
    from haulwatt.opt.as_driven.planner import plan_as_driven

    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
        show_progress(effort.seconds, progress) as effort.report,
    ):
        return plan_as_driven(scenario, effort)


def _plan_at_once(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Plan:
    from haulwatt.opt.methods import optimize, optimize_robustly

    method, solver, options, weather, objective, _ = how
    alone = method != "rolling-ga" and (
        weather is None or effort.workers == 1 or len(scenario.tasks) < WORTH_PROCESSES
    )
    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
        open_executor(effort.workers, scheduler, small=alone) as executor,
    ):
        with show_progress(effort.seconds, progress) as effort.report:
            if weather is None:
                found = optimize(scenario, method, effort, solver, options, kept, executor)
            else:
                from haulwatt.robust.choice import plan_robustly

                harden = partial(optimize_robustly, scenario, effort, kept=kept)
                found = plan_robustly(scenario, effort, weather, objective, executor, harden)
        return found


def _plan_days(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Plan:
    from haulwatt.opt.period.kept_types import design_space
    from haulwatt.opt.period.planner import PeriodPlanner
    from haulwatt.opt.robust.period import harden_days
    from haulwatt.opt.runtime.solver_process import solver_process

    small = len(scenario.tasks) < WORTH_WORKERS or (
        effort.seconds < WORTH_WORKERS_SECONDS and len(scenario.shifts) < MANY_DAYS
    )
    alone = scheduler is None and (effort.workers == 1 or small)
    if not alone:
        solver_process.stop()  # the workers do the solving, and need its memory
    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
    ):
        with (
            open_executor(effort.workers, scheduler, small=alone) as executor,
            show_progress(effort.seconds, progress) as effort.report,
        ):
            space, tell = design_space(scenario, kept, effort), say if progress else lambda _: None
            planner = PeriodPlanner(space, effort, None if alone else executor, tell)
            if how.weather is None:
                found = planner.plan()
            else:
                from haulwatt.robust.choice import plan_robustly

                harden = partial(harden_days, planner)
                found = plan_robustly(
                    scenario, effort, how.weather, how.objective, executor, harden
                )
        return found


def _plan_to_target(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Plan:
    from haulwatt.robust.target import TargetSearch

    assert how.weather is not None
    alone = scheduler is None and (effort.workers == 1 or len(scenario.tasks) < WORTH_PROCESSES)
    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
        open_executor(effort.workers, scheduler, small=alone) as executor,
    ):
        with show_progress(effort.seconds, progress) as effort.report:
            target, for_days = (how.weather, how.require), None if alone else executor
            found = TargetSearch(scenario, kept, *target, effort, executor, for_days).plan()
        return found


def verified(scenario: Scenario, found: Plan) -> Result:
    """Replay the optimizer's plan. If it fails, nothing that the optimizer claims for it stands."""
    result = check_plan(scenario, found)
    if result.ok:
        return result
    record = immutabledict({**found.solver, "status": "failed", "bound": None})
    return replace(result, plan=replace(found, solver=record))


def make_effort(
    time_limit: float | None, iterations: int | None, gap: float, seed: int, workers: int | None
) -> Effort:
    if time_limit is None:
        time_limit = DEFAULT_SECONDS if iterations is None else math.inf
    elif not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit}.")
    if not (isinstance(gap, int | float) and 0 <= gap < math.inf):
        raise InputError(f"The gap must be a percentage of 0 or more, not {gap}.")
    return Effort(
        gap=gap / 100,
        seconds=time_limit,
        iterations=None if iterations is None else whole("iterations", iterations, 1, 10**15),
        seed=whole("seed", seed, 0, 2**63),
        workers=count_workers(workers),
    )


def must_compile() -> bool:
    from haulwatt.opt.runtime.compiling.decorators import is_cached
    from haulwatt.opt.search.kernels.annealing import anneal

    return not is_cached(anneal)


@contextmanager
def _no_verdict_if(interrupt: Event) -> Iterator[None]:
    """Give no verdict on a search that was stopped before it had a plan."""
    try:
        yield
    except NoPlanError as error:
        if interrupt.is_set() and not error.proven:
            raise KeyboardInterrupt from None
        raise
