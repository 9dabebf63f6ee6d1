"""The verb `verify`, and its form for tests."""

from haulwatt.inputs import PlanLike, ScenarioLike, as_plan, as_scenario
from haulwatt.validation.findings import describe_findings
from haulwatt.validation.result import Result, check_plan


def verify(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """Replay a plan from anywhere, and list each broken rule and each prediction that is off."""
    return check_plan(as_scenario(scenario), as_plan(plan))


def assert_plan_holds(scenario: ScenarioLike, plan: PlanLike) -> Result:
    """Raise AssertionError with every finding, if there is one. This is meant for tests."""
    __tracebackhide__ = True
    result = verify(scenario, plan)
    if result.findings:
        findings = describe_findings(result.findings)
        raise AssertionError(f"The plan fails on {result.scenario.name}.\n{findings}")
    return result
