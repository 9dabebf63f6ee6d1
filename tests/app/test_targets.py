"""Planning to a target, alone and in a comparison or a build order."""

import json
from dataclasses import replace

import pytest

import haulwatt
from haulwatt import InputError, NoPlanError, Perturbation
from haulwatt.robust.cautions import Bisection
from tests.any_scenario import any_scenario
from tests.making import quick_plan, scenario

LATE, COLD = Perturbation(start_sd=5), Perturbation(extra_consumption="25%")
SHORT_WAITS = "truck_wait.p95<=1"


def to_target(case, days, *require, **options):
    return quick_plan(case, 50_000, robust=days, require=require, workers=1, **options)


def shared_pile(**changes):
    """As planned, the second truck gets the pile just as the first leaves it."""
    keys = {"links": [("a", "b", 60)], "tasks": [("a", "b", 20), ("a", "b", 40)], "rate": 3}
    return scenario(**keys | {"pile": 10, "lateness": 5, "queueing": 1} | changes)


def types(**changes):
    """The small truck makes the round trip of 90 only on a mild day."""
    kinds = [{"name": "small", "cost": 10}, {"name": "large", "cost": 30, "battery": 150}]
    return scenario(**{"links": [("a", "b", 45)], "station": 50, "types": kinds} | changes)


def test_a_second_pile_is_bought_to_keep_waits_short():
    result = to_target(shared_pile(), LATE, SHORT_WAITS)
    assert (result.ok, result.meets_target, result.cost["total"]) == (True, True, 260)
    curve = result.plan.solver["target"]["curve"]
    assert [(point["cost"], point["piles"]) for point in curve] == [(250, 1), (260, 2)]
    assert "That costs 10 (4%) more than the cheapest plan found." in " ".join(str(result).split())
    assert result.plan.solver["status"] == "feasible"
    assert haulwatt.stress(result.scenario, result, LATE, seed=9, require=SHORT_WAITS).ok


@pytest.mark.parametrize(("station", "kind", "cost"), [(50, "large", 120), (5, "small", 105)])
def test_a_cold_day_is_met_by_a_bigger_battery_or_a_station_whichever_is_cheaper(
    station, kind, cost
):
    result = to_target(types(station=station), COLD, "flat<=1%")
    assert (result.meets_target, result.plan.trucks[0].type) == (True, kind)
    assert result.cost["total"] == pytest.approx(cost)


def test_a_station_is_built_on_standby_for_drivers_who_react():
    result = to_target(types(station=5, energy=1), replace(COLD, react=True), "lost<=0%")
    assert (result.ok, result.cost["total"], len(result.charges)) == (True, 105, 0)
    assert [station.site for station in result.plan.stations] == ["b"]


def test_a_second_truck_is_bought_to_keep_a_deadline():
    tasks = [("a", "b", 50), ("b", "a", 60)]
    case = scenario(tasks=tasks, latest=[55, 62], truck=20)
    assert len(quick_plan(case, 20_000).plan.trucks) == 1
    result = to_target(case, LATE, "deadline<=2%")
    assert (result.ok, result.meets_target, len(result.plan.trucks)) == (True, True, 2)


def test_a_plan_that_meets_the_target_as_it_is_stays_optimal():
    result = to_target(shared_pile(), LATE, "truck_wait.p95<=30")
    assert (result.plan.solver["status"], result.cost["total"]) == ("optimal", 250)


def test_kept_stations_get_no_more_piles():
    kept = quick_plan(shared_pile(), 20_000)
    result = to_target(shared_pile(), LATE, SHORT_WAITS, stations_from=kept)
    assert result.plan.stations == kept.plan.stations


