"""Work is neither lost on Ctrl-C nor late without notice, and a lack of memory is named."""

import subprocess
import sys
from argparse import Namespace

import pytest

import haulwatt
from haulwatt.business import searches
from haulwatt.cli import shared
from haulwatt.cli.outputs import as_typed
from haulwatt.scenarios.memory import require_room
from haulwatt.workers.cluster import _check_installed, build
from tests.small_fleet import NIGHTS, TYPES, daily_tasks, load, write

MIXED = NIGHTS | {"fleet.types": TYPES, "costs.refill": "0.2 EUR/kWh"}


@pytest.fixture
def stop_at_search(monkeypatch):
    """Ctrl-C comes as the search of that number begins. Returns the searches that were begun."""
    begun, plan = [], searches._plan

    def arrange(number):
        def interrupted(job, *rest):
            begun.append(job)
            if len(begun) == number:
                raise KeyboardInterrupt
            return plan(job, *rest)

        monkeypatch.setattr(searches, "_plan", interrupted)
        return begun

    return arrange


def test_the_steps_before_ctrl_c_are_returned_and_not_planned_again(tmp_path, stop_at_search):
    case, begun = load(tmp_path, MIXED, tasks=daily_tasks([5, 6])), stop_at_search(2)
    first = haulwatt.build_order(case, ["0%", "100%"], iterations=3_001, workers=1)
    assert [step.result is not None for step in first.steps] == [True, False]
    again = haulwatt.build_order(case, ["0%", "100%"], iterations=3_001, workers=1)
    assert (len(again.results), len(begun)) == (2, 3)


def test_compare_keeps_the_diesel_plan_after_ctrl_c(tmp_path, stop_at_search):
    case, begun = load(tmp_path, MIXED, tasks=daily_tasks([5, 6])), stop_at_search(2)
    with pytest.raises(KeyboardInterrupt):
        haulwatt.compare(case, iterations=3_002, workers=1)
    assert (haulwatt.compare(case, iterations=3_002, workers=1).ok, len(begun)) == (True, 3)


def test_a_time_limit_that_cannot_hold_is_said_at_the_start(cli, tmp_path):
    flags = [word for key, value in NIGHTS.items() for word in ("--set", f"{key}={value}")]
    path = write(tmp_path, tasks=daily_tasks(range(1, 21)))
    code, _, err = cli("plan", path, *flags, "--time-limit", 1, "--workers", 1)
    assert (code, "With 20 days, this takes about 4 s at least" in err) == (0, True)


@pytest.mark.parametrize(("limit", "left"), [(4, 2.68), (60, 58.2)])
def test_a_short_time_limit_keeps_less_back_for_the_process(monkeypatch, limit, left):
    monkeypatch.setattr(shared, "time", Namespace(monotonic=lambda: 101.0))
    arguments = Namespace(time_limit=limit, iterations=None, report=None, started=100.0)
    assert shared.time_left(arguments, haulwatt.load_scenario("corridor-1")) == pytest.approx(left)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_too_little_memory_for_the_compiler_is_found_before_it_aborts():
    require_room(1)
    code = "import resource as r; from haulwatt.scenarios.memory import require_room as need\n"
    code += "from psutil import Process; top = Process().memory_info().vms + (50 << 20)\n"
    code += "r.setrlimit(r.RLIMIT_AS, (top, top)); need(150)"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ended.stderr.endswith("MemoryError\n")


def test_a_cluster_with_the_same_version_but_other_sources_is_refused():
    def run(function, *arguments):
        return {"worker": "0.2.0+00000000"} if function is build else function(*arguments)

    with pytest.raises(haulwatt.InputError, match=r"has haulwatt 0\.2\.0\+00000000, and this is"):
        _check_installed(run, "A worker")


def test_commands_are_quoted_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert (
        as_typed(["--set", r"charging.file=my sites\a.csv"])
        == r'--set "charging.file=my sites\a.csv"'
    )


def test_an_output_that_another_program_holds_is_refused_before_the_search(cli, base, monkeypatch):
    (held := base().with_name("plan.xlsx")).touch()
    opened = type(held).open

    def refuse(path, mode="r", *rest, **options):
        if path == held:
            raise PermissionError
        return opened(path, mode, *rest, **options)

    monkeypatch.setattr(type(held), "open", refuse)
    monkeypatch.delattr("haulwatt.planning.carry_out")
    code, _, err = cli("plan", base(), "--export", held)
    assert (code, "another program has it open" in err) == (2, True)
