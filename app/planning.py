"""The verb `plan`."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Event
from typing import NamedTuple

from haulwatt.inputs import PlanLike, ScenarioLike, as_plan, as_scenario, count_workers, whole
from haulwatt.opt.effort import Effort
from haulwatt.opt.keeping import NOTHING_KEPT, Kept
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.plan import NOTHING, Plan, Station, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.validation.decisions import stations_at_sites, within_limits
from haulwatt.validation.result import Result, check_plan
from haulwatt.validation.stress.perturbation import Perturbation, read_weather
from haulwatt.workers.ending import interruptible, say
from haulwatt.workers.executor import open_executor
from haulwatt.workers.progress import show_progress

DEFAULT_SECONDS = 30.0
WORTH_PROCESSES = 20  # tasks, for judging a robust plan
WORTH_WORKERS = 60  # tasks, for routing days


class Method(NamedTuple):
    name: str = "search"
    solver: str | None = None
    options: Mapping[str, object] = NOTHING
    weather: Weather | None = None  # to harden against
    objective: str = "mean"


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
) -> Result:
    """Optimize, then verify. Raises NoPlanError if there is no plan to give.

    `time_limit` is in seconds: 30 by default, and none if `iterations` is given. A seed with
    `iterations` gives the same plan every time. Ctrl-C returns the best plan so far.
    It ends early once the plan is proven to be within `gap` percent of the optimum.
    `solver` names the MILP solver of `exact` and `rolling-ga`; `options` are the latter's settings.
    `stations_from` keeps a plan's stations, and for many days `fleet_from` its trucks.
    `robust` hardens the plan against a perturbation.
    """
    started = time.monotonic()
    effort = make_effort(time_limit, iterations, gap, seed, workers)
    effort.started = started
    problem = as_scenario(scenario)
    stations = None if stations_from is None else _stations(problem, as_plan(stations_from))
    if robust is not None and (method != "search" or solver or options):
        raise InputError(
            "A robust plan is made by the method search, which has no solver or options."
        )
    spread = method == "rolling-ga" or problem.fleet.home_every_night
    if robust is None and (objective != "mean" or (scheduler and not spread)):
        raise InputError(
            "An objective is for a robust plan; a scheduler is for that, rolling-ga or many days."
        )
    if fleet_from is not None and not problem.fleet.home_every_night:
        raise InputError("A fleet can be kept only with fleet.home_every_night.")

    kept = Kept(stations, None if fleet_from is None else _fleet(problem, as_plan(fleet_from)))
    weather = None if robust is None else read_weather(robust, problem)
    how = Method(method, solver, options or {}, weather, objective)
    if problem.shifts and method == "search" and not (solver or options):
        return _plan_days(problem, effort, kept, how, scheduler, progress)
    return _plan_at_once(problem, effort, kept, how, scheduler, progress)


def plan_on_top_of(
    scenario: Scenario,
    earlier: Plan,
    effort: Effort,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Keeps that plan's stations, piles and electric trucks, and may add to them."""
    electric = [truck for truck in earlier.trucks if scenario.truck_type(truck.type).is_electric]
    return search(
        scenario, effort, scheduler, progress, Kept(earlier.stations, electric, exactly=False)
    )


def search(
    scenario: Scenario,
    effort: Effort,
    scheduler: str | None,
    progress: bool,
    kept: Kept = NOTHING_KEPT,
) -> Result:
    """The scheduler is for the days of a period."""
    if scenario.shifts:
        return _plan_days(scenario, effort, kept, Method(), scheduler, progress)
    return _plan_at_once(scenario, effort, kept, Method(), None, progress)


def _plan_at_once(
    problem: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Result:
    from haulwatt.opt.methods import optimize, optimize_robustly

    method, solver, options, weather, objective = how
    alone = method != "rolling-ga" and (
        weather is None or effort.workers == 1 or len(problem.tasks) < WORTH_PROCESSES
    )
    with (
        interruptible(effort.interrupt, lambda: effort.under_way),
        _no_verdict_if(effort.interrupt),
        open_executor(effort.workers, scheduler, small=alone) as executor,
    ):
        with show_progress(effort.seconds, progress) as effort.report:
            if weather is None:
                found = optimize(problem, method, effort, solver, options, kept, executor)
            else:
                from haulwatt.robust.choice import plan_robustly

                harden = partial(optimize_robustly, problem, effort, kept=kept)
                found = plan_robustly(problem, effort, weather, objective, executor, harden)
        return check_plan(problem, found)


def _plan_days(
    scenario: Scenario,
    effort: Effort,
    kept: Kept,
    how: Method,
    scheduler: str | None,
    progress: bool,
) -> Result:
    from haulwatt.opt.period.course import Course
    from haulwatt.opt.period.design import Market
    from haulwatt.opt.period.slack import harden_days
    from haulwatt.opt.processes.solver import solver_process

    alone = scheduler is None and (effort.workers == 1 or len(scenario.tasks) < WORTH_WORKERS)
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
            market, tell = Market(scenario, kept), say if progress else lambda _: None
            course = Course(market, effort, None if alone else executor, tell)
            if how.weather is None:
                found = course.plan()
            else:
                from haulwatt.robust.choice import plan_robustly

                harden = partial(harden_days, course)
                found = plan_robustly(
                    scenario, effort, how.weather, how.objective, executor, harden
                )
        return check_plan(scenario, found)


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
    from haulwatt.opt.compiling.decorators import is_cached
    from haulwatt.opt.search.kernels.annealing import anneal

    return not is_cached(anneal)


@contextmanager
def _no_verdict_if(interrupt: Event) -> Iterator[None]:
    """A search that was stopped before it had a plan has not failed to find one."""
    try:
        yield
    except NoPlanError as error:
        if interrupt.is_set() and not error.proven:
            raise KeyboardInterrupt from None
        raise


def _stations(scenario: Scenario, plan: Plan) -> Sequence[Station]:
    layout = Plan(plan.stations, ())
    if faults := [*stations_at_sites(scenario, layout), *within_limits(scenario, layout)]:
        raise InputError("Those stations do not fit this scenario.", *map(str, faults))
    return plan.stations


def _fleet(scenario: Scenario, plan: Plan) -> Sequence[Truck]:
    homes = Counter(truck.depot for truck in plan.trucks)
    faults = [
        f"{depot} is not one of its depots."
        for depot in homes
        if depot not in scenario.fleet.depots
    ]
    rooms = [(f"Depot {depot}", homes[depot], scenario.depot(depot).max_trucks) for depot in homes]
    types = Counter(truck.type or "" for truck in plan.trucks)
    known = {kind.name: kind.max_trucks for kind in scenario.truck_types}
    faults += [f'"{name}" is not one of its types.' for name in types if name not in known]
    rooms += [(f"Type {name}", types[name], known.get(name)) for name in types]
    for who, count, most in [*rooms, ("The fleet", len(plan.trucks), scenario.fleet.max_trucks)]:
        if most is not None and count > most:
            faults.append(f"{who} has {count} trucks, and max_trucks is {most}.")
    if faults:
        raise InputError("That fleet does not fit this scenario.", *faults)
    return plan.trucks
