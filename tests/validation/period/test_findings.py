from dataclasses import replace

import pytest

from haulwatt import Deliver, NightPiles, Plan, Truck, verify
from haulwatt.scenarios.scenario import Depot
from haulwatt.validation.junit import junit_xml
from haulwatt.validation.result import check_plan
from tests.making import scenario
from tests.sim.week import CHEAP_NIGHTS, FIVE_DAYS, roster, week

CASE = week()
PLAN = roster(CASE, (4, 24, 5))
MONDAY, TUESDAY = "2025-03-03", "2025-03-04"


def found(plan, case=CASE):
    """Without the plan reader, which would refuse some of these first."""
    return [(f.kind, f.quantity, f.day) for f in check_plan(case, plan).findings]


def on_tuesday(**changes):
    truck = replace(PLAN.days[1].trucks[0], **changes)
    return with_tuesday(replace(PLAN.days[1], trucks=(truck,)))


def with_tuesday(*days):
    return replace(PLAN, days=(PLAN.days[0], *days, *PLAN.days[2:]))


def night(*draws):
    return with_tuesday(roster(CASE, *draws).days[1])


@pytest.mark.parametrize(
    ("plan", "kind", "quantity"),
    [
        (night((4, 24, 4.999)), "night", "soc"),
        (on_tuesday(night=()), "night", "soc"),
        (night((3.99, 24, 6)), "night", "from"),
        (night((4, 24.01, 6)), "night", "until"),
        (night((4, 15, 5), (14, 24, 5)), "night", "overlap"),
        (night((4, 24, 50.01)), "night", "power"),
        (night((4, 24, 5), (9, 8, 5)), "night", "draw"),
        (on_tuesday(depart=CASE.shifts[1].start - 1), "rule", "depart"),
        (on_tuesday(depart=CASE.shifts[1].end - 119, night=None), "deadline", "shift_end"),
        (on_tuesday(id="T9"), "layout", "truck"),
        (
            with_tuesday(
                replace(PLAN.days[1], trucks=(*PLAN.days[1].trucks, Truck("T1", "a", ())))
            ),
            "layout",
            "truck",
        ),
        (with_tuesday(PLAN.days[1], replace(PLAN.days[1], trucks=())), "coverage", "day"),
        (with_tuesday(), "coverage", "task"),
    ],
)
def test_one_damaged_day_gives_one_finding_that_names_it(plan, kind, quantity):
    assert found(plan) == [(kind, quantity, TUESDAY)]
    assert str(check_plan(CASE, plan).findings[0]).startswith(f"{TUESDAY}: ")


def test_a_short_morning_says_by_how_much_and_when():
    result = verify(CASE, night((4, 24, 4)))
    assert str(result.findings[0]) == (
        "2025-03-04: Truck T1, night at a: it is 20 kWh short of full when the next shift "
        "starts at 2025-03-05 06:00."
    )
    assert (result.day(MONDAY).ok, result.day(TUESDAY).ok) == (True, False)
    assert 'type="night"' in junit_xml(result, "plan")


def test_a_task_on_another_day_is_told_its_own():
    plan = on_tuesday(stops=(Deliver("2"), Deliver("1")))
    (finding,) = verify(CASE, replace(plan, days=plan.days[1:])).findings
    assert str(finding) == (
        "2025-03-04: Truck T1, stop 2 (task 1): the task belongs to the shift of 2025-03-03."
    )


def test_an_unknown_day_is_named_once():
    plan = with_tuesday(replace(PLAN.days[1], day="2025-04-04"))
    assert found(plan) == [("coverage", "day", "2025-04-04")]


def test_a_truck_keeps_its_depot():
    case = week(fleet={"depots": ["a", "b"]})
    plan = on_tuesday(depot="b", night=None)
    assert found(plan, case) == [("layout", "depot", TUESDAY), ("night", "night_piles", TUESDAY)]


def test_draws_above_the_curve_are_caught_even_if_the_truck_gets_full():
    case = week(FIVE_DAYS[:1], charging={"curve": [["80%", "10 kW"]]})
    assert found(roster(case, (4, 24, 11)), case) == [("night", "curve", MONDAY)]
    assert found(roster(case, (4, 5.4, 50), (5.4, 24, 10)), case) == []


def test_the_grid_limit_and_the_piles_count_on_the_busiest_night():
    case = week([*FIVE_DAYS, FIVE_DAYS[1]], night={"grid_limit": "60 kW"})
    assert found(roster(case, (4, 24, 30)), case) == []
    assert found(roster(case, (4, 24, 30.01)), case) == [("night", "grid_limit", TUESDAY)]
    one_pile = replace(roster(case, (4, 24, 30)), night_piles=(NightPiles("a", 1),))
    assert found(one_pile, case) == [("night", "night_piles", TUESDAY)]


def test_the_fleet_counts_every_truck_that_works_on_any_day():
    fleet = tuple(Truck(name, "a", ()) for name in ("T1", "T2", "idle"))
    plan = replace(on_tuesday(id="T2"), trucks=fleet)
    assert verify(CASE, plan).cost["truck"] == pytest.approx(1000)
    for limit, key in (
        ({"max_trucks": 1}, "max_trucks"),
        ({"table": (Depot(id="a", max_trucks=1),)}, "its max_trucks"),
    ):
        assert found(plan, replace(CASE, fleet=replace(CASE.fleet, **limit))) == [
            ("limit", key, None)
        ]


def test_a_plan_of_the_wrong_form_gets_one_finding():
    plain = Plan((), (Truck("T1", "a", (Deliver("1"),)),))
    assert found(plain) == found(PLAN, scenario()) == [("coverage", "days", None)]
    assert found(replace(PLAN, trucks=plain.trucks)) == [("coverage", "days", None)]
    assert found(replace(plain, night_piles=PLAN.night_piles), week(FIVE_DAYS[:1])) == []


def test_a_schedule_rounded_to_six_decimals_holds_and_a_wrong_cost_does_not():
    case = week(
        night={"tariff": CHEAP_NIGHTS, "grid_limit": f"{100 / 6} kW"},
        costs={"demand": "0.5 EUR/kW/day"},
    )
    cost = {"refill": 50, "demand": 250 / 6, "total": 600 + 250 / 6}
    for power in (16.666666, 16.666667):
        assert found(replace(roster(case, (18, 24, power)), cost=cost), case) == []
    wrong = replace(roster(case, (18, 24, 100 / 6)), cost=cost | {"refill": 50.01})
    assert found(wrong, case) == [("cost", "cost.refill", None)]
