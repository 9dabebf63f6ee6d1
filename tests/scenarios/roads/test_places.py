import json

import openpyxl
import pytest

import haulwatt
from haulwatt import InputError
from haulwatt.reporting.exporting import check_exportable
from tests.scenarios.roads.roadside import gmns, graphml, leg, load, reply, road

LINKS = {"l.csv": "from,to,distance (km),time (min)\na,b,120,120\nb,a,120,120\n"}
POINTS = "id,lat,lon\na,45,5\nb,46,5\n"
LINES = {"detour": 1, "speed": "60 km/h"}
# UTM zone 31 has x = 500,000 on the meridian 3 east, and y = 0 on the equator.
UTM = {"a": (500_000, 0), "b": (500_000, 110_530)}
WKT = (
    'PROJCS["UTM 31N",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]],'
    'PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",3],'
    'PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],UNIT["metre",1]]'
)


def driven(case, folder, task="2"):
    truck = {"id": "T", "depot": case.fleet.depots[0], "stops": [{"task": task}]}
    (folder / "plan.json").write_text(json.dumps({"format": 1, "stations": [], "trucks": [truck]}))
    return haulwatt.verify(case, folder / "plan.json")


def projected(folder, crs, trip=("a", "b"), **keys):
    files = {"r.graphml": graphml([("a", "b", road(120))], UTM, crs)}
    return load(folder, files, trip, links="r.graphml", **keys)


@pytest.mark.parametrize("crs", [WKT, "EPSG:32631", "+proj=utm +zone=31 +datum=WGS84"])
def test_geojson_of_a_projected_network_is_in_degrees(tmp_path, crs):
    haulwatt.export(driven(projected(tmp_path, crs)[0], tmp_path), tmp_path / "r.geojson")
    (route,) = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"][:2] == [[3, 0], pytest.approx([3, 1], abs=1e-4)]


@pytest.mark.parametrize("place", ["1.0,3.0", "500000,110500"])
def test_on_a_projected_network_a_place_is_in_degrees_or_in_x_and_y(tmp_path, place):
    case, said = projected(tmp_path, "32,631", ("a", place))
    assert (leg(case)[1], said) == (pytest.approx(120), "")


@pytest.mark.parametrize("crs", ["epsg:4326", "our own grid"])
def test_a_crs_that_cannot_be_right_is_named_and_gives_no_geojson(tmp_path, crs):
    case, said = projected(tmp_path, crs)
    assert f'the crs "{crs}"' in said
    with pytest.raises(InputError, match="GeoJSON needs latitudes"):
        check_exportable(case, "r.geojson")


@pytest.mark.parametrize("crs", ["4326", "EPSG:4326", "WGS84", ""])
def test_gmns_degrees_near_the_equator_take_latitude_first(tmp_path, crs):
    nodes = "node_id,x_coord,y_coord\na,1,1\nb,1,3\nc,3,1\n"
    files = gmns(["a,b,230,", "a,c,250,"], crs=crs, node=nodes)
    assert leg(load(tmp_path, files, ("a", "3,1"), links="net")[0])[1] == pytest.approx(230)


def test_latitudes_are_not_taken_for_metres(tmp_path):
    with pytest.raises(InputError, match=r"has a latitude, but .* x and y in no stated system"):
        projected(tmp_path, None, sites="id,lat,lon\nstop,1,3\n")


ELSEWHERE = "id,lat,lon\nb,47,5\n"
ON_GRAPH = {"r.graphml": graphml([("a", "b", road(120))], {"a": (5, 45), "b": (5, 46)})}


@pytest.mark.parametrize(
    ("files", "keys", "other"),
    [
        (LINKS, {"links": "l.csv", "nodes": "p.csv", "sites": ELSEWHERE}, "p.csv"),
        (LINKS, {"links": "l.csv", "nodes": "p.csv", "places": "q.csv"}, "p.csv"),
        (LINKS, {"links": "l.csv", "places": "p.csv", "sites": ELSEWHERE}, "p.csv, row 3"),
        ({}, LINES | {"places": "p.csv", "sites": ELSEWHERE}, "p.csv, row 3"),
        ({}, LINES | {"nodes": "p.csv", "places": "q.csv"}, "p.csv, row 3"),
        (ON_GRAPH, {"links": "r.graphml", "nodes": "q.csv"}, "r.graphml"),
        (ON_GRAPH, {"links": "r.graphml", "sites": ELSEWHERE}, "r.graphml"),
    ],
)
def test_two_positions_for_one_name_clash(tmp_path, files, keys, other):
    clash = f'row 2: "b" is at 47,5, but .*{other} has it at 46,5, 111.2 km away'
    with pytest.raises(InputError, match=clash):
        load(tmp_path, files | {"p.csv": POINTS, "q.csv": ELSEWHERE}, **keys)


