import json
import re

import pytest

import haulwatt
from tests.scenarios.orders import DAILY, write


def test_the_starter_checks_and_plans_and_is_never_overwritten(cli, tmp_path):
    assert cli("init", tmp_path / "new")[0] == 0
    path = tmp_path / "new" / "scenario.toml"
    code, out, _ = cli("check", path)
    assert code == 0
    for words in [
        'pickup from "Collect from"',
        "120 tasks",
        "a range of 450 km",
        "5 shifts with tasks",
        "No problem found",
    ]:
        assert words in out
    code, out, _ = cli("plan", path, "--iterations", 20_000)
    assert (code, "GBP" in out) == (0, True)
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


@pytest.mark.parametrize(
    ("starts", "days"),
    [(["09:00"], 1), ([f"2025-06-{day:02} 09:00" for day in range(2, 14)], 12)],
)
def test_the_starter_suits_any_number_of_days(tmp_path, starts, days):
    path = haulwatt.init(tmp_path)
    rows = "".join(f"J{k},Birmingham,Derby,{start},\n" for k, start in enumerate(starts))
    (tmp_path / "orders.csv").write_text(f"Order,Collect from,Deliver to,Ready,Collect by\n{rows}")
    checked = haulwatt.check(path)
    assert repr(checked).endswith("No problem found.")
    assert len(checked.scenario.shifts) == days
    assert checked.scenario.costs.truck == pytest.approx(200 * days)


def test_the_starters_comments_work_when_they_are_taken_up(tmp_path):
    path = haulwatt.init(tmp_path)
    text = path.read_text()
    (tmp_path / "depots.csv").write_text("\n".join(re.findall(r"^#   (.*)", text, re.MULTILINE)))
    path.write_text(re.sub(r"^# (?=\w+ = |\[\[)", "", text, flags=re.MULTILINE))
    (tmp_path / "orders.csv").write_text(
        "Order,Collect from,Deliver to,Ready,Collect by,weekdays\nS,Derby,Stoke,09:00,,Mon-Fri\n"
    )
    checked = haulwatt.check(path)
    assert (checked.ok, len(checked.scenario.tasks)) == (True, 5)
    assert (
        "Depot Leicester: room for 6 trucks, 50 kW a night pile, pile 240 GBP, grid limit 300 kW, "
        "energy 0.15 GBP/kWh from 00:00, 0.25 from 07:00, 0.15 from 23:00."
    ) in checked.notes


def test_each_day_is_checked_against_its_own_shift(tmp_path):
    # A round trip takes 20 minutes, and the shift ends at 18:00.
    rows = ["2025-03-03 17:30", "2025-03-04 17:45", "2025-03-05 17:30"]
    checked = haulwatt.check(write(tmp_path, rows=rows), overrides=DAILY)
    assert checked.unservable == ("3",)
    assert "before 2025-03-04 18:05" in checked.impossible[0]


def test_a_limit_that_only_one_day_breaks_names_that_day(tmp_path):
    path = write(tmp_path, rows=["2025-03-03 08:00", "2025-03-04 08:00", "2025-03-04 12:00"])
    keys = DAILY | {"fleet.max_trucks": 1, "rules.max_tasks_per_truck": 1}
    (reason,) = haulwatt.check(path, overrides=keys).impossible
    assert reason.startswith("Day 2025-03-04: 2 tasks need 2 trucks")


def test_the_terms_of_long_haul_are_described_as_they_were_read():
    keys = {"drivers.break": "1 h", "rules.max_charges_in_a_row": 2}
    notes = "\n".join(haulwatt.check("iberia", overrides=keys).notes)
    assert "driver 24 EUR/h" in notes
    assert "Due at the drop-off: 24 tasks, from 2025-05-13 14:00" in notes
    assert "at most 2 charges in a row" in notes
    assert "after 4 h 30 min of driving; a break lasts 60 min; 9 h 00 min of driving a day" in notes
