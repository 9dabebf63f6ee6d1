"""Roads a-m of 250 and m-b of 150, a load from a to b, a battery of 400 and a site at m."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt import InputError, NoPlanError, Perturbation
from tests.brute_force_haul import cheapest_found
from tests.making import (
    LONG_HAUL,
    OPTIONS,
    in_other_units,
    quick_plan,
    random_scenario,
    scenario,
)

ROAD = {"links": [("a", "m", 250), ("m", "b", 150)], "tasks": [("a", "b", 0)], "sites": ["m"]}
ROAD |= {"battery": 400, "rate": 10, "en_route": True, "driver": 1}
EU = {"drive_before_break": 270, "break": 45, "drive_per_day": 540, "duty": 780, "rest": 660}


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 800 + 855),  # full charges of 25 and 30
        ({"partial": True}, 800 + 840),  # 400 in all, and home with nothing
        ({"battery": 2000, "drivers": EU}, 800 + 845),  # one break; the rest is not paid
        # Both charges are made in rests, which also save every break.
        ({"drivers": EU}, 800 + 800 + 45),
        # It leaves just in time, so that neither pay nor duty goes on waiting.
        (
            {"links": [("a", "m", 50), ("m", "b", 50)], "tasks": [("a", "b", 600)], "drivers": EU},
            400,
        ),
    ],
)
def test_worked_case(changes, cost):
    result = quick_plan(scenario(**ROAD | changes), 20_000)
    assert result.findings == ()
    assert result.cost["total"] == pytest.approx(cost)


def test_a_trip_of_many_batteries_charges_at_every_site_it_needs():
    nodes = ["a", *(f"s{k}" for k in range(11)), "b"]
    links = [(a, b, 90) for a, b in pairwise(nodes)]
    case = scenario(links, sites=nodes[1:], en_route=True, station=1)
    result = quick_plan(case, 20_000)
    (load,) = (stop for stop in result.plan.trucks[0].stops if hasattr(stop, "via"))
    assert result.ok
    assert [charge.site for charge in load.via][:11] == nodes[1:-1]
    assert result.cost["total"] == 2 * 12 * 90 + 12


def test_the_search_sees_the_queue_on_the_way():
    # Both reach m at 250 and charge for 25. Leaving 25 later costs 25; queueing, 25 x 5.
    both = ROAD | {"tasks": [("a", "b", 0)] * 2, "max_piles": 1, "travel": 0, "driver": 0}
    result = quick_plan(scenario(**both, queueing=5, lateness=1), 50_000)
    assert result.ok
    assert 25 <= result.cost["total"] <= 25 + 5 * 5 + 1e-3  # on the way back they are 30 each


def test_a_due_time_rules_out_the_rest_on_the_way():
    result = quick_plan(scenario(**ROAD, drivers=EU, due=[500]), 20_000)
    assert (result.ok, result.deliveries["deliver"][0] <= 500) == (True, True)


@pytest.mark.parametrize("method", ["exact", "rolling-ga"])
@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"en_route": True}, "en_route"),
        ({"drivers": EU}, "drivers"),
        ({"driver": 1}, "costs.driver"),
    ],
)
def test_the_linear_methods_refuse_long_haul_by_name(method, keys, name):
    with pytest.raises(InputError, match=f"cannot model .*{name}"):
        haulwatt.plan(scenario(**keys), method=method)


def test_exact_keeps_a_due_time():
    case = scenario(tasks=[("a", "b", 0)] * 2, truck=100, due=[29, 29])
    assert quick_plan(case, method="exact").cost["total"] == 240


@pytest.mark.parametrize("change", [{"clock": 1.7e9, "time": 60}, {"energy": 1e7, "money": 1e-6}])
def test_clock_and_units_change_nothing(change):
    keys = ROAD | {"drivers": EU, "due": [500], "partial": True, "lateness": 1, "energy": 0.1}
    plain, other = (
        quick_plan(scenario(**k), 20_000) for k in (keys, in_other_units(keys, **change))
    )
    assert other.findings == ()
    assert other.cost["total"] / change.get("money", 1) == pytest.approx(plain.cost["total"])


mixes = st.tuples(
    st.lists(st.sampled_from(OPTIONS), unique=True, max_size=5),
    st.lists(st.sampled_from(LONG_HAUL), unique=True, min_size=1),
).map(lambda mix: mix[0] + mix[1])


@settings(max_examples=55)
@given(st.integers(0, 10**6), st.integers(1, 12), mixes)
def test_plans_verify_under_any_mix_of_options(seed, tasks, options):
    try:
        result = quick_plan(random_scenario(seed, tasks, seed % 2, options), 8_000)
    except NoPlanError:
        reject()  # so that the test fails if it finds no plans
    assert result.findings == ()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 2), mixes)
def test_a_brute_force_never_beats_the_bound_or_an_optimum(seed, tasks, options):
    case = random_scenario(seed, tasks, False, options)
    best = cheapest_found(case)
    try:
        result = quick_plan(case, 30_000)
    except NoPlanError:
        assert math.isinf(best)
        return
    assert result.ok
    assert result.plan.solver["bound"] <= best + 1e-4


def test_a_seed_gives_one_plan_on_any_number_of_cores():
    one, two = (quick_plan("iberia", 100_000, workers=workers) for workers in (1, 2))
    assert one.ok
    assert one.plan.trucks == two.plan.trucks


def test_given_stations_are_kept():
    first = quick_plan("iberia", 100_000)
    again = quick_plan("iberia", 100_000, seed=1, stations_from=first)
    assert (again.ok, again.plan.stations) == (True, first.plan.stations)


def test_hardening_leaves_room_before_a_due_time():
    # Leaving just in time, the truck is late on every other day. An early start is cheap.
    keys = ROAD | {"tasks": [("m", "b", 600)], "battery": 900, "latest": [600], "driver": 0.01}
    case, slow = scenario(**keys), Perturbation(drive_sd="10%")
    nominal, hardened = quick_plan(case, 20_000), quick_plan(case, 20_000, robust=slow)
    before, after = (
        haulwatt.stress(case, p, slow).to_dict()["deadline"] for p in (nominal, hardened)
    )
    assert hardened.ok
    assert after["chance"] < 0.1 < 0.3 < before["chance"]


def test_germany_30_comes_close_to_its_reference(shared):
    result = quick_plan(shared / "bench" / "germany-30.toml", 2_000_000)
    assert result.ok
    assert result.cost["total"] <= 1.03 * 30_326.73


def test_tasks_without_times_are_also_tried_backwards(short_proof):
    # Round the ring is 10 a leg one way, and 11 the other.
    ring = [f"n{k}" for k in range(12)]
    pairs = list(zip(ring, ring[1:] + ring[:1], strict=True))
    links = [(a, b, 11) for a, b in pairs] + [(b, a, 10) for a, b in pairs]
    tasks = [(place, place, 0) for place in ring[1:]]
    case = scenario(links, tasks, one_way=True, depots=["n0"], sites=[], battery=500, truck=100)
    assert quick_plan(case, 50_000).cost["total"] == 100 + 120
