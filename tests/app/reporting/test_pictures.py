from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import haulwatt
from haulwatt import Charge, Deliver, Plan, Station, Truck
from haulwatt.reporting.figures.names import place_names, with_names
from haulwatt.scenarios.network import Network
from tests.app.reporting.browsing import opened
from tests.making import scenario

CHARGING = Plan((Station("b", 1),), (Truck("T1", "a", (Deliver("1"), Charge("b"))),))


def everything_built(name):
    case = haulwatt.load_scenario(name)
    trucks = tuple(Truck(depot, depot, ()) for depot in case.fleet.depots)
    return haulwatt.verify(case, Plan(tuple(Station(s, 1) for s in case.charging.sites), trucks))


@pytest.mark.parametrize("name", ["iberia", "regional"])
def test_names_on_the_map_cover_no_other_and_every_depot_has_one(name):
    result = everything_built(name)
    figure = haulwatt.figure(result, "map")
    FigureCanvasAgg(figure).draw()
    names = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert set(result.scenario.fleet.depots) <= set(names)
    assert [(a, b) for a, b in combinations(names, 2) if names[a].overlaps(names[b])] == []


def test_the_scale_bar_is_as_long_as_it_says():
    (axes,) = haulwatt.figure(everything_built("iberia"), "map").axes
    bar = axes.lines[-1]
    pixels = bar.get_transform().transform(bar.get_xydata())
    (_, south), (_, north) = axes.transData.transform([(0, 40), (0, 41)])
    km = (pixels[-1, 0] - pixels[0, 0]) / (north - south) * 111.2
    assert axes.texts[0].get_text() == f"{km:.0f} km"


def test_coordinates_are_called_after_the_nearest_named_place():
    at = {"Leeds": (-1.55, 53.8), "53.8,-1.55": (-1.55, 53.8), "53.9,-1.55": (-1.55, 53.9)}
    at |= {"51.5,0.0": (0.0, 51.5), "4711": (-1.55, 53.91)}
    network = Network([], nodes=at, positions=at, geographic=True)
    called = place_names(network, list(at)[1:])
    assert list(called.values()) == ["Leeds", "11 km N of Leeds", "51.5,0.0", "4711"]
    assert with_names("1,200 kWh to 53.8,-1.55.", called) == "1,200 kWh to Leeds."


def test_the_reserve_line_lies_on_the_scale_of_the_charge_curve():
    # The truck reaches b with 25 of 100, which is its reserve.
    result = haulwatt.verify(scenario([("a", "b", 75)], reserve=25), CHARGING)
    (axes,) = haulwatt.figure(result, "timeline").axes
    (reserve,) = (lines for lines in axes.collections if lines.get_gid() == "reserve-0")
    scale = {text.get_text(): text.get_position()[1] for text in axes.texts}
    curve = axes.lines[0].get_ydata()
    assert (min(curve), max(curve)) == pytest.approx(
        (scale["100%"], reserve.get_segments()[0][0, 1])
    )
    assert max(curve) == pytest.approx(0.75 * scale["0%"] + 0.25 * scale["100%"])


def test_a_failing_plan_marks_only_where_a_truck_first_breaks_a_rule(browser, tmp_path):
    case = scenario([("a", "b", 60)], [("a", "b", 0), ("b", "a", 0), ("a", "b", 0)])
    stops = tuple(Deliver(task, expect={"soc": 99}) for task in "123")
    result = haulwatt.report(case, Plan((), (Truck("T1", "a", stops),)), tmp_path / "r.html")
    assert len(result.findings) == 4
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("#map [data-cause]").count() == 1
        assert "stop 2 (task 2): the battery runs flat" in page.inner_text("#causes")


def test_no_truck_hides_its_depot_on_opening(browser, tmp_path):
    haulwatt.report(scenario(), CHARGING, tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert page.locator("#map [data-depot]").is_visible()
        assert page.locator("#map .truck").is_hidden()
        page.fill("#time", "100")
        assert page.locator("#map .truck").is_visible()


@pytest.mark.parametrize(("costs", "shown"), [({}, False), ({"demand": "1 EUR/kW/day"}, True)])
def test_one_day_shows_power_where_it_is_paid_for(tmp_path, costs, shown):
    case = haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 50})]),
        pd.DataFrame({"id": ["1"], "pickup": "a", "dropoff": "b", "start": "08:00"}),
        units={"distance": "km"},
        speed="50 km/h",
        fleet={"depots": ["a"], "battery": "150 kWh", "consumption": "1 kWh/km"},
        charging={"sites": ["b"], "rate": "100 kW"},
        costs={"travel": "1 EUR/h"} | costs,
        clock={"horizon": "1 day"},
    )
    haulwatt.report(case, CHARGING, tmp_path / "r.html")
    assert ("Peak 100 kW, at 09:00" in (tmp_path / "r.html").read_text()) == shown
