"""Daily shifts, tariffs, night piles and the demand charge, as they are read."""

import pytest

from haulwatt import InputError, check
from tests.scenarios.orders import DAILY, FREE_ENERGY, NIGHT, hours, read, write

BERLIN = {"clock.zone": "Europe/Berlin"}
CHEAP_NIGHTS = ((0, 0.1), (360, 0.3), (1320, 0.1))


def shifts(folder, rows, keys=None, header="start"):
    scenario = read(write(folder, header, rows), DAILY | (keys or {}))[0]
    return [(s.name, s.start / 60, s.end / 60, s.morning / 60, s.tasks) for s in scenario.shifts]


def test_a_task_is_in_the_first_shift_that_ends_after_its_start(tmp_path):
    rows = ["2025-03-03 04:00", "2025-03-03 17:59", "2025-03-03 18:00", "2025-03-06 09:00"]
    assert shifts(tmp_path, rows) == [
        ("2025-03-03", 6, 18, 30, (0, 1)),
        ("2025-03-04", 30, 42, 78, (2,)),
        ("2025-03-06", 78, 90, 102, (3,)),
    ]


def test_a_task_that_waits_all_night_for_its_shift_is_named(tmp_path):
    said = read(write(tmp_path, rows=["2025-03-03 09:00", "2025-03-03 18:30"]), DAILY)[1]
    assert "Task 3 starts at 2025-03-03 18:30, and its shift at 2025-03-04 06:00" in said


@pytest.mark.parametrize("keys", [{}, {"clock.day_starts": "00:00"}])
def test_a_night_shift_is_named_after_its_evening(tmp_path, keys):
    rows = ["2025-03-04 01:30", "2025-03-04 23:00", "2025-03-05 05:00"]
    assert shifts(tmp_path, rows, NIGHT | keys) == [
        ("2025-03-03", 22, 30, 46, (0,)),
        ("2025-03-04", 46, 54, 70, (1, 2)),
    ]


def test_a_shift_may_last_the_whole_day(tmp_path):
    found = shifts(tmp_path, ["07:00", "05:00"], {"fleet.shift_end": "06:00"})
    assert found == [("1", 6, 30, 30, (0, 1))]


def test_the_night_of_the_spring_change_is_an_hour_short(tmp_path):
    assert shifts(tmp_path, ["2025-03-29 09:00", "2025-03-30 09:00"], BERLIN) == [
        ("2025-03-29", 6, 18, 29, (0,)),
        ("2025-03-30", 29, 41, 53, (1,)),
    ]


def test_a_night_shift_over_the_autumn_change_is_an_hour_longer(tmp_path):
    found = shifts(tmp_path, ["2025-10-25 23:00"], BERLIN | NIGHT)
    assert found == [("2025-10-25", 22, 31, 47, (0,))]


def test_offsets_that_change_without_a_zone_are_named(tmp_path):
    path = write(tmp_path, rows=["2025-03-29T09:00+01:00", "2025-03-30T09:00+02:00"])
    assert "keep to UTC+01:00" in read(path, DAILY)[1]
    assert read(path, DAILY | BERLIN | FREE_ENERGY)[1] == ""


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("start", ["08:00", "32:00"]),
        ("start", ["8 h", "32 h"]),
        ("start", ["Mon 08:00", "Tue 08:00"]),
        ("start", ["Day 1 08:00", "day 2 8 am"]),
        ("start", ["08:00", "08:00 (day 2)"]),
        ("date,start", ["day 1,08:00", "Day 2,08:00"]),
    ],
)
def test_days_without_dates_are_numbered(tmp_path, header, rows):
    found = shifts(tmp_path, rows, header=header)
    assert found == [("1", 6, 18, 30, (0,)), ("2", 30, 42, 54, (1,))]


def test_deadlines_follow_a_numbered_day(tmp_path):
    rows = ["day 2 08:00,09:00", "day 2 08:00-10:00,", "day 2 23:00,25:00", "08:00,day 3 01:00"]
    scenario = read(write(tmp_path, "start,latest", rows))[0]
    assert hours(scenario) == [(32, 33), (32, 34), (47, 49), (8, 49)]


def test_purchases_are_charged_from_the_first_shift_to_the_last(tmp_path):
    # Friday afternoon and Monday morning are under three days apart, but span four.
    path = write(tmp_path, rows=["2025-03-07 16:00", "2025-03-10 07:00"])
    keys = DAILY | FREE_ENERGY | {"costs.truck": "100 GBP/day"}
    assert read(path, keys)[0].costs.truck == pytest.approx(400)
    scenario, said = read(path, keys | {"clock.horizon": "2 days"})
    assert (scenario.costs.truck, said) == (pytest.approx(200), "")
    assert "over 2 days" in read(path, keys | {"clock.horizon": "1 day"})[1]


