"""Ordinary ways to write a tariff, a list of sites and standing orders."""

import json
from dataclasses import replace

import pytest

import haulwatt
from haulwatt import Deliver, InputError, Plan, Truck
from tests.small_fleet import NIGHTS, check, load

ON_A_MAP = {"network.links": None, "network.two_way": None, "network.detour": 1.2}
ON_A_MAP |= {"network.speed": "60 km/h", "charging.file": "sites.csv", "charging.rate": "150 kW"}
STANDING = NIGHTS | {"tasks.from": "2025-05-05", "tasks.until": "2025-05-12"}


def chargers(count):
    rows = (f"c{k},{50 + k / 1000},8" for k in range(count))
    return "\n".join(["id,lat,lon", "yard,50,8.1", "shop,50.2,8.1", *rows])


@pytest.mark.parametrize(
    "tariff",
    [
        "00:00-06:00 0.1 EUR/kWh; 06:00-24:00 0.3 EUR/kWh",
        "06:00 to 23:59 0.3 EUR/kWh, 00:00 to 05:59 0.1 EUR/kWh",
        "12 am 0.1 EUR/kWh; 6 a.m. 0.3 EUR/kWh",
        "06:00 0.3 EUR/kWh; 24:00 0.1 EUR/kWh",
        "00:00 0.1 EUR/kWh; 06:00 0.3 EUR/kWh; 24:00 0.1 EUR/kWh",
        [["6am-12am", "0.3 EUR/kWh"], ["12am-6am", "0.1 EUR/kWh"]],
    ],
)
def test_tariffs_as_people_write_them(tmp_path, tariff):
    case = load(tmp_path, NIGHTS | {"charging.overnight.tariff": tariff})
    assert case.depot("yard").tariff == ((0, 0.1), (360, 0.3))


def test_a_depots_tariff_may_begin_with_the_night(tmp_path):
    depots = "id,tariff (EUR/kWh)\nyard,22:00 0.1; 06:00 0.3"
    case = load(tmp_path, NIGHTS | {"fleet.file": "depots.csv"}, depots=depots)
    assert case.depot("yard").tariff == ((0, 0.1), (360, 0.3), (1320, 0.1))


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ("00:00-05:00 0.1 EUR/kWh; 06:00-24:00 0.3 EUR/kWh", "ends at 05:00.* begins at 06:00"),
        ("00:00-07:00 0.1 EUR/kWh; 06:00-24:00 0.3 EUR/kWh", "ends at 07:00.* begins at 06:00"),
        ("07:00 0.2 EUR/kWh; 5:00 0.4 EUR/kWh; 22:00 0.1 EUR/kWh", "out of order"),
    ],
)
def test_a_tariff_with_a_gap_an_overlap_or_a_slip_is_refused(tmp_path, tariff, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, NIGHTS | {"charging.overnight.tariff": tariff})


def test_a_site_with_coordinates_serves_as_a_pickup(tmp_path):
    assert load(tmp_path, ON_A_MAP, sites=chargers(0)).tasks[0].dropoff == "shop"


def test_the_limit_on_sites_is_on_those_picked(tmp_path):
    case = load(tmp_path, ON_A_MAP | {"charging.sites": ["c7", "C900"]}, sites=chargers(1200))
    assert [site.id for site in case.charging.table] == ["c7", "c900"]
    with pytest.raises(InputError, match="more than 500 sites"):
        load(tmp_path, ON_A_MAP, sites=chargers(1200))


@pytest.mark.parametrize("row", ["c0,50,8", "c9,north,8"])
def test_a_fault_in_the_site_table_is_one_problem(tmp_path, row):
    keys = ON_A_MAP | {"charging.sites": ["c1"]}
    assert len(check(tmp_path, keys, sites=f"{chargers(2)}\n{row}").problems) == 1


def test_check_says_where_the_rest_of_a_long_list_of_sites_is(tmp_path):
    checked = check(tmp_path, ON_A_MAP, sites=chargers(30))
    assert "and 12 more sites; --json lists all" in repr(checked)
    assert sum(note.startswith("Site ") for note in checked.to_dict()["notes"]) == 32


@pytest.mark.parametrize("ends", ["1900-01-01,9999-12-31", "01/01/1900,31/12/2999", ","])
def test_far_off_dates_are_open_ends(tmp_path, ends):
    tasks = f"id,pickup,dropoff,start,weekdays,first_day,last_day\nm,yard,shop,09:00,Mon-Fri,{ends}"
    assert len(load(tmp_path, STANDING, tasks=tasks).tasks) == 5


@pytest.mark.parametrize(
    "holidays", [["2025-05-05", "2025-05-07 to 2025-05-08"], "5 May 2025, May 7, 2025; 2025-05-08"]
)
def test_holidays_are_left_out_of_standing_orders(tmp_path, holidays):
    tasks = "id,pickup,dropoff,start,weekdays\nm,yard,shop,09:00,Mon-Fri"
    case = load(tmp_path, STANDING | {"tasks.holidays": holidays}, tasks=tasks)
    assert [task.id for task in case.tasks] == ["m@2025-05-06", "m@2025-05-09"]


def test_a_wrong_year_is_refused_before_the_tasks_are_made(tmp_path, monkeypatch):
    monkeypatch.delattr("haulwatt.scenarios.readers.standing_orders._dated")
    tasks = "id,pickup,dropoff,start,weekdays\nm,yard,shop,09:00,Mon"
    with pytest.raises(InputError, match=r"tasks\.until.*wrong year"):
        load(tmp_path, STANDING | {"tasks.until": "2125-05-12"}, tasks=tasks)


def test_time_0_of_a_plan_may_be_the_same_instant_in_another_zone(tmp_path):
    case = load(tmp_path, {"clock.zone": "Europe/Berlin"})
    plan = Plan((), (Truck("T1", "yard", (Deliver("1"),)),))
    assert haulwatt.verify(case, replace(plan, units={"zero": "2025-05-04T22:00:00Z"})).ok
    with pytest.raises(InputError, match=r"units\.zero"):
        haulwatt.verify(case, replace(plan, units={"zero": "2025-05-05T00:00:00Z"}))


def test_a_log_of_several_sites_is_named_and_can_be_cut_to_one(cli, tmp_path):
    rows = ["North,10:00,10:50", "South,10:10,11:00", "North,11:00,11:30"]
    (log := tmp_path / "log.csv").write_text("\n".join(["site,arrival,departure", *rows]))
    _, out, err = cli("queue", "--log", log, "--piles", 1, "--json")
    pooled = json.loads(out)["simulation"]
    assert 'the column "site" names 2 sites' in err
    assert pooled["queue_length"]["mean"] == pytest.approx(pooled["little"]["mean"])
    _, out, err = cli("queue", "--log", log, "--piles", 1, "--json", "--log-option", "site=north")
    assert (json.loads(out)["simulation"]["mean"]["mean"], err) == (0, "")
