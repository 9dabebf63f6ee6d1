import math

import networkx as nx
import pandas as pd
import pytest

from haulwatt import InputError, build_scenario
from tests.scenarios.roads.roadside import gmns, graphml, leg, load, road


@pytest.fixture
def osm(tmp_path):
    def read(edges, trip=("a", "b"), **options):
        return load(tmp_path, {"r.graphml": graphml(edges, **options)}, trip, links="r.graphml")

    return read


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"highway": "steps"}, 9),
        ({"highway": "['residential', 'footway']"}, 9),
        ({"highway": "cycleway", "access": "yes"}, 9),
        ({"highway": "construction", "hgv": "yes"}, 9),
        ({"highway": "track"}, 9),
        ({"access": "no"}, 9),
        ({"access": "private"}, 9),
        ({"hgv": "no", "motor_vehicle": "yes"}, 9),
        ({"hgv": "destination"}, 9),
        ({"motor_vehicle": "['yes', 'no']"}, 9),
        ({"maxweight": "3.5"}, 9),
        ({"access": "no", "hgv": "designated"}, 2),
        ({"highway": "pedestrian", "hgv": "yes"}, 2),
        ({"highway": "service"}, 2),
    ],
)
def test_a_short_cut_is_taken_only_if_trucks_may_pass(osm, tags, km):
    case, _ = osm([("a", "b", road(9)), ("a", "c", road(1, **tags)), ("c", "b", road(1, **tags))])
    assert leg(case) == leg(case, back=True) == pytest.approx((km, km))


def test_a_private_road_leads_to_a_place_on_it(osm):
    edges = [("a", "b", road(9)), ("b", "yard", road(1, access="private"))]
    case, _ = osm(edges, ("a", "yard"))
    assert leg(case) == leg(case, back=True) == pytest.approx((10, 10))


def test_a_place_on_a_footway_is_named(osm):
    with pytest.raises(InputError, match='"c" lies only on links that are closed to trucks'):
        osm([("a", "b", road(9)), ("b", "c", {"highway": "footway"})], ("a", "c"))


def test_coordinates_do_not_snap_to_a_footway(osm):
    nodes = {"a": (5, 45), "b": (5, 45.01), "c": (5, 45.011)}
    edges = [("a", "b", road(1.2)), ("b", "c", road(0.2, highway="path"))]
    assert leg(osm(edges, ("a", "45.011,5"), nodes=nodes)[0])[1] == pytest.approx(1.2)


def test_limits_for_trucks_are_kept_or_named(osm):
    case, said = osm([("a", "b", road(10, maxheight="3.2", **{"maxspeed:hgv": 30}))])
    assert leg(case) == pytest.approx((20, 10))
    assert "maxheight stands on 1 edge" in said


def test_an_undirected_graph_keeps_its_one_way_streets(osm):
    edges = [("a", "b", road(9)), ("a", "b", road(2, oneway=True, **{"from": "b"}))]
    case, _ = osm(edges, kind="undirected")
    assert (leg(case)[1], leg(case, back=True)[1]) == pytest.approx((9, 2))


def test_a_link_table_states_direction_and_access(tmp_path):
    links = "from,to,distance (km),oneway,hgv\na,b,9,,\na,b,4,yes,\na,b,,,no\n"
    case, _ = load(tmp_path, {"l.csv": links}, links="l.csv", speed="60 km/h", two_way=True)
    assert (leg(case)[1], leg(case, back=True)[1]) == (4, 9)


GROUPS = 'use_group,uses\ncar,"sov, hov2"\nbig,"coach, TRUCK"\nmotors,"car, big, motors"\n'


@pytest.mark.parametrize(
    ("uses", "tables", "km"),
    [
        ("car", {}, 9),
        ("sov", {}, 9),
        ("auto", {}, 2),
        ("ALL", {}, 2),
        ("NaN", {}, 2),
        ('"walk, truck"', {}, 2),
        ("car", {"use_group": GROUPS}, 9),
        ("big", {"use_group": GROUPS}, 2),
        ("motors", {"use_group": GROUPS}, 2),
        ("auto", {"use_group": "use_group,uses\nauto,sov\n"}, 9),
        ("auto", {"use_definition": "use\nauto\ntruck\n"}, 9),
    ],
)
def test_gmns_uses_are_followed_through_their_groups(tmp_path, uses, tables, km):
    case, said = load(tmp_path, gmns(["a,b,9,truck", f"a,b,2,{uses}"], **tables), links="net")
    assert (leg(case), said) == (pytest.approx((km, km)), "")


def test_a_gmns_use_that_nothing_defines_is_named(tmp_path):
    case, said = load(tmp_path, gmns(["a,b,9,all", "a,b,2,class8"]), links="net")
    assert leg(case)[1] == 9
    assert "class8, which no table defines" in said


def test_a_gmns_network_that_knows_only_cars_is_driven_with_a_warning(tmp_path):
    case, said = load(tmp_path, gmns(["a,b,9,car", "a,b,2,walk"]), links="net")
    assert leg(case)[1] == 9
    assert "never names trucks" in said


def test_a_gmns_link_without_uses_needs_a_motor_lane(tmp_path):
    rows = ["a,b,9,arterial,2", "a,b,2,SIDEWALK,", "a,b,3,,0"]
    assert leg(load(tmp_path, gmns(rows, "facility_type,lanes"), links="net")[0])[1] == 9


def test_gmns_direction_is_understood_or_refused(tmp_path):
    def read(word):
        files = gmns(["a,b,9,"])
        files["net/link.csv"] = files["net/link.csv"].replace("\n0,", f"\n{word},")
        return leg(load(tmp_path, files, links="net")[0], back=True)[1]

    assert (read("0.0"), read("TRUE")) == (9, math.inf)
    with pytest.raises(InputError, match=r"row 2.*both.*neither true nor false"):
        read("both")


def test_a_very_long_gmns_geometry_is_read(tmp_path):
    line = '"LINESTRING(' + ",".join(["500000 5000000"] * 14_000) + ')"'
    assert leg(load(tmp_path, gmns([f"a,b,9,{line}"], "geometry"), links="net")[0])[1] == 9


def test_a_graph_from_memory_keeps_trucks_off_steps_too():
    graph = nx.MultiGraph(
        [("a", "b", {"distance": 1, "highway": "steps"}), ("a", "b", {"distance": 9})]
    )
    tasks = pd.DataFrame({"pickup": ["a"], "dropoff": ["b"], "start": [0]})
    fleet = {"depots": ["a"], "battery": 50, "consumption": 1}
    network = build_scenario(graph, tasks, fleet=fleet, speed=1).network
    assert network.legs([("b", "a")])["b", "a"].distance == 9