def test_a_site_in_x_and_y_clashes_with_its_node(tmp_path):
    assert projected(tmp_path, "32631", sites="id,x,y\nb,500000,110530\n")[1] == ""
    for crs in ("32631", None):
        with pytest.raises(InputError, match='row 2: "b" is at'):
            projected(tmp_path, crs, sites="id,x,y\nb,500000,50000\n")


def test_a_site_numbered_like_a_waypoint_clashes_with_it(tmp_path):
    with pytest.raises(InputError, match='"1" is at 45,5, but'):
        load(tmp_path, {"t.json": reply()}, ("0", "1"), "id,lat,lon\n1,45,5\n", links="t.json")


def test_rounded_positions_agree_and_near_ones_are_named(tmp_path):
    def said(lat):
        return load(tmp_path, ON_GRAPH, sites=f"id,lat,lon\nb,{lat},5\n", links="r.graphml")[1]

    assert said(46.0004) == ""
    assert "0.4 km away" in said(46.004)


def test_places_give_positions_to_nodes_that_have_none(tmp_path):
    case, _ = load(tmp_path, LINKS | {"p.csv": POINTS}, links="l.csv", places="p.csv")
    assert case.network.geographic
    assert case.network.graph.nodes["b"] == {"x": 5, "y": 46}


@pytest.mark.parametrize(
    ("trip", "sites", "named"),
    [
        (("a", "b"), "s,5,46", ['row 2: "s" is', "may be swapped"]),
        (("a", "b"), "s,5,46\nt,5,45", ['"s" is', '"t" is']),
        (("a", "b"), "s,0,0\nt,45.5,5", ['"s" is 5,0']),
        (("5,45", "b"), "s,45.5,5", ['"5,45" is']),
        (("a", "-46,5"), "s,45.5,5", ['"-46,5" is']),
        (("a", "b"), "s,45.5,5\nt,45.5,-5", ['"t" is 77']),
    ],
)
def test_a_place_far_from_all_else_is_named(tmp_path, trip, sites, named):
    sites = f"id,lat,lon\n{sites}\n"
    said = load(tmp_path, {"p.csv": POINTS}, trip, sites, places="p.csv", **LINES)[1]
    assert all(words in said for words in named)
    assert '"a"' not in said


def test_a_long_haul_is_not_remote(tmp_path):
    sites = "id,lat,lon\ns,47,5\nt,49,5\n"
    assert load(tmp_path, {}, ("45,5", "52,5"), sites, **LINES)[1] == ""


@pytest.mark.filterwarnings("error")
def test_the_starter_with_its_one_long_order_has_no_remote_place():
    assert "Aberdeen" in haulwatt.load_scenario("midlands").network


def test_straight_lines_need_degrees(tmp_path):
    with pytest.raises(InputError, match="x and y that are not degrees"):
        load(tmp_path, {"p.csv": "id,x,y\na,5000,100\nb,9000,100\n"}, places="p.csv", **LINES)


@pytest.mark.parametrize("odd", ["\uffff", "\ufffe", "\x01"])
def test_a_workbook_opens_whatever_an_id_holds(tmp_path, odd):
    tasks = {"tasks.csv": f"id,pickup,dropoff,start\n=x{odd}y,a,b,08:00\n"}
    case, _ = load(tmp_path, LINKS | tasks, links="l.csv")
    haulwatt.export(driven(case, tmp_path, f"=x{odd}y"), tmp_path / "o.xlsx")
    assert "=x y" in list(openpyxl.load_workbook(tmp_path / "o.xlsx")["deliveries"].values)[1]
