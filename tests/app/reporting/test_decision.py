"""Two loads of 10 t and 24 t go 100 km. An electric truck takes one, and a diesel the other."""

import csv
import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import haulwatt
from haulwatt import Deliver, Perturbation, Plan, Station, Truck
from haulwatt.business.build_order_answer import BuildOrder, Step
from haulwatt.business.compare_answer import Comparison
from haulwatt.business.firmness_answer import Firmness, Without
from haulwatt.reporting.decision import decision_view
from haulwatt.reporting.figures.steps import cost_against_co2
from tests.app.reporting.browsing import cells, opened
from tests.sim.week import roster, week

ORDERS = """id,pickup,dropoff,Start,weight (t),Customer,=note,booked_at
L1,a,b,08:00,10,007,=1+1,May
L2,a,b,08:00,24,Müller,-1.5,June
"""
TOML = """format = 1
[network]
links = "links.csv"
nodes = "nodes.csv"
two_way = true
speed = "50 km/h"
[tasks]
file = "orders.csv"
[clock]
horizon = "1 day"
[fleet]
depots = ["a"]
battery = "250 kWh"
consumption = "1 kWh/km"
[[fleet.types]]
name = "small"
reserve = "10%"
payload = "12 t"
cost = { purchase = "100000 EUR", lifetime = "1000 days" }
[[fleet.types]]
name = "<b>x"
battery = "400 kWh"
reserve = "25%"
cost = { purchase = "180000 EUR", lifetime = "1000 days" }
[[fleet.types]]
name = "diesel"
fuel = "0.50 EUR/km"
co2 = "1 kg/km"
cost = { purchase = "60000 EUR", lifetime = "1000 days" }
[charging]
sites = ["b"]
rate = "100 kW"
co2 = "0.5 kg/kWh"
[costs]
refill = "0.20 EUR/kWh"
"""


def fleet(*types):
    return Plan(
        (), tuple(Truck(f"T{k}", "a", (Deliver(f"L{k}"),), type=t) for k, t in enumerate(types, 1))
    )


MIXED, DIESEL, ELECTRIC = (
    fleet("small", "diesel"),
    fleet("diesel", "diesel"),
    fleet("small", "<b>x"),
)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    (folder / "links.csv").write_text("from,to,distance (km)\na,b,100\n")
    (folder / "nodes.csv").write_text("id,lat,lon\na,52,5\nb,52.8,5\n")
    (folder / "orders.csv").write_text(ORDERS, encoding="utf-8")
    (folder / "case.toml").write_text(TOML)
    return haulwatt.load_scenario(folder / "case.toml")


@pytest.fixture(scope="module")
def results(case):
    return [haulwatt.verify(case, plan) for plan in (DIESEL, MIXED, ELECTRIC)]


def steps(results):
    return BuildOrder((*map(Step, (0, 0.5, 0.9), results), Step(1, None, "It is too dear.")))


def test_the_first_screen_answers_and_the_rest_follows_in_order(browser, case, results, tmp_path):
    diesel, mixed, electric = results
    tie = {"trucks": 2, "types": {"small": 0, "diesel": 2}, "stations": ["b"], "extra": 20}
    plan = replace(
        MIXED, solver={"near_ties": [tie], "history": [[0, 320], [1, 300]], "seconds": 2}
    )
    haulwatt.report(
        case,
        plan,
        tmp_path / "r.html",
        # 240 kWh of 250 are used, and 25 are the reserve.
        stress=haulwatt.stress(
            case, plan, Perturbation(extra_consumption="20%"), runs=4, workers=1
        ),
        comparison=Comparison(diesel, mixed),
        build_order=steps(results),
        firmness=Firmness(mixed, (Without("b", electric),)),
    )
    with opened(browser, tmp_path / "r.html") as page:
        assert cells(page, "#buy") == [
            ["1 truck, small", "a", "100,000"],
            ["1 truck, diesel", "a", "60,000"],
        ]
        assert page.locator(".headline dt, .headline dt + dd").all_inner_texts() == [
            *("Outlay", "160,000 EUR", "Cost of 1 day", "300.00 EUR", "Loads served", "2 of 2"),
            *("Trucks", "2", "Against diesel, a year, with capital", "7,305 EUR less"),  # 20 a day
            *("Payback of the extra outlay", "1.8 years"),  # 40,000 at 60 a day
        ]
        assert "21,915 EUR a year less running cost" in page.inner_text("#payback")
        assert "at-risk" in page.get_attribute("#verdict", "class")
        assert "breaks its reserve in 4 of 4 runs" in page.inner_text("#verdict")
        assert ["battery", "250 kWh", "400 kWh", "-"] in cells(page, "#types")
        assert "It is too dear." in page.inner_text("#build-order")
        assert cells(page, "#firmness")[0][:2] == ["b", "360"]
        assert cells(page, "#ties") == [["2 diesel", "with b", "20.00 EUR"]]
        assert page.locator("b", has_text="x").count() == 0
        headings = page.locator("h2").all_inner_texts()
        assert headings[2:5] == ["Cash flow against diesel", "Assumptions", "Build order"]
        assert headings[-1] == "Convergence"
        page.set_viewport_size({"width": 1280, "height": 800})
        for part in ("#verdict", "#buy", "#comparison"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] <= 800
        page.set_viewport_size({"width": 390, "height": 800})


