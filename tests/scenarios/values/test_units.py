import sys
from datetime import datetime, time

import openpyxl
import pytest

import haulwatt
from haulwatt import InputError, load_scenario
from haulwatt.scenarios.values import quantities
from haulwatt.scenarios.values.quantities import Measure
from tests.making import quick_plan

REAL = """[network]
links = "links.csv"
two_way = true
speed = "60 km/h"
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
battery = "100 kWh"
consumption = "1 kWh/km"
[charging]
sites = ["b"]
rate = "60 kW"
[costs]
travel = "60 EUR/h"
"""
LINKS = "from,to,distance (km)\na,b,10\n"


@pytest.fixture
def real(base):
    def load(starts=("08:00",), **overrides):
        tasks = "pickup,dropoff,start\n" + "".join(f'a,b,"{start}"\n' for start in starts)
        keys = {key.replace("__", "."): value for key, value in overrides.items()}
        return load_scenario(base(LINKS, tasks, REAL), overrides=keys)

    return load


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("120 kWh/100km", "consumption", 1.2),
        ("120 kwh per 100 km", "consumption", 1.2),
        ("0.8 km/kWh", "consumption", 1.25),
        ("1 h 30 min", "time", 90),
        ("1h30min", "time", 90),
        ("1,5 Std", "time", 90),
        ("2 days", "time", 2880),
        ("360 KW", "power", 6),
        ("1.2 MW", "power", 20),
        ("€45/h", "price of time", 0.75),
        ("EUR 1.234,50", "money", 1234.5),
        ("25 ct/kWh", "price of energy", 0.25),
        ("30 mph", "speed", 0.804672),
    ],
)
def test_quantities_as_people_write_them(text, kind, value):
    assert Measure("kWh", "km").read(text, kind) == pytest.approx(value)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"charging__rate": 350}, "charging.rate: 350 has no unit"),
        ({"fleet__battery": 100}, "has a unit, but fleet.battery has none"),
        ({"charging__rate": "350 kWh"}, "wrong unit for a power"),
        ({"costs__truck": "100 USD"}, "is in USD, but other prices are in EUR"),
        ({"fleet__reserve": "1,200 Wh"}, "unclear"),
        ({"fleet__reserve": "120%"}, "from 0 to 100%"),
        ({"clock__zone": "Europe/Berlim"}, "Europe/Berlin"),
    ],
)
def test_a_wrong_quantity_is_named(real, overrides, message):
    with pytest.raises(InputError, match=message):
        real(**overrides)


@pytest.mark.parametrize(
    "price",
    [{"purchase": "73050 EUR", "lifetime": "2 years"}, "73050 EUR over 2 years", "100 EUR/day"],
)
def test_a_purchase_is_charged_to_the_horizon(real, price):
    assert real(costs__truck=price).costs.truck == pytest.approx(100)
    assert real(costs__truck=price, clock__horizon="1 week").costs.truck == pytest.approx(700)


def test_miles_and_hours_cost_the_same_as_km_and_minutes(base):
    metric = REAL.replace("100 kWh", "15 kWh") + 'lateness = "2 EUR/min"\nenergy = "0.5 EUR/kWh"\n'
    tasks = "pickup,dropoff,start ({})\na,b,0\nb,a,{}\n"
    one = {"fleet.max_trucks": 1}
    in_km = load_scenario(base(LINKS, tasks.format("min", 15), metric), overrides=one)
    imperial = metric.replace("60 km/h", f"{60 / 1.609344} mph").replace(
        "1 kWh/km", "1609.344 Wh/mi"
    )
    imperial = imperial.replace("15 kWh", "15000 Wh").replace("2 EUR/min", "120 EUR/h")
    links = f"from,to,distance_mi\na,b,{10 / 1.609344}\n"
    in_miles = load_scenario(base(links, tasks.format("h", 0.25), imperial), overrides=one)
    results = [quick_plan(case) for case in (in_km, in_miles)]
    assert [result.cost["total"] for result in results] == pytest.approx([20 + 10 + 5] * 2)
    assert "12 mi driven" in repr(results[1])
    assert "10,000 Wh" in repr(results[1])


