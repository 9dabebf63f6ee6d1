"""A plan says which engines made it, and why the others did not."""

import pytest

from tests.making import quick_plan, scenario

FIXED = {"tasks": [("a", "b", 30 * k) for k in range(10)], "latest": [30 * k for k in range(10)]}


@pytest.mark.parametrize(
    ("keys", "part", "words"),
    [
        ({}, "routes", "regional"),
        ({"driver": 1}, "routes", "long haul, because of costs.driver"),
        ({"driver": 1}, "bound", "each charge's detour"),
        ({"driver": 1, "sites": []}, "bound", "weak"),
        ({}, "bound", "routes listed"),
        ({}, "timetable", "not used, as under 90% of the tasks have fixed times"),
        (FIXED | {"distance": 0.1}, "timetable", "price per distance"),
    ],
)
def test_the_record_names_the_engine_and_its_cause(keys, part, words):
    assert words in quick_plan(scenario(**keys), 2_000).plan.solver["engine"][part]


def test_fixed_times_get_the_timetable_step():
    assert quick_plan(scenario(**FIXED), 2_000).plan.solver["engine"]["timetable"] == "used"
