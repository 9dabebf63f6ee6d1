"""Designs are judged by what the nights and peaks really cost."""

import pytest

import haulwatt
from haulwatt import NoPlanError
from haulwatt.opt.depot.estimate import estimate_nights
from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Need, Night
from haulwatt.opt.model.night_filling import Band
from haulwatt.opt.period.planner import PeriodPlanner
from tests.brute_force_week import cheapest_week
from tests.making import quick_plan
from tests.opt.bounds.test_period import random_week, shuttle
from tests.opt.period.test_planner import CHEAP_NIGHT, FIVE_DAYS, week


@pytest.fixture(autouse=True)
def no_bound(monkeypatch):
    monkeypatch.setattr(PeriodPlanner, "_bound", lambda *_: None)


@pytest.mark.parametrize(("energy", "bill", "price"), [(100, 10, 0.1), (400, 30 + 30, 0.3)])
def test_the_night_programs_price_is_that_of_the_last_unit(energy, bill, price):
    case = week(night={"tariff": CHEAP_NIGHT})  # whose six cheap hours give 300 kWh
    night = Night((Need(600, (Band(energy, 50 / 60),)),), 1440 + 360)
    found = estimate_nights([night], Meter(case, case.depot("a"), case.metered), [3.0])
    assert found == pytest.approx((3 * bill, price, 1))


def test_only_as_many_trucks_are_electric_as_the_cheap_hours_can_fill():
    # A day's 100 kWh cost 10 in the cheap hours, and 30 after. A diesel's 100 km cost 20.
    types = [{"name": "e"}, {"name": "d", "fuel": "0.20 EUR/km"}]
    tasks = [(*task, task[2]) for task in FIVE_DAYS[:2] for _ in range(4)]
    night = {"tariff": CHEAP_NIGHT, "grid_limit": "34 kW", "pile": "0 EUR"}
    result = quick_plan(week(tasks, night=night, fleet={"types": types}, costs={"refill": None}))
    assert sorted(truck.type for truck in result.plan.trucks) == ["d", "d", "e", "e"]
    assert result.cost["total"] == pytest.approx(2 * (400 + 20 + 40))


def test_a_truck_fills_up_at_its_depots_station_if_that_spares_a_night_pile():
    result = quick_plan(shuttle(sites=["a"], rate=10, energy=0.25), 50_000)
    assert (result.plan.night_piles, result.cost["total"]) == ((), pytest.approx(500 + 125))


def is_near_the_brute_force(seed):
    case = random_week(seed, 2 + seed % 4 // 2 + seed % 5 // 4)
    if (known := cheapest_week(case)) is None:
        return None
    try:
        result = quick_plan(case, workers=1)
    except NoPlanError:
        return False
    assert result.findings == ()
    return result.cost["total"] <= 1.005 * known.cost["total"] + 1e-6


@pytest.mark.parametrize("seed", [1001, 1048, 1069, 1112, 1118])
def test_tiny_weeks_with_a_spared_pile_or_a_dear_night_meet_the_brute_force(seed):
    assert is_near_the_brute_force(seed)


@pytest.mark.slow
def test_99_of_100_tiny_weeks_meet_the_brute_force():
    verdicts = [v for v in map(is_near_the_brute_force, range(2000, 2250)) if v is not None]
    assert len(verdicts) > 150
    assert sum(verdicts) >= 0.99 * len(verdicts)


@pytest.mark.filterwarnings("ignore::haulwatt.InputWarning")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 5))]
)
@pytest.mark.parametrize(
    "name", ["cheap-hours-fleet", "hold-for-tariff", "poor-station-peak", "poor-partial-en-route"]
)
def test_a_known_cheap_plan_is_matched(shared, name, seed):
    folder = shared / "faults" / name
    known = haulwatt.verify(folder / "scenario.toml", folder / "counter.json")
    assert known.ok
    result = quick_plan(known.scenario, seed=seed)
    assert (result.ok, result.cost["total"]) == (True, pytest.approx(known.cost["total"]))
