import csv
import json
import math
from xml.etree import ElementTree

import openpyxl
import pytest

import haulwatt
from haulwatt.reporting.decision import COST_NAMES
from tests.app.reporting.browsing import opened
from tests.making import quick_plan, scenario
from tests.sim.motorway import BREAK, EU, REST, haul, motorway

NASTY = ["</script><b>x", "=1+1"]


def check_report(browser, cli, tmp_path, *case):
    verified, out, _ = cli("verify", *case, "--json")
    facts = json.loads(out)
    assert cli("report", *case, "-o", tmp_path / "r.html")[0] == verified
    with opened(browser, tmp_path / "r.html") as page:
        cells = page.locator("#cost td:not(.bar)").all_inner_texts()
        costs = {
            part: float(text.replace(",", ""))
            for part, text in zip(cells[::2], cells[1::2], strict=True)
        }
        named = {COST_NAMES[part]: cost for part, cost in facts["cost"].items() if cost}
        assert costs == pytest.approx(named, abs=0.00501)
        assert page.locator("#layout td:nth-child(2)").all_inner_texts() == [
            str(s["piles"]) for s in facts["stations"]
        ]
        assert ("Verified" in page.inner_text("#verdict")) == facts["ok"]
        assert page.locator("ol li").all_text_contents() == [
            f["message"] for f in facts["findings"]
        ]
        places = set()
        for step in (0, 100, 400):
            page.fill("#time", str(step))
            places.add(
                tuple(
                    page.locator(".truck").evaluate_all(
                        "all => all.map(t => t.getAttribute('transform'))"
                    )
                )
            )
        assert len(places) == 3
        page.select_option("#truck", "0")
        for part in ("#map", "#timeline"):
            chosen = page.locator(f"{part} .chosen[data-truck]").evaluate_all(
                "all => all.map(e => e.dataset.truck)"
            )
            assert set(chosen) == {"0"}
        assert page.locator("b", has_text="x").count() == 0
    return facts


def test_corridor_report(browser, cli, tmp_path):
    haulwatt.save_plan(quick_plan("corridor-1", 1_000_000).plan, tmp_path / "plan.json")
    check_report(browser, cli, tmp_path, "corridor-1", tmp_path / "plan.json")
    with opened(browser, tmp_path / "r.html") as page:
        page.fill("#time", "512")  # time 30: T3 and T4 both wait for the only pile
        assert "2 waiting" in page.locator("#map").text_content()
        page.click("#layout tr[data-station]")
        assert page.locator("#map .truck.chosen").count() == 4


def test_chicago_report(browser, cli, tmp_path, shared):
    case = shared / "bench/chicago-300.toml", shared / "bench/plans/chicago-300.json"
    check_report(browser, cli, tmp_path, *case)
    assert (tmp_path / "r.html").stat().st_size < 8e6


def test_long_haul_report(browser, tmp_path):
    haulwatt.report(motorway(), haul(BREAK, REST), tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert "2 breaks (1 on a pile) and 2 rests (1 on a pile)" in page.inner_text("#on-the-way")
        page.select_option("#truck", "0")
        assert page.locator("#pauses path").count() == 4

        def at(time):
            page.fill("#time", str(round(1000 * time / (1.01 * 2210))))
            place = page.get_attribute(".truck", "transform")
            return page.inner_text("#now"), [float(v) for v in place[10:-1].split()]

        now, m = at(285)
        assert now == "T1: staying on a pile (task 1, via m), as a break, battery 100%"
        (now, roadside), (_, a) = at(590), at(0)
        assert now.startswith("T1: on a break")
        assert math.dist(m, roadside) / math.dist(a, m) == pytest.approx(30 / 250, abs=0.005)


def test_a_truck_that_stays_holds_its_pile_and_draws_no_power():
    result = haulwatt.verify(motorway(), haul(BREAK))
    piles, power = haulwatt.figure(result, "station").axes
    bars = [tuple(bar.vertices[:2, 0]) for bar in piles.collections[0].get_paths()]
    assert bars[:2] == [(250, 275), (275, 295)]
    assert len({tuple(colour) for colour in piles.collections[0].get_facecolor()[:2]}) == 2
    drawn = {time for time, power in power.collections[0].get_paths()[0].vertices if power}
    assert sorted(drawn)[:2] == [250, 275]


def test_exports_hold_breaks_rests_and_charges_on_the_way(base, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,lat,lon\na,50,10\nm,52.5,10\nb,54,10\n")
    keys = {"network.nodes": "nodes.csv", "fleet.battery": 400, "charging.rate": 10}
    keys |= {"charging.sites": ["m"], "charging.en_route": True}
    keys |= {f"drivers.{key}": value for key, value in EU.items()}
    case = haulwatt.load_scenario(base("from,to,distance\na,m,250\nm,b,150\n"), overrides=keys)
    result = haulwatt.verify(case, haul(BREAK, REST))
    for kind in ("csv", "xlsx", "geojson"):
        haulwatt.export(result, tmp_path / f"out.{kind}")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["activity"], row["via"], row["counts_as"]) for row in csv.DictReader(file)]
    assert rows == [
        ("loaded", "1", ""),
        ("charging", "1", "break"),
        ("staying", "1", "break"),
        ("loaded", "0", ""),
        ("empty", "0", ""),
        ("break", "0", "break"),
        ("empty", "0", ""),
        ("rest", "0", "rest"),
        ("empty", "0", ""),
        ("charging", "0", "rest"),
        ("staying", "0", "rest"),
        ("empty", "0", ""),
    ]
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["breaks"].max_row == 5
    _, route, *stops = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert [y for _, y in route["geometry"]["coordinates"]] == [
        50,
        52.5,
        52.5,
        54,
        54,
        52.5,
        52.5,
        50,
    ]
    assert [(s["properties"]["kind"], s["geometry"]["coordinates"][1]) for s in stops] == [
        ("via", 52.5),
        ("break", 52.5),
        ("break", 52.8),
        ("rest", 52.6),
        ("rest", 52.5),
    ]


