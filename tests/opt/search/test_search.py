import math
from dataclasses import replace

import pytest

import haulwatt
from haulwatt.opt.methods import optimize
from haulwatt.opt.milp.partition import best_partition
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.solution import make_route, make_solution
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.annealer import Annealer
from haulwatt.opt.search.kernels.annealing import Plateau
from haulwatt.opt.search.neighbours import find_neighbours
from haulwatt.opt.search.stages.dispatch import dispatch
from tests.making import quick_plan, scenario


@pytest.mark.parametrize(
    ("name", "cost"), [("1", 516), ("2", 532), ("3", 475), ("4", 502), ("5", 551), ("free", 74)]
)
def test_corridor_costs(name, cost):
    result = quick_plan(f"corridor-{name}", 1_000_000)
    assert result.ok
    assert result.cost["total"] == cost


@pytest.mark.parametrize(
    ("name", "reference"),
    [("sioux-falls-12", 645), ("sioux-falls", 940), ("sioux-falls-tight", 1966)],
)
def test_sioux_falls_is_within_two_percent(short_proof, name, reference):
    result = quick_plan(name, 8_000_000)
    assert result.ok
    assert result.cost["total"] <= 1.02 * reference


@pytest.mark.parametrize(
    ("name", "reference"),
    [("chicago-300", 32846.2), pytest.param("chicago-300-tight", 47423.9, marks=pytest.mark.slow)],
)
def test_chicago_plans_verify(shared, short_proof, name, reference):
    result = quick_plan(shared / "bench" / f"{name}.toml", 4_900_000)
    assert result.ok
    assert result.cost["total"] <= 1.05 * reference


def test_a_seed_gives_one_plan_on_any_number_of_cores():
    plans = [
        replace(quick_plan("regional", 600_000, seed=seed, workers=workers).plan, solver={})
        for seed, workers in [(3, 1), (3, 2), (3, 5), (4, 2)]
    ]
    assert plans[0] == plans[1] == plans[2] != plans[3]


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 20),
        ({"tasks": []}, 0),
        ({"sites": []}, 20),
        ({"tasks": [("b", "b", 0)]}, 20),
        ({"tasks": [("a", "a", 5)], "truck": 7}, 7),
        ({"battery": 20, "sites": []}, 20),
        ({"battery": 10, "energy": 1}, 30),
        ({"battery": 20, "max_trucks": 1, "sites": ["a"], "tasks": [("b", "a", 0)] * 2}, 40),
        ({"links": [("a", "c", 0), ("c", "b", 10), ("b", "b", 0)]}, 20),
        ({"links": [("a", "b", 0)], "rules": {"charge_before_return": True}, "pile": 2}, 2),
        ({"links": [("a", "b", 30), ("a", "b", 10), ("b", "a", 50)]}, 20),
        ({"links": [("a", "b", 10), ("b", "c", 3), ("c", "a", 4)], "one_way": True}, 17),
        ({"links": [("a", "c", 0.1), ("c", "b", 0.2)], "battery": 0.6, "sites": []}, 0.6),
        ({"consumption": 0, "battery": 1}, 20),
        ({"travel": 0}, 0),
        ({"tasks": [("a", "b", 1.7e9)] * 2, "battery": 10, "max_piles": 1}, 40),
    ],
)
def test_edge_cases(changes, cost):
    result = quick_plan(scenario(**changes))
    assert result.findings == ()
    assert result.cost["total"] == pytest.approx(cost)


def test_a_time_limit_that_start_up_uses_up_still_gives_a_plan():
    assert haulwatt.plan(scenario(battery=10, energy=1), time_limit=1e-6).cost["total"] == 30


def test_nothing_is_built_that_no_truck_uses_even_if_it_is_free():
    assert quick_plan(scenario()).plan.stations == ()


def test_a_cheap_hold_replaces_a_dear_wait():
    # Both would reach b at 10 and charge for 10. The second is 10 late instead of waiting 10.
    case = scenario(
        tasks=[("a", "b", 0)] * 2, battery=10, max_piles=1, lateness=1, queueing=5, travel=0
    )
    result = quick_plan(case)
    assert (result.cost["lateness"], result.cost["queueing"]) == (10, 0)


def test_an_interrupt_before_the_first_move_still_gives_a_plan():
    case, effort = haulwatt.load_scenario("regional"), Effort(60)
    effort.report = lambda status: effort.interrupt.set() if status.cost else None
    plan = optimize(case, "search", effort)
    assert plan.solver["interrupted"]
    assert haulwatt.verify(case, plan).ok


def annealer_for(name, **overrides):
    problem = build_problem(haulwatt.load_scenario(name, overrides=overrides))
    return problem, Annealer(problem, find_neighbours(problem), 1)


@pytest.mark.parametrize("lateness", [0.2, 3])
def test_replaying_only_the_moved_trucks_equals_replaying_all(lateness):
    problem, annealer = annealer_for("regional", **{"costs.lateness": lateness})
    checker = Annealer(problem, find_neighbours(problem), 2)
    start = dispatch(problem, [1, 1, 2, 0, 0, 1, 0, 0])
    annealer.load(start, problem, recharge=True)
    queued = 0
    for _ in range(50):
        annealer.run(Plateau(2000, 40.0, 4.0, 1e-3, 1e-3, 1e-3, 0))
        assert checker.load(annealer.current(), problem) == pytest.approx(annealer.cost, rel=1e-12)
        visits = annealer.current().visits
        queued += (visits["start"] > visits["earliest"]).any()
    assert queued >= 10


def test_set_partitioning_takes_the_good_half_of_each_solution():
    # Each return load belongs with its outward load. Each sample gets one such pair right.
    links = [("a", "b", 10), ("a", "c", 10)]
    tasks = [("a", "b", 0), ("b", "a", 10), ("a", "c", 0), ("c", "a", 10)]
    problem = build_problem(scenario(links, tasks, sites=[]))
    annealer, depot = Annealer(problem, find_neighbours(problem), 1), 4
    samples = []
    for split in ([[0, 1], [2], [3]], [[0], [1], [2, 3]]):
        start = make_solution([make_route(depot, route) for route in split], [], 4)
        assert annealer.load(start, problem) == 60
        samples.append(annealer.current())
    assert annealer.load(best_partition(problem.terms, samples, math.inf), problem) == 40
