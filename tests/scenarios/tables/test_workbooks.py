import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from haulwatt import InputError
from tests.scenarios.orders import hours, read, write

KEYS = {"tasks.file": "book.xlsx"}


@pytest.fixture
def book(tmp_path):
    """Saves rows as a workbook, after `edit` has had the sheet and `xml` its text."""

    def save(rows, edit=None, xml=None):
        workbook, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            workbook.active.append(row)
        if edit:
            edit(workbook.active)
        workbook.save(path)
        if xml:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in parts.items():
                    archive.writestr(
                        name, xml(text.replace("<v />", "<v/>").replace("<v></v>", "<v/>"))
                    )
        return write(tmp_path)

    return save


WITH_FORMULA = [["pickup", "dropoff", "start", "latest"], ["a", "b", time(8), "=C2+1/48"]]


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_named(book, stored):
    with pytest.raises(InputError, match="D2: a formula with no stored result"):
        read(book(WITH_FORMULA, xml=lambda text: text.replace("<v/>", stored)), KEYS)


@pytest.mark.parametrize(("stored", "latest"), [("<v>08:30</v>", 8.5), ("<v/>", None)])
def test_a_formula_is_its_stored_result_even_an_empty_one(book, stored, latest):
    path = book(
        WITH_FORMULA, xml=lambda text: text.replace('"D2"', '"D2" t="str"').replace("<v/>", stored)
    )
    assert hours(read(path, KEYS)[0]) == [(8, latest)]


def test_a_formula_in_an_unused_column_does_no_harm(book):
    rows = [
        ["pickup", "dropoff", "start", "margin"],
        ["a", "b", time(8), "=1"],
        [None] * 3 + ["=1"],
    ]
    assert hours(read(book(rows), KEYS)[0]) == [(8, None)]


def test_a_merged_value_holds_for_every_row_that_it_covers(book):
    rows = [
        ["Orders"],
        ["Region", "pickup", "dropoff", "start", "latest", "loading", "unloading"],
        [None, None, None, None, None, "min", "min"],
        ["Kent", "a", "b", time(8), time(9), 20],
        [None, "a", "b", time(7)],
        ["Essex", "a", "b", time(6)],
    ]
    merges = ["A1:G1", "B2:B3", "C2:C3", "A4:A5", "E4:E5", "F4:G5"]
    path = book(rows, lambda sheet: [sheet.merge_cells(cells) for cells in merges])
    scenario, _ = read(path, KEYS | {"tasks.where": {"Region": "Kent"}})
    assert hours(scenario) == [(8, 9), (7, 9)]
    assert {(task.loading, task.unloading) for task in scenario.tasks} == {(20, 20)}


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_number_cell_is_its_number(book, decimal):
    rows = [["pickup", "dropoff", "start (h)"], ["a", "b", 1.125], ["a", "b", "2,5"]]
    scenario, _ = read(book(rows), KEYS | {"tasks.decimal": decimal})
    assert hours(scenario) == [(1.125, None), (2.5, None)]


@pytest.mark.parametrize("mac", [False, True])
def test_a_time_past_midnight_is_not_a_date_in_1900(book, mac):
    def as_times(sheet):
        if mac:
            sheet.parent.epoch = CALENDAR_MAC_1904
        for cell in sheet["C"]:
            cell.number_format = "hh:mm"

    rows = [["pickup", "dropoff", "start"], *(["a", "b", hour / 24] for hour in (23, 24, 25.5))]
    assert hours(read(book(rows, as_times), KEYS)[0]) == [(23, None), (24, None), (25.5, None)]


def test_a_typed_date_goes_with_a_typed_time(book):
    rows = [["pickup", "dropoff", "date", "start"]]
    rows += [["a", "b", datetime(2025, 3, day), time(8)] for day in (1, 2)]
    assert hours(read(book(rows), KEYS)[0]) == [(8, None), (32, None)]


def test_what_is_hidden_is_read_and_named(book):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = True
        sheet.column_dimensions["C"].hidden = True

    rows = [["pickup", "dropoff", "start"], *[["a", "b", time(8)]] * 3]
    scenario, warned = read(book(rows, hide), KEYS)
    assert len(scenario.tasks) == 3
    assert "2 rows of 3, hidden or filtered out" in warned
    assert 'column "start" is hidden' in warned
