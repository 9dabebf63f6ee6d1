"""From a scenario to a plan, by one of the methods."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt import engines, solver_jobs
from haulwatt.opt.bounds.claims import verdict
from haulwatt.opt.bounds.prover import Prover
from haulwatt.opt.depot.stations import with_metered_demand
from haulwatt.opt.infeasibility.kept_routes import kept_that_fail
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.kept import NOTHING_KEPT, Kept
from haulwatt.opt.model.problem import building_cost, outsourced_only
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.model.start import with_start
from haulwatt.opt.model.tariffs import has_negative_price, is_billed_by_instant
from haulwatt.opt.predictions.plan import write_plan
from haulwatt.opt.predictions.ties import agreement, near_ties
from haulwatt.opt.rolling.settings import read_settings
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.warming import kernels_at_hand
from haulwatt.scenarios.errors import InputError, NoPlanError, did_you_mean
from haulwatt.scenarios.plan import NOTHING, Plan, Station
from haulwatt.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from haulwatt.opt.robust.hardening import Margins

METHODS = ("search", "exact", "rolling-ga")


class Planning:
    """One scenario's way through the optimizer: checked, solved by any means, and written down."""

    def __init__(self, scenario: Scenario, effort: Effort, kept: Kept) -> None:
        self.scenario, self.effort, began = scenario, effort, time.monotonic()
        problem = build_problem(scenario)
        # The replay needs about half of the paths that were just found.
        effort.reserve += 0.7 * (time.monotonic() - began) + 0.05 + 2e-4 * len(scenario.tasks)
        report, money = effort.report, problem.scale.money
        effort.report = lambda status: report(
            status._replace(cost=status.cost and status.cost * money)
        )
        self.reasons = refuse_if_impossible(scenario, problem)
        self.whole = self.problem = outsourced_only(problem, self.reasons)
        self.keeps_stations = kept.stations is not None
        if self.keeps_stations or kept.fleet is not None:
            self.problem = kept.applied_to(scenario, self.problem)
            with self.claiming():
                self.reasons = refuse_if_impossible(scenario, self.problem)
            self.problem = outsourced_only(self.problem, self.reasons)
        unchanged, self.problem = self.problem is self.whole, with_start(scenario, self.problem)
        if unchanged and not self.problem.modes.keeps:
            self.whole = self.problem

    @contextmanager
    def claiming(self) -> Iterator[None]:
        """Word a claim of impossibility, which with given stations need not hold for others."""
        try:
            yield
        except NoPlanError as error:
            if self.problem is self.whole or not error.proven:
                raise
            if not self.keeps_stations:
                raise NoPlanError(f"What is kept does not suffice. With it:\n{error}") from None
            raise NoPlanError(
                f"These stations do not suffice. With them alone:\n{error}\n"
                "Add stations, or leave out --stations-from to have them chosen."
            ) from None

    @cached_property
    def _bound_for_any_layout(self) -> float:
        return Prover(self.whole, self.effort).bound

    def plan(self, method: str, outcome: Outcome) -> Plan:
        found = outcome.solution
        if found.cost >= self.problem.terms.penalty:
            if failing := kept_that_fail(self.scenario, self.problem, found):
                raise NoPlanError(failing)
            raise NoPlanError(
                f"The search found no plan in {self.effort.elapsed:.1f} s: in its best attempt a "
                f"{_what_may_be_wrong(self.scenario)}. One may exist all the same. Try "
                "a longer time limit, or allow more trucks, stations or battery."
            )
        if self.problem is not self.whole:
            # What was proven for these stations says nothing of the scenario as a whole.
            solution = outcome.solution
            built = building_cost(self.whole.terms, solution.piles).sum()
            built -= building_cost(self.problem.terms, solution.piles).sum()
            solution = solution._replace(cost=solution.cost + float(built))
            outcome = outcome._replace(solution=solution, bound=self._bound_for_any_layout)
        status, bound = verdict(self.whole.terms, outcome.solution, outcome.bound or 0.0)
        about = describe_run(method, self.effort, status, self.whole.scale.in_money(bound))
        about |= outcome.details
        if method != "rolling-ga":
            about["engine"] = engines.explain(self.scenario, self.whole)
        if ties := near_ties(self.scenario, self.problem, found, outcome.rivals):
            about["near_ties"] = ties
        scenario = self.scenario
        if status != "optimal" and not self.keeps_stations:
            about |= agreement(scenario, found.stations, outcome.layouts, "runs")
        if has_negative_price(scenario) or not is_billed_by_instant(scenario):
            about |= {"status": "feasible", "bound": None}  # no bound here allows for these
        plan = write_plan(scenario, self.whole, outcome.solution, about, self.reasons)
        if scenario.shifts or is_billed_by_instant(scenario):
            return plan
        return with_metered_demand(scenario, plan)


