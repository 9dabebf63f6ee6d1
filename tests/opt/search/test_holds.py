"""Two trucks reach the one pile at b at 10, and each charges for 10."""

import pytest

from tests.making import quick_plan, scenario

BOTH = {"tasks": [("a", "b", 0)] * 2, "battery": 10, "max_piles": 1, "travel": 0}
BOTH |= {"lateness": 1, "queueing": 5}


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize(
    ("deadline", "cost"),
    [
        ({"shift_end": 40}, 10),
        ({"latest": [10, 10]}, 10),
        ({"latest": [4, 4]}, 4 + 5 * 6),  # held for as long as it may be, and then it queues
        ({"latest": [0, 0]}, 5 * 10),
    ],
)
def test_a_deadline_only_shortens_a_hold(deadline, cost, method):
    result = quick_plan(scenario(**BOTH, **deadline), method=method)
    assert result.findings == ()
    assert result.cost["total"] == pytest.approx(cost)


def test_a_hold_does_not_push_the_next_truck_past_its_deadline():
    # The last may be 3 late. To keep its place the second is held no longer; or they swap.
    case = scenario(**BOTH | {"tasks": [("a", "b", 0)] * 3}, latest=[0, 3, 50])
    result = quick_plan(case)
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(3 + 5 * 7 + 20))


def test_the_optimum_is_kept_where_holds_are_free_and_the_shift_ends():
    keys = BOTH | {"tasks": [("a", "b", 0)] * 3, "lateness": 0, "speed": 1 / 600, "rate": 1 / 600}
    case = scenario(**keys, shift_end=30_000, truck=1, rules={"max_tasks_per_truck": 1})
    result = quick_plan(case, 1, method="exact")
    assert (result.ok, result.cost["total"], result.plan.solver["status"]) == (True, 3, "optimal")