def test_a_failing_plan_and_names_that_must_stay_text(browser, cli, base, tmp_path):
    path = base(tasks=f"id,pickup,dropoff,start\n{NASTY[0]},a,b,0\n{NASTY[1]},b,a,30\n")
    stops = [{"task": name, "expect": {"soc": 1}} for name in NASTY]
    trucks = [{"id": "$x^{<b>x", "depot": "a", "stops": stops}]
    (tmp_path / "plan.json").write_text(json.dumps({"trucks": trucks}))
    facts = check_report(browser, cli, tmp_path, path, tmp_path / "plan.json")
    assert [
        name in finding["message"] for name, finding in zip(NASTY, facts["findings"], strict=True)
    ] == [True] * 2

    files = {kind: tmp_path / f"out.{kind}" for kind in ("xml", "csv", "xlsx")}
    cli(
        "verify",
        path,
        tmp_path / "plan.json",
        "--junit",
        files["xml"],
        "--export",
        files["csv"],
        "--export",
        files["xlsx"],
    )
    assert all(name in next(ElementTree.parse(files["xml"]).iter("failure")).text for name in NASTY)
    with files["csv"].open(encoding="utf-8-sig") as file:
        assert {row["task"] for row in csv.DictReader(file)} == {NASTY[0], "'=1+1"}
    cells = openpyxl.load_workbook(files["xlsx"])["deliveries"]["C"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NASTY]


def test_geojson_follows_the_roads_in_longitude_and_latitude(base, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,lat,lon\na,52,13\nm,52.1,13.2\nb,52.2,13.1\n")
    keys = {"network.nodes": "nodes.csv", "fleet.battery": 10}
    result = quick_plan(
        haulwatt.load_scenario(base("from,to,distance\na,m,5\nm,b,5\n"), overrides=keys)
    )
    haulwatt.export(result, tmp_path / "plan.geojson")
    station, route = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert station["geometry"] == {"type": "Point", "coordinates": [13.1, 52.2]}
    assert route["geometry"]["coordinates"][:3] == [[13, 52], [13.2, 52.1], [13.1, 52.2]]
    with pytest.raises(haulwatt.InputError, match="latitudes"):
        haulwatt.export(quick_plan("corridor-1"), tmp_path / "none.geojson")


@pytest.mark.parametrize("name", ["map", "timeline", "station"])
def test_figures_are_saved_and_show_in_a_notebook(tmp_path, name):
    figure = haulwatt.figure(quick_plan("corridor-1"), name, tmp_path / "f.svg")
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_power_chart_follows_the_charging_curve():
    # From 70 at 4 a minute up to 80, then at 1: after 2 to plug in, 2.5 and 20 minutes.
    case = scenario([("a", "b", 30)], rate=4, plug_in=2, curve=[["80%", 1]])
    truck = haulwatt.Truck("T1", "a", (haulwatt.Deliver("1"), haulwatt.Charge("b")))
    result = haulwatt.verify(case, haulwatt.Plan((haulwatt.Station("b", 1),), (truck,)))
    (area,) = haulwatt.figure(result, "station").axes[-1].collections
    corners = {(time, power) for time, power in area.get_paths()[0].vertices.tolist() if power}
    assert corners == {(32, 4), (34.5, 4), (34.5, 1), (54.5, 1)}


def test_a_plan_with_no_tasks_has_a_report(base, cli, tmp_path):
    code, _, _ = cli(
        "plan", base(tasks="id,pickup,dropoff,start\n"), "--report", tmp_path / "r.html"
    )
    assert (code, "No station is built" in (tmp_path / "r.html").read_text()) == (0, True)


def test_the_api_never_writes_over_an_input(base):
    path = base()
    result = haulwatt.plan(path, iterations=100)
    with pytest.raises(haulwatt.InputError, match="one of the input files"):
        haulwatt.export(result, path.with_name("tasks.csv"))
    with pytest.raises(haulwatt.InputError, match="one of the input files"):
        haulwatt.report(path, result, path)
