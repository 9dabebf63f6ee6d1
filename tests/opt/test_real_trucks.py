"""Each option in a case that can be worked out on the page, and all of them mixed at random.

The base case drives 10 from a to b loaded and 10 back, using 1 of energy per unit.
"""

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt import Charge, Deliver, InputError, NoPlanError, Outsourced, Plan, Station, Truck
from tests.making import LINEAR, OPTIONS, quick_plan, random_scenario, scenario
from tests.opt.bounds.test_bound import check_bounds
from tests.opt.rolling.test_rolling import rolled

TWICE = {"tasks": [("a", "b", 0), ("a", "b", 0)]}
ROUND = {"tasks": [("a", "b", 0), ("b", "a", 0)], "max_trucks": 1, "lateness": 1, "travel": 0}
FORK = {"links": [("a", "b", 10), ("b", "c", 0)], "sites": None, "battery": 10, "travel": 0}
MUST_CHARGE = {"battery": 10, "max_piles": None, "travel": 0, "queueing": 1, "lateness": 9}

WORKED = {
    # Task 2 waits for 3 of loading, 10 of driving and 2 of unloading.
    "service times": (ROUND | {"loading": [3, 0], "unloading": [2, 0]}, 15),
    # One truck would be 20 late for the second load, so a second truck is bought.
    "latest pickup": (TWICE | {"truck": 100, "latest": [19, 19]}, 240),
    "shift start": ({"shift_start": 7, "lateness": 2}, 20 + 14),
    "shift end": (TWICE | {"truck": 100, "shift_end": 39}, 240),
    "outsourcing is cheaper": (TWICE | {"outsource": [15, 25]}, 15 + 20),
    "outsourcing everything": ({"outsource": [5], "max_trucks": 0}, 5),
    # 25 less a reserve of 6 is not enough for 20, so it buys back the 10 that it has used.
    "reserve": ({"battery": 25, "reserve": 6, "energy": 1}, 30),
    "loaded consumption": ({"consumption_loaded": 3, "refill": 1, "sites": []}, 20 + 30 + 10),
    # At 1 the station is cheaper than the depot's 4, so it fills up before going home.
    "refill price": ({"refill": 4, "energy": 1}, 20 + 10 + 40),
    "site prices": (
        FORK
        | {
            "table": [
                {"id": "b", "energy_price": 3},
                {"id": "c", "energy_price": 1, "station_cost": 15, "pile_cost": 2},
            ]
        },
        10 + 15 + 2,
    ),
    "site power": (
        ROUND | FORK | {"table": [{"id": "b", "power": 1}, {"id": "c", "power": 5}]},
        10 + 2,
    ),
    # A grid connection of 1.9 feeds one pile of 1, so the second truck waits 10.
    "grid limit": (TWICE | MUST_CHARGE | {"table": [{"id": "b", "grid_limit": 1.9}]}, 10),
    "site pile limit": (TWICE | MUST_CHARGE | {"table": [{"id": "b", "max_piles": 1}]}, 10),
    "piles already built": (
        TWICE
        | MUST_CHARGE
        | {"table": [{"id": "b", "built": 1}], "station": 50, "pile": 4, "max_stations": 0},
        4,
    ),
    "plug-in time": (ROUND | {"battery": 10, "plug_in": 3}, 10 + 3 + 10),
    # It reaches b with 5 and needs 10: it buys 5 instead of 10.
    "partial charging": ({"battery": 15, "energy": 1, "partial": True}, 25),
    "cap": ({"battery": 15, "energy": 1, "max_charge": "80%"}, 20 + 7),
    # From 0 to 10: 6 at a rate of 1, then 4 at a rate of 0.5.
    "curve": (ROUND | {"battery": 10, "curve": [["60%", 0.5]]}, 10 + 6 + 8),
}


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("name", WORKED)
def test_worked_case(name, method):
    changes, cost = WORKED[name]
    if method == "exact" and name in ("cap", "curve"):
        with pytest.raises(InputError, match=r"cannot model charging\.(max_charge|curve)"):
            quick_plan(scenario(**changes), method=method)
        return
    result = quick_plan(scenario(**changes), 1 if method == "exact" else 100_000, method=method)
    assert result.findings == ()
    assert result.cost["total"] == pytest.approx(cost)


def test_an_impossible_order_is_outsourced_with_its_reason():
    links, tasks = [("a", "b", 10), ("b", "c", 500)], [("a", "b", 0), ("a", "c", 0)]
    result = quick_plan(scenario(links, tasks, outsource=[99, 99]))
    assert (result.ok, result.cost["outsource"]) == (True, 99)
    assert "2: it needs 1,010 of energy" in repr(result)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tasks": [("b", "a", 0)], "latest": [9]}, "no truck can be there before 10"),
        ({"shift_end": 19}, "cannot be home before 20, and the shift ends at 19"),
        ({"battery": 12, "reserve": 3}, "holds 9 above its reserve"),
    ],
)
def test_an_impossible_deadline_or_reserve_is_explained(changes, words):
    with pytest.raises(NoPlanError, match=words):
        quick_plan(scenario(**changes))


@pytest.mark.parametrize(
    ("changes", "to", "quantity"),
    [
        ({"latest": [4]}, None, "latest"),
        ({"shift_end": 34}, None, "shift_end"),
        ({"reserve": 91}, None, "soc"),
        ({"max_charge": 95}, 96, "to"),
        ({"table": [{"id": "b", "grid_limit": 1}]}, None, "what its grid_limit allows"),
    ],
)
def test_the_verifier_checks_each_option(changes, to, quantity):
    truck = Truck("T1", "a", (Deliver("1", hold_until=5), Charge("b", to=to)))
    plan = Plan((Station("b", 2),), (truck,))
    assert haulwatt.verify(scenario(), plan).ok
    assert haulwatt.verify(scenario(**changes), plan).findings[0].quantity == quantity


def test_a_task_without_a_price_cannot_be_outsourced():
    (finding,) = haulwatt.verify(scenario(), Plan((), (), outsourced=(Outsourced("1"),))).findings
    assert "has no price" in finding.message


def test_partial_charging_pays_on_sioux_falls(short_proof):
    case = haulwatt.load_scenario("sioux-falls-tight", overrides={"charging.partial": True})
    result = quick_plan(case, 3_000_000)
    assert result.ok
    assert result.cost["total"] < 1900  # the best known with full charges is 1,913


mixes = st.lists(st.sampled_from(OPTIONS), unique=True, min_size=1, max_size=6)


@settings(max_examples=70)
@given(st.integers(0, 10**6), st.integers(1, 8), mixes)
def test_plans_verify_under_any_mix_of_options(seed, tasks, options):
    try:
        result = quick_plan(random_scenario(seed, tasks, seed % 2, options), 40_000)
    except NoPlanError:
        reject()  # so that the test fails if it finds no plans
    assert result.findings == ()


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.integers(1, 4), mixes)
def test_bounds_hold_under_any_mix_of_options(seed, tasks, options):
    check_bounds(random_scenario(seed, tasks, False, options), seed)


@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.integers(2, 5),
    st.lists(st.sampled_from(LINEAR), unique=True, max_size=5),
)
def test_the_rolling_horizon_honours_the_linear_options(seed, tasks, options):
    case = random_scenario(seed, tasks, False, [option for option in options if option != "table"])
    outcome, result = rolled(case, [1, 0][: len(case.charging.sites)], 4)
    assert result is None or result.cost["total"] <= outcome.cost + 1e-4
