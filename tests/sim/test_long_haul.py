"""Charges on the way and drivers' hours, worked by hand."""

from dataclasses import replace

import pytest

from haulwatt import Charge, Deliver, InputError, Plan, Station, Truck, assert_plan_holds, verify
from tests.making import in_other_units, scenario
from tests.sim.motorway import BREAK, EU, KEYS, REST, haul, motorway

TWO = {"tasks": [("a", "b", 0)] * 2, "queueing": 1}
LATE_START = {"links": [("a", "m", 50), ("m", "b", 50)], "tasks": [("a", "b", 600)]}
# The scenario's changes, the plan, travel and the driver's pay.
WORKED = {
    "two full charges": ({"drivers": None}, haul(), 800, 855),
    "just enough": ({"drivers": None}, haul(Charge("m", to=300), Charge("m", to=250)), 800, 840),
    "no charge": ({"battery": 2000}, haul(None, None), 800, 845),
    "a short charge is no break": ({}, haul(), 800, 900),
    "a stay is a break": ({}, haul(BREAK), 800, 920),
    "a rest on a pile is not paid": ({}, haul(BREAK, REST), 800, 890),
    "a queue is on duty": (TWO, haul(BREAK, trucks=2), 1600, 1885),
    "a wait is paid": (LATE_START, haul(None, None, depart=0), 200, 800),
    "a later departure": (LATE_START, haul(None, None, depart=600), 200, 200),
}


def pauses(case, plan):
    return assert_plan_holds(case, plan).breaks[["kind", "at", "start"]].values.tolist()


@pytest.mark.parametrize("name", WORKED)
def test_worked_case(name):
    changes, plan, travel, driver = WORKED[name]
    cost = assert_plan_holds(motorway(**changes), plan).cost
    queueing = 45 if changes is TWO else 0
    assert (cost["travel"], cost["driver"], cost["queueing"]) == (travel, driver, queueing)
    assert cost["total"] == travel + driver + queueing


def rescaled(plan, clock=0, time=1, energy=1, money=1):
    def stop(old):
        if isinstance(old, Deliver):
            return replace(old, via=tuple(map(stop, old.via)))
        return replace(old, to=old.to and old.to * energy, stay=old.stay and old.stay * time)

    trucks = (
        replace(t, stops=tuple(map(stop, t.stops)), depart=clock + time * (t.depart or 0))
        for t in plan.trucks
    )
    return replace(plan, trucks=tuple(trucks))


@pytest.mark.parametrize(
    "size",
    [
        {"clock": 1.7e9, "time": 0.7},
        {"time": 1e-7, "energy": 1e3},
        {"time": 1e6 / 7, "money": 1e-6},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", WORKED)
def test_pay_does_not_depend_on_the_clock_or_the_units(name, size):
    changes, plan, _, driver = WORKED[name]
    case = scenario(**in_other_units(KEYS | changes, **size))
    pay = driver * size.get("money", 1)
    plan = replace(rescaled(plan, **size), cost={"driver": pay})
    assert assert_plan_holds(case, plan).cost["driver"] == pytest.approx(pay, rel=1e-8)
    wrong = verify(case, replace(plan, cost={"driver": pay * 1.002}))
    assert [finding.quantity for finding in wrong.findings] == ["cost.driver"]


def test_stops_at_the_roadside_cut_a_leg_into_parts():
    events = verify(motorway(battery=2000), haul(None, None)).events
    assert events["activity"].tolist() == ["loaded", "break", "loaded", "empty", "rest", "empty"]
    assert events["end"].tolist() == [270, 315, 445, 585, 1245, 1505]
    assert events["distance"].tolist() == pytest.approx([270, 0, 130, 140, 0, 260])
    assert events["soc_end"].tolist() == pytest.approx([1730, 1730, 1600, 1460, 1460, 1200])


@pytest.mark.parametrize(("beyond", "stops"), [(0, 0), (4e-7, 0), (1e-6, 1)])
def test_a_limit_reached_on_arriving_needs_no_stop(beyond, stops):
    case = motorway(links=[("a", "m", 100), ("m", "b", 35 + beyond)])
    assert len(pauses(case, haul(None, None))) == stops


@pytest.mark.parametrize(("loading", "kind"), [(464, "break"), (465, "rest")])
def test_a_break_that_would_end_with_the_duty_becomes_a_rest(loading, kind):
    # 465 + 270 + 45 = 780.
    case = motorway(battery=2000, loading=[loading])
    assert pauses(case, haul(None, None))[0] == [kind, "roadside", loading + 270]


def test_a_driver_whose_duty_ends_while_loading_rests_before_driving():
    case = motorway(battery=2000, loading=[800])
    assert pauses(case, haul(None, None))[0] == ["rest", "roadside", 800]


def test_the_whole_of_a_long_wait_is_an_unpaid_rest():
    case, plan = motorway(**LATE_START | {"tasks": [("a", "b", 900)]}), haul(None, None)
    assert pauses(case, plan) == [["rest", "pickup", 0]]
    assert verify(case, plan).cost["driver"] == 200


def test_plugging_in_is_on_duty():
    # 20 to plug in and 25 to charge make no break, so one falls due 20 after leaving at 295.
    assert pauses(motorway(plug_in=20), haul())[0] == ["break", "roadside", 315]
    assert pauses(motorway(plug_in=20), haul(BREAK))[0] == ["break", "pile", 270]


def test_spells_do_not_add_up():
    twice = Deliver("1", via=(Charge("m", stay=30), Charge("m", stay=30)))
    plan = Plan((Station("m", 1),), (Truck("T1", "a", (twice, Charge("m"))),))
    assert pauses(motorway(), plan)[0] == ["break", "roadside", 330]


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (("drive_before_break", "break"), [["break", 270], ["break", 585]]),
        (("drive_per_day", "rest"), [["rest", 540]]),
        (("duty", "rest"), [["rest", 780]]),
    ],
)
def test_each_limit_works_alone(kept, expected):
    case = motorway(battery=2000, drivers={key: EU[key] for key in kept})
    assert [[kind, start] for kind, _, start in pauses(case, haul(None, None))] == expected


def test_hours_too_short_to_get_anywhere_are_refused():
    case = motorway(drivers={"drive_before_break": 0.001, "break": 45})
    with pytest.raises(InputError, match="drive_before_break"):
        verify(case, haul())


def test_only_the_pieces_with_the_load_use_the_loaded_consumption():
    # From the depot at m: empty to a, loaded by way of m to b, and empty home.
    case = motorway(depots=["m"], consumption=0.2, consumption_loaded=1, drivers=None)
    stops = (Charge("m"), Deliver("1", via=(Charge("m"),)))
    result = assert_plan_holds(case, Plan((Station("m", 1),), (Truck("T1", "m", stops),)))
    assert result.charges[["stop", "via", "soc"]].values.tolist() == [[1, 0, 400], [2, 1, 100]]
    assert result.trucks["soc"].tolist() == [220]


def test_rank_orders_charges_on_the_way():
    plan = haul(BREAK, trucks=2)
    first = replace(plan.trucks[1], stops=haul(replace(BREAK, rank=-1), trucks=2).trucks[1].stops)
    charges = verify(motorway(**TWO), replace(plan, trucks=(plan.trucks[0], first))).charges
    assert charges[["truck", "start"]].values.tolist()[:2] == [["T2", 250], ["T1", 295]]
