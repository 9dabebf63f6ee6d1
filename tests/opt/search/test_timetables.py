import math
import random

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from haulwatt import NoPlanError
from haulwatt.opt.engines import is_timetable
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.solution import make_route, make_solution
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.annealer import replayed
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.stages.shedding import shed_trucks
from haulwatt.opt.search.stages.timetabling import solve_timetable
from tests.making import LONG_HAUL, OPTIONS, quick_plan, random_keys, scenario


def shuttle(**changes):
    """Two lines of six trips of 10, with 10 between. A truck must charge in each pause it has."""
    tasks = [(*ends, 20 * k + line) for line in (0, 5) for k, ends in enumerate(["ab", "ba"] * 3)]
    keys = {"latest": [start for *_, start in tasks], "sites": ["a", "b"], "truck": 100}
    return scenario(tasks=tasks, **keys | {"battery": 20, "partial": True} | changes)


def from_a_truck_a_task(case, improve):
    problem = build_problem(case)
    terms, depot = problem.terms, problem.depot_nodes[0]
    routes = [make_route(depot, [task]) for task in range(terms.tasks)]
    start = replayed(problem, make_solution(routes, terms.site["most"], terms.max_trucks))
    portfolio = Portfolio(problem, Effort(math.inf, 4_000_000), start)
    with portfolio.threads:
        return improve(portfolio, start)


@pytest.mark.parametrize("improve", [solve_timetable, shed_trucks])
@pytest.mark.parametrize("en_route", [False, True])
def test_two_lines_need_two_trucks(improve, en_route):
    best = from_a_truck_a_task(shuttle(en_route=en_route), improve)
    assert (len(best.trucks), len(best.outsourced)) == (2, 0)
    assert best.cost == pytest.approx(2 * 100 + 12 * 10)


def test_each_pause_adds_what_later_ones_cannot():
    # A pause gives 8, and a trip takes 10: five pauses and the battery make exactly six trips.
    result = quick_plan(shuttle(rate=0.8, energy=1), 100_000)
    assert (result.findings, len(result.plan.trucks)) == ((), 2)
    assert result.cost["energy"] == pytest.approx(2 * 40)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_timetables_verify_under_any_mix_of_options(seed):
    rng = random.Random(seed)
    options = rng.sample(sorted({*OPTIONS, *LONG_HAUL} - {"hours", "latest"}), rng.randint(0, 5))
    keys = random_keys(seed, 12, options=options)
    keys["tasks"] = [(a, b, 20 + 5 * start) for a, b, start in keys["tasks"]]
    keys |= {"latest": [start for *_, start in keys["tasks"]], "max_trucks": None}
    keys |= {"due": None, "shift_end": None, "rules": keys["rules"] | {"max_tasks_per_truck": None}}
    case = scenario(**keys)
    assert is_timetable(build_problem(case))
    try:
        result = quick_plan(case, 60_000)
    except NoPlanError:
        reject()  # so that the test fails if it finds no plans
    assert result.findings == ()
    assert result.plan.solver["bound"] <= result.cost["total"] + 1e-6
