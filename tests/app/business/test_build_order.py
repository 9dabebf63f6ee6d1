import pytest
from pytest import approx

import haulwatt
from haulwatt import InputError
from haulwatt.business.build_order import read_shares
from tests.app.business.cases import BIG, DIESEL, QUICK, SMALL, two_loads


@pytest.fixture(scope="module")
def order():
    types = SMALL, BIG, DIESEL | {"co2": "0.8 kg/km"}
    return haulwatt.build_order(two_loads(*types, charging={"co2": "0.3 kg/kWh"}), **QUICK)


def test_each_step_adds_to_the_last(order):
    assert [step.result.cost["total"] for step in order.steps] == approx([300] * 3 + [360] * 2)
    adds = ["1 small, 1 diesel", "nothing", "nothing", "1 big; gives up 1 diesel", "nothing"]
    assert order.table()["adds"].tolist() == adds


def test_a_share_that_is_already_met_takes_no_search(order):
    assert order.steps[2].result is order.steps[0].result


def test_the_cost_per_tonne_is_that_of_the_step(order):
    # 60 more a day, for 200 km at 0.3 kg in place of 0.8 kg: a tenth of a tonne.
    per_tonne = [row["cost_per_tonne"] for row in order.to_dict()["steps"]]
    assert per_tonne == [None, None, None, approx(600), None]


def test_a_share_that_cannot_be_met_is_a_row_with_its_reason():
    found = haulwatt.build_order(two_loads(SMALL, DIESEL), ["50%", 1], **QUICK)
    assert (found.ok, found.steps[1].result) == (True, None)
    assert "Lower it to 50% or less" in found.steps[1].why_not
    assert "no plan" in str(found)


def test_shares_are_sorted_and_read_as_typed():
    assert read_shares("100%, 0,0.5,50 %") == [0, 0.5, 1]
    for bad in ("25", "-5%", "half", "nan", ""):
        with pytest.raises(InputError, match="not a share"):
            read_shares(bad)


def test_the_command_saves_plans_that_claim_nothing_of_the_scenario(base, cli, tmp_path):
    folder, flags = tmp_path / "steps", ["--iterations", 2000, "--workers", 1]
    assert cli("build-order", base(), "--shares", "100%", "-o", folder, *flags)[0] == 0
    assert {path.suffix for path in folder.iterdir()} == {".json", ".csv", ".png"}
    saved = haulwatt.assert_plan_holds(base(), folder / "share-100.json")
    assert saved.plan.solver["bound"] is None
