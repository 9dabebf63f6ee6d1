import json

import pytest

from haulwatt import (
    Deliver,
    Draw,
    InputError,
    NightPiles,
    Plan,
    Truck,
    Workday,
    load_plan,
    save_plan,
)

FLEET = [{"id": "T1", "depot": "a"}]
WORK = {"id": "T1", "stops": [{"task": "1"}]}


def day(*trucks):
    return {"day": "1", "trucks": list(trucks)}


@pytest.mark.parametrize("night", [None, (), (Draw(600, 720.5, 50), Draw(800, 900, 4))])
def test_days_and_nights_come_back_as_they_were_saved(tmp_path, night):
    work = Truck("T1", "a", (Deliver("1"),), depart=400, night=night, expect={"soc": 50})
    days = (Workday("2025-03-03", (work,)), Workday("2025-03-04", ()))
    plan = Plan((), (Truck("T1", "a", ()),), days=days, night_piles=(NightPiles("a", 1),))
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
    assert json.loads((tmp_path / "plan.json").read_text())["trucks"] == FLEET


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"days": [day(WORK | {"id": "T2"})]}, r'days\[0\].trucks\[0\].id: "T2" is not among'),
        ({"days": [day(WORK, WORK)]}, "List each once"),
        ({"days": [day(WORK), day(WORK)]}, r"days\[1\].day"),
        ({"days": [day()], "trucks": [FLEET[0] | WORK]}, "stops: belongs to a day"),
        ({"days": [day(WORK | {"night": [{"from": 9, "until": 8, "power": 1}]})]}, "is before"),
        ({"days": [day(WORK | {"night": [{"from": 8, "until": 9}]})]}, "power: missing"),
        ({"days": [], "night_piles": [{"depot": "a", "piles": 1}] * 2}, r"night_piles\[1\]"),
    ],
)
def test_a_malformed_day_is_refused_with_its_place(tmp_path, keys, message):
    (tmp_path / "plan.json").write_text(json.dumps({"trucks": FLEET} | keys))
    with pytest.raises(InputError, match=message):
        load_plan(tmp_path / "plan.json")
