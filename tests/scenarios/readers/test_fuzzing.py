"""Whatever is done to a file, it is read or refused in words; nothing else is raised."""

import json
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt.scenarios.readers.assemble import SECTIONS
from tests.scenarios.roads.test_real_roads import graphml

TOKENS = [
    *('",;\t\n-:/.%[]{}=\\\0 '
    'é<>'), "", "0", "-1", "1e999", "nan", "null", "9" * 400, " km", "kWh/0km",
    "25:61", "31/02/25", "2025-03-01", "0001-01-01", " +99", "Z", " over ", "91,181", "true", "[]",
]  # fmt: skip
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(TOKENS)), min_size=1, max_size=3
)
scalars = (
    st.sampled_from([*TOKENS, "5 km", "08:00", "3 EUR", "50%"])
    | st.floats()
    | st.integers()
    | st.booleans()
)
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["id", "start", "purchase", "lifetime", "distance"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)
ROADS = {
    "r.graphml": graphml(("a", "b", {"length": 10, "maxspeed": 50, "oneway": False})),
    "r.json": json.dumps(
        {
            "durations": [[0, 1], [1, 0]],
            "distances": [[0, 1], [1, 0]],
            "sources": [{"location": [1, 52]}] * 2,
        }
    ),
    "r.tntp": "<NUMBER OF LINKS> 1\n<FIRST THRU NODE> 1\n1\t2\t9\t4\t4\t;\n",
    "r.csv": "from,to,distance (km),time (min)\na,b,1.5,2\n",
    "times.csv": ",a,b\na,0,1\nb,1,0\n",
    "gmns/link.csv": "from_node_id,to_node_id,length,free_speed,directed\n1,2,1.5,30,0\n",
}


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter")
    haulwatt.init(folder)
    (folder / "gmns").mkdir()
    for name, text in ROADS.items():
        (folder / name).write_text(text)
    truck = haulwatt.Truck(
        "T1", "Leicester", (haulwatt.Deliver("A101", hold_until=9), haulwatt.Charge("Stoke", to=9))
    )
    haulwatt.save_plan(
        haulwatt.Plan((haulwatt.Station("Stoke", 1),), (truck,)), folder / "plan.json"
    )
    return folder


def load_and_replay(folder, overrides):
    with suppress(haulwatt.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", haulwatt.InputWarning)
        case = haulwatt.load_scenario(folder / "scenario.toml", overrides=overrides)
        assert repr(haulwatt.verify(case, folder / "plan.json"))


@pytest.mark.parametrize(
    "name", ["scenario.toml", "orders.csv", "sites.csv", "places.csv", "plan.json", *ROADS]
)
@settings(max_examples=40)
@given(edits)
def test_a_damaged_file(starter, name, changes):
    path, overrides = starter / name, {}
    if name in ROADS:
        units = {"distance": "km", "time": "min", "speed": "km/h"}
        key = "network.times" if name == "times.csv" else "network.links"
        overrides = {key: name, "network.detour": None, "network.units": units}
    text = original = path.read_text()
    for share, length, token in changes:
        at = int(share * len(text))
        text = text[:at] + token + text[at + length :]
    try:
        path.write_text(text)
        load_and_replay(starter, overrides)
    finally:
        path.write_text(original)


@settings(max_examples=200)
@given(
    st.sampled_from([f"{name}.{key}" for name, keys in SECTIONS.items() for key in keys]), values
)
def test_any_value_for_any_key(starter, key, value):
    load_and_replay(starter, {key: value})


@given(st.binary(max_size=40))
@settings(max_examples=20)
def test_any_bytes_as_a_workbook(starter, data):
    (starter / "x.xlsx").write_bytes(b"PK\x03\x04" + data)
    with pytest.raises(haulwatt.InputError, match="workbook"):
        haulwatt.load_scenario(starter / "scenario.toml", tasks=starter / "x.xlsx")
