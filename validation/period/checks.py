"""Every check on a plan of many days."""

from collections.abc import Iterator

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.decisions import check_purchases, check_routes
from haulwatt.validation.findings import Finding, on_day
from haulwatt.validation.outcomes import check_outcomes
from haulwatt.validation.period.figures import Days
from haulwatt.validation.period.nights import check_night
from haulwatt.validation.period.roster import check_roster


def check_days(
    scenario: Scenario, plan: Plan, days: Days, within: float | None
) -> Iterator[Finding]:
    yield from check_roster(scenario, plan)
    yield from check_purchases(scenario, plan)
    for day in days:
        yield from on_day(day.shift.name, check_routes(day.scenario, day.plan))
        yield from on_day(day.shift.name, [*check_outcomes(*day, within), *check_night(day)])
