import json
import os
import select
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import haulwatt
from tests.making import quick_plan

QUICK = ("--iterations", 50_000)


def test_plan_writes_a_plan_that_verify_accepts(base, cli, tmp_path):
    code, out, _ = cli("plan", base(), "-o", tmp_path / "plan.json", *QUICK)
    assert (code, out.splitlines()[0]) == (0, "base: verified. The simulation found nothing wrong.")
    code, out, _ = cli("verify", base(), tmp_path / "plan.json", "--json")
    report = json.loads(out)
    assert (code, report["ok"], report["cost"]["total"], report["findings"]) == (0, True, 20, [])


def test_a_failing_plan_exits_1_and_names_stay_text_in_junit(base, cli, tmp_path):
    name = "</failure>&\x01"
    path = base(tasks=f"id,pickup,dropoff,start\n{name},a,b,0\n")
    (tmp_path / "plan.json").write_text('{"trucks": []}')
    code, out, _ = cli("verify", path, tmp_path / "plan.json", "--junit", tmp_path / "out.xml")
    assert (code, "FAILED" in out) == (1, True)
    (failure,) = ElementTree.parse(tmp_path / "out.xml").iter("failure")
    assert failure.text == "Task </failure>&\ufffd (a to b) is not served."


def test_set_and_tasks_replace_parts_of_the_scenario(base, cli, tmp_path):
    (tmp_path / "other.csv").write_text("id,pickup,dropoff,start\n1,b,b,0\n")
    changes = ["--set", "fleet.depots=a,b", "--set", "costs.truck=3"]
    _, out, _ = cli("plan", base(), "--tasks", tmp_path / "other.csv", *changes, "--json", *QUICK)
    assert json.loads(out)["cost"]["total"] == 3


def test_an_impossible_scenario_exits_1_and_keeps_the_old_plan(base, cli, tmp_path):
    (tmp_path / "plan.json").write_text("old")
    code, out, err = cli("plan", base(), "--set", "fleet.battery=5", "-o", tmp_path / "plan.json")
    assert (code, out, (tmp_path / "plan.json").read_text()) == (1, "", "old")
    assert "Task 1 cannot be served" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "sioux-fals"], 'Did you mean "sioux-falls"'),
        (["plan", "corridor-1", "--set", "pile=3"], 'Did you mean "costs.pile"'),
        (["plan", "corridor-1", "--set", "costs.pile"], "KEY=VALUE"),
        (["plan", "corridor-1", "--time-limit", "0"], "above 0"),
        (["plan", "corridor-1", "--time-limit", "nan"], "above 0"),
        (["plan", "corridor-1", "--workers", "0"], "workers must be"),
        (["plan", "corridor-1", "--method", "serch"], 'Did you mean "search"'),
        (["plan", "corridor-1", "-o", "no/such/plan.json"], "does not exist"),
        (["verify", "corridor-1", "none.json"], "none.json: no such file"),
    ],
)
def test_bad_input_exits_2(cli, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_an_input_is_never_overwritten(base, cli, tmp_path):
    code, _, err = cli("plan", base(), "-o", tmp_path / "tasks.csv")
    assert (code, "one of the input files" in err) == (2, True)


@pytest.mark.parametrize("command", ["--help", "verify"])
def test_help_and_verify_load_neither_numba_nor_cvxpy(tmp_path, command):
    haulwatt.save_plan(quick_plan("corridor-1").plan, tmp_path / "plan.json")
    arguments = [command, "corridor-1", tmp_path / "plan.json"]
    python = [sys.executable, "-X", "importtime", "-m", "haulwatt"]
    run = subprocess.run([*python, *arguments], capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "haulwatt.cli.entry" in loaded
    assert not loaded & {"numba", "cvxpy"}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    screen, terminal = os.openpty()
    command = ["plan", "regional", "--time-limit", "600", "-o", tmp_path / "plan.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "haulwatt", *command],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        shown = b""
        while b"best cost" not in shown and process.poll() is None:
            shown += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""
        os.killpg(process.pid, signal.SIGINT)
        out, _ = process.communicate(timeout=120)
    assert (process.returncode, b"interrupted" in out) == (0, True)
    haulwatt.assert_plan_holds("regional", tmp_path / "plan.json")


def test_every_public_name_exists():
    assert all(callable(getattr(haulwatt, name)) for name in haulwatt.__all__)
