"""A road of 100 km, and two loads along it at 08:00 that weigh 10 t and 24 t."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt import InputError, NoPlanError
from haulwatt.keeping import on_top_of
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.strategy import search
from haulwatt.planning import Method, carry_out, make_effort
from tests.brute_force import brute_force
from tests.making import LONG_HAUL, MIXED, OPTIONS, quick_plan, random_scenario
from tests.opt.bounds.test_bound import with_piles_counted
from tests.opt.period.test_planner import WEEK_OPTIONS, random_week, week

SMALL = {"name": "small", "payload": "12 t", "cost": "100 EUR"}
BIG = {"name": "big", "payload": "25 t", "cost": "180 EUR"}
DIESEL = {"name": "diesel", "payload": "25 t", "cost": "60 EUR", "fuel": "0.50 EUR/km"}


def road(types=(SMALL, BIG, DIESEL), heavy="24 t", **rules):
    tasks = {"id": ["1", "2"], "pickup": "a", "dropoff": "b", "weight": ["10 t", heavy]}
    electric = any("fuel" not in kind for kind in types)
    battery = {"battery": "250 kWh", "consumption": "1 kWh/km"} if electric else {}
    return haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 100})]),
        pd.DataFrame(tasks | {"start": "08:00", "latest": "08:00"}),
        speed="50 km/h",
        units={"distance": "km"},
        fleet={"depots": ["a"], "types": list(types)} | battery,
        costs={"refill": "0.20 EUR/kWh"},
        rules=rules,
    )


def bought(kind, price):
    """At a hundredth of its price a day."""
    return kind | {"cost": {"purchase": f"{price} EUR", "lifetime": "100 days"}}


@pytest.mark.parametrize(
    ("changes", "total", "fleet"),
    [
        ({}, 300, ["diesel", "small"]),
        ({"min_electric_share": "100%"}, 360, ["big", "small"]),
        ({"types": [DIESEL]}, 320, ["diesel", "diesel"]),
        ({"types": [SMALL, BIG, DIESEL | {"max_trucks": 0}]}, 360, ["big", "small"]),
    ],
)
def test_worked_case(changes, total, fleet):
    result = quick_plan(road(**changes), 20_000)
    assert (result.findings, result.cost["total"]) == ((), pytest.approx(total))
    assert sorted(truck.type for truck in result.plan.trucks) == fleet
    assert result.plan.solver["status"] == "optimal"


def test_a_load_that_no_type_can_carry_is_named_with_the_largest_payload():
    with pytest.raises(NoPlanError, match=r"Task 2 .* 26 t, and the largest payload is 25 t"):
        quick_plan(road(heavy="26 t"), 20_000)


def test_a_share_out_of_reach_is_refused_with_the_share_that_works():
    with pytest.raises(NoPlanError, match="Lower it to 50% or less") as refused:
        quick_plan(road([SMALL, DIESEL], min_electric_share="50.1%"), 20_000)
    assert refused.value.proven
    assert quick_plan(road([SMALL, DIESEL], min_electric_share="50%"), 20_000).ok


def test_a_cap_on_the_outlay_turns_the_fleet_to_diesel_and_then_is_refused():
    case = road([bought(SMALL, 10_000), bought(DIESEL, 6_000)])

    def capped(cap):
        return quick_plan(replace(case, rules=replace(case.rules, max_outlay=cap)), 20_000)

    assert [capped(cap).cost["total"] for cap in (16_000, 15_999)] == pytest.approx([300, 320])
    with pytest.raises(NoPlanError, match="at least 1 truck, for 6,000 EUR or more"):
        capped(5_999)


def test_the_methods_of_the_paper_refuse_types_by_name():
    with pytest.raises(InputError, match=r"cannot model fleet\.types"):
        haulwatt.plan(road(), method="exact")


def test_a_plan_on_top_of_another_keeps_its_electric_trucks():
    first = quick_plan(road(min_electric_share="100%"), 20_000).plan
    second = carry_out(
        road(), make_effort(None, 20_000, 0, 0, 1), on_top_of(road(), first), Method()
    )
    assert (second.ok, sorted(t.type for t in second.plan.trucks)) == (True, ["big", "small"])


@pytest.mark.parametrize(("share", "total"), [(None, 5 * 70), ("20%", 650), ("100%", 650)])
def test_a_week_is_diesel_until_a_share_buys_the_electric_truck(share, total):
    # A diesel day is 20 + 50. An electric truck costs 550 for the week, and then 20 a day.
    types = [{"name": "e"}, {"name": "d", "fuel": "0.5 EUR/km", "cost": "20 EUR/day"}]
    result = quick_plan(week(fleet={"types": types}, rules={"min_electric_share": share}), 20_000)
    assert (result.findings, result.cost["total"]) == ((), pytest.approx(total))


def check_against_the_brute_force(seed):
    rng = random.Random(seed)
    options = ["types", *(option for option in MIXED[1:] if rng.random() < 0.5)]
    case = random_scenario(seed, rng.randint(1, 3), options=options)
    best = brute_force(case)
    try:
        result = quick_plan(case, 40_000)
    except NoPlanError:
        assert best == math.inf
        return
    assert result.findings == ()
    assert result.plan.solver["bound"] <= best + 1e-6
    assert result.cost["total"] <= best + 1e-6
    problem, dice = build_problem(case), np.random.default_rng(seed)
    known = search(problem, Effort(math.inf, 20_000), prove=False).solution
    if known.cost < problem.terms.penalty:
        assert with_piles_counted(problem, known, dice) * problem.scale.money <= best + 1e-6


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_a_brute_force_beats_neither_the_bound_nor_the_plan(seed):
    check_against_the_brute_force(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_a_brute_force_beats_neither_at_length(seed):
    check_against_the_brute_force(seed)


def check_against_single_types(case):
    """A plan of one type is a plan of the mixed fleet too."""
    costs, bound = [], 0.0
    for types in (case.fleet.types, *((kind,) for kind in case.fleet.types[:2])):
        try:
            result = quick_plan(case.with_types(*types), 20_000)
        except NoPlanError as error:
            bound = math.inf if error.proven and types is case.fleet.types else bound
            continue
        assert result.findings == ()
        costs.append(result.cost["total"])
        bound = result.plan.solver["bound"] if types is case.fleet.types else bound
    assert bound <= min(costs, default=math.inf) + 1e-6


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_types_verify_under_any_mix_of_options(seed):
    rng = random.Random(seed)
    options = rng.sample([*OPTIONS, *LONG_HAUL], rng.randint(0, 8))
    options += ["types", *rng.sample(MIXED[1:], rng.randint(0, 3))]
    check_against_single_types(random_scenario(seed, rng.randint(2, 4), options=options))


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_types_verify_in_weeks_under_any_mix_of_options(seed):
    rng = random.Random(seed)
    options = ["types", *rng.sample(sorted(WEEK_OPTIONS), rng.randint(2, 8))]
    check_against_single_types(random_week(seed, options))
