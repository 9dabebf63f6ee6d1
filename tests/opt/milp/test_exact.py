import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt import Charge, Deliver, InputError, NoPlanError, Plan, Station, Truck
from haulwatt.opt.exact import solve_from
from haulwatt.opt.milp import model, queueing
from haulwatt.opt.milp.window import NONE, Window
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.strategy import search
from tests.brute_force import brute_force
from tests.making import quick_plan, random_scenario, scenario

PAPER = [
    (1, 516, {"b": 1}, 17),
    (2, 532, {"b": 1}, 24),
    (3, 475, {"a": 2, "b": 1}, 0),
    (4, 502, {"a": 1, "b": 1}, 6),
    (5, 551, {"b": 1}, 17),
]


def exact(case, **options):
    return quick_plan(case, method="exact", **options)


def bare_milp(case, **options):
    """With no start from the search, and no cut-off."""
    problem = build_problem(case)
    return model.solve_window(Window(problem, problem.task_nodes), "HIGHS", math.inf, **options)


@pytest.mark.parametrize(("case", "cost", "layout", "wait"), PAPER)
def test_the_papers_corridor_cases_are_proven(case, cost, layout, wait):
    result = exact(f"corridor-{case}")
    assert result.ok
    assert (result.plan.solver["status"], result.cost["total"]) == ("optimal", cost)
    assert {station.site: station.piles for station in result.plan.stations} == layout
    assert result.charges["wait"].sum() == wait
    assert bare_milp(result.scenario).cost == pytest.approx(cost)


@pytest.mark.parametrize("solver", ["SCIP", "scipy"])
def test_other_solvers_agree(solver):
    solved = exact("corridor-1", iterations=1, solver=solver)
    assert (solved.plan.solver["status"], solved.cost["total"]) == ("optimal", 516)


def test_sioux_falls_12_is_proven():
    result = exact("sioux-falls-12")
    assert (result.ok, result.plan.solver["status"], result.cost["total"]) == (True, "optimal", 638)


def check_against_brute_force(case):
    best = brute_force(case)
    try:
        proven = exact(case, iterations=1)  # next to no help from the search
    except NoPlanError as error:
        assert error.proven
        assert math.isinf(best)
        return
    optimum, searched = proven.cost["total"], quick_plan(case)
    assert (proven.findings, searched.findings) == ((), ())
    assert proven.plan.solver["status"] == "optimal"
    stops = [stop for truck in proven.plan.trucks for stop in truck.stops]
    held = any(getattr(stop, "hold_until", None) for stop in stops)
    reordered = any(getattr(stop, "rank", 0) for stop in stops)
    assert optimum == pytest.approx(best) or (optimum < best and (held or reordered))
    assert searched.plan.solver["bound"] - 1e-6 <= optimum <= searched.cost["total"] + 1e-6


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_the_optimum_is_the_brute_forces_or_beats_it_by_a_hold(seed, tasks):
    check_against_brute_force(random_scenario(seed, tasks, contested=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200))
def test_two_hundred_contested_scenarios(seed):
    check_against_brute_force(random_scenario(seed, 3 + seed % 2, contested=True))


def figure_4():
    """Two piles are busy until 20 and 23. A long charge arrives at 15, short ones at 16 and 17."""
    links = [("a", "b", 100, 10), ("long", "b", 400, 1), ("short", "b", 0, 1)]
    links += [("a", "long", 0, 0), ("a", "short", 20, 0), ("b", "a", 0, 0), ("a", "c", 100, 0)]
    links += [("c", "b", 0, 1)]
    tasks = [
        ("c", "b", 9),
        ("c", "b", 12),
        ("long", "b", 14),
        ("short", "b", 15),
        ("short", "b", 16),
    ]
    rules = {"max_tasks_per_truck": 1, "charge_before_return": True}
    prices = {"travel": 0, "lateness": 100, "queueing": 1}
    return scenario(links, tasks, True, None, rules, battery=500, rate=10, max_piles=2, **prices)


