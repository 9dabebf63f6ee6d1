import pytest

from haulwatt import NoPlanError
from tests.making import quick_plan, scenario

FAR = {"links": [("a", "b", 10), ("b", "c", 500)], "tasks": [("a", "b", 0), ("a", "c", 0)]}
DEAD_END = {"links": [("a", "b", 10), ("b", "a", 10), ("b", "c", 1)], "one_way": True}
TWO = {"tasks": [("a", "b", 0)] * 2}
FORK = {
    "links": [("a", "b", 10), ("a", "c", 10)],
    "tasks": [("a", "b", 0), ("a", "c", 0)],
    "sites": ["b", "c"],
    "battery": 10,
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (FAR, ["Task 2", "needs 1,010", "holds 100", "510 loaded", "910 short"]),
        (DEAD_END | {"tasks": [("a", "c", 0)]}, ["Task 1", "c has no way back"]),
        (DEAD_END | {"tasks": [("c", "a", 0)]}, ["Task 1", "from its pickup c"]),
        (
            {"links": [("a", "b", 1), ("x", "y", 1)], "tasks": [("x", "y", 0)]},
            ["from any depot to its pickup x"],
        ),
        ({"links": [("a", "b", 10.4)], "sites": [], "battery": 20.5}, ["20.8 or more", "0.3"]),
        ({"battery": 15, "max_piles": 0}, ["needs 20", "charging.max_piles is 0"]),
        # The site is at the pickup, but a truck may charge only after a drop-off.
        ({"battery": 15, "tasks": [("b", "a", 0)]}, ["Task 1", "needs 20"]),
        ({"max_trucks": 0}, ["max_trucks is 0"]),
        (TWO | {"max_trucks": 1, "rules": {"max_tasks_per_truck": 1}}, ["need 2 trucks"]),
        ({"sites": [], "rules": {"charge_before_return": True}}, ["needs a station"]),
        (FORK | {"max_stations": 1}, ["max_stations is 1", "task 2"]),
        (
            {"tasks": [("a", "b", 0)] * 3, "sites": [], "max_trucks": 1, "battery": 25},
            ["need 30", "hold 25"],
        ),
    ],
)
def test_an_impossible_scenario_is_explained(changes, words):
    with pytest.raises(NoPlanError) as error:
        quick_plan(scenario(**changes))
    assert error.value.proven
    for word in words:
        assert word in str(error.value)


def test_the_suggested_battery_is_enough():
    case = scenario([("a", "b", 10.4)], sites=[], battery=20.8)
    assert quick_plan(case).cost["total"] == pytest.approx(20.8)


def test_a_task_in_reach_only_through_another_is_not_refused():
    # The quick road to c takes 50 of energy; by way of task 1 it takes 2.
    links = [("a", "c", 50, 1), ("a", "b", 1, 5), ("b", "c", 1, 5), ("c", "a", 1, 1)]
    tasks = [("a", "b", 0), ("c", "a", 0)]
    assert quick_plan(scenario(links, tasks, True, None, sites=[], battery=5)).ok


def test_a_failed_search_does_not_claim_that_there_is_no_plan():
    case = scenario(**TWO, sites=[], max_trucks=1, battery=30)  # two round trips take 40
    with pytest.raises(NoPlanError, match=r"found no plan.*may exist") as error:
        quick_plan(case)
    assert not error.value.proven
