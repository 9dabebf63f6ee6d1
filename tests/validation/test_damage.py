"""Good plans, damaged in every way, must each be caught."""

import copy
import json

import pytest

import haulwatt
from haulwatt.scenarios.readers.plan_file import plan_from_json, plan_to_json
from tests.making import quick_plan, scenario


@pytest.fixture(scope="module", params=["corridor-1", "corridor-3", "sioux-falls-tight"])
def good(request):
    return quick_plan(request.param)


@pytest.fixture(scope="module")
def corridor():
    return quick_plan("corridor-1", 1_000_000)


def findings_after(result, damage):
    data = copy.deepcopy(plan_to_json(result.plan))
    damage(data)
    return haulwatt.verify(result.scenario, plan_from_json(data, "plan")).findings


def stops(data, kind):
    return [stop for truck in data["trucks"] for stop in truck["stops"] if kind in stop]


def test_each_single_prediction_is_checked(good):
    data, checked = plan_to_json(good.plan), 0
    for truck in data["trucks"]:
        for number, owner in enumerate([*truck["stops"], truck], 1):
            for quantity, value in owner["expect"].items():
                owner["expect"][quantity] = value + 0.001
                (finding,) = haulwatt.verify(good.scenario, plan_from_json(data, "p")).findings
                owner["expect"][quantity] = value
                assert (finding.truck, finding.stop) == (truck["id"], number)
                assert finding.quantity == quantity
                assert (finding.predicted, finding.simulated) == pytest.approx(
                    (value + 1e-3, value)
                )
                checked += 1
    assert checked >= 40


def test_each_part_of_the_cost_is_checked(good):
    for part, value in good.plan.cost.items():
        change = {part: value - 0.01}
        (finding,) = findings_after(good, lambda data, change=change: data["cost"].update(change))
        assert finding.quantity == f"cost.{part}"


def queue_jumped(data):
    for stop in stops(data, "charge"):
        stop["rank"] = -stop.get("rank", 0)


def hold_removed(data):
    for stop in stops(data, "task"):
        stop.pop("hold_until", None)


def first(data):
    return data["trucks"][0]


DAMAGE = {
    "a task dropped": (lambda d: d["trucks"].pop(), "coverage", "is not served"),
    "a task doubled": (lambda d: first(d)["stops"].insert(0, {"task": "2"}), "coverage", "already"),
    "a task invented": (
        lambda d: first(d)["stops"].insert(0, {"task": "9"}),
        "coverage",
        "no such",
    ),
    "a station closed": (lambda d: d["stations"].clear(), "layout", "no station"),
    "the last pile gone": (lambda d: d["stations"][0].update(piles=0), "layout", "no pile"),
    "a pile more": (lambda d: d["stations"][0].update(piles=2), "limit", "max_piles_per_station"),
    "a station more": (
        lambda d: d["stations"].append({"site": "a", "piles": 1}),
        "limit",
        "max_stations",
    ),
    "a station off site": (
        lambda d: d["stations"].append({"site": "g", "piles": 1}),
        "layout",
        "not at one of",
    ),
    "a wrong depot": (lambda d: first(d).update(depot="d"), "layout", "not one of the depots"),
    "a depot off the map": (lambda d: first(d).update(depot="?"), "layout", "not one of"),
    "no last charge": (lambda d: first(d)["stops"].pop(), "rule", "charge_before_return"),
    "a charge first": (lambda d: first(d)["stops"].insert(0, {"charge": "b"}), "rule", "drop-off"),
    "two charges running": (
        lambda d: first(d)["stops"].append({"charge": "b"}),
        "rule",
        "drop-off",
    ),
    "two tasks on a truck": (
        lambda d: first(d)["stops"].extend(d["trucks"].pop()["stops"]),
        "rule",
        "max_tasks",
    ),
    "overfilled": (lambda d: first(d)["stops"][1].update(to=201), "rule", "battery holds 200"),
    "discharged": (lambda d: first(d)["stops"][1].update(to=1), "rule", "arrives with"),
    "a queue jumped": (queue_jumped, "prediction", "queue wait"),
    "a hold removed": (
        hold_removed,
        "prediction",
        "(task 3): departure predicted 21, simulated 18",
    ),
    "a bound too high": (lambda d: d["solver"].update(bound=600), "cost", "bound is wrong"),
    "a false proof": (
        lambda d: d["solver"].update(bound=400, status="optimal"),
        "cost",
        "not proven",
    ),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_the_first_finding_is_the_cause(corridor, name):
    damage, kind, words = DAMAGE[name]
    cause = findings_after(corridor, damage)[0]
    assert cause.kind == kind
    assert words in cause.message


def test_a_pile_fewer_shows_first_as_a_wait():
    def one_pile_each(data):
        for station in data["stations"]:
            station["piles"] = 1

    findings = findings_after(quick_plan("corridor-3", 1_000_000), one_pile_each)
    assert (findings[0].quantity, findings[0].predicted, findings[0].simulated) == ("wait", 0, 6)
    assert findings[-1].quantity == "cost.total"


@pytest.mark.parametrize(("key", "limit"), [("fleet.max_trucks", 3), ("charging.max_piles", 0)])
def test_a_tighter_limit_fails_the_plan(corridor, key, limit):
    tighter = haulwatt.load_scenario("corridor-1", overrides={key: limit})
    (finding,) = haulwatt.verify(tighter, corridor).findings
    assert (finding.kind, finding.predicted, finding.simulated) == ("limit", limit, limit + 1)


ONE_TRIP = haulwatt.Plan((), (haulwatt.Truck("T1", "a", (haulwatt.Deliver("1"),)),))


def test_a_flat_battery_is_found_without_any_prediction():
    (finding,) = haulwatt.verify(scenario(battery=19.99), ONE_TRIP).findings
    assert (finding.kind, finding.truck, finding.stop) == ("battery", "T1", 2)
    assert finding.simulated == pytest.approx(-0.01)


def test_a_missing_road_is_found_and_the_json_stays_finite():
    result = haulwatt.verify(scenario(one_way=True), ONE_TRIP)
    assert [f.message for f in result.findings] == [
        "Truck T1, return to a: no road leads from b to a."
    ]
    json.dumps(result.to_dict(), allow_nan=False)


def test_assert_plan_holds_fails_with_the_same_findings():
    assert haulwatt.assert_plan_holds(scenario(), ONE_TRIP).cost["total"] == 20
    with pytest.raises(AssertionError) as error:
        haulwatt.assert_plan_holds(scenario(battery=5), ONE_TRIP)
    assert haulwatt.verify(scenario(battery=5), ONE_TRIP).findings[0].message in str(error.value)
