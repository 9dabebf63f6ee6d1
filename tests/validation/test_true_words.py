"""What summaries, findings and stress tests say must be so: its time, place, period and count."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

import haulwatt
from haulwatt import Charge, Deliver, NightPiles, Perturbation, Plan, Station, Truck, Workday
from haulwatt.business.year import Year
from tests.small_fleet import NIGHTS, daily_tasks, load, write

ONE_TRUCK = Plan((), (Truck("T1", "yard", (Deliver("1"),)),))
STATION = {"charging.sites": ["shop"], "charging.rate": "120 kW"}
CHARGING = Truck("T1", "yard", (Deliver("1"), Charge("shop")))


def every_day(case):
    days = tuple(
        Workday(s.name, (Truck("T1", "yard", tuple(Deliver(case.tasks[k].id) for k in s.tasks)),))
        for s in case.shifts
    )
    return Plan((), (Truck("T1", "yard", ()),), days=days, night_piles=(NightPiles("yard", 1),))


def test_a_battery_that_passes_its_reserve_and_0_runs_flat_where_it_does(tmp_path):
    # It leaves at 09:00, and is down to the reserve after 25 of the 40 km.
    case = load(tmp_path, {"fleet.battery": "30 kWh", "fleet.reserve": "5 kWh"})
    (finding,) = haulwatt.verify(case, ONE_TRUCK).findings
    assert all(words in finding.message for words in ("runs flat", "10 kWh short", "09:30"))
    assert (finding.time, finding.place, finding.towards) == (pytest.approx(565), "yard", "shop")
    assert finding.along == pytest.approx(25 / 40)


def test_a_missing_pile_comes_before_the_flat_battery_that_it_causes(tmp_path):
    case = load(tmp_path, STATION | {"fleet.battery": "60 kWh"})
    findings = haulwatt.verify(case, Plan((Station("shop", 0),), (CHARGING,))).findings
    assert [(f.kind, f.time, f.place) for f in findings] == [
        ("layout", 580, "shop"),
        ("layout", 580, "shop"),
        ("battery", pytest.approx(600), "shop"),
    ]


def test_the_stations_counted_are_those_that_the_plan_builds_or_uses(tmp_path):
    keys = {"charging.file": "sites.csv", "charging.rate": "120 kW"}
    case = load(tmp_path, keys, sites="id,built\nshop,3\nyard,8")
    result = haulwatt.verify(case, Plan((Station("yard", 8),), (CHARGING,)))
    assert "1 station, 3 piles" in repr(result)
    assert list(result.stations["site"]) == ["yard", "shop"]


def test_checks_that_never_ran_are_skipped_in_junit_and_suites_are_named_by_plan(cli, tmp_path):
    def skipped(name, plan):
        haulwatt.save_plan(plan, tmp_path / name)
        cli("verify", write(tmp_path), tmp_path / name, "--junit", tmp_path / "junit.xml")
        suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
        return suite.get("name"), len(suite.findall("testcase/skipped")), int(suite.get("tests"))

    first, count, _ = skipped("bare.json", ONE_TRUCK)
    assert count == 2  # it predicts neither times nor costs
    second, count, tests = skipped("days.json", Plan((), (), days=(Workday("1", ()),)))
    assert (count, first == second) == (tests - 1, False)


def test_an_eu_day_that_leaves_no_room_for_its_rest_is_noted(tmp_path):
    keys = {"drivers.rules": "eu", "fleet.shift_start": "09:00", "tasks.loading": "10 h"}
    assert haulwatt.verify(load(tmp_path, keys), ONE_TRUCK).to_dict()["notes"] == []
    tasks = "id,pickup,dropoff,start\n1,shop,yard,09:40"
    case = load(tmp_path, keys | {"tasks.unloading": "3 h"}, tasks=tasks)
    result = haulwatt.verify(case, ONE_TRUCK)
    assert result.ok
    assert "Note: The driver of T1 is at work for 14 h 20 min" in repr(result)


def test_a_night_shorter_than_a_rest_is_noted(tmp_path):
    tasks = "id,pickup,dropoff,start\n1,yard,shop,2025-05-05 19:00\n2,yard,shop,2025-05-06 06:00"
    keys = NIGHTS | {"fleet.shift_end": "22:00", "drivers.rules": "us"}
    case = load(tmp_path, keys, tasks=tasks)
    (note,) = haulwatt.verify(case, every_day(case)).to_dict()["notes"]
    assert "leaves again 9 h 40 min later" in note


def test_a_saving_and_a_near_tie_name_their_period(tmp_path):
    case = load(tmp_path, NIGHTS, tasks=daily_tasks([5, 6, 7]))
    figures = {"planned": 1, "mean": 1, "p95": 1, "failures": 0}
    robust = {"fresh_runs": 9, "nominal": figures, "hardened": figures}
    robust["saving"] = {"mean": 12, "low": 10, "high": 14}
    solver = {"robust": robust, "near_ties": [{"trucks": 2, "stations": [], "extra": 3}]}
    text = " ".join(repr(haulwatt.verify(case, replace(every_day(case), solver=solver))).split())
    assert "On 9 fresh runs" in text
    assert "saves 12.00 EUR for 3 working days" in text
    assert "3.00 EUR more for 3 working days" in text


def test_a_day_with_one_short_trip_counts_as_a_part_of_a_working_day(tmp_path):
    tasks = daily_tasks([5, 6, 7, 8]) + "\nsunday,yard,kiosk,2025-05-11 09:00"
    case = load(tmp_path, NIGHTS, links="yard,shop,40,40\nyard,kiosk,4,4", tasks=tasks)
    year = Year.of([haulwatt.verify(case, every_day(case))], 246)
    assert year.repeats == pytest.approx(246 / 4.1)
    assert "2025-05-11 (10%)" in year.sentence()


def test_a_stress_test_without_chance_has_no_intervals(tmp_path):
    cold = Perturbation(extra_consumption="20%")
    result = haulwatt.stress(load(tmp_path), ONE_TRUCK, cold, runs=3, require=["flat<=1%"])
    assert "interval" not in repr(result).lower()
    assert result.to_dict()["flat"] == {"chance": 0, "low": 0, "high": 0}
    assert result.to_dict()["requirements"][0]["shown"]


@pytest.mark.parametrize(("runs", "shown"), [(3, False), (381, True)])
def test_a_requirement_met_on_few_runs_says_how_many_would_show_it(tmp_path, runs, shown):
    varied = Perturbation(consumption_sd="5%")
    result = haulwatt.stress(load(tmp_path), ONE_TRUCK, varied, runs=runs, require=["flat<=1%"])
    assert result.ok
    assert ("about 381 runs would show it" in repr(result)) != shown
    assert (result.to_dict()["flat"]["high"] <= 0.01) == shown


def test_an_interval_never_starts_below_0_and_a_pile_too_many_names_its_limit(tmp_path):
    keys = STATION | {"charging.max_piles": 1, "fleet.shift_start": "08:00"}
    tasks = "id,pickup,dropoff,start\n1,yard,shop,09:00\n2,yard,shop,09:35"
    trucks = (CHARGING, Truck("T2", "yard", (Deliver("2"), Charge("shop"))))
    case, plan = load(tmp_path, keys, tasks=tasks), Plan((Station("shop", 1),), trucks)
    result = haulwatt.stress(case, plan, Perturbation(start_sd="20 min"), runs=12)
    wait = result.to_dict()["wait"]
    assert wait["low"] == 0 < wait["mean"] < wait["high"] - wait["mean"]
    assert "over max_piles" in repr(result)
