from dataclasses import replace

import pytest

from haulwatt import Charge, Draw, Plan, Station, Truck, assert_plan_holds, verify
from haulwatt.scenarios.plan import Outsourced
from tests.sim.mixed import BIG, DIESEL, SMALL, every_day, mixed, one_each

CASE, WEEK = mixed(), mixed(days=2)
BOUGHT = (replace(SMALL, purchase=250_000), replace(DIESEL, purchase=100_000))


def found(case, plan):
    return [(f.kind, f.quantity, f.message) for f in verify(case, plan).findings]


def with_second_truck(plan, **changes):
    first, *rest = plan.days
    trucks = (first.trucks[0], replace(first.trucks[1], **changes))
    return replace(plan, days=(replace(first, trucks=trucks), *rest))


@pytest.mark.parametrize(
    ("name", "has", "hint"),
    [("smal", 'type "smal"', ' Did you mean "small"?'), (None, "no type", "")],
)
def test_a_truck_must_name_one_of_several_types(name, has, hint):
    text = f"Truck T1 has {has}, but the scenario lists small, big, diesel.{hint}"
    expected = [("layout", "type", f"{text} It is replayed as small.")]
    assert found(CASE, one_each(name, "diesel")) == expected
    assert found(WEEK, every_day(WEEK, name, "diesel")) == expected


def test_the_only_type_need_not_be_named():
    assert assert_plan_holds(mixed(BIG), one_each(None, "big")).cost["total"] == 440


def test_a_type_is_unknown_where_the_scenario_lists_none():
    message = 'Truck T2 has type "big", but the scenario lists no types.'
    assert found(CASE.with_types(), one_each(None, "big")) == [("layout", "type", message)]


def test_a_truck_keeps_its_type_on_every_day():
    plan = every_day(WEEK, "small", "diesel")
    assert_plan_holds(WEEK, with_second_truck(plan, type="diesel"))
    message = '2025-03-03: Truck T2 has type "big", but in the fleet it has "diesel".'
    assert found(WEEK, with_second_truck(plan, type="big")) == [("layout", "type", message)]


def test_a_load_may_reach_the_payload_but_not_pass_it():
    assert_plan_holds(mixed(weights=(12, 25)), one_each("small", "diesel"))
    message = "Truck T2, stop 1 (task 2): the load weighs 24 t, but type small carries 12 t."
    assert found(CASE, one_each("diesel", "small")) == [("rule", "payload", message)]
    days = [f.day for f in verify(WEEK, every_day(WEEK, "diesel", "small")).findings]
    assert days == ["2025-03-03", "2025-03-04"]


def test_a_diesel_cannot_charge_and_takes_no_pile():
    plan = one_each("diesel", "big", after=[Charge("b")], stations=(Station("b", 1),))
    message = "Truck T1, stop 2 (charge at b): type diesel burns fuel, and cannot charge."
    assert found(CASE, plan) == [("rule", "charge", message)]
    assert verify(CASE, plan).charges[["truck", "wait"]].values.tolist() == [["T2", 0]]


def test_a_diesel_cannot_draw_at_night():
    plan = with_second_truck(every_day(WEEK, "small", "diesel"), night=(Draw(1200, 1260, 10),))
    message = "2025-03-03: Truck T2 has draws at night, but type diesel burns fuel."
    assert found(WEEK, plan) == [("night", "night", message)]


def test_only_electric_trucks_must_charge_before_they_return():
    result = verify(mixed(rules={"charge_before_return": True}), one_each("small", "diesel"))
    assert [(f.truck, f.quantity) for f in result.findings] == [("T1", "charge_before_return")]


def test_each_type_has_its_own_reserve():
    result = verify(
        mixed(replace(SMALL, reserve=50), replace(BIG, reserve=51)), one_each("small", "big")
    )
    assert [(f.kind, f.truck, f.predicted) for f in result.findings] == [("battery", "T2", 51)]


def test_each_type_has_its_own_highest_charge():
    plan = one_each("small", "big", after=[Charge("b", to=220)], stations=(Station("b", 2),))
    result = verify(mixed(replace(SMALL, max_charge=200), BIG), plan)
    assert [(f.truck, f.quantity, f.predicted) for f in result.findings] == [("T1", "to", 200)]


def test_a_types_limit_counts_the_trucks_that_work():
    case, plan = mixed(SMALL, replace(DIESEL, max_trucks=1)), one_each("small", "diesel")
    idle = Truck("T3", "a", (), type="diesel")
    assert_plan_holds(case, replace(plan, trucks=(*plan.trucks, idle)))
    message = "The plan has 2 trucks of type diesel, but its max_trucks is 1."
    assert found(case, one_each("diesel", "diesel")) == [("limit", "max_trucks", message)]


@pytest.mark.parametrize("days", [0, 2])
@pytest.mark.parametrize(
    ("rule", "exact", "stricter"), [("min_electric_share", 0.5, 1), ("max_outlay", 350_000, -1)]
)
def test_share_and_outlay_may_be_off_by_rounding_only(days, rule, exact, stricter):
    for off, quantities in ((1e-10, []), (1e-8, [rule])):
        case = mixed(*BOUGHT, days=days, rules={rule: exact * (1 + stricter * off)})
        plan = every_day(case, "small", "diesel") if days else one_each("small", "diesel")
        assert [f.quantity for f in verify(case, plan).findings] == quantities


def test_share_and_outlay_say_what_is_found_and_allowed():
    case = mixed(*BOUGHT, rules={"min_electric_share": 0.75, "max_outlay": 300_000})
    assert [message for _, _, message in found(case, one_each("small", "diesel"))] == [
        "The plan's outlay is 350,000.00 EUR, but max_outlay is 300,000.00 EUR.",
        "Electric trucks drive 50% of the loaded distance of all tasks, "
        "but min_electric_share is 75%.",
    ]


def test_an_outsourced_task_is_not_electric():
    case = mixed(rules={"min_electric_share": 1}, costs={"outsource": "500 EUR"})
    plan = Plan((), one_each("small").trucks, outsourced=(Outsourced("2"),))
    assert [f.simulated for f in verify(case, plan).findings] == [0.5]
