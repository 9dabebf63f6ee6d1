from dataclasses import replace

import pytest

from haulwatt import Charge, Deliver, Plan, Station, Truck, assert_plan_holds
from tests.sim import motorway
from tests.sim.mixed import BIG, DIESEL, SMALL, every_day, mixed, one_each

AT_B = {"after": [Charge("b")], "stations": (Station("b", 2),)}


@pytest.mark.parametrize(
    ("types", "share", "parts"),
    [
        (("small", "diesel"), 0, {"truck": 160, "refill": 40, "fuel": 100, "total": 300}),
        (("small", "big"), 1, {"truck": 280, "refill": 80, "total": 360}),
        (("diesel", "diesel"), 0, {"truck": 120, "fuel": 200, "total": 320}),
    ],
)
def test_the_worked_cases_cost_what_they_should(types, share, parts):
    cost = assert_plan_holds(mixed(rules={"min_electric_share": share}), one_each(*types)).cost
    assert {part: value for part, value in cost.items() if value} == pytest.approx(parts)


def test_each_type_pays_its_own_price_per_distance():
    case = mixed(replace(SMALL, distance=0.1), replace(DIESEL, distance=0.25))
    assert assert_plan_holds(case, one_each("small", "diesel")).cost["distance"] == 20 + 50


def test_each_type_charges_by_its_own_figures():
    # At 100 kW: small from 150 to 200 kWh; big from 250 to 300, and on to 400 at 50 kW.
    small = replace(SMALL, max_charge=200)
    big = replace(BIG, battery=400, consumption_loaded=1.5, curve=((300, 50 / 60),))
    case = mixed(small, big, costs={"demand": "1 EUR/kW"})
    result = assert_plan_holds(case, one_each("small", "big", **AT_B))
    charges = result.charges.set_index("type")
    assert (charges["depart"] - charges["start"]).to_dict() == pytest.approx(
        {"small": 30, "big": 150}
    )
    assert result.power["power"].tolist() == pytest.approx([200, 50])
    assert result.cost["refill"] == pytest.approx(0.2 * (150 + 100))


def test_a_diesel_has_no_battery_whatever_figures_its_type_holds():
    diesel = replace(DIESEL, battery=50, consumption=1, reserve=10)
    result = assert_plan_holds(mixed(SMALL, diesel), one_each("small", "diesel"))
    assert result.cost["total"] == 300
    for table, column in (
        (result.trucks, "soc"),
        (result.deliveries, "soc"),
        (result.events, "soc_end"),
    ):
        assert (table[column].isna() == (table["type"] == "diesel")).all()


def test_on_a_long_haul_only_the_electric_truck_stops_to_charge():
    # 800 km each, and two breaks. The electric truck takes both on the pile at m.
    electric = replace(SMALL, battery=400)
    case = motorway.motorway(drivers={"drive_before_break": 300, "break": 45})
    case = case.with_types(electric, DIESEL)
    stop = Charge("m", stay=45)
    for truck, breaks, fuel in (
        (Truck("T1", "a", (Deliver("1", via=(stop,)), stop), type="small"), ["pile"] * 2, 0),
        (Truck("T1", "a", (Deliver("1"),), type="diesel"), ["roadside"] * 2, 400),
    ):
        result = assert_plan_holds(case, Plan((Station("m", 1),), (truck,)))
        assert (result.breaks["at"].tolist(), result.cost["fuel"]) == (breaks, fuel)


def test_only_the_electric_truck_needs_a_night_pile():
    case = mixed(days=3)
    result = assert_plan_holds(case, every_day(case, "small", "diesel"))
    parts = [result.cost[part] for part in ("refill", "fuel", "night_pile")]
    assert parts == pytest.approx([3 * 40, 3 * 100, 3 * 10])
    assert result.nights["type"].tolist() == ["small"] * 3
    assert result.trucks["type"].tolist() == ["small", "diesel"] * 3
    assert result.day("2025-03-04").cost["total"] == pytest.approx(140)


def test_each_type_fills_its_own_battery_at_night_by_its_own_curve():
    # Both lack 200 kWh. At 50 kW that takes 4 hours, but big takes its last 100 at 25 kW.
    case = mixed(SMALL, replace(BIG, battery=400, curve=((300, 25 / 60),)), days=1)
    nights = assert_plan_holds(case, every_day(case, "small", "big", piles=2)).nights
    hours = ((nights["end"] - nights["start"]) / 60).groupby(nights["type"]).sum()
    assert hours.to_dict() == pytest.approx({"small": 4, "big": 6})
