"""All options together, on tiny scenarios for which a brute force decides whether a plan exists."""

import pytest

from haulwatt import NoPlanError
from tests.any_scenario import any_scenario
from tests.brute_force_any import some_valid_plan
from tests.making import quick_plan

ITERATIONS = 40_000


def has_a_plan(seed):
    """Fails on a crash, an invalid plan, a false claim or a missed plan."""
    case = any_scenario(seed)
    known = some_valid_plan(case)
    try:
        result = quick_plan(case, ITERATIONS, workers=1)
    except NoPlanError as error:
        assert known is None, f"Seed {seed} has a plan, but: {error}"
        return False
    assert result.findings == (), f"Seed {seed}"
    if known is not None:
        # The bound of a plan that is called optimal is its cost, so this tests that claim too.
        bound, cost = result.plan.solver["bound"], known.cost["total"]
        assert bound <= cost * (1 + 1e-6) + 1e-4, f"Seed {seed}"
    return known is not None


def test_no_crash_no_invalid_plan_no_false_claim_and_no_missed_plan():
    assert sum(map(has_a_plan, range(60))) >= 35


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 2_000, 100))
def test_the_same_for_two_thousand_scenarios(first):
    assert sum(map(has_a_plan, range(first, first + 100))) >= 55
