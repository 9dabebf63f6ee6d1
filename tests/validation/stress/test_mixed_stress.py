from dataclasses import replace

import pytest

from haulwatt import Perturbation, stress
from tests.sim.mixed import BIG, DIESEL, SMALL, every_day, mixed, one_each


def colder(case, plan, share):
    return stress(case, plan, Perturbation(extra_consumption=share), runs=2, workers=1)


def test_extra_consumption_raises_fuel_and_co2_but_not_tolls():
    case = mixed(replace(DIESEL, distance=0.1, co2=1))
    run = colder(case, one_each("diesel", "diesel"), "10%").replay(0)
    assert [run.cost["fuel"], run.cost["distance"]] == pytest.approx([220, 40])
    assert [run.accounts.co2, run.accounts.fuel_distance] == pytest.approx([440, 400])


def test_a_diesel_fleet_runs_no_risk_of_a_battery():
    case = mixed(DIESEL, days=2)
    result = colder(case, every_day(case, "diesel", "diesel", piles=0), "50%")
    assert result.cost["mean"] == pytest.approx(120 + 4 * 150)
    assert result.worst_risk() is None
    assert "flat" not in repr(result)


def test_each_type_is_held_to_its_own_reserve():
    # Both come home with 30 kWh.
    case = mixed(replace(SMALL, reserve=20), replace(BIG, reserve=40))
    result = colder(case, one_each("small", "big"), "10%")
    assert result.table("trucks")["below_reserve"].tolist() == [0, 1]
    assert result.worst_risk() == (
        "In the stress test, a truck breaks its reserve in 2 of 2 runs (100%)."
    )


def test_the_worst_risk_of_a_period_counts_days_too():
    # 260 kWh of 250. That breaks the reserve of 0 as well, but running flat says more.
    case = mixed(days=3)
    assert colder(case, every_day(case, "small", "diesel"), "30%").worst_risk() == (
        "In the stress test, a truck runs flat in 2 of 2 runs (100%), on 6 of their 6 days."
    )


def test_the_load_manager_fills_each_battery_and_keeps_the_pile_from_the_diesel():
    case = mixed(DIESEL, replace(BIG, battery=400), days=2)
    result = colder(case, every_day(case, "diesel", "big"), "20%")
    run = result.replay(0)
    assert result.worst_risk() is None
    assert run.nights.groupby("type")["energy"].sum().to_dict() == pytest.approx({"big": 2 * 240})
    assert run.accounts.electric_share == run.day("2025-03-03").accounts.electric_share == 0.5


def test_running_flat_is_named_beside_a_more_frequent_risk():
    case = mixed(replace(SMALL, reserve=45), DIESEL)
    result = stress(case, one_each("small", "diesel"), Perturbation(consumption_sd="20%"), runs=30)
    flat, reserve = result.table()[["flat", "reserve"]].sum()
    assert 1 < flat < reserve
    assert f"reserve in {reserve} of 30 runs" in result.worst_risk()
    assert result.worst_risk().endswith(f"In {flat} runs, a truck runs flat.")
