import openpyxl
import pytest

from haulwatt import InputError
from tests.scenarios.roads.roadside import gmns, graphml, leg, load, reply, road

FILES = {
    "l.csv": "from,to,distance (km),time (min)\n0,1,120,120\n",
    "n.tntp": "~ from to cap length (km) time (min)\n0 1 9 120 120 ;\n",
    "r.graphml": graphml([("0", "1", road(120, travel_time=7200))]),
    "t.json": reply(),
    "t.csv": "min,0,1\n0,0,120\n1,130,0\n",
    "d.csv": "distance (km),0,1\n0,0,120\n1,130,0\n",
    "p.csv": "id,lat,lon\n0,45,5\n1,46,5\n",
} | gmns(["0,1,120,"])
ROADS = {
    "table": {"links": "l.csv"},
    "tntp": {"links": "n.tntp"},
    "graphml": {"links": "r.graphml"},
    "gmns": {"links": "net"},
    "router": {"links": "t.json"},
    "matrices": {"times": "t.csv", "distances": "d.csv"},
    "lines": {"detour": 1.1, "speed": "60 km/h", "places": "p.csv"},
}
KEYS = {
    "speed": {"speed": "30 km/h"},
    "detour": {"detour": 1.5},
    "sheet": {"sheet": "Roads"},
    "units.distance": {"units": {"distance": "mi"}},
    "units.time": {"units": {"time": "h"}},
    "units.speed": {"units": {"speed": "mph"}},
    "units.lat": {"units": {"lat": "rad"}},
    "columns.from": {"columns": {"from": "Start"}},
    "columns.speed": {"columns": {"speed": "Limit"}},
    "columns.id": {"columns": {"id": "Name"}},
}


@pytest.mark.parametrize("roads", ROADS)
@pytest.mark.parametrize("key", KEYS)
def test_a_key_changes_the_drive_or_is_refused_by_name(tmp_path, roads, key):
    def drive(**keys):
        return leg(load(tmp_path, FILES, ("0", "1"), **ROADS[roads] | keys)[0])

    plain = drive()
    assert plain == pytest.approx((120, 120), rel=0.02)
    try:
        changed = drive(**KEYS[key]) != plain
    except InputError as error:
        changed = f"network.{key}" in str(error) or any(
            f'no column "{name}"' in str(error) for name in KEYS[key].get("columns", {}).values()
        )
    assert changed


@pytest.mark.parametrize(
    ("roads", "key", "value"),
    [
        ("router", "decimal", ","),
        ("router", "encoding", "cp1252"),
        ("matrices", "two_way", True),
        ("lines", "two_way", False),
        ("lines", "far_snap", "5 km"),
        ("table", "far_snap", "5 km"),
        ("graphml", "units", {"distance": "kg"}),
    ],
)
def test_a_key_without_a_use_is_refused(tmp_path, roads, key, value):
    with pytest.raises(InputError, match=f"network.{key}"):
        load(tmp_path, FILES, ("0", "1"), **ROADS[roads] | {key: value})


def test_a_speed_column_gives_the_times(tmp_path):
    files = {"l.csv": "from,to,distance (km),Limit (km/h)\na,b,10,40\n"}
    case, _ = load(tmp_path, files, links="l.csv", columns={"speed": "Limit"})
    assert leg(case) == pytest.approx((15, 10))


def test_graphml_lengths_in_another_unit_give_the_right_time(tmp_path):
    files = {"r.graphml": graphml([("a", "b", {"length": 10, "speed_kph": 40})])}
    case, _ = load(tmp_path, files, links="r.graphml", units={"distance": "km"})
    assert leg(case) == pytest.approx((15, 10))


def test_two_way_fills_half_a_matrix(tmp_path):
    files = {"d.csv": "km,a,b\na,,\nb,7,\n"}
    assert leg(load(tmp_path, files, distances="d.csv", speed="60 km/h", two_way=True)[0])[1] == 7


def test_a_matrix_may_have_its_side_saved_as_floats(tmp_path):
    files = {"d.csv": "km,1,2\n2.0,8,0\n1.0,0,7\n"}
    assert leg(load(tmp_path, files, ("1", "2"), distances="d.csv", speed="60 km/h")[0])[1] == 7


def test_one_workbook_holds_both_matrices(tmp_path):
    book = openpyxl.Workbook()
    for name, figure in (("Distances", 7), ("Times", 9)):
        sheet = book.create_sheet(name)
        for row in ([None, "a", "b"], ["a", 0, figure], ["b", figure, 0]):
            sheet.append(row)
    book.save(tmp_path / "m.xlsx")
    keys = {"times": "m.xlsx", "distances": "m.xlsx", "units": {"time": "min", "distance": "km"}}
    assert leg(load(tmp_path, {}, **keys)[0]) == (9, 7)
    with pytest.raises(InputError, match="one table is named as both"):
        load(tmp_path, {}, sheet="Times", **keys)


@pytest.mark.parametrize(
    "line", ["\t1\t2\t\t900\t\t5\t\t7\t0.15\t4\t0\t0\t1\t;", "\t1\t2\t\t5\t7\t0.15\t4\t0\t0\t1\t;"]
)
def test_two_tabs_in_tntp_are_padding_or_a_missing_value(tmp_path, line):
    files = {
        "n.tntp": line,
        "p.tntp": "Node \tX \tY \t;\n1  \t10 \t \t20 \t \t;\n2\t\t13\t\t24\t;\n",
    }
    units = {"distance": "km", "time": "min"}
    case, _ = load(tmp_path, files, ("1", "2"), links="n.tntp", nodes="p.tntp", units=units)
    assert leg(case) == pytest.approx((7, 5))
    assert dict(case.network.graph.nodes) == {"1": {"x": 10, "y": 20}, "2": {"x": 13, "y": 24}}
