import json
import signal
from dataclasses import replace

import pytest

import haulwatt
from haulwatt import Perturbation, Plan, Station
from haulwatt.opt.runtime.effort import Effort
from haulwatt.sweeping import _fingerprint, split_values
from haulwatt.validation.stress.estimates import mean_of
from haulwatt.validation.stress.trials import Trial
from tests.app.business.cases import WITH_DIESEL, two_loads
from tests.making import quick_plan, scenario


def test_hardening_buys_the_pile_that_a_bad_day_needs():
    # As planned the two charges just miss each other, so one pile is enough.
    case = scenario(
        tasks=[("a", "b", 50), ("a", "b", 60)], battery=10, queueing=9, lateness=9, pile=3
    )
    assert quick_plan(case).plan.stations[0].piles == 1
    for objective in ("mean", "tail"):
        result = quick_plan(case, robust=Perturbation(start_sd=6), objective=objective)
        robust = result.plan.solver["robust"]
        assert (result.ok, result.plan.stations[0].piles) == (True, 2)
        assert robust["hardened"]["planned"] == robust["nominal"]["planned"] + 3
        assert robust["saving"]["low"] > 0


def test_hardening_keeps_energy_for_a_cold_day():
    result = quick_plan(
        scenario(battery=21, energy=0.1), robust=Perturbation(extra_consumption="20%")
    )
    robust = result.plan.solver["robust"]
    assert (robust["nominal"]["failures"], robust["hardened"]["failures"]) == (1, 0)


def test_hardening_buys_a_truck_rather_than_just_make_a_deadline():
    # One truck reaches the second load with 1 to spare. Lateness itself is free.
    case = scenario(tasks=[("a", "b", 50), ("a", "b", 70)], latest=[60, 71], truck=5, lateness=0)
    assert len(quick_plan(case).plan.trucks) == 1
    result = quick_plan(case, robust=Perturbation(start_sd=3))
    robust = result.plan.solver["robust"]
    assert (result.ok, len(result.plan.trucks), robust["hardened"]["failures"]) == (True, 2, 0)
    assert robust["nominal"]["failures"] > 0.3
    assert "Hardening costs 5.00 more for the whole plan" in repr(result)


@pytest.mark.parametrize(
    ("outage", "layout"),
    [
        (("b", 0, 500), Station("c", 1)),
        (("b", 0, 500, 1), Station("b", 2)),  # a spare pile is cheaper than the dearer site
        (("b", 300, 500), Station("b", 1)),  # the trucks have left by then
    ],
)
def test_hardening_plans_around_an_outage(outage, layout):
    sites = [{"id": "b", "energy_price": 1}, {"id": "c", "energy_price": 2}]
    links, tasks = [("a", "b", 10), ("b", "c", 0)], [("a", "b", 0), ("a", "b", 100)]
    case = scenario(
        links, tasks, sites=None, table=sites, battery=10, queueing=1, pile=3, max_piles=None
    )
    result = quick_plan(case, robust=Perturbation(outages=[outage]))
    assert (result.ok, result.plan.stations) == (True, (layout,))


@pytest.mark.slow
def test_hardened_routes_beat_nominal_ones_on_days_that_neither_has_seen():
    noise = Perturbation(start_sd=25)
    nominal, hardened = (
        quick_plan("regional", 1_000_000, robust=r, workers=1) for r in (None, noise)
    )
    before, after = (
        haulwatt.stress("regional", p, noise, runs=100, seed=99) for p in (nominal, hardened)
    )
    assert hardened.ok
    assert mean_of(before.table()["cost"] - after.table()["cost"])["low"] > 0


@pytest.fixture
def days(monkeypatch):
    """The sampled days that have been replayed."""
    replayed, day = [], Trial.day
    monkeypatch.setattr(Trial, "day", lambda trial, run: replayed.append(run) or day(trial, run))
    return replayed


def test_hardening_samples_only_the_days_that_fit_the_time_limit(days, monkeypatch):
    # On this clock a day takes a second, and nothing else takes any time.
    monkeypatch.setattr(Effort, "elapsed", property(lambda _: float(len(days))))
    monkeypatch.setattr("haulwatt.robust.judging.ROUND_SECONDS", 0)
    monkeypatch.setattr("haulwatt.robust.choice.GRACE_SECONDS", 0)
    monkeypatch.setattr("haulwatt.robust.choice.TASK_DAY_SECONDS", 0.25)
    result = quick_plan("corridor-1", robust=Perturbation(start_sd=3), time_limit=300, workers=1)
    robust = result.plan.solver["robust"]
    assert (result.ok, len(days) <= 300) == (True, True)
    assert min(robust["judged_on"], robust["fresh_runs"]) >= 5


