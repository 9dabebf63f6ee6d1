import pytest

from haulwatt import InputError
from haulwatt.scenarios.values.weekdays import parse_weekdays
from tests.scenarios.orders import DAILY, FREE_ENERGY, hours, read, write

# Monday to Sunday
WEEK = DAILY | FREE_ENERGY | {"tasks.from": "2025-03-03", "tasks.until": "2025-03-10"}


def ids(scenario):
    return [task.id for task in scenario.tasks]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", "01234"),
        ("monday to Friday", "01234"),
        ("Mo.\u2013Fr.", "01234"),
        ("weekdays", "01234"),
        ("Mon,Wed", "02"),
        ("Tuesdays and Thursdays", "13"),
        ("Mon - Wed; Sat", "0125"),
        ("Sat-Mon", "056"),
        ("Daily", "0123456"),
    ],
)
def test_weekdays_as_people_write_them(text, days):
    assert parse_weekdays(text) == set(map(int, days))


@pytest.mark.parametrize("text", ["1-5", "T", "Mon-", "Mon-Wed-Fri", "Mon-Mon", "not Sun", ","])
def test_unclear_weekdays_are_refused(text):
    with pytest.raises(ValueError, match="Mon-Fri"):
        parse_weekdays(text)


def test_an_order_repeats_up_to_but_not_on_the_date_until(tmp_path):
    rows = ['S,08:00-09:00,"Mon,Wed"', "S,07:00,Sun", "once,2025-03-04 10:00,"]
    scenario, said = read(write(tmp_path, "id,start,weekdays", rows), WEEK)
    assert ids(scenario) == ["once", "S@2025-03-03", "S@2025-03-05", "S@2025-03-09"]
    assert (hours(scenario), said) == ([(34, None), (8, 9), (56, 57), (151, None)], "")


def test_a_rows_own_days_narrow_the_period_or_stand_for_it(tmp_path):
    header = "start,weekdays,First day,Last day"
    path = write(tmp_path, header, ["08:00,daily,28/02/2025,04/03/2025"])
    assert ids(read(path, WEEK)[0]) == ["2@2025-03-03", "2@2025-03-04"]
    assert len(read(path, DAILY)[0].shifts) == 5


def test_rows_are_selected_before_they_repeat(tmp_path):
    path = write(tmp_path, "start,weekdays,kind", ["08:00,Mon,x", "09:00,on call,y"])
    assert ids(read(path, WEEK | {"tasks.where": {"kind": "x"}})[0]) == ["2@2025-03-03"]


def test_an_order_keeps_its_local_time_across_a_change_of_the_clocks(tmp_path):
    path = write(tmp_path, "start,weekdays", ["08:00,daily", "02:30,Sun"])
    keys = {"tasks.from": "2025-03-29", "tasks.until": "2025-03-31", "clock.zone": "Europe/Berlin"}
    scenario, said = read(path, DAILY | keys)
    starts = [scenario.units.when(task.start) for task in scenario.tasks]
    assert starts == ["2025-03-29 08:00", "2025-03-30 08:00", "2025-03-30 03:30"]
    assert "skip or repeat 2025-03-30 02:30" in said


def test_weekdays_that_only_describe_a_row_repeat_nothing(tmp_path):
    dated = write(tmp_path, "start,weekdays", ["2025-03-04 08:00,Tue"])
    scenario, said = read(dated, WEEK)
    assert (ids(scenario), said) == (["2"], "")
    as_date = write(tmp_path, "start,Weekdays", ["08:00,Mon", "08:00,Tue"])
    scenario, said = read(as_date, {"tasks.columns": {"date": "Weekdays"}})
    assert (hours(scenario), said) == ([(8, None), (32, None)], "")


@pytest.mark.parametrize(
    ("header", "keys", "words"),
    [
        ("weekdays", {}, "set tasks.from and tasks.until"),
        ("Runs", {}, 'add columns.weekdays = "Runs"'),
        ("weekdays", WEEK | {"tasks.until": "2025-03-05"}, "no day of the period suits"),
    ],
)
def test_an_order_that_does_not_repeat_is_named(tmp_path, header, keys, words):
    assert words in read(write(tmp_path, f"start,{header}", ["08:00,Thu-Fri"]), keys)[1]


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ("08:00,,Mon,,", {"tasks.until": None}, "row 2: it would repeat without end"),
        ("08:00,,Mon,2025-03-05,2025-03-04", {}, "row 2: its last_day is before"),
        ("08:00,,Mon,soon,", {}, 'row 2: column "first_day"'),
        ("08:00,2025-03-09 08:00,Mon,,", {}, "row 2: .* a day of its own"),
        ("noon,,daily,,", {}, 'row 2: column "start"'),
    ],
)
def test_a_wrong_order_is_refused_once(tmp_path, row, keys, message):
    with pytest.raises(InputError, match=message) as caught:
        read(write(tmp_path, "start,latest,weekdays,first_day,last_day", [row]), WEEK | keys)
    assert len(caught.value.lines) == 1


def test_too_many_tasks_are_counted_without_being_made(tmp_path):
    path = write(tmp_path, "start,weekdays", ["08:00,daily"] * 2000)
    with pytest.raises(InputError, match="make 73,048,000 tasks, and the limit is 200,000"):
        read(path, WEEK | {"tasks.until": "2125-03-03"})