def test_an_all_diesel_plan_shows_no_battery_and_no_station(browser, case, tmp_path):
    haulwatt.report(case, DIESEL, tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert "Bad days were not tried" in page.inner_text("#verdict")
        page.fill("#time", "750")
        page.select_option("#truck", "1")
        assert page.inner_text("#now") == "T2 (diesel): loaded (task L2)"
        assert not {"battery,", "reserve,", "station", "100%"} & set(
            page.inner_text("#replay").split()
        )


def test_a_stress_test_that_breaks_nothing_says_so(case, tmp_path):
    stress = haulwatt.stress(case, MIXED, Perturbation(extra_consumption="5%"), runs=3, workers=1)
    haulwatt.report(case, MIXED, tmp_path / "r.html", stress=stress)
    assert "No rule broke in 3 runs" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_comparison_of_another_plan_is_refused(case, results, tmp_path):
    with pytest.raises(haulwatt.InputError, match="another plan"):
        haulwatt.report(case, ELECTRIC, tmp_path / "r.html", comparison=Comparison(*results[:2]))


def test_what_is_built_already_is_not_bought():
    sites = pd.DataFrame({"id": ["a", "b"], "built": [0, 1]})
    case = week(sites=sites, charging={"rate": "100 kW"})
    plan = roster(case, stations=(Station("a", 2), Station("b", 2)))
    view = decision_view(haulwatt.verify(case, plan), {"a": "Aachen", "b": "Bonn"})
    assert [item[:2] for item in view["bought"]] == [
        ("1 truck", "Aachen"),
        ("1 night pile", "Aachen"),
        ("1 station", "Aachen"),
        ("3 piles", "2 at Aachen; 1 at Bonn"),
    ]
    assert (view["covers"], view["unpriced"]) == ("5 working days", "trucks, night piles")


def test_each_type_has_its_own_reserve_line_and_a_diesel_has_none(results):
    shares = []
    for result in results[1:]:
        (axes,) = haulwatt.figure(result, "timeline").axes
        (lines,) = (c for c in axes.collections if c.get_gid() == "reserve-0")
        scale = [text.get_position()[1] for text in axes.texts]
        rows = zip(lines.get_segments(), scale[::2], scale[1::2], strict=True)
        shares += [(line[0, 1] - empty) / (full - empty) for line, empty, full in rows]
    assert shares == pytest.approx([0.1, 0.1, 0.25])
    assert [name.get_text() for name in axes.get_yticklabels()] == ["T1 small", "T2 <b>x"]


def test_the_curve_of_a_build_order_is_a_year_of_cost_against_co2(results):
    # A day of a diesel emits 200 kg, and of an electric truck 100.
    (axes,) = cost_against_co2(steps(results)).axes
    tonnes, costs = axes.lines[0].get_data()
    assert tonnes == pytest.approx([0.4 * 365.25, 0.3 * 365.25, 0.2 * 365.25], rel=1e-3)
    assert costs == pytest.approx([320 * 365.25, 300 * 365.25, 360 * 365.25], rel=1e-3)
    assert [text.get_text() for text in axes.texts] == ["0%", "50%", "100%"]


def test_exports_keep_the_order_lists_columns_and_name_each_type(results, tmp_path):
    for kind in ("csv", "xlsx", "geojson"):
        haulwatt.export(results[1], tmp_path / f"out.{kind}")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["activity"] == "loaded"]
    assert list(rows[0])[:4] == ["start_at", "end_at", "truck", "type"]
    names = ("type", "start", "Start (order)", "Customer", "'=note")
    assert [[row[name] for name in names] for row in rows] == [
        ["small", "480", "08:00", "007", "'=1+1"],
        ["diesel", "480", "08:00", "Müller", "-1.5"],
    ]
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    own = [[(cell.value, cell.data_type) for cell in row[-3:]] for row in book["deliveries"]]
    assert own[0] == [("Customer", "s"), ("=note", "s"), ("booked_at", "s")]
    assert own[1] == [("007", "s"), ("=1+1", "s"), ("May", "s")]
    assert list(book["fleet"].values)[1:] == [("T1", "small", "a"), ("T2", "diesel", "a")]
    routes = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert [route["properties"]["type"] for route in routes] == ["small", "diesel"]
