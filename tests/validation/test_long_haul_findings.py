from dataclasses import replace

import pytest

from haulwatt import Charge, Deliver, Plan, Station, Truck, verify
from tests.sim.motorway import BREAK, FULL, haul, motorway

SHORT_HAUL = {"en_route": False, "drivers": None, "driver": 0, "battery": 2000}


def route(*stops):
    return Plan((Station("m", 1),), (Truck("T1", "a", stops),))


def found(case, plan):
    return [(f.kind, f.stop, f.via, f.quantity) for f in verify(case, plan).findings]


def test_charges_anywhere_need_en_route():
    plan = route(FULL, Deliver("1", via=(FULL,)), FULL, FULL)
    assert found(motorway(battery=2000), plan) == []
    assert found(motorway(**SHORT_HAUL), plan) == [
        ("rule", 1, None, "charge"),
        ("rule", 2, 1, "via"),
        ("rule", 4, None, "charge"),
    ]


def test_a_stay_needs_a_long_haul():
    assert found(motorway(**SHORT_HAUL), haul(None, BREAK)) == [("rule", 2, None, "stay")]
    assert found(motorway(**SHORT_HAUL | {"driver": 1}), haul(None, BREAK)) == []


def test_a_pickup_or_a_drop_off_ends_a_row_of_charges():
    case = motorway(battery=2000, rules={"max_charges_in_a_row": 1})
    assert found(case, route(FULL, Deliver("1", via=(FULL,)), FULL)) == []
    assert found(case, route(FULL, FULL, Deliver("1", via=(FULL,) * 3), FULL, FULL)) == [
        ("rule", stop, via, "max_charges_in_a_row") for stop, via in ((2, None), (3, 2), (5, None))
    ]


def test_a_charge_with_the_load_is_no_charge_before_the_return():
    case = motorway(battery=2000, rules={"charge_before_return": True})
    assert found(case, haul(FULL, None)) == [("rule", 1, None, "charge_before_return")]


def test_a_truck_without_a_task_cannot_charge():
    plan = replace(haul(), trucks=(*haul().trucks, Truck("T2", "a", (FULL,))))
    assert found(motorway(), plan) == [("rule", 1, None, "charge")]


def test_no_truck_departs_before_the_shift():
    assert found(motorway(shift_start=60), haul(depart=60)) == []
    (finding,) = verify(motorway(shift_start=60), haul(depart=59)).findings
    assert str(finding) == "Truck T1 departs at 59, before the shift starts at 60."


@pytest.mark.parametrize(("due", "missed"), [(470, False), (470 - 5e-7, False), (469.99, True)])
def test_due_is_for_arriving_and_not_for_unloading(due, missed):
    # 400 of driving, 25 of charging and a break of 45.
    findings = found(motorway(due=[due], unloading=[30]), haul())
    assert findings == [("deadline", 1, None, "due")] * missed


def test_due_holds_without_a_long_haul():
    (finding,) = verify(motorway(**SHORT_HAUL, due=[390]), haul(None, None)).findings
    assert "reaches the drop-off at 400, after it is due at 390 (by 10)" in str(finding)


@pytest.mark.parametrize("quantity", ["arrive", "wait", "depart", "soc"])
def test_a_wrong_prediction_names_its_charge_on_the_way(quantity):
    right = {"arrive": 275, "wait": 0, "depart": 320, "soc": 400}

    def plan(expect):
        task = Deliver("1", via=(FULL, replace(BREAK, expect=expect)), expect={"deliver": 470})
        return route(task, FULL)

    assert found(motorway(), plan(right)) == []
    (finding,) = verify(motorway(), plan(right | {quantity: right[quantity] + 0.001})).findings
    assert (finding.kind, finding.via, finding.quantity) == ("prediction", 2, quantity)
    assert str(finding).startswith("Truck T1, stop 1 (task 1, via 2: charge at m): ")


def test_a_charge_on_the_way_is_checked_like_any_other():
    case = motorway(battery=2000)
    assert found(case, haul(Charge("b"), None)) == [("layout", 1, 1, "site")]
    assert found(case, haul(Charge("x"), None)) == [
        ("layout", 1, 1, "site"),
        ("road", 1, 1, "road"),
    ]
    assert found(case, haul(Charge("m", to=2001))) == [("rule", 1, 1, "to")]
    assert found(case, haul(Charge("m", to=100))) == [("rule", 1, 1, "to")]


def test_a_flat_battery_is_told_for_the_whole_leg_though_a_break_cuts_it():
    (finding,) = verify(motorway(battery=300), haul(None, None)).findings
    assert "between a and b: the leg needs 400 and 300 is left" in str(finding)


def test_the_summary_shows_charges_on_the_way_breaks_and_rests():
    text = str(verify(motorway(), haul(BREAK, depart=5)))
    assert "2 charges, 1 with a load. 2 breaks (1 on a pile) and 1 rest (0 on a pile)." in text
    assert "T1 from a at 5: 1 (via [m]) [m]" in text


def test_a_short_haul_has_no_column_for_charges_on_the_way():
    result = verify(motorway(**SHORT_HAUL), haul(None))
    assert {"via", "along"}.isdisjoint([*result.events, *result.charges])
    assert result.breaks.empty
