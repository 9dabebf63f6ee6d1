import json
import re

import pytest

import haulwatt


def test_the_starter_checks_and_plans_and_is_never_overwritten(cli, tmp_path):
    assert cli("init", tmp_path / "new")[0] == 0
    path = tmp_path / "new" / "scenario.toml"
    code, out, _ = cli("check", path)
    assert code == 0
    for words in [
        'pickup from "Collect from"',
        "60 tasks",
        "a range of 450 km",
        "can only be outsourced",
    ]:
        assert words in out
    code, out, _ = cli("plan", path, "--iterations", 300_000)
    assert (code, "GBP" in out, "last truck home at 2" in out) == (0, True, True)
    path.write_text("mine")
    assert (cli("init", tmp_path / "new")[0], path.read_text()) == (2, "mine")


def test_check_lists_every_problem_at_once(cli, base):
    path = base(tasks="id,pickup,dropoff,start\n1,a,z,0\n2,a,b,soon\n")
    path.write_text(
        path.read_text().replace("battery", "batery").replace("travel = 1", "travel = -1")
    )
    code, out, _ = cli("check", path, "--json")
    problems = json.loads(out)["problems"]
    assert (code, len(problems)) == (2, 5)
    for words in [
        "batery: unknown",
        "battery: missing",
        "costs.travel",
        "row 2: dropoff",
        "row 3: column",
    ]:
        assert any(words in problem for problem in problems)


def test_check_says_when_no_plan_can_exist(cli, base):
    code, out, _ = cli("check", base(), "--set", "fleet.battery=5")
    assert (code, "Task 1 cannot be served" in out) == (1, True)


def test_check_names_every_wrong_header(tmp_path):
    path = haulwatt.init(tmp_path)
    (tmp_path / "orders.csv").write_text(
        "Week 11\nRef,Origin,Target,At,Limit\n1,Derby,Stoke,08:00,\n"
    )
    problems = haulwatt.check(path).problems
    names = ["Collect from", "Deliver to", "Ready", "Order", "Collect by"]
    assert [re.search('row 2: no column "(.*?)"', line)[1] for line in problems] == names


@pytest.mark.parametrize(
    ("price", "fate", "ending"),
    [
        (5, "can only be outsourced", "280 of 281 tasks can only be outsourced."),
        (None, "cannot be served", "no plan can exist: no truck can serve 280 of 281 tasks."),
    ],
)
def test_check_counts_impossible_orders_and_ends_on_the_truth(base, price, fate, ending):
    links = "from,to,distance\na,b,10\n" + "".join(f"a,far{k},{900 + k}\n" for k in range(280))
    tasks = "pickup,dropoff,start\na,b,0\n" + "".join(f"a,far{k},0\n" for k in range(280))
    text = repr(haulwatt.check(base(links, tasks), overrides={"costs.outsource": price}))
    assert f"280 tasks {fate}" in text
    assert text.endswith(ending)
    assert len(text.splitlines()) < 20


def test_a_fault_in_every_row_does_not_bury_another(base):
    tasks = "pickup,dropoff,start\n" + "".join(f"a,b,soon{k}\n" for k in range(50))
    checked = haulwatt.check(base(tasks=tasks), overrides={"costs.travel": -1})
    assert len(checked.problems) == 51
    assert "and 47 more like these" in repr(checked)
    assert "costs.travel" in repr(checked)


def test_the_starter_on_a_week_names_its_shift_and_its_horizon(tmp_path):
    path = haulwatt.init(tmp_path)
    rows = "".join(f"J{day},Birmingham,Derby,2025-06-0{day} 09:00,\n" for day in range(2, 7))
    (tmp_path / "orders.csv").write_text(f"Order,Collect from,Deliver to,Ready,Collect by\n{rows}")
    horizon, shift = haulwatt.check(path).warnings
    assert re.search("clock.horizon.*1 day.*over 5 days", horizon)
    assert re.search("fleet.shift_end.*4 of 5 tasks", shift)
    mended = {"fleet.shift_end": None, "clock.horizon": None}
    assert repr(haulwatt.check(path, overrides=mended)).endswith("No problem found.")


def test_the_terms_of_long_haul_are_described_as_they_were_read():
    keys = {"drivers.break": "1 h", "rules.max_charges_in_a_row": 2}
    notes = "\n".join(haulwatt.check("iberia", overrides=keys).notes)
    assert "driver 24 EUR/h" in notes
    assert "Due at the drop-off: 24 tasks, from 2025-05-13 14:00" in notes
    assert "at most 2 charges in a row" in notes
    assert "after 4 h 30 min of driving; a break lasts 60 min; 9 h 00 min of driving a day" in notes
