"""Two trucks reach the one pile at b at 10, and each charges for 10."""

from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

import haulwatt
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


def dear_afternoon(latest=None, **more):
    """The truck is at b by 16:45, and needs 50 kWh there. The price falls at 17:00."""
    tasks = pd.DataFrame({"pickup": ["a"], "dropoff": ["b"], "start": ["15:00"], "latest": latest})
    tariff = [["07:00", "0.60 EUR/kWh"], ["17:00", "0.20 EUR/kWh"]]
    return haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 105})]),
        tasks,
        speed="60 km/h",
        units={"distance": "km"},
        fleet={"depots": ["a"], "battery": "150 kWh", "consumption": "1 kWh/km"},
        charging={"sites": ["b"], "rate": "420 kW", "tariff": tariff} | more,
        costs={"lateness": "20 EUR/h"},
    )


@pytest.mark.parametrize("en_route", [False, True])
def test_a_truck_is_held_for_a_cheaper_hour(en_route):
    result = quick_plan(dear_afternoon(en_route=en_route), 50_000)
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(105 * 0.2 + 5, rel=1e-3))


def test_a_hold_for_a_cheaper_hour_keeps_the_deadline():
    result = quick_plan(dear_afternoon(latest="15:00"), 50_000)
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(105 * 0.6))


@pytest.mark.parametrize("en_route", [False, True])
def test_a_truck_is_held_for_a_lower_peak(en_route):
    case = scenario(**BOTH | {"max_piles": 0}, table=[{"id": "b", "built": 2}], en_route=en_route)
    result = quick_plan(replace(case, costs=replace(case.costs, demand=100.0)), 50_000)
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(100 + 10, rel=1e-3))
