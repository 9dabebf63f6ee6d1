import pytest

import haulwatt
from tests.scenarios.orders import read, write

ROWS = ["01:00,Confirmed", "02:00,Unconfirmed", "03:00,Cancelled", "04:00,"]


@pytest.mark.parametrize(
    ("test", "kept"),
    [
        ("Confirmed", [1, 2]),
        ({"contains": "confirm"}, [1, 2]),
        ({"is": "confirmed"}, [1]),
        ({"is": ["Confirmed", "Cancelled"]}, [1, 3]),
        ({"is": ""}, [4]),
        ({"not": "Cancelled"}, [1, 2, 4]),
        ({"contains": "ed", "not": "Unconfirmed"}, [1, 3]),
    ],
)
def test_rows_are_selected_by_part_by_whole_or_by_exclusion(tmp_path, test, kept):
    scenario, _ = read(write(tmp_path, "start,Status", ROWS), {"tasks.where": {"Status": test}})
    assert [task.start / 60 for task in scenario.tasks] == kept


def test_the_values_that_matched_are_listed(tmp_path):
    path = write(tmp_path, "start,Status", ROWS)
    (warning,) = haulwatt.check(path, overrides={"tasks.where.Status": "Confirmed"}).warnings
    assert 'keeps "Confirmed" (1), "Unconfirmed" (1)' in warning
    assert '{ is = "Confirmed" }' in warning


def test_a_value_that_no_row_has_is_named(tmp_path):
    keys = {"tasks.where.Status": {"not": "Canceled"}}
    assert 'no row has "canceled"' in read(write(tmp_path, "start,Status", ROWS), keys)[1]


def test_a_fault_in_a_row_that_is_left_out_does_no_harm(tmp_path):
    path = write(tmp_path, "date,start,Status", ["2025-03-14,08:00,open", "TBC,ASAP,draft"])
    assert len(read(path, {"tasks.where.Status": "open"})[0].tasks) == 1
