import json
from dataclasses import replace

import pytest

from haulwatt import Charge, Plan, Station, assert_plan_holds, verify
from haulwatt.scenarios.plan import Outsourced
from tests.sim.mixed import DIESEL, SMALL, every_day, mixed, one_each

TYPES = (replace(SMALL, purchase=250_000), replace(DIESEL, co2=0.85))
TIES = [
    {"trucks": 2, "types": {"small": 0, "diesel": 2}, "stations": [], "extra": 20.0},
    {"trucks": 3, "types": {"small": 2, "diesel": 1}, "stations": ["b"], "extra": 4.5},
]


def priced(case, co2=0.35):
    costs = replace(case.costs, station=30, station_purchase=90_000, pile=5, pile_purchase=20_000)
    night = replace(case.charging.overnight, pile_purchase=8_000)
    return replace(case, costs=costs, charging=replace(case.charging, co2=co2, overnight=night))


@pytest.fixture(scope="module")
def result():
    """Small charges 100 kWh at b, and lacks 100 more at home."""
    small, diesel = one_each("small", "diesel").trucks
    small = replace(small, stops=(*small.stops, Charge("b")))
    return assert_plan_holds(priced(mixed(*TYPES)), Plan((Station("b", 2),), (small, diesel)))


def test_the_accounts_of_one_shift(result):
    assert json.loads(json.dumps(result.to_dict()))["accounts"] == {
        "outlay": {"truck": 250e3, "station": 90e3, "pile": 40e3, "night_pile": 0, "total": 380e3},
        "unpriced": ["truck"],
        "capital": 100 + 30 + 10,
        "running": 60 + 100 + 20,
        "days": 1,
        "distance": 400,
        "loaded_distance": 200,
        "electric_share": 0.5,
        "energy": 200,
        "fuel_distance": 200,
        "co2": pytest.approx(70 + 170),
        "served": 2,
        "tasks": 2,
        "fleet": [{"depot": "a", "type": name, "trucks": 1} for name in ("small", "diesel")],
    }


def test_the_summary_leads_with_the_fleet_and_the_money(result):
    text = " ".join(repr(result).split())
    for sentence in (
        "2 trucks (1 small, 1 diesel), 1 station, 2 piles. 2 of 2 tasks served",
        "Cost: 320.00 EUR for 1 day, or 0.80 EUR per km driven.",
        "Outlay: 380,000 EUR (trucks 250,000, stations 90,000, piles 40,000).",
        "It leaves out trucks without a purchase price.",
        "Electric: 50% of the loaded distance of all tasks. CO2: 240 kg.",
        "T2 (diesel) from a: 2",
        "Cost of 1 day EUR",
    ):
        assert sentence in text


def test_many_days_buy_once_and_one_of_them_buys_nothing():
    case = priced(mixed(*TYPES, days=3))
    whole = assert_plan_holds(case, every_day(case, "small", "diesel"))
    period, day = whole.accounts, whole.day("2025-03-04").accounts
    assert (period.days, period.outlay["total"], period.served) == (3, 258_000, 6)
    assert (period.energy, period.co2) == pytest.approx((600, 720))
    assert (day.days, day.outlay["total"], day.capital, day.electric_share) == (1, 0, 0, 0.5)
    assert "Running cost: 140.00 EUR for 1 day" in repr(whole.day("2025-03-04"))


def test_co2_needs_the_factors_of_what_is_used():
    case = priced(mixed(*TYPES), co2=None)
    assert verify(case, one_each("diesel", "diesel")).accounts.co2 == pytest.approx(340)
    result = verify(case, one_each("small", "diesel"))
    assert result.accounts.co2 is None
    assert "A figure for CO2 needs charging.co2." in repr(result)


def test_the_cost_per_km_leaves_out_outsourced_tasks():
    plan = Plan((), one_each("small").trucks, outsourced=(Outsourced("2"),))
    text = repr(assert_plan_holds(mixed(costs={"outsource": "500 EUR"}), plan))
    assert "1 of 2 tasks served" in text
    assert "Cost: 640.00 EUR for 1 day, or 0.70 EUR per km driven without outsourcing." in text


def test_the_summary_names_the_closest_near_tie(result):
    plan = replace(result.plan, solver={"near_ties": TIES})
    assert " ".join(repr(verify(result.scenario, plan)).split()).endswith(
        "The closest of 2 near ties has 3 trucks (2 small, 1 diesel) and 1 station at b, "
        "and costs 4.50 EUR more for 1 day."
    )


@pytest.mark.parametrize("ties", [[], "some", 3, [{"trucks": 1}], [None]])
def test_another_tools_near_ties_are_passed_over(result, ties):
    plan = replace(result.plan, solver={"near_ties": ties})
    assert repr(verify(result.scenario, plan)) == repr(result)


def test_bare_numbers_have_no_period():
    result = verify("corridor-1", Plan((), ()))
    assert (result.accounts.days, result.accounts.served) == (None, 0)
    assert "Cost:" not in repr(result)
