"""The choice of stations does not hang on the seed, and the summary says how firm it is."""

from dataclasses import replace

import pytest

import haulwatt
from haulwatt.opt.search import tuning
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.validation.headlines import agreement
from tests.making import quick_plan, scenario


@pytest.fixture
def no_proof(monkeypatch):
    monkeypatch.setattr(Portfolio, "start_proof", lambda *_: None)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 5))]
)
def test_stations_get_a_run_even_if_their_first_plan_misses_a_deadline(shared, no_proof, seed):
    result = quick_plan(
        shared / "faults" / "no-station-trap" / "scenario.toml", 2_000_000, seed=seed
    )
    assert (result.ok, len(result.plan.stations)) == (True, 3)
    assert result.cost["total"] <= 28_200


def test_the_summary_names_the_stations_that_every_run_built(no_proof):
    tasks = [("a", "b", 40 * k) for k in range(3)]
    result = quick_plan(scenario(tasks=tasks, battery=10, sites=["a", "b"], truck=100, station=1))
    record = result.plan.solver["agreement"]
    assert record["count"] > 1
    assert record["stations"] == {"b": record["count"]}
    assert f"All {record['count']} runs that ended near the best cost built b." in str(result)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ({"of": "runs", "count": 4, "stations": {"a": 4, "b": 1}}, "all built a. They did not"),
        ({"of": "days", "count": 5, "stations": {"b": 2}}, "did not agree on b (2 of 5)."),
        ({"of": "runs", "count": 1, "stations": {"a": 1}}, "Only one run"),
    ],
)
def test_doubt_is_said(record, words):
    assert words in agreement(replace(haulwatt.Plan((), ()), solver={"agreement": record}))


def test_another_tools_use_of_the_key_is_passed_over():
    assert agreement(replace(haulwatt.Plan((), ()), solver={"agreement": "signed"})) == ""


def test_an_invalid_start_is_repaired_before_it_races_the_plan_without_stations(
    shared, no_proof, monkeypatch
):
    monkeypatch.setattr(tuning, "ROUND_SHARE", 1e-6)  # as in a very short search
    case = haulwatt.load_scenario(shared / "bench" / "drayage.toml")
    stations = [len(quick_plan(case, 200_000, seed=seed).plan.stations) for seed in range(4)]
    assert stations == [3] * 4