@pytest.mark.parametrize(
    ("starts", "overrides", "hours"),
    [
        (["28.02.2025 08:00", "01.03.2025 08:00"], {}, 24),
        (["2025-02-28T08:00", "2025-03-01 08:00:00"], {}, 24),
        (["2/28/25 8:00 AM", "3/1/25 8:30 pm"], {}, 36.5),
        (["Fri, 28 Feb 2025 08:00", "March 1st, 2025 8am"], {}, 24),
        (["01/03/2025", "02/03/2025"], {"clock__date_order": "day-first"}, 24),
        (["2025-03-29 08:00", "2025-03-30 08:00"], {"clock__zone": "Europe/Berlin"}, 23),
        (["2025-03-01T08:00+01:00", "2025-03-01T08:00Z"], {}, 1),
        (["2025-03-01 08:00 +0530", "2025-03-01 08:00 UTC-2"], {}, 7.5),
        (["23:00", "25:30"], {}, 2.5),
        (["23:00", "01:30"], {"clock__day_starts": "12:00"}, 2.5),
        (["23:00", "01:30"], {"fleet__shift_start": "22:00", "fleet__shift_end": "06:00"}, 2.5),
        (["1 h", "90 min"], {}, 0.5),
    ],
)
def test_times_as_people_write_them(real, starts, overrides, hours):
    first, second = real(starts, **overrides).tasks
    assert second.start - first.start == 60 * hours


@pytest.mark.parametrize(
    ("starts", "overrides", "message"),
    [
        (["01/03/2025", "02/03/2025"], {}, "day first or month first.*clock.date_order"),
        (["13/03/2025", "03/14/2025"], {}, "some dates are day first"),
        (["23:00", "01:30"], {}, "clock.day_starts"),
        (["2025-03-30 02:30"], {"clock__zone": "Europe/Berlin"}, "does not exist"),
        (["2025-10-26 02:30"], {"clock__zone": "Europe/Berlin"}, "occurs twice"),
        (["2025-03-01 08:00", "2025-03-01 09:00Z"], {}, "clock.zone"),
        (["2025-03-01 08:00", "09:00"], {}, "has no date"),
        (["2025-02-30 08:00"], {}, "is not a date"),
        (["480"], {}, "has no unit"),
    ],
)
def test_an_unclear_time_is_asked_about(real, starts, overrides, message):
    with pytest.raises(InputError, match=message):
        real(starts, **overrides)


def test_output_is_in_local_clock_time_across_a_change_of_the_clocks(real):
    result = quick_plan(real(["2025-03-30 01:55"], clock__zone="Europe/Berlin"))
    assert f"{result.deliveries['deliver_at'][0]:%H:%M}" == "03:05"
    with pytest.raises(InputError, match=r"units\.zero"):
        haulwatt.verify(real(["2025-04-01 01:55"]), result)


