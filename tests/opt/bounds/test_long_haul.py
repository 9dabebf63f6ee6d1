import math
import random

import pytest

from haulwatt import InputError, NoPlanError
from haulwatt.opt import solver_jobs
from haulwatt.opt.bounds.assignment import assignment_bound, loaded_bound
from haulwatt.opt.bounds.ledger import open_ledger
from haulwatt.opt.bounds.request import Request
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.problem import outsourced_only
from haulwatt.opt.model.solution import make_solution
from tests.brute_force_haul import cheapest_found
from tests.making import LONG_HAUL, OPTIONS, quick_plan, random_keys, random_scenario, scenario

EU = {"drive_before_break": 270, "break": 45, "drive_per_day": 540, "duty": 780, "rest": 660}
ROAD = {
    "links": [("a", "m", 250), ("m", "b", 150)],
    "sites": ["m"],
    "battery": 400,
    "rate": 10,
    "en_route": True,
    "driver": 1,
}


def proven(problem, cost, **limits):
    known = make_solution([], [], 1)._replace(cost=cost / problem.scale.money)
    request = Request(problem, known, math.inf)._replace(**limits)
    return solver_jobs.prove(request).bound * problem.scale.money


def check_claims(seed, tasks, width):
    rng = random.Random(seed)
    options = [name for name in LONG_HAUL if rng.random() < 0.7]
    options += [name for name in OPTIONS if rng.random() < 0.3]
    case = random_scenario(seed, tasks, options=options)
    if not case.is_long_haul:
        return
    problem, found = build_problem(case), cheapest_found(case, width)
    try:
        problem = outsourced_only(problem, refuse_if_impossible(case, problem))
    except NoPlanError:
        assert found == math.inf
        return
    if found < math.inf:
        cheap = max(loaded_bound(problem), assignment_bound(problem)) * problem.scale.money
        # Told of a dearer plan, the proof does not stop on reaching this one.
        assert max(cheap, proven(problem, 2 * found + 1, rounds=200)) <= found + 1e-5


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_beats_a_bound_or_exists_where_none_can(seed):
    check_claims(seed, 1 + seed % 2, 2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40, 640))
def test_no_plan_beats_a_bound_or_exists_where_none_can_at_length(seed):
    check_claims(seed, 1 + seed % 3, 3)


def check_with_a_binding_shift(seed, tasks):
    """The shift ends just as a plan's last truck is home, so that all counted time matters."""
    rng = random.Random(seed)
    options = [name for name in LONG_HAUL if rng.random() < (0.15 if name == "hours" else 0.7)]
    options += [name for name in OPTIONS if rng.random() < 0.4]
    keys = random_keys(seed, tasks, seed % 2, options) | {"shift_end": None}
    try:
        home = quick_plan(scenario(**keys), 20_000).trucks["arrive"].max()
        case = scenario(**keys | {"shift_end": float(home)})
        found = quick_plan(case, 20_000).cost["total"]
    except (NoPlanError, InputError):
        return False
    if not case.is_long_haul:
        return False
    if tasks <= 2:
        found = min(found, cheapest_found(case, 2))
    problem = build_problem(case)
    problem = outsourced_only(problem, refuse_if_impossible(case, problem))
    assert proven(problem, 2 * found + 1, rounds=200) <= found + 1e-5
    return True


def test_no_plan_beats_the_bound_where_the_shift_binds():
    assert sum(check_with_a_binding_shift(seed, 1 + seed % 4) for seed in range(24)) >= 10


@pytest.mark.slow
def test_no_plan_beats_the_bound_where_the_shift_binds_at_length():
    assert sum(check_with_a_binding_shift(seed, 1 + seed % 5) for seed in range(24, 400)) >= 150


FAR_DEPOT = {  # two loads at m, for which a truck must fill up at s on its way home
    "links": [("a", "m", 80), ("m", "s", 10), ("s", "a", 80)],
    "tasks": [("m", "m", 0)] * 2,
    "loading": [10, 10],
    "sites": ["s"],
    "battery": 100,
    "rate": 1e9,
    "en_route": True,
}


@pytest.mark.parametrize(
    ("changes", "trucks"),
    [
        ({"shift_end": 191}, 1),
        ({"shift_end": 189}, 2),
        ({"shift_end": 196, "plug_in": 5}, 1),
        ({"shift_end": 194, "plug_in": 5}, 2),
        ({"shift_end": 226, "rate": 2, "partial": True}, 1),  # 70 is bought
        ({"shift_end": 224, "rate": 2, "partial": True}, 2),
    ],
)
def test_the_bound_counts_the_detour_and_time_of_a_charge_against_the_shift(changes, trucks):
    problem = build_problem(scenario(**FAR_DEPOT | changes))
    assert proven(problem, 1000) == pytest.approx(170 * trucks)


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({"partial": True}, 800 + 800 + 40),  # 400 of energy is bought, at 10 a minute
        ({"partial": True, "station": 70, "pile": 30}, 1640 + 100),
        ({"partial": True, "outsource": 1700, "station": 100}, 1700),
        ({"battery": 2000, "drivers": EU, "shift_end": 1505}, 800 + 800 + 45),
        # With no site, a battery does one round of 21.
        (
            {
                "links": [("a", "b", 20), ("b", "a", 1)],
                "one_way": True,
                "sites": [],
                "battery": 21,
                "tasks": [("a", "b", 0)] * 2,
                "truck": 7,
            },
            2 * (21 + 21 + 7),
        ),
    ],
)
def test_the_bound_meets_the_optimum_where_that_is_plain(changes, optimum):
    problem = build_problem(scenario(**ROAD | changes))
    assert proven(problem, 2 * optimum) == pytest.approx(optimum)


def test_the_ledger_holds_the_bound_and_no_time_still_gives_one():
    problem = build_problem(scenario(**ROAD, station=100))
    assert 0 < proven(problem, 2000, deadline=0.0) <= 1755
    with open_ledger() as ledger:
        assert proven(problem, 2000, ledger=ledger) == ledger.bound * problem.scale.money


@pytest.mark.parametrize(("piles", "bound"), [(2, 340), (1, 170 + 400)])
def test_the_bound_counts_the_piles(piles, bound):
    # Each truck is at s by 100 at the latest, and plugs in for 30. One pile serves only one.
    keys = {"shift_end": 210, "plug_in": 30, "outsource": [400, 400], "max_piles": piles}
    assert proven(build_problem(scenario(**FAR_DEPOT | keys)), 1000) == pytest.approx(bound)
