import json
import warnings

import pytest

from haulwatt import InputError, InputWarning, load_scenario
from tests.making import quick_plan
from tests.scenarios.values.test_units import REAL


def graphml(*edges):
    names = sorted({name for *_, data in edges for name in data})
    keys = "".join(f'<key id="{n}" for="edge" attr.name="{n}" attr.type="string"/>' for n in names)
    body = "".join(
        f'<edge source="{a}" target="{b}">'
        + "".join(f'<data key="{name}">{value}</data>' for name, value in data.items())
        + "</edge>"
        for a, b, data in edges
    )
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}'
        f'<graph edgedefault="directed"><node id="a"/><node id="b"/>{body}</graph></graphml>'
    )


@pytest.fixture
def on(base, tmp_path):
    """A scenario in real units with one task from the depot, on the given roads."""

    def load(here, there, **network):
        tasks = f'pickup,dropoff,start\n"{here}","{there}",08:00\n'
        keys = {"network.links": None, "network.speed": None, "network.two_way": None}
        keys |= {f"network.{key}": str(v) if key == "links" else v for key, v in network.items()}
        keys |= {"fleet.depots": [here], "charging.sites": [], "fleet.battery": "900 kWh"}
        return load_scenario(base(tasks=tasks, toml=REAL), overrides=keys)

    return load


def loaded_leg(case):
    result = quick_plan(case, 1000)
    assert result.ok
    leg = result.events.query("activity == 'loaded'").iloc[0]
    return leg["end"] - leg["start"], leg["distance"]


def test_text_that_says_true_or_false_is_understood(base, tmp_path, cli):
    edges = [("a", "b", {"oneway": True, "length": 10}), ("b", "a", {"oneway": True, "length": 30})]
    (tmp_path / "roads.graphml").write_text(graphml(*edges))
    path = base("from,to,distance\na,b,10\nb,a,30\n")
    for links in ("roads.graphml", "links.csv"):
        changes = ["--set", f"network.links={links}", "--set", "network.two_way=False"]
        _, out, _ = cli("plan", path, *changes, "--json", "--iterations", 1000)
        assert json.loads(out)["cost"]["total"] == 40


@pytest.mark.parametrize(
    ("limit", "seconds"), [("['40', '60']", 72), ("25 mph", 89.48), ("none", None)]
)
def test_an_edge_without_a_time_is_driven_at_its_mean_limit(on, tmp_path, limit, seconds):
    data = {"length": 1000, "maxspeed": limit, "oneway": False}
    (tmp_path / "roads.graphml").write_text(graphml(("a", "b", data)))
    if seconds is None:
        with pytest.raises(InputError, match="edge a to b: no travel_time"):
            on("a", "b", links="roads.graphml")
    else:
        assert loaded_leg(on("a", "b", links="roads.graphml")) == pytest.approx(
            (seconds / 60, 1), 1e-3
        )


def test_plain_matrices_in_any_order(on, tmp_path):
    (tmp_path / "t.csv").write_text("Minutes\n;a;b\nb;9;\na;0;7,5\n")
    (tmp_path / "d.csv").write_text("from,b,a\nb,0,8000\na,6000,0\n")
    case = on("a", "b", times="t.csv", distances="d.csv", units={"time": "min", "distance": "m"})
    assert loaded_leg(case) == (7.5, 6)


def test_no_roads_at_all(on):
    time, km = loaded_leg(on("50,8", "51.0, 8.0", detour=1.3, speed="60 km/h"))
    assert time == pytest.approx(km) == pytest.approx(1.3 * 111.195, 1e-4)


@pytest.mark.parametrize(
    ("file", "here", "there", "network", "minutes"),
    [
        ("osmnx/hanoi.graphml", "21.0255,105.8532", "21.0314,105.8510", {}, (0.5, 4)),
        ("osmnx/piedmont.graphml", "37.8204,-122.2368", "37.826,-122.225", {}, (1, 6)),
        ("osrm/berlin_3x3_distances.json", "0", "52.5232,13.4285", {}, (6.37, 6.39)),
        ("osrm/new_york_3x3.json", "0", "1", {"speed": "30 km/h"}, (0.649, 0.651)),
        ("osrm/macedonia_5x5.json", "0", "3", {"detour": 1.4}, (164.3, 164.4)),
        ("gmns/arlington", "2", "3", {}, (0.56, 0.58)),
        ("gmns/lima/link.csv", "1", "2", {"units": {"distance": "ft"}}, (0.1, 3)),
        (
            "tntp/SiouxFalls_net.tntp",
            "1",
            "2",
            {"units": {"distance": "mi", "time": "min"}},
            (5.9, 6.1),
        ),
    ],
)
def test_each_road_sample_is_planned_on(on, shared, file, here, there, network, minutes):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        warnings.filterwarnings("ignore", ".*(have no time or speed|fallback_speed_cells)")
        case = on(here, there, links=shared / "data" / file, **network)
    assert minutes[0] < loaded_leg(case)[0] < minutes[1]


def test_a_table_that_is_not_square_is_refused(on, shared):
    with pytest.raises(InputError, match="not square; it has 1 source and 2 destinations"):
        on("0", "1", links=shared / "data/osrm/bengaluru_1x2_null.json")


def test_lengths_that_disagree_with_the_coordinates_are_reported(on, shared):
    with pytest.warns(
        InputWarning, match=r"disagree with the coordinates.*ft.*network\.units\.distance"
    ):
        on("1", "2", links=shared / "data/gmns/lima")


def test_a_far_snap_is_reported(on, shared):
    with pytest.warns(InputWarning, match=r'"21.2,105.85" is 1\d\.\d km from'):
        on("21.0255,105.8532", "21.2,105.85", links=shared / "data/osmnx/hanoi.graphml")


def tamil_nadu_week(shared):
    hubs = ["12.8390,79.9540", "13.1020,80.1940", "11.1546,76.9225"]
    return {
        "network.links": None,
        "network.detour": 1.3,
        "tasks.file": str(shared / "data/orders/delivery_truck_trips.csv"),
        "tasks.columns": {
            "id": "BookingID",
            "pickup": "Org_lat_lon",
            "dropoff": "Des_lat_lon",
            "start": "trip_start_date",
        },
        "tasks.where": {"Origin_Location": "Tamil Nadu"},
        "tasks.from": "2020-08-17",
        "tasks.until": "2020-08-24",
        "tasks.loading": "45 min",
        "clock.zone": "Asia/Kolkata",
        "fleet.depots": hubs,
        "fleet.battery": "600 kWh",
        "charging.sites": [*hubs, "12.7660,77.7860", "11.8720,79.6320"],
        "charging.rate": "350 kW",
        "costs.lateness": "10 EUR/h",
        "costs.truck": "100 EUR/day",
        "costs.outsource": "2000 EUR",
    }


@pytest.mark.slow
def test_a_week_of_the_real_order_list_is_planned(base, shared):
    case = load_scenario(base(toml=REAL), overrides=tamil_nadu_week(shared))
    result = quick_plan(case, 400_000)
    assert (len(case.tasks), result.findings) == (288, ())
    assert len(result.deliveries) > 180
    assert any("it needs" in left.reason for left in result.plan.outsourced)
