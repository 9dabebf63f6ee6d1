"""From a scenario to a plan, by one of the methods."""

import time
from typing import Any

from immutabledict import immutabledict

from haulwatt.opt.effort import Effort
from haulwatt.opt.impossible import refuse_if_impossible
from haulwatt.opt.predictions import write_plan
from haulwatt.opt.problem import build_problem
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import COST_PARTS, Plan
from haulwatt.scenarios.scenario import Scenario

METHODS = ("search",)


def optimize(scenario: Scenario, method: str, effort: Effort) -> Plan:
    def record(status: str, bound: float | None) -> dict[str, Any]:
        solver = {"method": method, "status": status, "bound": bound}
        cut = {"interrupted": True} if effort.interrupt.is_set() else {}
        return solver | {"seconds": round(effort.elapsed, 2), "seed": effort.seed} | cut

    if not scenario.tasks:
        free = immutabledict.fromkeys((*COST_PARTS, "total"), 0.0)
        return Plan((), (), cost=free, solver=immutabledict(record("optimal", 0.0)))
    began = time.monotonic()
    problem = build_problem(scenario)
    # The replay needs about half of the paths that were just found.
    effort.reserve = 0.7 * (time.monotonic() - began) + 0.05 + 2e-4 * len(scenario.tasks)
    refuse_if_impossible(scenario, problem)

    from haulwatt.opt.search.strategy import search

    solution = search(problem, effort)
    if solution.cost >= problem.terms.penalty:
        raise NoPlanError(
            f"The search found no plan in {effort.elapsed:.1f} s: in its best attempt a battery "
            "still runs flat. One may exist all the same. Try a longer time limit, or allow "
            "more trucks, stations or battery."
        )
    return write_plan(scenario, problem, solution, record("feasible", None))
