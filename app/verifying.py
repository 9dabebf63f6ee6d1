"""The verb `verify`, and its form for tests."""

from __future__ import annotations

from haulwatt.inputs import PlanLike, ScenarioLike, as_plan, as_scenario
from haulwatt.scenarios.keys.section import Section
from haulwatt.scenarios.keys.settings import settings_for
from haulwatt.scenarios.plan import without_predictions
from haulwatt.validation.findings import describe_findings
from haulwatt.validation.result import Result, check_plan


def verify(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    tolerance: float | str | None = None,
    refresh: bool = False,
    stations_from: PlanLike | None = None,
) -> Result:
    """Replay a plan from anywhere, and list each broken rule and each prediction that is off.

    Predicted times may be off by `tolerance`. With `refresh`, the plan's predictions, cost and
    solver record are dropped first. `stations_from` gives it another plan's stations.
    """
    given, within = as_scenario(scenario), None
    if tolerance is not None:
        keys = Section("verify", "", {"tolerance": tolerance}, None)
        within = settings_for(given).quantity(keys, "tolerance", "time")
    read = as_plan(plan, given, stations_from)
    return check_plan(given, without_predictions(read) if refresh else read, within)


def assert_plan_holds(
    scenario: ScenarioLike, plan: PlanLike, *, tolerance: float | str | None = None
) -> Result:
    """Raise AssertionError with every finding, if there is one. This is meant for tests."""
    __tracebackhide__ = True
    result = verify(scenario, plan, tolerance=tolerance)
    if result.findings:
        findings = describe_findings(result.findings)
        raise AssertionError(f"The plan fails on {result.scenario.name}.\n{findings}")
    return result
