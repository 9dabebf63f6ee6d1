import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt.opt.bounds import proof
from haulwatt.opt.bounds.assignment import assignment_bound, loaded_bound
from haulwatt.opt.bounds.duals import Duals
from haulwatt.opt.bounds.regional.generation import Generation, as_path, guide_from
from haulwatt.opt.bounds.regional.pricer import Pricer
from haulwatt.opt.bounds.regional.shortlist import shortlist
from haulwatt.opt.bounds.request import Request
from haulwatt.opt.exact import exact
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.strategy import search
from tests.making import OPTIONS, quick_plan, random_scenario, scenario


def check_bounds(case, seed):
    """Every bound, at every stage, against the optimum that the MILP proves on its own."""
    problem = build_problem(case)
    try:
        refuse_if_impossible(case, problem)
        effort = Effort(math.inf, 20_000)
        if case.charging.curve or case.charging.max_charge:  # beyond the MILP: any plan will do
            best = search(problem, effort, prove=False).solution
        else:
            best = exact(problem, effort, "HIGHS").solution
    except haulwatt.NoPlanError:
        return
    if best.cost >= problem.terms.penalty:
        return
    terms, ceiling = problem.terms, best.cost + 1e-6
    assert max(loaded_bound(problem), assignment_bound(problem)) <= ceiling

    rng = np.random.default_rng(seed)
    for prepaid, own_depot in ((False, True), (True, False), (False, False)):
        pricer, size = (
            Pricer(problem, prepaid=prepaid, own_depot=own_depot),
            best.cost / terms.tasks,
        )
        calls = rng.random((terms.tasks, terms.sites)) * rng.integers(2)
        duals = Duals(rng.normal(size, size / 3, terms.tasks), rng.normal(size=terms.depots), calls)
        assert pricer.bound(duals, pricer.price(duals, 1, math.inf)[0]) <= ceiling

    generation = Generation(problem, guide_from(problem, best), math.inf, 400)
    generation.solve_root(math.inf)
    while generation.branch(ceiling):
        pass
    assert generation.bound <= ceiling
    if listed := shortlist(generation, best.cost):
        assert {as_path(problem, best, truck) for truck in best.trucks} <= listed.costs.keys()
    assert with_piles_counted(problem, best, rng) <= ceiling


def with_piles_counted(problem, known, rng):
    """At random tolls, and then by branching to the end. Whole moments meet whole-number times."""
    terms, guide = problem.terms, guide_from(problem, known)
    guide = guide._replace(prepaid=bool(rng.integers(2)))
    generation = Generation(problem, guide, math.inf, 300)
    moments = np.arange(0, 60, 1 if rng.integers(2) else 0.7) / problem.scale.time
    generation.refine(moments * rng.choice([1, 1, 0.1]), int(rng.integers(1, 6)))
    pricer, size = generation.pricer, known.cost / terms.tasks
    tolls = rng.random((terms.sites, len(moments))) * size
    duals = generation.master.at_rest(guide.duals + size * rng.random(terms.tasks))
    duals = duals._replace(toll=tolls * (rng.random(tolls.shape) < 0.1), pile=rng.random(1))
    at_random = pricer.bound(duals, pricer.price(duals, 1, math.inf)[0])
    while generation.branch(known.cost + 1):
        pass
    return max(at_random, generation.bound)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_no_bound_is_above_the_optimum(seed, tasks, contested):
    check_bounds(random_scenario(seed, tasks, contested and tasks < 5), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400))
def test_no_bound_is_above_the_optimum_at_length(seed):
    check_bounds(random_scenario(seed, 2 + seed % 4, seed % 4 == 1), seed)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 4), st.sets(st.sampled_from(["latest", "plug_in"])))
def test_no_bound_is_above_the_optimum_with_partial_charges_on_contested_piles(seed, tasks, more):
    check_bounds(random_scenario(seed, tasks, True, ["partial", *sorted(more)]), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400))
def test_no_bound_is_above_the_optimum_under_options_at_length(seed):
    options = random.Random(seed).sample(OPTIONS, seed % 5) + ["partial"] * (seed % 2)
    check_bounds(random_scenario(seed, 2 + seed % 3, seed % 4 < 3, options), seed)