def test_a_target_out_of_reach_saves_the_nearest_plan_and_exits_with_1(cli, tmp_path):
    path, days = tmp_path / "plan.json", ["--extra-consumption", "95%", "--battery-loss", "90%"]
    wanted = ["--robust", "--require", "lost<=10%", "--iterations", "20000", "--workers", "1"]
    code, out, _ = cli("plan", "corridor-1", *days, *wanted, "-o", path)
    assert code == 1
    assert "TARGET NOT MET" in out
    assert "lost<=10% fails by 90% (it is 100%)" in " ".join(out.split())
    assert json.loads(path.read_text())["solver"]["target"]["met"] is False
    assert haulwatt.verify("corridor-1", path).ok


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"require": ["flat<=1%"]}, "Add --robust"),
        ({"require": ["flat<=0%"], "robust": LATE}, "no number of runs shows"),
        ({"require": ["flta<=1%"], "robust": LATE}, 'Did you mean "flat"'),
        ({"require": ["flat<=1%"], "robust": LATE, "objective": "tail"}, "drop --objective"),
    ],
)
def test_a_target_that_cannot_be_planned_for_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        haulwatt.plan("corridor-1", **options)


def test_bisection_closes_in_on_the_least_slack_that_is_enough():
    bisection = Bisection()
    for _ in range(9):
        bisection.note(bisection.value >= 2.7)
        bisection.step(last=False)
    assert bisection.too_little < 2.7 <= bisection.enough <= 2.75


FLEETS = [{"name": "electric", "cost": 10}, {"name": "diesel", "cost": 10, "fuel": 0.2}]


def test_a_comparison_gives_the_saving_on_the_same_bad_days():
    # As planned, diesel burns 18. On the cold day it burns 22.5, and the other is stranded at 80.
    case = types(types=FLEETS, stranded=100)
    found = haulwatt.compare(case, perturbation=COLD, runs=3, iterations=20_000, workers=1)
    assert found.diesel.cost["total"] - found.planned.cost["total"] == pytest.approx(18)
    assert found.to_dict()["bad_days"]["saving"]["mean"] == pytest.approx(122.5 - 190)
    assert "On the perturbed day, the plan costs 67.50 more than all diesel." in found.sentences()


def test_the_savings_interval_is_that_of_the_paired_differences():
    case, days = (
        types(types=FLEETS, battery=200),
        Perturbation(consumption_sd="10%", drive_sd="30%"),
    )
    found = haulwatt.compare(case, perturbation=days, runs=100, iterations=20_000, workers=1)
    saving = found.bad_days["saving"]
    # Only the fuel differs, by 1.8 a run. The driving's noise is the same for both.
    assert saving["low"] < 18 < saving["high"] < saving["low"] + 1


def test_a_comparison_and_a_build_order_plan_to_the_target():
    case = types(types=FLEETS)
    wanted = {"robust": COLD, "require": ["flat<=1%"], "iterations": 20_000, "workers": 1}
    found = haulwatt.compare(case, runs=2, **wanted)
    assert (found.meets_target, found.planned.plan.trucks[0].type) == (True, "diesel")
    order = haulwatt.build_order(case, [0, 1], **wanted)
    assert order.meets_target
    assert [len(step.result.plan.stations) for step in order.steps] == [0, 1]


@pytest.mark.parametrize("seeds", [range(10, 20), pytest.param(range(30), marks=pytest.mark.slow)])
def test_whatever_the_options_a_plan_that_is_said_to_meet_its_target_does(seeds):
    days = Perturbation(extra_consumption="30%", battery_loss="10%", react=True)
    met = changed = 0
    for seed in seeds:
        case = any_scenario(seed)
        try:
            result = quick_plan(case, 20_000, robust=days, require=["lost<=1%"], workers=1)
        except NoPlanError:
            continue
        assert result.findings == (), seed
        if result.meets_target:
            met, changed = met + 1, changed + (len(result.plan.solver["target"]["curve"]) > 1)
            assert haulwatt.stress(case, result, days, runs=5, seed=3, require="lost<=1%").ok, seed
    assert met >= len(seeds) / 3
    assert changed >= len(seeds) / 10


def test_the_report_shows_the_target_and_holds_a_run_with_the_worst_risk(tmp_path):
    result = to_target(shared_pile(), LATE, SHORT_WAITS)
    stress = haulwatt.stress(result.scenario, result, Perturbation(consumption_sd="30%"), runs=20)
    haulwatt.report(result.scenario, result, tmp_path / "page.html", stress=stress)
    page, run = (tmp_path / "page.html").read_text(), stress.to_dict()["first_run"]["flat"]
    assert "What safety costs" in page
    assert f"This is run {run} of the stress test" in page
    assert "The truck is stranded" in page.split('<template data-day="risky run">')[1]