@pytest.mark.parametrize(
    "tariff",
    [
        [["00:00", "0.1 GBP/kWh"], ["06:00", "0.3 GBP/kWh"], ["22:00", "0.1 GBP/kWh"]],
        [["6 am", "300 GBP/MWh"], ["10 pm", "10 p/kWh"]],
        {"06:00": "£0.30/kWh", "22:00": "£0.10/kWh"},
        "06:00 0.3 GBP/kWh; 22:00 0.1 GBP/kWh",
    ],
)
def test_a_tariff_wraps_round_midnight(tmp_path, tariff):
    found = read(write(tmp_path), {"charging.tariff": tariff})[0].site("b").tariff
    assert list(found) == [pytest.approx(step) for step in CHEAP_NIGHTS]


@pytest.mark.parametrize("price", ["1 GBP/kW/day", "2 GBP/kW", "£365.25/kW-year", "1000 GBP/MW/d"])
def test_the_demand_charge_is_a_sum_for_the_horizon(tmp_path, price):
    scenario = read(write(tmp_path), {"costs.demand": price, "clock.horizon": "2 days"})[0]
    assert scenario.costs.demand / scenario.units.power[0] == pytest.approx(2)


def test_night_piles_have_their_own_figures(tmp_path):
    night = {"rate": "30 kW", "pile": "5 GBP", "grid_limit": "120 kW", "tariff": "0.1 GBP/kWh"}
    keys = {f"charging.overnight.{key}": value for key, value in night.items()}
    depot = read(write(tmp_path), DAILY | keys)[0].depot("a")
    assert (depot.rate, depot.pile, depot.grid_limit) == pytest.approx((0.5, 5, 2))
    assert depot.tariff == ((0, 0.1),)


def test_night_piles_borrow_the_stations_power_with_a_note(tmp_path):
    checked = check(write(tmp_path), overrides=DAILY | {"charging.sites": None, "costs.refill": 0})
    assert (checked.scenario.depot("a").rate, checked.warnings) == (pytest.approx(1), ())
    assert "the power of charging.rate, 60 kW" in repr(checked)


def priced(*times):
    return {"charging.tariff": [[time, "1 GBP/kWh"] for time in times]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fleet.shift_end": None}, "shift_end: missing"),
        ({"fleet.shift_end": "31:00"}, 'at most 24 h. End it by "06:00"'),
        ({"fleet.shift_end": "2025-03-04 18:00"}, "shift_end: .* repeats daily"),
        ({"fleet.shift_start": "25:00"}, "shift_start: must be a time of day"),
        ({"clock.zero": "2025-03-03 07:00"}, "Set clock.zero earlier"),
        ({"charging.rate": None, "charging.sites": []}, "overnight.rate: missing"),
        ({"charging.overnight.rat": "5 kW"}, 'Did you mean "rate"'),
        ({"charging.overnight": "5 kW"}, "overnight: expected keys"),
        ({"charging.overnight.rate": "5 kW", "fleet.home_every_night": None}, "needs fleet.home"),
        (priced("06:00", "05:00", "22:00"), "tariff: it is out of order.* 05:00, 06:00, 22:00"),
        (priced("06:00", "6 am", "09:00"), "two prices from 06:00"),
        (priced("06:00", "25:00"), r"tariff\[1\]: .* Write 01:00"),
        (priced("0600"), "write 06:00"),
        (priced("Mon 06:00"), "nothing for Tuesday"),
        (priced(), "expected pairs"),
        ({"charging.tariff": [["06:00", 0.1]]}, "has no unit"),
        ({"costs.demand": "0.2 GBP/kWh"}, "demand: .*GBP/kW/day"),
    ],
)
def test_a_wrong_key_is_refused_with_what_would_do(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, rows=["2025-03-03 08:00"]), DAILY | keys)


@pytest.mark.parametrize(
    ("key", "value"),
    [("fleet.home_every_night", True), ("charging.tariff", [[0, 1]]), ("costs.demand", 1)],
)
def test_bare_numbers_are_refused_by_name(base, key, value):
    with pytest.raises(InputError, match=f"{key}: needs a scenario with units"):
        read(base(), {key: value})


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        (priced("06:00") | {"costs.energy": "1 GBP/kWh"}, "costs.energy"),
        ({"charging.overnight.tariff": "1 GBP/kWh", "costs.refill": "1 GBP/kWh"}, "costs.refill"),
        ({"charging.overnight.rate": "5 kW", "fleet.home_every_night": False}, "overnight"),
    ],
)
def test_a_price_that_another_replaces_is_named(tmp_path, keys, key):
    assert f"{key}: not used" in read(write(tmp_path), DAILY | keys)[1]


def test_the_limit_of_tasks_holds_for_each_day(tmp_path):
    path = write(tmp_path, rows=["08:00"] * 5000 + ["32:00"])
    assert [len(shift.tasks) for shift in read(path, DAILY)[0].shifts] == [5000, 1]
    with pytest.raises(InputError, match=r"With fleet\.home_every_night"):
        read(path)
    with pytest.raises(InputError, match="day 1 has 5,001 tasks"):
        read(write(tmp_path, rows=["08:00"] * 5001), DAILY)


def test_a_wrong_year_is_over_the_limit_of_days(tmp_path):
    with pytest.raises(InputError, match=r"limit is 1,100\. Look for a wrong year"):
        read(write(tmp_path, rows=["2025-03-03 08:00", "2052-03-04 08:00"]), DAILY)
