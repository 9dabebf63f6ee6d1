import json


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
