"""From a scenario to a plan, by one of the methods."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.bound.prover import Prover
from haulwatt.opt.effort import Effort, Outcome
from haulwatt.opt.impossible import refuse_if_impossible
from haulwatt.opt.predictions import write_plan
from haulwatt.opt.problem import Problem, build_problem, with_stations
from haulwatt.opt.rolling.settings import read_settings
from haulwatt.opt.solution import Solution, is_proven
from haulwatt.opt.solver_process import solver_process
from haulwatt.scenarios.errors import InputError, NoPlanError, did_you_mean
from haulwatt.scenarios.plan import NOTHING, Plan, Station
from haulwatt.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from haulwatt.opt.hardening import Margins

METHODS = ("search", "exact", "rolling-ga")


class Planning:
    """One scenario's way through the optimizer: checked, solved by any means, and written down."""

    def __init__(
        self, scenario: Scenario, effort: Effort, stations: Sequence[Station] | None
    ) -> None:
        self.scenario, self.effort, began = scenario, effort, time.monotonic()
        self.whole = self.problem = build_problem(scenario)
        # The replay needs about half of the paths that were just found.
        effort.reserve += 0.7 * (time.monotonic() - began) + 0.05 + 2e-4 * len(scenario.tasks)
        if stations is not None:
            given = {station.site: station.piles for station in stations}
            piles = np.array([given.get(site, 0) for site in scenario.charging.sites], np.int32)
            self.problem = with_stations(
                self.whole, np.maximum(piles, self.whole.terms.site["built"])
            )
        self.reasons = refuse_if_impossible(scenario, self.problem)

    @cached_property
    def _bound_for_any_layout(self) -> float:
        return Prover(self.whole, self.effort).bound

    def plan(self, method: str, outcome: Outcome) -> Plan:
        if outcome.solution.cost >= self.problem.terms.penalty:
            raise NoPlanError(
                f"The search found no plan in {self.effort.elapsed:.1f} s: in its best attempt a "
                "battery still runs flat or a deadline is missed. One may exist all the same. Try "
                "a longer time limit, or allow more trucks, stations or battery."
            )
        if self.problem is not self.whole:
            from haulwatt.opt.search.annealer import replayed

            # What was proven for these stations says nothing of the scenario as a whole.
            solution, bound = replayed(self.whole, outcome.solution), self._bound_for_any_layout
            outcome = Outcome(solution, bound, outcome.details)
        about = _record(method, self.effort, *_verdict(self.whole, outcome)) | dict(outcome.details)
        return write_plan(self.scenario, self.whole, outcome.solution, about, self.reasons)


def optimize(
    scenario: Scenario,
    method: str,
    effort: Effort,
    solver: str | None = None,
    options: Mapping[str, object] = NOTHING,
    stations: Sequence[Station] | None = None,
    executor: Executor | None = None,
) -> Plan:
    """`stations` fixes the layout. `rolling-ga` evaluates its layouts on the `executor`."""
    _check_choices(method, effort, solver, options)
    settings, solver = read_settings(options), _installed(solver or "HIGHS")
    if method != "search":
        _refuse_what_is_not_linear(scenario, method)
    if not scenario.tasks:
        return _empty_plan(scenario, method, effort)
    # Each method is imported only when it is used, for a quick start.
    if method == "rolling-ga":
        from haulwatt.opt.rolling.genetic import rolling_ga

        assert executor is not None
        planning = Planning(scenario, effort, stations)
        return planning.plan(
            method, rolling_ga(planning.problem, effort, settings, solver, executor)
        )
    if method == "exact":
        from haulwatt.opt.exact import exact, refuse_if_too_large

        refuse_if_too_large(scenario)
    planning = Planning(scenario, effort, stations)
    with _solver_at_hand(planning.problem):
        from haulwatt.opt.search.strategy import search

        solve = partial(exact, solver=solver) if method == "exact" else search
        return planning.plan(method, solve(planning.problem, effort))


def optimize_robustly(
    scenario: Scenario,
    effort: Effort,
    margins: "Margins",
    judge: Callable[[Sequence[Plan]], list[float]],
    stations: Sequence[Station] | None,
) -> tuple[Plan, Plan]:
    """The nominal plan, and the one that the judge finds cheapest."""
    from haulwatt.opt.hardening import harden
    from haulwatt.opt.search.strategy import search

    if not scenario.tasks:
        return _empty_plan(scenario, "search", effort), _empty_plan(scenario, "search", effort)
    planning = Planning(scenario, effort, stations)
    with _solver_at_hand(planning.problem):
        with effort.part(0.35):
            first = search(planning.problem, effort)
        nominal = planning.plan("search", first)

        def judged(solutions: Sequence[Solution]) -> list[float]:
            return judge([planning.plan("search", Outcome(solution)) for solution in solutions])

        hardened = harden(planning.problem, effort, first.solution, margins, judged)
    return nominal, planning.plan("search", hardened._replace(bound=first.bound))


@contextmanager
def _solver_at_hand(problem: Problem) -> Iterator[None]:
    solver_process.submit("bound.proof.warm_up", problem.terms)
    try:
        yield
    finally:
        solver_process.stop_if_busy()


def _record(method: str, effort: Effort, status: str, bound: float | None) -> dict[str, Any]:
    about = {"method": method, "status": status, "bound": bound}
    cut = {"interrupted": True} if effort.interrupt.is_set() else {}
    return about | {"seconds": round(effort.elapsed, 2), "seed": effort.seed} | cut


def _empty_plan(scenario: Scenario, method: str, effort: Effort) -> Plan:
    free = immutabledict.fromkeys((*scenario.cost_parts, "total"), 0.0)
    built = tuple(Station(site.id, site.built) for site in scenario.charging.table if site.built)
    return Plan(built, (), cost=free, solver=immutabledict(_record(method, effort, "optimal", 0.0)))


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