def bounds_without_and_with_the_time_on_piles(case):
    problem = build_problem(case)
    best = search(problem, Effort(math.inf, 50_000), prove=False).solution
    generation = Generation(problem, guide_from(problem, best), math.inf, 2_000)
    generation.solve_root(math.inf)
    without = generation.bound
    generation.refine(np.arange(0, 200, 0.25), 16)
    while generation.branch(best.cost):
        pass
    return without, generation.bound, best.cost


def test_the_bound_sees_that_two_trucks_cannot_share_one_pile():
    # Both are at b at 10, and must charge for 10 before their loads at 20. One is 10 late.
    tasks = [("a", "b", 0), ("b", "a", 20)] * 2
    case = scenario(tasks=tasks, battery=10, lateness=1, max_piles=1, max_trucks=2)
    without, counted, cost = bounds_without_and_with_the_time_on_piles(case)
    assert (without, cost) == pytest.approx((40, 50))
    assert 49 < counted <= 50 + 1e-6


def test_the_bound_sees_the_time_of_a_partial_charge():
    # At b the truck lacks 8 for the way back, so its load there is 8 late.
    tasks = [("a", "b", 0), ("b", "a", 10)]
    case = scenario(tasks=tasks, battery=12, lateness=1, max_trucks=1, partial=True)
    _, counted, cost = bounds_without_and_with_the_time_on_piles(case)
    assert (counted, cost) == pytest.approx((28, 28), abs=0.05)


def test_the_bound_allows_for_a_way_by_a_site_that_beats_the_direct_one():
    # Straight home from b takes 90 of energy; by way of s it takes 2, and is only a little slower.
    links = [("a", "b", 10, 1), ("b", "a", 90, 1), ("b", "s", 1, 1), ("s", "a", 1, 1)]
    case = scenario(links, one_way=True, speed=None, sites=["s"], battery=12, energy=1)
    result = quick_plan(case)
    assert (result.cost["total"], result.plan.solver["status"]) == (3 + 11, "optimal")


def test_the_cheap_bound_prices_energy_at_what_one_more_truck_would_cost():
    # Four round trips of 20. A truck costs 5 and brings 50 of energy, so 80 costs at least 8.
    tasks = [("a", "b", 100 * k) for k in range(4)]
    case = scenario(tasks=tasks, battery=50, truck=5, energy=1, lateness=1)
    assert assignment_bound(build_problem(case)) == pytest.approx(80 + 8)
    assert quick_plan(case).cost["total"] == 80 + 10


def test_the_charge_that_a_truck_must_bring_home_is_not_refunded():
    # 10 out, 10 of energy to fill up at b, and 10 home.
    problem = build_problem(scenario(energy=1, rules={"charge_before_return": True}))
    pricer = Pricer(problem, prepaid=True, own_depot=True)
    free = Duals(np.zeros(1), np.zeros(1), np.zeros((1, 1)))
    assert pricer.price(free, 1, math.inf)[0].min() == pytest.approx(30)


def test_a_bound_stays_finite_where_tasks_can_loop_in_no_time():
    result = quick_plan(random_scenario(150614, 4), 40_000)
    assert 0 <= result.plan.solver["bound"] <= result.cost["total"] == 12


def test_the_search_closes_the_gap_on_a_small_case():
    result = quick_plan("sioux-falls-12", 5_000_000)
    assert (result.plan.solver["status"], result.plan.solver["bound"]) == ("optimal", 638)


def test_an_iteration_limit_also_limits_the_routes_given_to_the_solver(monkeypatch):
    problem, given = build_problem(haulwatt.load_scenario("sioux-falls")), []
    known = search(problem, Effort(math.inf, 400_000), prove=False).solution

    def choose(request, listed, so_far):
        given.append(sum(len(path) - 1 for path in listed.costs))
        return so_far._replace(bound=listed.below)

    monkeypatch.setattr(proof, "_choose_without_queues", choose)
    proof.prove(Request(problem, known, math.inf, rounds=100))
    assert 0 < max(given) <= 100 * proof.ROOM_A_ROUND


def test_queues_are_brought_into_the_proof_where_the_routes_are_few():
    assert haulwatt.plan("corridor-1").plan.solver["status"] == "optimal"


def test_a_gap_ends_the_search_and_is_printed(cli):
    code, out, _ = cli("plan", "regional", "--gap", "60%", "--time-limit", 3600)
    assert code == 0
    assert 0 < float(out.split("It is at most ")[1].split("% above the optimum")[0]) <= 60
