"""A lower bound on every plan of many days."""

from concurrent.futures import Executor
from dataclasses import replace

from haulwatt.opt.bound.assignment import loaded_bound
from haulwatt.opt.effort import Effort
from haulwatt.opt.formulation import build_problem
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Costs, Scenario


def period_bound(
    scenario: Scenario, plan: Plan, effort: Effort, executor: Executor | None
) -> float:
    """The loads alone, with an even share of the fewest trucks on each day."""
    costs, total = scenario.costs, 0.0
    shared = Costs(
        travel=costs.travel, driver=costs.driver, truck=costs.truck / len(scenario.shifts)
    )
    charging = replace(scenario.charging, tariff=())
    for shift in scenario.shifts:
        day = replace(scenario.on(shift), shifts=(), costs=shared, charging=charging)
        problem = build_problem(day)
        total += problem.scale.in_money(loaded_bound(problem))
        effort.tick()
    return total
