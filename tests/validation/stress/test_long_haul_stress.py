from dataclasses import replace

import pytest

from haulwatt import Deliver, Perturbation, Plan, Station, Truck, stress
from haulwatt.sim.disciplines import DISCIPLINES
from tests.sim.motorway import BREAK, EU, FULL, haul, motorway

DRIVING = ("empty", "loaded")


def day(case, plan, **changes):
    return stress(case, plan, Perturbation(**changes), runs=1).replay(0)


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_no_day_breaks_the_hours(discipline):
    case = motorway(tasks=[("a", "b", start) for start in (0, 10, 700)], loading=[0, 200, 30])
    weather = Perturbation(
        start_sd=90,
        drive_sd="40%",
        power_sd="50%",
        outages=[("m", 200, 700)],
        discipline=discipline,
    )
    days = stress(case, haul(BREAK, trucks=3), weather, runs=1)
    for run in range(10):
        for _, events in days.replay(run).events.groupby("truck"):
            stint = today = began = off = 0.0
            for e in events.itertuples():
                spell = e.end - e.start
                if e.activity in DRIVING:
                    stint, today = stint + spell, today + spell
                    assert stint <= EU["drive_before_break"] + 1e-6
                    assert today <= EU["drive_per_day"] + 1e-6
                    assert e.end - began <= EU["duty"] + 1e-6
                elif e.activity not in ("loading", "queueing"):
                    off = spell + off * (e.activity == "staying")
                    stint *= off < EU["break"] - 1e-6
                    if off >= EU["rest"] - 1e-6:
                        today, began = 0.0, e.end


def test_due_moves_with_the_start():
    case = motorway(due=[445], tasks=[("a", "b", 0)])  # 400 of driving and a stay of 45
    assert day(case, haul(BREAK), delays=[30]).ok
    late = stress(case, haul(BREAK), Perturbation(power_loss="50%"), runs=2)  # a charge of 50
    assert [finding.quantity for finding in late.replay(0).findings] == ["due"]
    assert "a deadline is missed" in str(late)


def test_every_leg_and_piece_has_its_own_draw():
    case = motorway(sites=["a", "m", "b"], battery=5000, drivers=None)
    a, m, b = (replace(FULL, site=site) for site in "amb")
    stops = (m, b, Deliver("1", via=(m, a, m)), m, b, m, b)
    plan = Plan(tuple(Station(site, 1) for site in "amb"), (Truck("T1", "a", stops),))
    legs = day(case, plan, drive_sd="20%").events.query("activity in @DRIVING")
    paces = ((legs["end"] - legs["start"]) / legs["distance"]).round(9)
    assert len(legs) == len({*paces} - {1}) == 12


def test_departure_and_stay_are_kept_as_planned():
    result = day(motorway(), haul(BREAK, depart=20), delays=[50], power_loss="20%")
    assert result.events.loc[0, ["activity", "start", "end"]].tolist() == ["waiting", 20, 50]
    assert result.charges.loc[0, ["start", "depart"]].tolist() == [300, 345]


def test_an_outage_waits_for_a_stay_and_its_queue_costs_the_drivers_pay():
    case = motorway(tasks=[("a", "b", 0)] * 2, drivers=None)
    result = stress(case, haul(BREAK, trucks=2), Perturbation(outages=[("m", 280, 320)]), runs=1)
    assert result.replay(0).charges["start"].tolist()[:2] == [250, 320]  # and not 295
    assert result.table("stations")["damage"].tolist() == [25]
    assert result.table("trucks")[["truck", "damage"]].values.tolist() == [["T2", 25], ["T1", 0]]


def test_the_most_urgent_truck_is_the_one_whose_load_is_due_first():
    case = motorway(tasks=[("a", "b", start) for start in (0, 1, 2)], due=[900, 900, 800])
    charges = day(case, haul(trucks=3), discipline="most-urgent").charges
    assert charges["truck"].tolist()[:3] == ["T1", "T3", "T2"]
