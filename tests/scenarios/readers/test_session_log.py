"""A log's times are read whole, or the row is named."""

import pytest

import haulwatt
from haulwatt import InputError, InputWarning


@pytest.fixture
def read(tmp_path):
    """Gives each session's arrival and duration."""

    def sessions(*rows, **options):
        (tmp_path / "log.csv").write_text("\n".join(rows))
        table = haulwatt.queue(log=tmp_path / "log.csv", piles=1, log_options=options).table()
        return table[["arrival", "duration"]].values.tolist()

    return sessions


@pytest.mark.parametrize(
    "rows",
    [
        ("date,arrival,duration (min)", "2024-02-13,09:00,45", "2024-02-14,09:10,20"),
        ("Date,Arrival,Departure", "13/02/2024,9am,9:45 am", "14/02/2024,9:10 am,9:30 am"),
        ("date,arrival (min),departure (min)", "20240213,540,585", "20240214,550,570"),
        ("arrival,departure", "2024-02-13 09:00,09:45", "2024-02-14 09:10,09:30"),
        ("date,arrival,departure,duration", "2024-02-14,09:10,,0:20", "2024-02-13,09:00,09:45,"),
    ],
)
def test_a_date_in_any_column_puts_sessions_a_day_apart(read, rows):
    assert read(*rows) == [[0, 45], [1450, 20]]


def test_weekdays_are_days_of_one_week(read):
    with pytest.warns(InputWarning, match="one week"):
        assert read("date,arrival,departure", "Tue,23:50,00:10", "Mon,23:00,23:45") == [
            [0, 45],
            [1490, 20],
        ]


def test_one_truck_a_day_needs_one_pile(tmp_path):
    rows = "".join(f"2024-02-1{day},07:0{day},40\n" for day in range(5))
    (tmp_path / "log.csv").write_text(f"date,arrival,duration (min)\n{rows}")
    assert (
        haulwatt.queue(log=tmp_path / "log.csv", target="p95<5").to_dict()["sizing"]["piles"] == 1
    )


def test_a_session_may_run_past_midnight(read):
    rows = ("2024-02-13,23:30,00:15", "2024-02-14,00:10,00:40")
    assert read("date,arrival,departure", *rows) == [[0, 45], [40, 30]]
    with pytest.warns(InputWarning, match="row 3: with no dates, this is taken for the next day"):
        assert read("arrival,departure", *(row[11:] for row in rows)) == [[0, 45], [40, 30]]


def test_both_dates_may_have_columns_of_their_own(read):
    rows = (
        "In day,In,Out day,Out",
        "2024-02-13,09:00,2024-02-14,10:00",
        "2024-02-13,09:30,2024-02-13,10:00",
    )
    columns = {"date": "In day", "arrival": "In", "departure_date": "Out day", "departure": "Out"}
    assert read(*rows, columns=columns) == [[0, 1500], [30, 30]]


def test_a_column_of_dates_under_another_name_is_named(read):
    with pytest.warns(InputWarning, match=r"Visited.*columns\.date"):
        read("Visited,arrival,duration (min)", "2024-02-13,09:00,45", "2024-02-14,09:10,20")


def test_a_chosen_column_of_durations_is_used(read):
    rows = (
        "arrival,departure,Charging (min)",
        "2024-02-13 09:00,11:00,45",
        "2024-02-13 09:10,12:00,20",
    )
    assert read(*rows, columns={"duration": "Charging (min)"}) == [[0, 45], [10, 20]]


GOOD = ("2024-02-13 09:00,2024-02-13 09:45", "2024-02-13 10:00,2024-02-13 10:20")


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("1970-01-01 00:00,2024-02-13 11:00", "lasts 19,766.5 days"),
        ("2024-02-13 11:00,2099-12-31 00:00", "lasts"),
        ("1970-01-01 00:00,1970-01-01 00:30", "years from the other sessions"),
        ("2024-02-13 11:00,1970-01-01 00:00", "ends before it begins"),
        ("2024-02-13 11:00,10:30", "ends before it begins"),
        ("2024-02-13 11:00,", "has no end"),
        ("11:00,11:30", "has no date"),
    ],
)
def test_a_row_that_cannot_be_a_session_is_refused(read, row, problem):
    with pytest.raises(InputError, match=f"row 4: .*{problem}"):
        read("arrival,departure", *GOOD, row)


@pytest.mark.parametrize("row", ["2024-02-13 11:00,2024-03-13 11:30", "2023-02-13 11:00,11:30"])
def test_an_unlikely_session_is_named(read, row):
    with pytest.warns(InputWarning, match="row 4"):
        read("arrival,departure", *GOOD, row)


def test_minutes_and_seconds_are_not_taken_for_hours(read):
    with pytest.raises(InputError, match=r"row 2.*hours or minutes"):
        read("arrival,duration (min)", "2024-02-13 09:00,45:30", "2024-02-13 10:00,20")


@pytest.mark.parametrize(
    "options",
    [{"columns": {"day": "x"}}, {"units": {"stay": "h"}}, {"units": {"date": "h"}}, {"where": {}}],
)
def test_an_option_that_would_not_be_used_is_refused(read, options):
    with pytest.raises(InputError, match="unknown key"):
        read("arrival,departure", *GOOD, **options)