def as_the_milp_timed_it(case, answer):
    trucks = tuple(
        Truck(
            f"T{step.tail}",
            "a",
            (Deliver(case.tasks[step.tail].id), Charge("b", expect={"wait": start - arrive})),
        )
        for step, (arrive, start) in zip(answer.steps, answer.times.tolist(), strict=True)
        if step.site != NONE
    )
    return haulwatt.verify(case, Plan((Station("b", 2),), trucks))


def test_a_later_truck_starts_first_only_without_the_station_level_constraints():
    case = figure_4()
    loose = bare_milp(case, queue_families=[queueing.one_truck_per_pile])
    assert loose.cost == pytest.approx(4 + 5 + 8)  # both short ones start before the long one
    assert {f.quantity for f in as_the_milp_timed_it(case, loose).findings} == {"wait"}
    whole = bare_milp(case)
    assert as_the_milp_timed_it(case, whole).charges["start"].tolist() == [10, 13, 20, 23, 25]
    assert as_the_milp_timed_it(case, whole).ok


def test_no_truck_idles_at_a_free_pile_even_where_waiting_is_free():
    def reward_waiting(v, order):
        yield v.wait >= 1

    case = scenario(battery=10)
    assert math.isinf(bare_milp(case, queue_families=[*model.QUEUEING, reward_waiting]).bound)
    assert bare_milp(case, queue_families=[reward_waiting]).cost == pytest.approx(20)


def test_tasks_that_take_no_time_cannot_form_a_loop_without_a_truck():
    case = scenario(tasks=[("b", "b", 0), ("b", "b", 0)], truck=7)
    assert bare_milp(case).cost == pytest.approx(27)


def test_the_milp_proves_that_there_is_no_plan():
    case = scenario(tasks=[("a", "b", 0)] * 2, sites=[], max_trucks=1, battery=30)
    with pytest.raises(NoPlanError, match="No plan exists") as error:
        exact(case)
    assert error.value.proven


def test_a_time_out_is_neither_a_proof_nor_infeasible(cli):
    code, out, err = cli("plan", "sioux-falls", "--method", "exact", "--time-limit", 0.01)
    assert (code == 0 and "verified" in out) or (code == 1 and "may exist" in err)
    assert "Proven optimal" not in out


def test_a_solver_stopped_before_any_solution_gives_none():
    problem = build_problem(haulwatt.load_scenario("sioux-falls-12"))
    answer = model.solve_window(Window(problem, problem.task_nodes), "HIGHS", 0.0)
    assert answer.steps is None
    assert answer.bound <= 638


def test_a_huge_truck_cost_does_not_hide_a_gap():
    case = haulwatt.load_scenario("sioux-falls-12", overrides={"costs.truck": 10**7})
    result = haulwatt.plan(case, method="exact", time_limit=8)
    solver, cost = result.plan.solver, result.cost["total"]
    assert result.ok
    assert 10**7 <= solver["bound"] <= cost + 1e-3
    assert (solver["status"] == "optimal") == (cost - solver["bound"] < 0.01)


def test_a_short_run_is_never_dearer_than_its_start():
    problem = build_problem(haulwatt.load_scenario("sioux-falls-tight"))
    start = search(problem, Effort(math.inf, 300_000), prove=False).solution
    assert solve_from(problem, Effort(3), "HIGHS", start).solution.cost <= start.cost


@pytest.mark.parametrize(
    "order", ["{peer}; import haulwatt", "import haulwatt; haulwatt.plan; {peer}"]
)
def test_or_tools_in_the_same_process_does_no_harm(base, order):
    imports = order.format(peer="from ortools.linear_solver import pywraplp")
    code = f"{imports}; print(haulwatt.plan({str(base())!r}, method='exact').plan.solver['bound'])"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert float(run.stdout) == 20


def test_a_large_model_is_refused_with_a_pointer_to_search():
    with pytest.raises(InputError, match=r"too large.*--method search"):
        exact("regional")


def test_an_unknown_solver_lists_the_installed_ones():
    with pytest.raises(InputError, match="HIGHS"):
        exact("corridor-1", solver="CLARABEL")
