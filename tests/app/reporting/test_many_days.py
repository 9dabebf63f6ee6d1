import csv
import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import haulwatt
from haulwatt import Charge, Station, sweeping
from haulwatt.reporting import workbook
from haulwatt.reporting.figures.loads import by_the_clock
from haulwatt.sim.power import Step
from tests.app.reporting.browsing import cells, opened
from tests.sim.week import CHEAP_NIGHTS, FIVE_DAYS, roster, week

BUSY_WEDNESDAY = [*FIVE_DAYS, "2025-03-05 08:00"]
TOML = """
[network]
links = "links.csv"
nodes = "nodes.csv"
two_way = true
speed = "50 km/h"
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
battery = "150 kWh"
consumption = "1 kWh/km"
home_every_night = true
shift_start = "06:00"
shift_end = "18:00"
[charging.overnight]
rate = "50 kW"
grid_limit = "120 kW"
[costs]
refill = "0.20 EUR/kWh"
"""


@pytest.fixture
def files(tmp_path):
    """The week with a second load on Wednesday, and its plan: 25 kW from 00:00 to 04:00."""
    (tmp_path / "links.csv").write_text("from,to,distance (km)\na,b,50\n")
    (tmp_path / "nodes.csv").write_text("id,lat,lon\na,52,5\nb,52.4,5\n")
    rows = "".join(f"L{k},a,b,{start}\n" for k, start in enumerate(BUSY_WEDNESDAY, 1))
    (tmp_path / "tasks.csv").write_text(f"id,pickup,dropoff,start\n{rows}")
    (tmp_path / "week.toml").write_text(f"format = 1\n{TOML}")
    plan = roster(haulwatt.load_scenario(tmp_path / "week.toml"), (18, 22, 25))
    plan = replace(plan, solver={"chosen_on": ["2025-03-03", "2025-03-05"]})
    haulwatt.save_plan(plan, tmp_path / "plan.json")
    return tmp_path / "week.toml", tmp_path / "plan.json"


def without_thursday_night(path):
    plan = json.loads(path.read_text())
    plan["days"][3]["trucks"][0]["night"] = []
    path.write_text(json.dumps(plan))


def test_the_report_of_a_week_opens_each_of_its_worst_days(browser, files, tmp_path):
    assert haulwatt.report(*files, tmp_path / "r.html").ok
    with opened(browser, tmp_path / "r.html") as page:
        assert cells(page, "#depots") == [["a", "2", "2", "50 kW", "120 kW"]]
        assert "Peak 50 kW, at 2025-03-06 00:00" in page.inner_text("#power")
        assert cells(page, "#other-days")[0] == ["tasks", "1.5", "1.0"]
        assert page.locator("#charts svg").count() == 2  # nothing is outsourced, and nobody waits
        assert cells(page, "#worst")[0] == ["2025-03-05 dearest", "2", "0", "0 min", "40.00"]
        assert (page.inner_text("#clock"), page.locator(".truck").count()) == (
            "2025-03-05 06:00",
            2,
        )
        page.click("#play")
        page.click("button[data-day='2025-03-04']")
        page.fill("#time", "600")
        page.select_option("#truck", "0")
        assert page.inner_text("#clock") == "2025-03-04 08:25"
        assert page.inner_text("#now") == "T1: loaded (task L2), battery 86%"
        assert page.locator(".truck").count() == 1


def test_a_day_that_fails_is_the_one_that_is_open(browser, files, tmp_path):
    without_thursday_night(files[1])
    haulwatt.report(*files, tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert cells(page, "#worst")[0][0] == "2025-03-06 fails"
        assert "100 kWh short" in page.inner_text("#causes")


def test_any_day_opens_in_full_and_does_not_hide_that_the_plan_fails(browser, cli, files, tmp_path):
    without_thursday_night(files[1])
    code, out, err = cli("verify", *files, "--day", "2025-03-07", "--json")
    assert (code, json.loads(out)["cost"]["total"]) == (1, pytest.approx(20))
    assert "FAILED outside this day, with 1 finding" in err
    outputs = "-o", tmp_path / "r.html", "--export", tmp_path / "day.csv"
    assert cli("report", *files, "--day", "2025-03-07", *outputs)[0] == 1
    with (tmp_path / "day.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["day"] for row in rows} == {"2025-03-07"}
    assert {row["start (order)"] for row in rows if row["task"]} == {"2025-03-07 08:00"}
    with opened(browser, tmp_path / "r.html") as page:
        assert page.inner_text("#clock") == "2025-03-07 06:00"
        assert "1 finding" in page.inner_text("#elsewhere")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--day", "2025-03-08"], "2025-03-03 to 2025-03-07"),
        (["--day", "2025-03-07", "--drive-sd", "5%"], "Leave out --day"),
    ],
)
def test_a_day_that_cannot_be_shown_is_explained(cli, files, tmp_path, flags, message):
    code, _, err = cli("report", *files, *flags, "-o", tmp_path / "r.html")
    assert (code, message in err, (tmp_path / "r.html").exists()) == (2, True, False)


