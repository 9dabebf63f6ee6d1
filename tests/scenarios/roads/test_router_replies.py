import math

import pytest

from haulwatt import InputError
from tests.scenarios.roads.roadside import leg, load, reply


@pytest.fixture
def read(tmp_path):
    return lambda data, **keys: load(tmp_path, {"t.json": data}, ("0", "1"), links="t.json", **keys)


def asked(**query):
    return {"service": "matrix", "query": {"profile": "driving-hgv"} | query}


@pytest.mark.parametrize(
    ("figure", "query", "km"),
    [(120, {"units": "km"}, 120), (100, {"units": "mi"}, 160.9344), (120_000, {}, 120)],
)
def test_an_openrouteservice_matrix_is_read_in_its_stated_units(read, figure, query, km):
    case, said = read(reply(figure, metadata=asked(**query)))
    assert (leg(case), said) == (pytest.approx((120, km)), "")


def test_km_that_no_metadata_states_are_named_and_can_be_stated(read):
    assert "network.units.distance" in read(reply(120))[1]
    case, said = read(reply(120), units={"distance": "km", "time": "min"})
    assert (leg(case), said) == ((7200, 120), "")


def test_a_key_that_overrules_the_stated_unit_is_named(read):
    said = read(reply(120, metadata=asked(units="km")), units={"distance": "mi"})[1]
    assert "states distances in km, but they are read in mi" in said


def test_a_waypoint_that_was_moved_far_is_named(read):
    assert "moved place 1 by 4,000.0 km" in read(reply(moved=4e6))[1]
    assert read(reply(moved=3000), far_snap="5 km")[1] == ""
    points = [{"location": [5, 45], "snapped_distance": 2500}, {"location": [5, 46]}]
    assert "moved place 0 by 2.5 km" in read(reply(sources=points))[1]


def test_cells_that_the_router_made_up_are_named(read):
    assert "fallback_speed_cells: 1 to 0" in read(reply(fallback_speed_cells=[[1, 0]]))[1]


def test_a_drive_far_shorter_than_the_straight_line_is_named(read):
    said = read(reply(distances=[[0, 120_000], [0, 0]]))[1]
    assert "From 1 to 0 it gives 0.0 km for 111.2" in said


def test_a_point_that_found_no_road_has_none(read):
    points, table = [{"location": [5, 45]}, None], [[0, None], [None, None]]
    case, said = read(reply(sources=points, destinations=points, durations=table))
    assert leg(case) == (math.inf, math.inf)
    assert "no road for 2 pairs of places, such as from 0 to 1" in said


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (reply(distances=[[0, 5], [-3.5, 0]]), "distances: from place 1 to place 0 it is -3.5"),
        (reply(durations=[[0, True], [1, 0]]), "from place 0 to place 1 it is true"),
        ({"code": "NoSegment", "message": "No road near"}, "NoSegment: No road near"),
        (reply(code="NoTable"), "error.*NoTable"),
        ({"error": {"code": 6004, "message": "Too many routes"}}, "6004: Too many routes"),
        ({"error": "Quota exceeded"}, "Quota exceeded"),
        ({"code": "Ok", "routes": []}, "table service"),
        (reply(metadata=asked(profile="foot-walking")), "foot-walking.*driving-hgv"),
        (reply(metadata=asked(sources=[0, 1], destinations=[2, 3])), "not its destinations"),
    ],
)
def test_a_reply_that_is_no_table_for_trucks_is_refused_with_its_cause(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)
