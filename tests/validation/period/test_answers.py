import json
from dataclasses import replace
from datetime import date

import pytest

from haulwatt import InputError, Outsourced, Plan, verify
from tests.sim.week import CHEAP_NIGHTS, FIVE_DAYS, roster, week

# Two trucks on Tuesday. Each draws 25 kW from midnight to 04:00.
CASE = week([*FIVE_DAYS, FIVE_DAYS[1]], night={"tariff": CHEAP_NIGHTS, "grid_limit": "60 kW"})
RESULT = verify(CASE, replace(roster(CASE, (18, 22, 25)), solver={"chosen_on": ["2025-03-04"]}))


def test_days_depots_and_nights_add_up():
    days = RESULT.days
    assert days["trucks"].tolist() == [1, 2, 1, 1, 1]
    assert days["cost"].tolist() == pytest.approx([10, 20, 10, 10, 10])
    assert days["chosen_on"].tolist() == [False, True, False, False, False]
    assert RESULT.depots.values.tolist() == [pytest.approx(["a", 2, 2, 600, 50, 60])]
    assert RESULT.nights["cost"].sum() == pytest.approx(RESULT.cost["refill"])
    assert RESULT.deliveries["day"].value_counts()["2025-03-04"] == 2
    assert RESULT.charges.empty


def test_one_day_opens_in_full():
    tuesday = RESULT.day(date(2025, 3, 4))
    assert tuesday.deliveries["task"].tolist() == ["2", "6"]
    assert tuesday.cost["total"] == pytest.approx(20)
    assert "Running cost of 2025-03-04" in repr(tuesday)
    with pytest.raises(InputError, match="5 working days, 2025-03-03 to 2025-03-07"):
        RESULT.day("2025-03-09")


def test_the_saving_is_against_full_power_on_arrival():
    # 600 kWh at 0.10 and not 0.30. On arrival, Tuesday's two trucks would draw 50 kW each.
    answers = json.loads(json.dumps(RESULT.to_dict()))
    assert answers["night_saving"] == pytest.approx(120)
    assert answers["overloaded_on_arrival"] == pytest.approx({"a": 100})
    text = " ".join(repr(RESULT).split())
    assert (
        "saves 120.00 EUR against plugging in at full power on arrival, which would break" in text
    )
    assert "1 chosen on 2 2 0 0 min 0 min 20.00 10.00 4 others 1 1 0" in text


def test_a_long_period_shows_the_spread_and_the_dearest_days_only():
    starts = [f"2025-03-{day:02} 08:00" for day in (*range(1, 29), 17)]
    case = week(starts)
    text = " ".join(repr(verify(case, roster(case))).split())
    assert "most 2 2 0 0 min 0 min 40.00" in text
    assert "running cost 2025-03-17 2 2" in text
    assert "2025-03-20" not in text


def test_a_period_that_is_wholly_outsourced_needs_no_days():
    case = replace(CASE, tasks=tuple(replace(task, outsource=7) for task in CASE.tasks))
    result = verify(case, Plan((), (), outsourced=tuple(Outsourced(t.id) for t in case.tasks)))
    assert result.ok
    assert result.days["cost"].tolist() == [7, 14, 7, 7, 7]
    assert "6 tasks outsourced" in repr(result)
