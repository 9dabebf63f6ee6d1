import math
import random

import pytest

import haulwatt
from haulwatt.opt.methods import optimize
from haulwatt.opt.runtime.effort import Effort
from tests.making import quick_plan, scenario


@pytest.mark.parametrize("seed", range(4))
def test_a_truck_is_bought_for_as_many_tasks_as_pay_for_it(seed):
    # Ten tasks cost 100 + 100 on a truck and 210 outsourced. The last four do not pay for one.
    tasks = [("a", "b", 0), ("b", "a", 0)] * 22
    rules = {"max_tasks_per_truck": 10}
    case = scenario(tasks=tasks, rules=rules, sites=[], truck=100, outsource=[21] * 44)
    assert quick_plan(case, 1_000_000, seed=seed).cost["total"] == 4 * 200 + 4 * 21


def crowded(**keys):
    """Cheap trucks, and a single slow pile that the first routes all lean on."""
    rng = random.Random(1)
    tasks = [(*rng.sample("abc", 2), rng.randint(0, 400)) for _ in range(150)]
    links = [("a", "b", 10), ("b", "c", 10), ("a", "c", 10)]
    return scenario(links, tasks, battery=40, rate=0.2, max_piles=1, lateness=9, truck=30, **keys)


@pytest.mark.parametrize(
    ("keys", "simple"), [({}, 150 * (30 + 30 + 9 * 10)), ({"outsource": [3] * 150}, 150 * 3)]
)
def test_with_no_time_at_all_the_plan_is_no_dearer_than_the_simple_ones(keys, simple):
    case, effort = crowded(**keys), Effort(math.inf, 1)
    result = haulwatt.verify(case, optimize(case, "search", effort))
    assert result.ok
    assert result.cost["total"] <= simple


def test_offering_a_site_does_not_make_the_plan_dearer():
    offered, bare = (quick_plan(crowded(sites=sites), 100_000) for sites in (["b"], []))
    assert offered.cost["total"] <= 1.02 * bare.cost["total"]


@pytest.mark.parametrize("tasks", [30, 1_100])
def test_the_bound_counts_tasks_that_can_only_be_outsourced(tasks):
    loads = [("a", "b", 0), *[("a", "b", 500)] * (tasks - 1)]
    case = scenario(tasks=loads, shift_end=100, outsource=[650] * tasks)
    bound = quick_plan(case, 1).plan.solver["bound"]
    assert 650 * (tasks - 1) <= bound <= 650 * (tasks - 1) + 20
