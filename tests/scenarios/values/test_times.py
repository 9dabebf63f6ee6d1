from datetime import datetime

import pytest

from haulwatt import InputError
from tests.scenarios.orders import NIGHT, hours, read, write


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,start", ["2025-03-10,8am", "2025-03-14,2pm"]),
        ("date,start", ["10-Mar-25,08h00", "14 March 2025,2.00 p.m."]),
        ("date,start", ["2025.03.10 00:00:00,8 Uhr", "14. März 2025,14.00 Uhr"]),
        ("date,start", ["20250310,8 h", "20250314,840 min"]),
        ("date,start (h)", ["2025-03-10,8", "2025-03-14,14"]),
        ("date,start", ["Mon,08:00", "Friday,14:00"]),
        ("date,start", ["2025-03-10,08:00", "2025-03-13,38:00"]),
        ("start", ["2025 / 03 / 10 8:00", '"March 14 , 2025 14:00"']),
        ("start", ["2025-03-10T08:00-05", "2025-03-14 14:00 -05:00"]),
        ("start", ["Tue 08:00", "Sat 2pm"]),
        ("start", ["20250310T0800", "Fri 14/03/2025 at 14:00"]),
    ],
)
def test_a_day_is_used_however_the_time_is_written(tmp_path, header, rows):
    scenario, warned = read(write(tmp_path, header, rows))
    assert (hours(scenario), warned) == ([(8, None), (4 * 24 + 14, None)], "")


@pytest.mark.parametrize(
    ("header", "row", "window"),
    [
        ("start", "06:00-08:00", (6, 8)),
        ("date,start", "14/03/2025,06:00-08:00", (6, 8)),
        ("start", "14/03/2025 06:00-08:00", (6, 8)),
        ("start", "2025-03-14 06:00 \u2013 08:00", (6, 8)),
        ("start", "2025-03-14 13:00-15:00", (13, 15)),
        ("start", "2025-03-14 06:00 to 2025-03-15 08:00", (6, 32)),
        ("start", "2-4pm", (14, 16)),
        ("start", "11:00-1:00 pm", (11, 13)),
        ("date,start", "Fri,22:00-02:00", (22, 26)),
        ("start,latest", "06:00-08:00,8am", (6, 8)),
        ("date,start (h),latest (h)", "2025-03-14,6,8", (6, 8)),
        ("start", "2025-03-14T06:00-08:00", (6, None)),
        ("start", "2025-03-14 06:00:00-08:00", (6, None)),
        ("start", "2025-03-14 09:00-05:00", (9, None)),
    ],
)
def test_a_window_is_a_start_and_a_latest(tmp_path, header, row, window):
    assert hours(read(write(tmp_path, header, [row]))[0]) == [window]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("date,start", "14-Mar,14:00", '"date" is "14-Mar", which has no year'),
        ("start", "14 Mar 14:00", "has no year"),
        ("start", "14/03 14:00", "has no year"),
        ("start", "Mar 14 10 am", "has no year"),
        ("start", "14 Marzipan 2025 08:00", "is not a time"),
        ("start", "2025-03-1408:00", "is not a time"),
        ("start", "Mon 14 Mar 2025 08:00", "2025-03-14 is a Friday"),
        ("date,start", "week 11,08:00", "is not a date or a weekday"),
        ("date,start", "2025-03-14 05:00,08:00", 'differs from the time in the column "date"'),
        ("date,start (h)", "2025-03-14,110", "more than a day after its date"),
        ("start", "2025-03-14 06:00-08:00", "a latest time or with an offset"),
        ("start", "10:00-08:00", "ends before it begins"),
        ("start,latest", "06:00-08:00,09:00", "not the end of the window"),
        ("start,latest", "06:00,07:00-08:00", "is a window"),
        ("start,loading", "06:00,8am", '"loading" is "8am"'),
        ("start", "0800", "write 08:00"),
        ("start (min)", "0800", "write 08:00"),
        ("start", "8.00", "write 08:00"),
        ("start", "0600-0800", "write 06:00-08:00"),
        ("start", "0.3333", "spreadsheet's 08:00"),
        ("start", "ASAP", "is not a time. Write it like 08:00"),
        ("start,outsource", "06:00,650", r"outsource \(GBP\)"),
    ],
)
def test_a_cell_is_read_whole_or_refused_with_a_hint_that_fits(tmp_path, header, row, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read(write(tmp_path, header, [row]))


@pytest.mark.parametrize(
    ("header", "rows", "keys"),
    [
        ("start,latest", ["01:30,02:00"], NIGHT),
        ("start,latest", ["01:30,02:00"], NIGHT | {"fleet.shift_end": "30:00"}),
        ("start,latest", ["2025-03-15 01:30,02:00"], NIGHT),
        ("date,start", ["2025-03-15,01:30-02:00"], NIGHT),
        ("date,start,latest", ["Sat,01:30,02:00"], NIGHT),
        ("date,start,latest", ["2025-03-14,25:30,26:00"], NIGHT),
        ("date,start,latest", ["2025-03-15,01:30,02:00", "2025-03-14,23:00,"], NIGHT),
        ("date,start,latest", ["2025-03-14,01:30,02:00", "2025-03-14,23:00,"], NIGHT),
    ],
)
def test_a_time_of_day_belongs_to_the_shift_that_it_falls_in(tmp_path, header, rows, keys):
    scenario, _ = read(write(tmp_path, header, rows), keys)
    assert (scenario.fleet.shift_start, scenario.fleet.shift_end) == (22 * 60, 30 * 60)
    assert hours(scenario)[0] == (25.5, 26)
    assert scenario.units.zero in (None, datetime(2025, 3, 14))


def test_a_deadline_is_on_its_own_rows_day_and_in_its_zone(tmp_path):
    rows = ["2025-03-10,08:00,09:00,Europe/London", "2025-03-12,23:00,25:30,Europe/Berlin"]
    scenario, _ = read(write(tmp_path, "date,start,latest,time_zone", rows))
    assert hours(scenario) == [(8, 9), (48 + 22, 48 + 24.5)]


@pytest.mark.parametrize(
    ("header", "rows", "keys", "words"),
    [
        ("Collection date,start", ["10/03,08:00"], {}, 'columns.date = "Collection date"'),
        ("When,start", ["2025-03-10,08:00"], {}, 'columns.date = "When"'),
        ("start,Deadline", ["08:00,09:00"], {}, 'columns.latest = "Deadline"'),
        ("start,pickup_lat,pickup_lon", ["08:00,1,2"], {}, '"pickup_lon" go unused'),
        ("date,start", ["2025-03-10,2025-03-11 08:00"], {}, "a date of its own"),
        ("start (h),time_zone", ["8,UTC"], {}, '"time_zone" is not used'),
        ("start (h)", ["8"], {"tasks.units.start": "min"}, 'headed "h", but units.start'),
        ("date,start", ["Sun,08:00", "Mon,08:00"], {}, "If Sunday comes first"),
        ("start", ["01:30"], {"fleet.shift_start": "22:00"}, "hours before the shift"),
    ],
)
def test_what_looks_meant_but_is_unused_is_named(tmp_path, header, rows, keys, words):
    assert words in read(write(tmp_path, header, rows), keys)[1]


def test_bare_numbers_cannot_have_dates(base):
    tasks = "date,pickup,dropoff,start\n2025-03-10,a,b,8\n2025-03-14,a,b,14\n"
    with pytest.raises(InputError, match=r'column "date".*needs units'):
        read(base(tasks=tasks))
