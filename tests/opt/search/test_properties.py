import math

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from haulwatt import NoPlanError
from tests.brute_force import brute_force
from tests.making import quick_plan, random_scenario

seeds = st.integers(0, 10**6)


@settings(max_examples=80)
@given(seeds, st.integers(1, 9), st.booleans())
def test_every_plan_verifies(seed, tasks, contested):
    try:
        result = quick_plan(random_scenario(seed, tasks, contested), 40_000)
    except NoPlanError:
        reject()  # so that the test fails if it finds no plans
    assert result.findings == ()


@settings(max_examples=80)
@given(seeds, st.integers(1, 4), st.booleans())
def test_search_is_no_worse_than_brute_force(seed, tasks, contested):
    case = random_scenario(seed, tasks, contested)
    best = brute_force(case)
    if math.isinf(best):
        with pytest.raises(NoPlanError):
            quick_plan(case)
    else:
        result = quick_plan(case, 1_000_000)
        assert result.ok
        assert result.cost["total"] <= best + 1e-6


def test_the_random_scenarios_do_queue_hold_and_fail():
    waits = holds = failures = 0
    for seed in range(100):
        try:
            result = quick_plan(random_scenario(seed, 5, contested=True), 20_000)
        except NoPlanError:
            failures += 1
            continue
        waits += result.charges["wait"].sum() > 0
        stops = [stop for truck in result.plan.trucks for stop in truck.stops]
        holds += any(getattr(stop, "hold_until", None) for stop in stops)
    assert min(waits, holds) >= 5
    assert 1 <= failures <= 50
