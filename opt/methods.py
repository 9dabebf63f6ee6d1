"""From a scenario to a plan, by one of the methods."""

import time
from collections.abc import Mapping
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.effort import Effort, Outcome
from haulwatt.opt.impossible import refuse_if_impossible
from haulwatt.opt.predictions import write_plan
from haulwatt.opt.problem import Problem, build_problem
from haulwatt.opt.rolling.settings import Settings, read_settings
from haulwatt.opt.solution import is_proven
from haulwatt.opt.solver_process import local_processes, solver_process
from haulwatt.scenarios.errors import InputError, NoPlanError, did_you_mean
from haulwatt.scenarios.plan import NOTHING, Plan, Station
from haulwatt.scenarios.scenario import Scenario

METHODS = ("search", "exact", "rolling-ga")


def optimize(
    scenario: Scenario,
    method: str,
    effort: Effort,
    solver: str | None = None,
    options: Mapping[str, object] = NOTHING,
) -> Plan:
    _check_choices(method, effort, solver, options)
    settings, solver = read_settings(options), _installed(solver or "HIGHS")

    def record(status: str, bound: float | None) -> dict[str, Any]:
        about = {"method": method, "status": status, "bound": bound}
        cut = {"interrupted": True} if effort.interrupt.is_set() else {}
        return about | {"seconds": round(effort.elapsed, 2), "seed": effort.seed} | cut

    if method != "search":
        _refuse_what_is_not_linear(scenario, method)
    if not scenario.tasks:
        free = immutabledict.fromkeys((*scenario.cost_parts, "total"), 0.0)
        built = tuple(
            Station(site.id, site.built) for site in scenario.charging.table if site.built
        )
        return Plan(built, (), cost=free, solver=immutabledict(record("optimal", 0.0)))
    if method == "exact":
        from haulwatt.opt.exact import refuse_if_too_large

        refuse_if_too_large(scenario)
    began = time.monotonic()
    problem = build_problem(scenario)
    # The replay needs about half of the paths that were just found.
    effort.reserve = 0.7 * (time.monotonic() - began) + 0.05 + 2e-4 * len(scenario.tasks)
    reasons = refuse_if_impossible(scenario, problem)

    try:
        outcome = _run(problem, method, effort, solver, settings)
    finally:
        solver_process.stop_if_busy()
    if outcome.solution.cost >= problem.terms.penalty:
        raise NoPlanError(
            f"The search found no plan in {effort.elapsed:.1f} s: in its best attempt a battery "
            "still runs flat or a deadline is missed. One may exist all the same. Try a "
            "longer time limit, or allow "
            "more trucks, stations or battery."
        )
    about = record(*_verdict(problem, outcome)) | dict(outcome.details)
    return write_plan(scenario, problem, outcome.solution, about, reasons)


def _run(problem: Problem, method: str, effort: Effort, solver: str, settings: Settings) -> Outcome:
    """Each method is imported only when it is used, for a quick start."""
    if method == "rolling-ga":
        from haulwatt.opt.rolling.genetic import rolling_ga

        with local_processes(min(effort.workers, settings.population)) as executor:
            return rolling_ga(problem, effort, settings, solver, executor)
    solver_process.submit("bound.proof.warm_up", problem.terms)
    if method == "exact":
        from haulwatt.opt.exact import exact

        return exact(problem, effort, solver)
    from haulwatt.opt.search.strategy import search

    return search(problem, effort)


def _verdict(problem: Problem, outcome: Outcome) -> tuple[str, float | None]:
    """Optimal only if the bound meets the cost, whatever a solver calls it."""
    cost, bound = outcome.solution.cost, outcome.bound
    if bound is None:
        return "feasible", None
    # A bound above the cost is left as it is, for the verifier to report.
    if is_proven(problem.terms, outcome.solution, bound) and bound <= cost * (1 + 1e-6) + 1e-6:
        return "optimal", round(cost, 9)
    return "feasible", max(bound, 0.0)


def _check_choices(
    method: str, effort: Effort, solver: str | None, options: Mapping[str, object]
) -> None:
    if method not in METHODS:
        hint = did_you_mean(str(method), METHODS, f"Choose from {', '.join(METHODS)}.")
        raise InputError(f'There is no method "{method}".{hint}')
    if solver is not None and method == "search":
        raise InputError("A solver can be chosen for the methods exact and rolling-ga only.")
    if options and method != "rolling-ga":
        raise InputError(f"The option {next(iter(options))} is for the method rolling-ga only.")
    if effort.iterations and method == "rolling-ga":
        raise InputError("rolling-ga has no iterations. Set its option generations instead.")


def _refuse_what_is_not_linear(scenario: Scenario, method: str) -> None:
    charging = scenario.charging
    capped = charging.max_charge is not None and charging.max_charge < scenario.fleet.battery
    keys = ["charging.curve"] * bool(charging.curve) + ["charging.max_charge"] * capped
    if keys:
        raise InputError(
            f"The method {method} cannot model {' or '.join(keys)}. Use --method search, or add "
            f"--set {keys[0]}=none."
        )


def _installed(solver: str) -> str:
    name = str(solver).upper()
    if name != "HIGHS":
        known = solver_process.call(Effort(600), "milp.solvers.installed")
        if name not in known:
            raise InputError(
                f'CVXPY has no MILP solver "{solver}" installed. It has {", ".join(known)}.'
            )
    return name