def test_ctrl_c_stops_the_judging_and_the_plan_is_not_called_hardened(monkeypatch):
    def interrupted(trial, tally=Trial.tally):
        signal.raise_signal(signal.SIGINT)  # a second one would raise
        return tally(trial)

    monkeypatch.setattr(Trial, "tally", interrupted)
    theirs = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.warns(haulwatt.InputWarning, match="not hardened"):
            result = quick_plan("corridor-1", robust=Perturbation(start_sd=3))
    finally:
        signal.signal(signal.SIGINT, theirs)
    solver = result.plan.solver
    assert (result.ok, solver["interrupted"], "robust" in solver) == (True, True, False)


@pytest.mark.parametrize("method", ["search", "exact"])
def test_given_stations_are_kept_and_paid_for(method):
    layout = Plan((Station("a", 3),), ())
    result = quick_plan("corridor-3", stations_from=layout, method=method)
    assert (result.ok, result.plan.stations, result.cost["pile"]) == (True, layout.stations, 15)
    assert result.plan.solver["bound"] <= 475  # the best of all layouts
    with pytest.raises(haulwatt.InputError, match="max_piles_per_station"):
        quick_plan("corridor-1", stations_from=layout)


def test_a_sweep_gives_the_papers_figure_6_and_resumes(cli, tmp_path):
    def sweep(values):
        flags = ["--iterations", 400_000, "-o", tmp_path, "--json"]
        code, out, _ = cli("sweep", "corridor-3", "--set", f"costs.pile={values}", *flags)
        assert code == 0
        return [(row["cost"], row["piles"], row["wait"]) for row in json.loads(out)["rows"]]

    sweep("5,40")
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*.json")}
    assert sweep("5,15,40") == [(475, 3, 0), (502, 2, 6), (551, 1, 17)]
    assert len(finished) == 2
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_reports_a_value_with_no_plan_and_never_reuses_a_stale_one(base, tmp_path):
    def sweep(km):
        path = base(f"from,to,distance\na,b,{km}\n")
        return haulwatt.sweep(
            path, "fleet.battery", [5, 50], folder=tmp_path, iterations=999
        ).table()

    assert sweep(10)["status"].tolist() == ["no plan", "optimal"]
    assert sweep(11)["cost"][1] == 22


def test_a_sweep_shows_its_units_and_what_is_outsourced():
    swept = haulwatt.sweep("midlands", "fleet.max_trucks", [0], iterations=999)
    row, money = swept.table().iloc[0], swept.results[0].scenario.units.money
    assert (row["status"], row["outsourced"], row["money_unit"]) == ("all outsourced", 60, money)
    header, line = repr(swept).splitlines()
    assert all(name in header for name in (f"cost ({money})", "outsourced", "wait (min)"))
    assert "optimal" not in line


def test_lists_stay_whole_in_a_sweep():
    assert split_values('[1,2],[3],"1,5 h"') == ["[1,2]", "[3]", '"1,5 h"']


def test_a_sweep_takes_a_key_of_a_type_and_shows_the_fleet(base):
    # The 20 of distance cost 1 + 20 times the fuel by diesel, and 3 by an electric truck.
    path, key = base(toml=WITH_DIESEL), "fleet.types.diesel.fuel"
    table = haulwatt.sweep(path, key, [0.05, 1], iterations=2000, workers=1).table()
    assert table["fleet"].tolist() == ["1 diesel", "1 e"]
    assert table["cost"].tolist() == pytest.approx([22, 23])


def test_a_sweep_resumes_only_with_the_same_types_weights_and_rules():
    case = two_loads()
    changed = [
        case.with_types(replace(case.truck_types[0], payload=13), *case.truck_types[1:]),
        replace(case, tasks=(replace(case.tasks[0], weight=11), case.tasks[1])),
        replace(case, rules=replace(case.rules, min_electric_share=0.5)),
        replace(case, rules=replace(case.rules, max_outlay=1e6)),
    ]
    assert len({_fingerprint(each, {}) for each in (case, two_loads(), *changed)}) == 5
