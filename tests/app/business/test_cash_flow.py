"""Grants, resale and owned trucks, and the cash flow with its workbook."""

import re

import openpyxl
import pytest

import haulwatt
from tests.yard import TOML, yard

E600 = (
    '{ purchase = "300000 EUR", grant = "50000 EUR", resale = "60000 EUR", lifetime = "8 years" }'
)
BOUGHT = (
    TOML.replace('"100 EUR/day"', E600)
    .replace('"60 EUR/day"', '"100000 EUR over 4 years, resale 10000 EUR"')
    .replace('"10 EUR/day"', '"20000 EUR over 8 years"')
) + '[costs]\ninterest = "5%"\n'


@pytest.fixture
def comparison(tmp_path):
    return haulwatt.compare(yard(tmp_path, toml=BOUGHT), time_limit=30)


def test_a_grant_lowers_the_outlay_and_a_resale_the_yearly_cost(comparison):
    assert comparison.planned.accounts.outlay["truck"] == 250_000
    assert comparison.planned.cost["truck"] * 365.25 == pytest.approx(32_397.14, abs=0.01)


def test_the_cash_flow_has_replacements_and_agrees_with_the_annuities(comparison):
    years = comparison.cash_flow
    assert list(years["purchases"]) == [-170_000, 0, 0, 0, 100_000, 0, 0, 0, 0]
    assert list(years["resale"]) == [0, 0, 0, 0, -10_000, 0, 0, 0, 50_000]
    annuity = comparison.yearly_saving_with_capital * (1 - 1.05**-8) / 0.05
    assert comparison.net_present_value == pytest.approx(annuity)
    assert comparison.to_dict()["cash_flow"]["discounted_payback_year"] == 4


def value_of(sheet, address):
    """Work a cell out as a spreadsheet would."""
    text = sheet[address].value
    if not isinstance(text, str):
        return text or 0.0

    def total(cells):
        return repr(
            sum(value_of(sheet, cell.coordinate) for row in sheet[cells[1]] for cell in row)
        )

    text = re.sub(r"SUM\((\w+:\w+)\)", total, text[1:].replace("$", ""))
    return eval(
        re.sub(r"[A-J]\d+", lambda cell: f"({value_of(sheet, cell[0])!r})", text).replace("^", "**")
    )


def test_the_workbook_gives_our_net_present_value_and_follows_its_inputs(comparison, tmp_path):
    haulwatt.export(comparison, tmp_path / "case.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "case.xlsx")["cash flow"]
    assert (sheet["A7"].value, sheet["A3"].value) == ("net present value", "fuel")
    assert value_of(sheet, "B7") == pytest.approx(comparison.net_present_value)
    sheet["C3"] = 0.05  # fuel then keeps its value against the interest
    fuel = 150 * 365.25
    more = fuel * (8 / 1.05 - (1 - 1.05**-8) / 0.05)
    assert value_of(sheet, "B7") == pytest.approx(comparison.net_present_value + more)


def test_owned_trucks_need_no_outlay_and_are_kept_or_given_up(tmp_path):
    found = haulwatt.compare(
        yard(tmp_path, toml=BOUGHT, fleet__types__diesel__owned=3), time_limit=30
    )
    assert found.diesel.accounts.outlay["total"] == 0 and not found.diesel.accounts.unpriced
    assert found.diesel.cost["truck"] == pytest.approx(found.planned.scenario.truck_types[1].cost)
    assert "Owned diesel: 1 kept, 2 given up." in str(found.diesel)
    assert "Owned diesel: 0 kept, 3 given up." in str(found.planned)


def test_a_cap_on_the_outlay_counts_the_grant_and_leaves_out_what_is_owned(tmp_path):
    for cap, kind in ((270_000, "e"), (269_000, "diesel"), (0, "diesel")):
        keys = {"fleet__types__diesel__owned": 1, "rules__max_outlay": f"{cap} EUR"}
        result = haulwatt.plan(yard(tmp_path, toml=BOUGHT, **keys), time_limit=30)
        assert result.ok and result.plan.trucks[0].type == kind
