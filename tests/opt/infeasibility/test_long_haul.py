import re

import pytest

from haulwatt import NoPlanError
from haulwatt.opt.infeasibility import chains
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from tests.making import scenario

ROAD = {
    "links": [("a", "m", 100), ("m", "n", 300), ("n", "b", 50)],
    "tasks": [("a", "b", 0)],
    "sites": ["m", "n"],
    "battery": 300,
    "en_route": True,
}
EU = {"drive_before_break": 270, "break": 45, "drive_per_day": 540, "duty": 780, "rest": 660}
HOURS = {"links": [("a", "b", 600)], "battery": 2000, "drivers": EU}


def refusal(keys):
    case = scenario(**keys)
    try:
        refuse_if_impossible(case, build_problem(case))
    except NoPlanError as error:
        return str(error)
    return None


@pytest.mark.parametrize("exact_work", [0, chains.EXACT_WORK])
@pytest.mark.parametrize(
    ("changes", "words", "battery"),
    [
        ({"battery": 299}, "from m to n has no site. It is 300 long", 300),
        ({"consumption_loaded": 1.5}, "loaded trip, the stretch from m to n", 450),
        ({"max_charge": "75%"}, "holds 225 at charging.max_charge", 400),
        ({"sites": ["m"]}, "from m to m, by way of its drop-off b, has no site. It is 700", 700),
        ({"sites": []}, "It is 900 long", 900),
        ({"battery": 250, "tasks": [("b", "n", 0)] * 2}, "pickup, the stretch from m to n", 300),
        ({"rules": {"max_charges_in_a_row": 1}}, "rules.max_charges_in_a_row is 1", 400),
    ],
)
def test_the_stretch_is_named_and_the_advised_battery_is_the_smallest(
    changes, words, battery, exact_work, monkeypatch
):
    monkeypatch.setattr(chains, "EXACT_WORK", exact_work)
    said = refusal(ROAD | changes)
    assert words in said
    assert float(re.search(r"battery of ([\d.]+) or more", said)[1]) == battery
    assert refusal(ROAD | changes | {"battery": battery}) is None
    assert refusal(ROAD | changes | {"battery": battery - 0.01})


def test_a_missing_road_is_not_blamed_on_the_battery():
    said = refusal(ROAD | {"one_way": True, "battery": 1000})
    assert "its drop-off b has no way back" in said


def test_too_few_stations_for_the_chain_are_named():
    assert "max_stations is 1" in refusal(ROAD | {"max_stations": 1})


@pytest.mark.parametrize(
    ("key", "soonest", "changes"),
    [
        ("due", 600 + 45 + 660, {}),
        ("latest", 600 + 45 + 660, {"tasks": [("b", "a", 0)]}),
        ("shift_end", 1200 + 2 * 45 + 2 * 660, {}),
        ("due", 600, {"drivers": None}),
    ],
)
def test_deadlines_allow_for_breaks_and_rests(key, soonest, changes):
    assert refusal(HOURS | changes | {key: soonest}) is None
    said = refusal(HOURS | changes | {key: soonest - 1})
    assert f"before {soonest:,}" in said
    assert ("breaks and rests" in said) == ("drivers" not in changes)