def test_an_excel_order_list_with_its_own_headers(base, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Week 9")
    sheet.append(["Orders"])
    sheet.append(["No.", "From", "To", "Day", "Ready", "By", "Load (min)"])
    sheet.append([7, "a", "b", datetime(2025, 3, 1), time(23, 30), time(0, 15), 12.5])
    sheet.append(["Total", None, None, None, None, None, 12.5])
    book.save(tmp_path / "orders.xlsx")
    headers = {"id": "No.", "pickup": "From", "dropoff": "To", "date": "Day", "start": "Ready"}
    keys = {
        "tasks.file": "orders.xlsx",
        "tasks.columns": headers | {"latest": "By", "loading": "Load"},
    }
    (task,) = load_scenario(base(LINKS, toml=REAL), overrides=keys).tasks
    assert (task.id, task.start, task.latest, task.loading) == ("7", 1410, 1455, 12.5)


@pytest.mark.parametrize(
    "rows",
    ["start\na,b,45719.25\na,b,45720.5", "start,date\na,b,06:00,45719\na,b,12:00,45720"],
)
def test_dates_that_lost_their_format_are_read_with_a_note(base, rows):
    with pytest.warns(haulwatt.InputWarning, match="45719.* is 2025-03-03"):
        case = load_scenario(base(LINKS, f"pickup,dropoff,{rows}\n", REAL))
    assert [task.start for task in case.tasks] == [6 * 60, 36 * 60]
    assert case.units.zero == datetime(2025, 3, 3)


@pytest.mark.parametrize("starts", [["45719", "45720"], ["36900.5", "61200.5"]])
def test_what_may_be_seconds_is_not_taken_for_dates(real, starts):
    with pytest.raises(InputError, match="has no unit"):
        real(starts)


def test_a_zone_in_the_header_overrules_the_scenarios(base):
    path = base(LINKS, "pickup,dropoff,start (UTC)\na,b,2025-03-03 06:00\n", REAL)
    assert load_scenario(path, overrides={"clock.zone": "Europe/Berlin"}).tasks[0].start == 7 * 60


@pytest.mark.parametrize(
    "sites",
    [
        "id,energy_price (GBP/kWh),pile_cost (GBP/h)\nb,£0.22,£2",
        "id,Energy Price (Gbp/K Wh),pile_cost (gbp per h)\nb,0.22,2",
        "id,energy_price (GBP/kWh),pile_cost (GBP/h)\n,£,\nb,0.22,2",
    ],
)
def test_a_currency_in_a_cell_keeps_the_rest_of_its_columns_unit(real, tmp_path, sites):
    (tmp_path / "sites.csv").write_text(sites, encoding="utf-8")
    site = real(charging__file="sites.csv", costs__travel="1 GBP/h").site("b")
    assert (site.energy, site.pile) == pytest.approx((0.22, 48))


def test_a_road_file_without_roads_is_not_taken_for_straight_lines(base):
    path = base("from,to,distance\n", 'pickup,dropoff,start\n"52,13","52,14",08:00\n', REAL)
    with pytest.raises(InputError, match=r"links\.csv: it holds no roads"):
        load_scenario(path, overrides={"fleet.depots": ["52,13"], "charging.sites": []})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("£300,000", 300_000),
        ("£1,200/day", 1200),
        ("£7,305 over 2 years", 10),
        ("300.000 EUR", 300_000),
        ("€1.250", 1250),
        ("1,25 EUR", 1.25),
        ("0,125 EUR", 0.125),
    ],
)
def test_a_sum_of_money_has_no_three_decimals(real, text, value):
    assert real(costs__travel=None, costs__truck=text).costs.truck == pytest.approx(value)


def test_a_sum_in_a_cell_has_none_either(real, tmp_path):
    (tmp_path / "sites.csv").write_text('id,station_cost (EUR)\nb,"40,000"\n')
    assert real(charging__file="sites.csv").site("b").station == 40_000


def test_a_cell_with_a_unit_follows_its_tables_decimal_mark(base):
    path = base("from;to;distance\na;b;1.250 km\n", "pickup,dropoff,start\na,b,08:00\n", REAL)
    case = load_scenario(path, overrides={"network.decimal": ","})
    assert case.network.legs([("a", "b")])["a", "b"].distance == 1250


def test_a_hint_is_in_the_scenarios_currency(real):
    with pytest.raises(InputError, match='like "45 GBP/h"'):
        real(costs__travel=30, costs__truck="£100")


def test_a_pint_that_does_not_load_is_one_problem(real, monkeypatch):
    monkeypatch.setitem(sys.modules, "pint", None)
    quantities._registry.cache_clear()
    quantities._factor.cache_clear()
    with pytest.raises(InputError, match=r"^Pint.*does not load.*upgrade pint$"):
        real()
