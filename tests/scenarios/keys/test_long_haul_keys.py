"""Drivers' hours, and the time by which a load is due."""

import math

import pytest

from haulwatt import InputError
from haulwatt.scenarios.scenario import Drivers
from tests.making import LONG_HAUL, OPTIONS, in_other_units, random_keys, scenario
from tests.scenarios.orders import read, write


def drivers(folder, keys):
    return read(write(folder), {f"drivers.{key}": value for key, value in keys.items()})[0].drivers


@pytest.mark.parametrize(
    ("keys", "minutes"),
    [
        ({"rules": "eu"}, [270, 45, 540, 780, 660]),
        ({"rules": "US"}, [480, 30, 660, 840, 600]),
        ({"rules": "us", "drive_before_break": "4 h 30 min"}, [270, 30, 660, 840, 600]),
        ({"rules": "eu", "duty": "8 h"}, [270, 45, 540, 480, 660]),
        ({"duty": "12 h", "rest": "9 h"}, [math.inf, math.inf, math.inf, 720, 540]),
    ],
)
def test_hours_come_from_a_preset_or_their_own_keys(tmp_path, keys, minutes):
    assert list(vars(drivers(tmp_path, keys)).values()) == minutes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rules": "uk"}, 'rules: "uk" is not known'),
        ({"rules": "eu", "break": "12 h"}, "break: must be shorter than drivers.rest"),
        ({"rules": "eu", "rest": "30 min"}, "rest: must be longer than drivers.break"),
        ({"rules": "eu", "drive_before_break": "10 h"}, "drive_before_break: is longer than"),
        ({"rules": "eu", "drive_per_day": "14 h"}, "drive_per_day: is longer than drivers.duty"),
        ({"rules": "eu", "duty": "0 h"}, "duty: .* above 0"),
        ({"rules": "eu", "break": 45}, "break: 45 has no unit"),
        ({"drive_before_break": "4 h"}, "drive_before_break: needs drivers.break"),
        ({"duty": "12 h"}, "duty: needs drivers.rest"),
        ({"break": "1 h"}, "break: needs drivers.drive_before_break"),
        ({"rest": "9 h"}, "rest: needs drivers.drive_per_day"),
    ],
)
def test_hours_that_are_incomplete_or_contradict_each_other_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=f"drivers.{message}"):
        drivers(tmp_path, keys)


def test_bare_numbers_take_figures_but_no_preset():
    hours = {"drive_before_break": 4, "break": 1}
    assert scenario(drivers=hours).drivers == Drivers(drive_before_break=4, break_=1)
    with pytest.raises(InputError, match="rules: a preset needs a scenario with units"):
        scenario(drivers={"rules": "eu"})


def test_no_charges_in_a_row_is_refused():
    with pytest.raises(InputError, match="max_charges_in_a_row: must be 1 or more"):
        scenario(rules={"max_charges_in_a_row": 0})


@pytest.mark.parametrize(
    ("header", "row", "hours"),
    [
        ("start,due", "08:00,17:30", 17.5),
        ("start,due", "22:00,05:00", 29),
        ("start,due", "Mon 08:00,Wed 06:00", 54),
        ("start,due", "03/04/2025 08:00,13/04/2025 00:00", 240),
        ("date,start,due", "2025-03-03,08:00,30:00", 30),
        ("start (h),due (h)", "8,40", 40),
        ("start,due", "08:00,", None),
    ],
)
def test_due_is_read_as_latest_is(tmp_path, header, row, hours):
    (task,) = read(write(tmp_path, header, [row]))[0].tasks
    assert (task.latest, task.due) == (None, hours and hours * 60)


def test_due_before_the_start_is_refused_by_row(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*due.*before the task's start"):
        read(write(tmp_path, "start,due", ["08:00,09:00", "08:00,07:00"]))


def test_a_column_headed_due_that_is_given_as_latest_is_only_that(tmp_path):
    path = write(tmp_path, "start,Due", ["08:00,09:00"])
    (task,) = read(path, {"tasks.columns": {"latest": "Due"}})[0].tasks
    assert (task.latest, task.due) == (540, None)


def test_a_delivery_deadline_under_another_name_is_pointed_out(tmp_path):
    assert "columns.due" in read(write(tmp_path, "start,Deliver by", ["08:00,09:00"]))[1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(10))
def test_random_long_haul_scenarios_change_units(seed):
    keys = random_keys(seed, 3, options=LONG_HAUL + OPTIONS)
    one, other = scenario(**keys), scenario(**in_other_units(keys, clock=5, time=2))
    assert one.charging.en_route and one.rules.max_charges_in_a_row
    assert (other.drivers.rest, other.costs.driver) == (2 * one.drivers.rest, one.costs.driver / 2)
    assert [t.due for t in other.tasks] == [t.due and 2 * t.due + 5 for t in one.tasks]
