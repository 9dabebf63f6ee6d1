"""Advice with a figure in it is followed: the figure works, and a little less does not."""

import re

import pytest

import haulwatt
from haulwatt import NoPlanError, Plan
from tests.conftest import BASE
from tests.making import quick_plan, random_keys, scenario

ROAD = {"links": [("a", "b", 30), ("b", "c", 30)], "tasks": [("a", "c", 0)], "sites": ["c"]}


def advised(keys):
    with pytest.raises(NoPlanError) as error:
        quick_plan(scenario(**keys), 5_000)
    return float(re.search(r"battery of ([\d.]+) or more", str(error.value))[1])


def follow(keys):
    battery = advised(keys)
    assert quick_plan(scenario(**keys | {"battery": battery}), 30_000).ok
    assert advised(keys | {"battery": battery * (1 - 1e-4)}) == pytest.approx(battery, rel=1e-5)
    return battery


@pytest.mark.parametrize(
    ("changes", "battery"),
    [
        ({}, 60),  # the site at the drop-off comes within range too
        ({"sites": []}, 120),
        ({"reserve": 5}, 65),
        ({"reserve": "25%"}, 80),
        ({"max_charge": "75%"}, 80),
        ({"max_charge": 50}, 120),  # too little to get home on
        ({"depots": ["a", "c"], "sites": []}, 120),  # it ends at the depot that it left
        ({"tasks": [("a", "b", 0), ("a", "c", 0)], "sites": []}, 120),
    ],
)
def test_the_advised_battery_is_the_smallest_that_works(changes, battery):
    assert follow(ROAD | {"battery": 59} | changes) == battery


@pytest.mark.parametrize("seed", range(2, 14))
def test_the_advised_battery_works_on_random_roads(seed):
    keys = random_keys(seed, 2, options=["laden"]) | {"rules": None, "battery": 0.05}
    assert follow(keys | {"max_trucks": None, "max_stations": None, "max_piles": None}) > 0.05


def test_a_deadline_out_of_reach_is_named_in_a_matrix_too(base):
    toml = BASE.replace('links = "links.csv"\ntwo_way = true', 'times = "links.csv"')
    times = ",a,b,c\na,0,10,50\nb,10,0,10\nc,10,10,0\n"
    tasks = "id,pickup,dropoff,start,latest\n1,a,b,0,\n2,c,a,0,{}\n"
    # Straight to c takes 50, but after task 1 a truck can be there at 20.
    assert haulwatt.check(base(times, tasks.format(20), toml)).ok
    (reason,) = haulwatt.check(base(times, tasks.format(19), toml)).impossible[:1]
    assert "Task 2 cannot be served: no truck can be there before 20" in reason


@pytest.mark.parametrize("method", ["search", "exact"])
def test_too_few_given_stations_do_not_make_the_scenario_impossible(method):
    with pytest.raises(NoPlanError, match="These stations do not suffice") as error:
        quick_plan(scenario(battery=15), stations_from=Plan((), ()), method=method)
    assert not error.value.proven
