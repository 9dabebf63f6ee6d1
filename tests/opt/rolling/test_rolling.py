import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt.opt.milp.steps import to_solution
from haulwatt.opt.milp.window import DELAYING_SHARE, missing_charge_price
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.predictions.plan import write_plan
from haulwatt.opt.rolling.horizon import roll, split_periods
from haulwatt.opt.rolling.settings import Settings
from tests.making import random_scenario, scenario


def rolled(case, piles, period, milp=True):
    problem = build_problem(case)
    outcome = roll(problem, np.array(piles, int), Settings(period), "HIGHS", 20, milp * 1e300)
    if math.isinf(outcome.cost):
        return outcome, None
    plan = write_plan(case, problem, to_solution(problem, outcome.steps, piles), {})
    outcome = outcome._replace(cost=outcome.cost * problem.scale.money)
    return outcome, haulwatt.assert_plan_holds(case, plan)


def test_periods_go_by_start_time():
    problem = build_problem(scenario(tasks=[("a", "b", start) for start in (60, 0, 59, 500)]))
    assert [tasks.tolist() for tasks in split_periods(problem, Settings())] == [[1, 2], [0], [3]]


def test_a_period_does_not_strand_a_truck():
    # One truck could do both early tasks, and would be left at c with 5: too little to get home.
    links = [("a", "b", 10), ("b", "c", 10)]
    tasks = [("a", "c", 0), ("c", "b", 20), ("b", "c", 30), ("a", "a", 100)]
    _, result = rolled(scenario(links, tasks, sites=[], battery=45, truck=100), [], 60)
    assert len(result.plan.trucks) == 2


def test_a_pile_stays_busy_into_the_next_period():
    # The first truck charges from 10 to 110. The second comes at 30, in a later period.
    tasks = [("a", "b", 0), ("b", "a", 110), ("a", "b", 20), ("b", "a", 300)]
    case = scenario(tasks=tasks, battery=10, rate=0.1, sites=["b"], queueing=1, lateness=5)
    outcome, result = rolled(case, [1], 50)
    assert result.charges["start"].tolist() == [10, 110]
    assert outcome.cost == result.cost["total"] == 40 + 80


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 6))
def test_every_rolled_plan_verifies_at_its_fitness(seed, tasks):
    case = random_scenario(seed, tasks)
    piles = [1, 0][: len(case.charging.sites)]
    outcome, result = rolled(case, piles, 4 if case.tasks[0].start % 1 == 0 else 0.4)
    if result is not None:
        unused = (case.costs.station + case.costs.pile) * (sum(piles) - len(result.plan.stations))
        assert result.cost["total"] + unused == pytest.approx(outcome.cost)


def test_the_milp_improves_on_its_greedy_start():
    case = haulwatt.load_scenario("corridor-1")
    assert rolled(case, [0, 1], 60)[0].cost == 516 < rolled(case, [0, 1], 60, milp=False)[0].cost


def test_a_period_pays_for_the_energy_and_the_delay_of_a_charge_that_it_puts_off():
    problem = build_problem(scenario(sites=["b"], rate=2, energy=3, lateness=8))
    in_money = problem.scale.money / problem.scale.energy
    prices = [missing_charge_price(problem, np.array([piles])) * in_money for piles in (0, 1)]
    assert prices == pytest.approx([3, 3 + DELAYING_SHARE * 8 / 2])


@pytest.mark.slow
def test_the_milp_beats_its_greedy_start_where_trucks_and_piles_are_scarce():
    tight = haulwatt.load_scenario("sioux-falls-tight")
    case = replace(tight, tasks=tuple(sorted(tight.tasks, key=lambda task: task.start)[:10]))
    piles = [int(number < 2) for number in range(len(case.charging.sites))]
    solved, greedy = rolled(case, piles, 60)[0], rolled(case, piles, 60, milp=False)[0]
    assert (greedy.improved, solved.improved > 0, solved.cost < greedy.cost) == (0, True, True)


def test_the_ga_finds_the_corridors_layout_and_evaluates_each_layout_once():
    state = random.getstate()
    options = {"generations": 8, "period_seconds": 20}
    result = haulwatt.plan("corridor-4", method="rolling-ga", time_limit=600, options=options)
    solver = result.plan.solver
    assert (result.ok, len(solver["history"])) == (True, 9)
    assert result.cost["total"] <= solver["history"][-1] <= 517
    assert solver["history"] == sorted(solver["history"], reverse=True)
    assert solver["layouts"] <= 25
    assert f"greedy start in {solver['milp_gains']} of 1 period." in str(result)
    assert random.getstate() == state


def test_sioux_falls_gets_a_verified_plan():
    options = {"generations": 0, "population": 4, "period_seconds": 0.3}
    assert haulwatt.plan("sioux-falls", method="rolling-ga", time_limit=600, options=options).ok


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "rolling-ga", "--option", "populaton=3"], 'Did you mean "population"'),
        (["--method", "rolling-ga", "--option", "mutation=2"], "limit of 1"),
        (["--option", "period=3"], "rolling-ga only"),
        (["--solver", "SCIP"], "exact and rolling-ga only"),
    ],
)
def test_no_setting_is_ignored(cli, arguments, message):
    code, _, err = cli("plan", "corridor-1", *arguments)
    assert (code, message in err) == (2, True)
