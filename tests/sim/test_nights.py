from dataclasses import replace

import pytest

from haulwatt import Charge, Deliver, Plan, Station, Truck, assert_plan_holds, verify
from tests.sim.week import CHEAP_NIGHTS, FIVE_DAYS, roster, week

TARIFF = {"tariff": CHEAP_NIGHTS}
AMSTERDAM = {"zone": "Europe/Amsterdam"}


@pytest.mark.parametrize(
    ("night", "demand", "draws", "total"),
    [
        ({}, 0, [], 650),
        (TARIFF, 0, [(18, 20, 50)], 600),
        (TARIFF | {"rate": "10 kW"}, 0, [(14, 24, 10)], 640),
        ({}, 1, [(4, 24, 5)], 675),
        (TARIFF, 0.5, [(18, 24, 16.666667)], 641.67),
        (TARIFF, 2, [(4, 24, 5)], 720),
    ],
)
def test_the_worked_cases_cost_what_they_should(night, demand, draws, total):
    case = week(night=night, costs={"demand": f"{demand} EUR/kW/day"})
    assert round(assert_plan_holds(case, roster(case, *draws)).cost["total"], 2) == total


def test_four_kilowatts_leave_the_truck_twenty_short():
    case = week()
    case = replace(
        case,
        charging=replace(case.charging, overnight=replace(case.charging.overnight, rate=4 / 60)),
    )
    findings = verify(case, roster(case)).findings
    assert [(f.day, round(f.simulated)) for f in findings] == [(d[:10], 130) for d in FIVE_DAYS]


def test_a_truck_stops_drawing_when_it_is_full():
    case = week(FIVE_DAYS[:1])
    nights = assert_plan_holds(case, roster(case, (4, 24, 25))).nights
    assert nights[["power", "energy", "cost"]].values.tolist() == [pytest.approx([25, 100, 20])]
    assert (nights["end"] - nights["start"]).item() == pytest.approx(240)


def test_the_curve_slows_a_night_at_full_power():
    # From 50 to 120 kWh at 50 kW, and the last 30 at 10 kW.
    case = week(FIVE_DAYS[:1], charging={"curve": [["80%", "10 kW"]]})
    power = assert_plan_holds(case, roster(case)).power
    assert (power["end"] - power["start"]).tolist() == pytest.approx([84, 180])
    assert power["power"].tolist() == pytest.approx([50, 10])


STATION = {
    "sites": ["b"],
    "rate": "100 kW",
    "plug_in": "10 min",
    "tariff": [["00:00", "0.20 EUR/kWh"], ["09:25", "0.60 EUR/kWh"]],
}


def test_a_station_prices_energy_as_it_flows_after_plugging_in():
    # At b by 09:00. It draws from 09:10 to 09:40: 25 kWh at each price.
    case = week(charging=STATION, costs={"demand": "1 EUR/kW/day"})
    result = assert_plan_holds(case, roster(case, after=[Charge("b")], stations=(Station("b", 1),)))
    assert result.cost["energy"] == pytest.approx(5 * (5 + 15))
    assert result.cost["demand"] == pytest.approx(5 * (100 + 50))
    assert result.stations["peak"].item() == pytest.approx(100)


def test_tariff_and_demand_need_no_nights():
    fleet, charging = {"home_every_night": None}, STATION | {"overnight": None}
    case = week(FIVE_DAYS[:1], fleet=fleet, charging=charging, costs={"demand": "1 EUR/kW/day"})
    plan = Plan((Station("b", 1),), (Truck("T1", "a", (Deliver("1"), Charge("b"))),))
    cost = assert_plan_holds(case, plan).cost
    assert [cost["energy"], cost["demand"], cost["refill"]] == pytest.approx([20, 100, 10])


@pytest.mark.parametrize(("overlap", "peak"), [(1e-6, 50), (1e-3, 100)])
def test_an_instant_of_overlap_is_no_peak(overlap, peak):
    case = week(FIVE_DAYS[:1] * 2)
    plan, later = roster(case, (4, 6, 50)), roster(case, (6 - overlap / 60, 9, 50))
    day = replace(plan.days[0], trucks=(plan.days[0].trucks[0], later.days[0].trucks[1]))
    assert verify(case, replace(plan, days=(day,))).depots["peak"].item() == pytest.approx(peak)


def test_a_shift_over_midnight_charges_by_day():
    # Home at 03:00. Of four hours at 25 kW, three are cheap.
    starts, shift = (
        ["2025-03-04 01:00", "2025-03-05 01:00"],
        {"shift_start": "22:00", "shift_end": "05:00"},
    )
    case = week(starts, fleet=shift, night=TARIFF | {"rate": "25 kW"})
    days = assert_plan_holds(case, roster(case)).days
    assert days["day"].tolist() == ["2025-03-03", "2025-03-04"]
    assert days["cost"].tolist() == pytest.approx([7.5 + 7.5] * 2)


@pytest.mark.parametrize(("date", "hours", "cheap"), [("2025-03-29", 19, 5), ("2025-10-25", 21, 7)])
def test_a_change_of_the_clocks_changes_the_night_and_its_cheap_hours(date, hours, cheap):
    case = week([f"{date} 08:00"], night=TARIFF, clock=AMSTERDAM)
    result = assert_plan_holds(case, roster(case, (4, 4 + hours, 100 / hours)))
    assert result.cost["refill"] == pytest.approx(100 / hours * (0.1 * cheap + 0.3 * 14))
    too_long = verify(case, roster(case, (4, 5 + hours, 100 / (hours + 1))))
    assert [finding.quantity for finding in too_long.findings] == ["until", "soc"]


def test_each_day_has_a_fresh_driver():
    # Two hours of driving a day, with a break after 90 minutes, and never a rest on the road.
    hours = {
        "drive_before_break": "90 min",
        "break": "30 min",
        "drive_per_day": "3 h",
        "rest": "23 h",
    }
    case = week(drivers=hours, costs={"driver": "1 EUR/h"})
    result = assert_plan_holds(case, roster(case))
    assert result.breaks["at"].tolist() == ["pickup", "roadside"] * 5
    assert set(result.breaks["kind"]) == {"break"}
    assert result.cost["driver"] == pytest.approx(5 * 4.5)
