"""Days that no shift or night can hold. The road from a to b takes an hour and 50 kWh."""

import re
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

import haulwatt
from haulwatt import NoPlanError
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.scenarios.scenario import Depot
from tests.making import quick_plan

TWO = {"start": ["08:00", "08:00"]}


def day(start=("08:00",), rate=50, grid=None, charging=None, table=(), rules=None, **keys):
    columns = {key: keys.pop(key) for key in ("latest", "outsource") if key in keys}
    fleet = {"depots": ["a"], "battery": "150 kWh", "consumption": "1 kWh/km"}
    fleet |= {"home_every_night": True, "shift_start": "06:00", "shift_end": "18:00"}
    night = {"rate": f"{rate} kW"} | ({"grid_limit": f"{grid} kW"} if grid else {})
    case = haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 50}), ("b", "c", {"distance": 10})]),
        pd.DataFrame({"pickup": "a", "dropoff": "b", "start": list(start), **columns}),
        fleet=fleet | keys,
        charging={"overnight": night} | (charging or {}),
        costs={"travel": "1 EUR/h", "refill": "0.2 EUR/kWh"},
        rules=rules,
        speed="50 km/h",
        units={"distance": "km"},
    )
    return replace(case, fleet=replace(case.fleet, table=table))


def reasons(case):
    one = case.on(case.shifts[0])
    return refuse_if_impossible(one, build_problem(one))


def refusal(**keys):
    with pytest.raises(NoPlanError) as error:
        reasons(day(**keys))
    assert error.value.proven
    return str(error.value)


def works(**keys):
    """Whether a plan is found, passes the verifier and serves every task."""
    result = quick_plan(day(**keys), 5_000, workers=1)
    return result.ok and not result.plan.outsourced


def is_let_through(**keys):
    return reasons(day(**keys)) == {}


@pytest.mark.parametrize(
    ("keys", "key", "time", "less"),
    [
        ({"start": ["17:00"]}, "shift_end", "19:00", "18:59"),
        ({"start": ["05:00"], "latest": "05:30"}, "shift_start", "05:30", "05:31"),
        ({"start": ["19:00"], "latest": "20:00"}, "shift_end", "21:00", "20:59"),
        ({"start": ["05:00"], "shift_end": "07:00"}, "shift_end", "08:00", "07:59"),
        (
            {"start": ["05:00"], "shift_start": "22:00", "shift_end": "06:00"},
            "shift_end",
            "07:00",
            "06:59",
        ),
        (
            {"start": ["06:00"], "shift_end": "07:30", "depots": ["a", "b"]},
            "shift_end",
            "08:00",
            "07:59",
        ),
    ],
)
def test_the_advised_shift_is_the_shortest_that_works(keys, key, time, less):
    assert f"It needs a fleet.{key} of {time} or" in refusal(**keys)
    assert works(**keys | {key: time})
    assert f"fleet.{key} of {time} or" in refusal(**keys | {key: less})


def test_no_shift_is_advised_where_none_would_help():
    assert "fleet.shift" not in refusal(
        depots=["b"], latest="08:00", start=["08:00"], battery="60 kWh"
    )
    late = refusal(start=["05:00"], shift_start="06:00", shift_end="05:30", latest="05:10")
    assert "at most 24 h" in late


@pytest.mark.parametrize(
    ("keys", "key", "power"),
    [
        ({"rate": 4}, "rate", 5),  # 100 kWh in 20 h
        ({"rate": 4, "start": ["08:00", "16:00"]}, "rate", 8.34),  # in 12 h
        ({"rate": 4, "charging": {"curve": [["80%", "2 kW"]]}}, "rate", 14),  # 70 kWh in 5 h
        ({"grid": 4}, "grid", 5),
        (TWO | {"grid": 6}, "grid", 10),
        ({"start": ["06:00", "16:00", "16:00"], "grid": 9}, "grid", 16.7),  # 200 kWh in 12 h
    ],
)
def test_the_advised_power_is_the_lowest_that_works(keys, key, power):
    message = refusal(**keys)
    assert f" {keys[key]} kW" in message
    assert re.search(rf"Raise charging.overnight.{key}\w* to at least ([\d.]+) kW", message)[
        1
    ] == str(power)
    assert works(**keys | {key: power})
    assert f"at least {power} kW" in refusal(**keys | {key: power * 0.995})


def test_a_curve_that_is_too_slow_for_the_night_is_named():
    assert "charging.curve" in refusal(charging={"curve": [["80%", "1 kW"]]})


def test_a_station_lowers_what_the_night_must_give():
    station = {"sites": ["b"], "rate": "300 kW"}
    assert works(rate=4, charging=station)
    message = refusal(rate=2, charging=station)
    assert "at least 2.5 kW; 5 kW would do with no such charge" in message
    assert "at least 4 kW" in refusal(rate=2, charging=station | {"max_charge": "80%"})
    assert works(**TWO, grid=6, charging=station)


def test_depots_share_the_night():
    # From b a truck is home at 09:00, so each grid has at most 21 h for the 100 kWh of the loads.
    assert works(**TWO, grid=5, depots=["a", "b"])
    assert works(rate=4, depots=["a", "b"], table=(Depot(id="b", rate=5 / 60),))
    rules = {"max_tasks_per_truck": 1}
    message = refusal(start=["08:00"] * 3, grid=5, depots=["a", "b"], rules=rules)
    assert "their grid limits add up to 10 kW. Raise them to at least 14.3 kW" in message


def test_a_depots_own_figure_is_named_as_such():
    assert "the rate of a in the depot table" in refusal(table=(Depot(id="a", rate=4 / 60),))


def test_a_task_with_a_price_only_gets_a_reason():
    assert "night pile of 4 kW" in reasons(day(rate=4, outsource="90 EUR"))[0]
    assert is_let_through(**TWO, grid=6, outsource="90 EUR")


def test_depots_without_room_serve_nothing():
    assert "room for 0 trucks" in refusal(table=(Depot(id="a", max_trucks=0),))
    one_each = {"rules": {"max_tasks_per_truck": 1}, **TWO}
    assert "takes at least 2" in refusal(table=(Depot(id="a", max_trucks=1),), **one_each)
    assert works(table=(Depot(id="a", max_trucks=2),), **one_each)
    far = {"depots": ["a", "c"], "battery": "110 kWh"}
    assert works(**far)
    assert "No truck may be based at a" in refusal(**far, table=(Depot(id="a", max_trucks=0),))