def test_exports_carry_the_day_and_put_clock_times_first(files, tmp_path):
    result = haulwatt.verify(*files)
    for kind in ("csv", "xlsx", "geojson"):
        haulwatt.export(result, tmp_path / f"out.{kind}")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:4] == ["day", "start_at", "end_at", "truck"]
    loaded = [(row["day"][-1], row["task"]) for row in rows if row["activity"] == "loaded"]
    assert loaded == [("3", "L1"), ("4", "L2"), ("5", "L3"), ("5", "L6"), ("6", "L4"), ("7", "L5")]

    sheets = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")
    }
    night = ("2025-03-03", datetime(2025, 3, 4), datetime(2025, 3, 4, 4), "T1", "a")
    assert sheets["nights"][1][:5] == night
    assert sheets["nights"][1][-3:] == pytest.approx((25, 100, 20))
    assert sheets["depots"][1] == pytest.approx(("a", 2, 2, 600, 50, 120))
    assert [row[-1] for row in sheets["days"][1:]] == [True, False, True, False, False]
    assert [row[-1] for row in sheets["power"][1:]] == pytest.approx([25, 25, 50, 25, 25])

    depot, *routes = (
        f["properties"] for f in json.loads((tmp_path / "out.geojson").read_text())["features"]
    )
    assert (depot["kind"], depot["night_piles"]) == ("depot", 2)
    assert [(route["day"][-1], *route["tasks"]) for route in routes] == loaded


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(files, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    haulwatt.export(haulwatt.verify(*files), tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert (book["days"].max_row, book["days 2"]["A2"].value) == (5, "2025-03-07")


def test_the_figure_of_days_marks_those_chosen_on(files):
    trucks, cost = haulwatt.figure(haulwatt.verify(*files), "days").axes
    heights = [[bar.vertices[0, 1] for bar in a.collections[0].get_paths()] for a in (trucks, cost)]
    assert heights == [[1, 1, 2, 1, 1], pytest.approx([20, 20, 40, 20, 20])]
    colours = [tuple(colour) for colour in cost.collections[0].get_facecolor()]
    assert [colour == colours[0] for colour in colours] == [True, False, True, False, False]


def test_the_figure_of_power_lays_the_days_over_each_other():
    case = week(BUSY_WEDNESDAY, night={"tariff": CHEAP_NIGHTS, "grid_limit": "120 kW"})
    power, prices = haulwatt.figure(haulwatt.verify(case, roster(case, (18, 22, 25))), "power").axes
    highest, mean, _ = power.patches
    for curve, level in ((highest, 50), (mean, 30)):  # six trucks in five nights
        values, edges, _ = curve.get_data()
        assert values == pytest.approx(level * ((edges >= 24 * 60) & (edges < 28 * 60))[:-1])
    assert power.lines[-1].get_ydata()[0] == pytest.approx(120)
    values, edges, _ = prices.patches[0].get_data()
    assert values[np.searchsorted(edges, [12 * 60, 26 * 60]) - 1].tolist() == [0.3, 0.1]


def test_power_is_shown_by_local_clocks_in_the_night_that_they_change():
    case = week(["2025-03-28 08:00", "2025-03-29 08:00"], clock={"zone": "Europe/Amsterdam"})
    saturday = case.shifts[1]
    last_hour = Step(saturday.morning - 60, saturday.morning, 1)
    assert by_the_clock(case.units, saturday, [last_hour]) == [(29 * 60, 30 * 60, 1)]


@pytest.mark.parametrize("name", ["map", "timeline", "station", "days", "power"])
def test_every_figure_works_on_a_week(name, tmp_path):
    case = week(charging={"sites": ["b"], "rate": "100 kW"})
    result = haulwatt.verify(case, roster(case, after=[Charge("b")], stations=(Station("b", 1),)))
    haulwatt.figure(result, name, tmp_path / "f.png")
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_keeps_no_plan_of_other_shifts_or_another_layout(files):
    case = haulwatt.load_scenario(files[0])
    shorter = replace(case, shifts=(replace(case.shifts[0], end=1000), *case.shifts[1:]))
    marks = {sweeping._fingerprint(one, {"stations_from": files[1]}) for one in (case, shorter)}
    plan = haulwatt.load_plan(files[1])
    haulwatt.save_plan(replace(plan, stations=(Station("b", 1),)), files[1])
    assert len({*marks, sweeping._fingerprint(case, {"stations_from": files[1]})}) == 3


def test_a_sweep_plans_a_week_for_each_value(files):
    # Six loads of 100 kWh, refilled at each price.
    prices = ["0.1 EUR/kWh", "0.3 EUR/kWh"]
    swept = haulwatt.sweep(files[0], "costs.refill", prices, iterations=2000, workers=1)
    assert swept.ok
    assert swept.table()["cost"].tolist() == pytest.approx([60, 180])
    assert "tasks outsourced" in [axes.get_ylabel() for axes in swept.figure().axes]