def optimize(
    scenario: Scenario,
    method: str,
    effort: Effort,
    solver: str | None = None,
    options: Mapping[str, object] = NOTHING,
    kept: Kept = NOTHING_KEPT,
    executor: Executor | None = None,
) -> Plan:
    """Plan by the named method. `rolling-ga` evaluates its layouts on the `executor`."""
    _check_choices(method, effort, solver, options)
    settings, solver = read_settings(options), _installed(solver or "HIGHS")
    if method != "search":
        engines.refuse_what_only_the_search_knows(scenario, method)
        if kept.start or (kept.fleet is not None and not scenario.shifts):
            raise InputError(
                f"The method {method} cannot start from a plan or its fleet. Use --method search."
            )
    if not scenario.tasks:
        return _empty_plan(scenario, method, effort)
    # Each method is imported only when it is used, for a quick start.
    if method == "rolling-ga":
        from haulwatt.opt.rolling.genetic import rolling_ga

        assert executor is not None
        planning = Planning(scenario, effort, kept)
        engines.refuse_what_is_not_linear(planning.problem, method)
        return planning.plan(
            method, rolling_ga(planning.problem, effort, settings, solver, executor)
        )
    if method == "exact":
        from haulwatt.opt.exact import exact, refuse_if_too_large

        refuse_if_too_large(scenario)
    planning = Planning(scenario, effort, kept)
    if method == "exact":
        engines.refuse_what_is_not_linear(planning.problem, method)
    with kernels_at_hand(planning.problem, effort), planning.claiming():
        from haulwatt.opt.search.strategy import search

        solve = partial(exact, solver=solver) if method == "exact" else search
        return planning.plan(method, solve(planning.problem, effort))


def optimize_robustly(
    scenario: Scenario,
    effort: Effort,
    margins: "Margins",
    judge: Callable[[Sequence[Plan]], list[float]],
    kept: Kept,
) -> tuple[Plan, Plan]:
    """Return the nominal plan, and the one that the judge finds cheapest."""
    from haulwatt.opt.robust.hardening import harden, scaled
    from haulwatt.opt.search.strategy import search

    if not scenario.tasks:
        return _empty_plan(scenario, "search", effort), _empty_plan(scenario, "search", effort)
    planning = Planning(scenario, effort, kept)
    with kernels_at_hand(planning.problem, effort):
        with effort.part(0.35):
            first = search(planning.problem, effort)
        nominal = planning.plan("search", first)

        def judged(solutions: Sequence[Solution]) -> list[float]:
            return judge([planning.plan("search", Outcome(solution)) for solution in solutions])

        # A truck that is held up to its deadline misses it on the first bad day.
        problem = planning.problem
        problem = problem.with_modes(hold_margin=np.inf)
        hardened = harden(problem, effort, first.solution, scaled(margins, problem), judged)
    return nominal, planning.plan("search", hardened._replace(bound=first.bound))


def describe_run(method: str, effort: Effort, status: str, bound: float | None) -> dict[str, Any]:
    about = {"method": method, "status": status, "bound": bound}
    cut = {"interrupted": True} if effort.interrupt.is_set() else {}
    return about | {"seconds": round(effort.elapsed, 2), "seed": effort.seed} | cut


def _what_may_be_wrong(scenario: Scenario) -> str:
    rules = scenario.rules
    limits = {
        "rules.min_electric_share": rules.min_electric_share > 0,
        "rules.max_outlay": rules.max_outlay is not None,
        "a type's max_trucks": any(kind.max_trucks is not None for kind in scenario.fleet.types),
        "a site's max_stay": any(site.max_stay for site in scenario.charging.table),
        "a depot's max_trucks": any(row.max_trucks is not None for row in scenario.fleet.table),
    }
    words = "battery still runs flat or a deadline is missed"
    if broken := [key for key in limits if limits[key]]:
        words += f", or it breaks {' or '.join(broken)}"
    return words


def _empty_plan(scenario: Scenario, method: str, effort: Effort) -> Plan:
    free = immutabledict.fromkeys((*scenario.cost_parts, "total"), 0.0)
    built = tuple(Station(site.id, site.built) for site in scenario.charging.table if site.built)
    return Plan(
        built, (), cost=free, solver=immutabledict(describe_run(method, effort, "optimal", 0.0))
    )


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


def _installed(solver: str) -> str:
    name = str(solver).upper()
    if name != "HIGHS":
        known = solver_process.call(Effort(600), solver_jobs.installed_solvers) or ["HIGHS"]
        if name not in known:
            raise InputError(
                f'CVXPY has no MILP solver "{solver}" installed. It has {", ".join(known)}.'
            )
    return name
