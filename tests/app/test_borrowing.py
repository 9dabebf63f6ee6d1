"""One variant's plan is tried in the others."""

from dataclasses import replace
from itertools import pairwise

import pytest

import haulwatt
from haulwatt import NoPlanError
from haulwatt.borrowing import Lending
from haulwatt.business.build_order import _none_dearer_than_the_next
from haulwatt.business.build_order_answer import Step
from tests.app.business.cases import BIG, DIESEL, SMALL, two_loads
from tests.making import quick_plan, scenario

ROUND = {"tasks": [("a", "b", 0), ("a", "b", 100)], "truck": 50, "battery": 100}


def poor(case):
    """A valid plan with a needless truck, as an unlucky search might give."""
    plan = quick_plan(replace(case, rules=replace(case.rules, max_tasks_per_truck=1)), 5_000).plan
    solver = {"method": "search", "seconds": 1.0, "status": "feasible", "bound": 10.0}
    return haulwatt.verify(case, replace(plan, solver=solver))


def test_a_cheaper_plan_is_taken_at_this_variants_prices_and_with_its_own_bound():
    cases = [scenario(**ROUND | {"truck": price}) for price in (50, 60, 70)]
    lending = Lending(cases, [poor(cases[0]), NoPlanError("none"), quick_plan(cases[2], 5_000)])
    lending.lend()
    assert [found.cost["total"] for found in lending.found] == [90, 100, 110]
    assert [found.plan.solver["bound"] for found in lending.found[:2]] == [10, None]
    assert all(haulwatt.verify(c, f.plan).ok for c, f in zip(cases, lending.found, strict=True))


def test_a_plan_that_fails_here_is_only_a_start():
    cases = [scenario(**ROUND | {"battery": size, "sites": []}) for size in (20, 100)]
    lending = Lending(cases, [own := poor(cases[0]), quick_plan(cases[1], 5_000)])
    lending.lend()
    assert lending.found[0] is own
    assert len(lending.best_start(0).trucks) == 1


def test_a_partial_charge_is_not_lent_to_a_variant_that_has_none():
    cases = [scenario(battery=15, energy=1, partial=partial) for partial in (False, True)]
    found = [poor(cases[0]), quick_plan(cases[1], 5_000)]
    lending = Lending(cases, found)
    lending.lend()
    assert [result.cost["total"] for result in lending.found] == pytest.approx([30, 25])


def test_a_value_that_can_only_help_is_never_dearer_in_a_short_sweep(short_proof):
    found = haulwatt.sweep(
        "sioux-falls", "fleet.max_trucks", range(8, 14), iterations=4_000, workers=1
    )
    costs = [result.cost["total"] for result in found.results]
    assert found.ok
    assert all(later <= earlier for earlier, later in pairwise(costs))


def test_a_step_takes_the_next_ones_plan_if_that_is_cheaper():
    case = two_loads(SMALL, BIG, DIESEL)
    dear, cheap = quick_plan(case.with_types(case.truck_type("big")), 20_000), quick_plan(case)
    assert dear.cost["total"] > cheap.cost["total"]
    steps = _none_dearer_than_the_next(case, [Step(0.0, dear), Step(0.25, cheap)])
    assert [step.result.cost["total"] for step in steps] == [cheap.cost["total"]] * 2
