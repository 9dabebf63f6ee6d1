"""The report points at the true cause, and labels its figures, on a phone and in print."""

import subprocess
import sys

import openpyxl
import pytest

import haulwatt
from haulwatt import Charge, Deliver, Perturbation, Plan, Station, Truck
from tests.app.reporting.browsing import cells, opened
from tests.small_fleet import NIGHTS, daily_tasks, load, write
from tests.validation.test_true_words import ONE_TRUCK, STATION, every_day


def reported(folder, case, plan, **extras):
    haulwatt.report(case, plan, folder / "report.html", **extras)
    return folder / "report.html"


def test_a_station_without_a_pile_is_the_first_cause_and_is_not_green(browser, tmp_path):
    case = load(tmp_path, STATION | {"fleet.battery": "60 kWh"})
    plan = Plan(
        (Station("shop", 0),), (Truck("Tractor-017", "yard", (Deliver("1"), Charge("shop"))),)
    )
    with opened(browser, reported(tmp_path, case, plan)) as page:
        assert "no station with a pile" in page.inner_text("#causes")
        assert "009e73" not in page.inner_html("#map [data-station]")
        assert "Tractor-017" in page.text_content("#timeline")
        page.click("#findings ~ details li:has-text('has no pile')")
        assert page.input_value("#station") == "0"
        assert page.inner_text("#clock")[-5:] in ("09:39", "09:40")


def test_a_tap_tells_between_which_places_a_driver_rests(browser, tmp_path):
    keys = {"drivers.rules": "eu", "fleet.battery": "2000 kWh", "fleet.shift_start": "09:00"}
    case = load(tmp_path, keys, links="yard,shop,600,600")
    with opened(browser, reported(tmp_path, case, ONE_TRUCK)) as page:
        page.locator("#timeline").scroll_into_view_if_needed()
        box = page.locator("#timeline [data-truck]").first.bounding_box()
        page.mouse.click(box["x"] + 0.33 * box["width"], box["y"] + box["height"] / 2)
        assert "between yard and shop, from 2025-05-05 18:45 until 2025-05-06 05:45" in (
            page.inner_text("#pointer")
        )
        assert 0 <= page.locator("#pointer").bounding_box()["y"] < 800


def test_every_failing_night_is_marked_and_opens_with_its_power(browser, tmp_path):
    case = load(
        tmp_path,
        NIGHTS | {"charging.overnight.grid_limit": "30 kW"},
        tasks=daily_tasks(range(5, 9)),
    )
    with opened(browser, reported(tmp_path, case, every_day(case))) as page:
        assert page.locator("#days .fails").count() == page.inner_text("#worst").count("fails") == 4
        assert "Peak 40 kW" in page.inner_text("#open-day")
        assert "Depot yard draws 40 kW" in page.inner_text("#causes")


def test_cost_rows_are_words_and_tables_fit_a_phone_and_repeat_their_headers(browser, tmp_path):
    keys = NIGHTS | {"costs.refill": "0.25 EUR/kWh", "costs.lateness": "9000 EUR/h"}
    case = load(
        tmp_path,
        keys | {"tasks.loading": "5 h"},
        tasks=daily_tasks([5]) + "\n2,yard,shop,2025-05-05 07:00",
    )
    plan = every_day(case)
    stress = haulwatt.stress(case, plan, Perturbation(drive_sd="20%"), runs=20)
    with opened(browser, reported(tmp_path, case, plan, stress=stress)) as page:
        names = [row[0] for row in cells(page, "#cost")]
        assert names == ["Lateness", "Trucks", "Electricity at depots, overnight", "Total"]
        table = page.locator("table:has-text('Per run')").bounding_box()
        assert table["x"] + table["width"] <= 390
        assert page.locator("table").count() == page.locator("table > thead").count()
        assert "Damage is what" in page.inner_text("body")


def test_figures_of_a_csv_order_list_are_numbers_in_the_workbook(tmp_path):
    tasks = "id;pickup;dropoff;start;weight (t);postcode\n1;yard;shop;09:00;7,5;04109"
    haulwatt.export(haulwatt.verify(load(tmp_path, tasks=tasks), ONE_TRUCK), tmp_path / "plan.xlsx")
    _, row = openpyxl.load_workbook(tmp_path / "plan.xlsx")["deliveries"].values
    assert row[-2:] == (7.5, "04109")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_workbook_that_cannot_be_written_is_named_and_the_verdict_is_printed(tmp_path):
    import resource

    haulwatt.save_plan(ONE_TRUCK, tmp_path / "plan.json")
    ended = subprocess.run(
        [
            sys.executable,
            "-m",
            "haulwatt",
            "verify",
            write(tmp_path),
            "plan.json",
            "--export",
            "o.xlsx",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert (ended.returncode, "verified" in ended.stdout) == (2, True)
    assert ended.stderr == "o.xlsx: cannot be written (File too large).\n"
