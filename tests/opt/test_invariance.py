"""Neither cost nor verdict depends on the clock, the units, or a limit that never binds."""

from functools import cache

import pytest

from haulwatt import NoPlanError
from haulwatt.opt.bounds.claims import SolverSays, proven_by
from tests.making import in_other_units, quick_plan, random_keys, scenario

UNIX = 1.7e9
CHANGES = [
    {"clock": UNIX},
    {"time": 1e-6},
    {"time": 1e7},
    {"energy": 1e-6},
    {"energy": 1e7},
    {"money": 1e-6},
    {"money": 1e7},
    {"clock": UNIX, "time": 600, "energy": 3.6e6, "money": 1e-3},
]
MIXES = [
    (),
    ("latest", "service"),
    ("shift", "outsource", "plug_in"),
    ("partial", "table", "refill"),
]


def outcome(keys, method, money=1):
    try:
        result = quick_plan(scenario(**keys), 1 if method == "exact" else 300_000, method=method)
    except NoPlanError as error:
        return "no plan", error.proven
    assert result.findings == ()
    return pytest.approx(result.cost["total"] / money, rel=1e-5), result.plan.solver["status"]


@cache
def queued(number):
    """The n-th seeded scenario whose best plan has a hold or a wait."""
    for seed in range(1000 * number, 1000 * number + 1000):
        keys = random_keys(seed, 4, True, MIXES[number % len(MIXES)])
        try:
            best = quick_plan(scenario(**keys), 30_000)
        except NoPlanError:
            continue
        stops = [stop for truck in best.plan.trucks for stop in truck.stops]
        if best.charges["wait"].sum() or any(getattr(s, "hold_until", None) for s in stops):
            return keys
    raise AssertionError("no such scenario")


def check_units(number, method, changes):
    keys = queued(number)
    expected = outcome(keys, method)
    for change in changes:
        cost, status = outcome(in_other_units(keys, **change), method, change.get("money", 1))
        assert (getattr(cost, "expected", cost), status) == expected, change


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("number", range(4))
def test_clock_and_units_change_nothing(number, method):
    check_units(number, method, CHANGES[number % 2 :: 2])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("number", range(4, 44))
def test_clock_and_units_change_nothing_at_length(number, method):
    check_units(number, method, CHANGES)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize(
    "idle",
    [
        {"shift_end": 1e11},
        {"shift_end": 400},
        {"latest": [300] * 4},
        {"max_charge": "100%", "curve": [["50%", 1000]], "max_trucks": 10**6},
        {"outsource": [1e6] * 4},
    ],
)
def test_a_limit_that_does_not_bind_changes_nothing(idle, method):
    keys = queued(0) | {"max_trucks": None, "lateness": 1, "queueing": 3}
    cost, status = outcome(keys | idle, method)
    assert (cost.expected, status) == outcome(keys, method)


@pytest.mark.parametrize("method", ["search", "exact"])
def test_a_battery_that_never_runs_low_may_be_any_size(method):
    keys = {"tasks": [("a", "b", 0), ("b", "a", 3)], "refill": 2, "lateness": 1, "truck": 9}
    assert outcome(keys | {"battery": 1e9, "sites": []}, method) == (20 + 40 + 7 + 9, "optimal")


@pytest.mark.parametrize("clock", [0, UNIX])
@pytest.mark.parametrize(("late", "possible"), [(0, True), (5e-7, True), (1e-4, False), (1, False)])
def test_optimizer_and_verifier_agree_on_a_missed_deadline(clock, late, possible):
    keys = {"links": [("a", "b", 10 + late)], "tasks": [("b", "a", 0)], "latest": [10]}
    found = outcome(in_other_units(keys, clock), "exact")
    assert found == ((20, "optimal") if possible else ("no plan", True))


@pytest.mark.parametrize("method", ["search", "exact"])
def test_a_hold_is_found_in_unix_time_with_trucks_ready_since_1970(method):
    # Both must charge for 6,000 s at the one pile. Holding the second costs 6; waiting 60.
    keys = {"links": [("a", "b", 10)], "tasks": [("a", "b", UNIX)] * 2, "speed": 1 / 600}
    keys |= {"battery": 10, "rate": 1 / 600, "max_piles": 1, "shift_end": UNIX + 86_400}
    prices = {"travel": 0, "lateness": 0.001, "queueing": 0.01, "max_trucks": 2}
    assert outcome(keys | prices, method)[0] == 6


def test_huge_prices_and_energies_in_unix_time_are_solved_quietly(capfd):
    tasks = [("a", "b", UNIX + 8), ("b", "a", UNIX + 30), ("a", "b", UNIX + 12)]
    keys = {"battery": 5.4e8, "consumption": 3.6e7, "rate": 3.6e7, "travel": 0, "truck": 1e7}
    case = scenario(
        tasks=tasks,
        latest=[UNIX + 9, None, UNIX + 13],
        **keys,
        station=5,
        outsource=[None, None, 200],
    )
    assert quick_plan(case, method="exact").cost["total"] == pytest.approx(1e7 + 205, abs=1e-6)
    assert capfd.readouterr() == ("", "")


def test_times_too_far_apart_for_the_solver_give_a_plan_and_no_false_claim():
    case = scenario(tasks=[("a", "b", 0), ("a", "b", 1e11)], battery=20, sites=["a"], truck=5)
    result = quick_plan(case, method="exact")
    assert (result.ok, result.cost["total"]) == (True, 45)


def test_a_solver_is_not_believed_past_its_tolerances():
    says = SolverSays(infeasible=True, bound=None, optimum=None, gap=0.0, largest=1e3)
    assert proven_by(says) == float("inf")
    assert proven_by(says._replace(largest=1e9)) == 0
    assert proven_by(says._replace(infeasible=False, optimum=100.0, gap=0.25)) == 75
