"""However a command ends, it leaves no process, no traceback and no lost result."""

import ctypes
import os
import select
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress

import psutil
import pytest

import haulwatt
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.workers.executor import open_executor
from tests.making import quick_plan

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")
PATIENCE = 180  # seconds; only a fault takes that long
LONG_PLAN = ("plan", "regional", "--time-limit", 3000, "--workers", 2)
TRACKERS = 2  # the processes that tidy up after loky and multiprocessing


def hear_signals():
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def running(*arguments, before="", env=None, **streams):
    code = f"import sys\n{before}\nfrom haulwatt.cli.entry import run\nsys.exit(run())"
    with subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"} | (env or {}),
        start_new_session=True,
        preexec_fn=hear_signals,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(holds):
    end = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < end
        time.sleep(0.02)


def family(process, workers):
    parent = psutil.Process(process.pid)
    wait_until(lambda: len(parent.children()) >= TRACKERS + workers)
    return parent.children(recursive=True)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def read_until(screen, text):
    shown = bytearray()

    def has_come():
        shown.extend(os.read(screen, 65536) if select.select([screen], [], [], 0)[0] else b"")
        return text in shown

    wait_until(has_come)


@pytest.fixture(scope="module")
def plan_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.json"
    haulwatt.save_plan(quick_plan("corridor-1").plan, path)
    return path


@pytest.mark.parametrize(
    ("name", "send", "code", "message"),
    [
        ("SIGINT", os.killpg, 130, b"Interrupted.\n"),
        ("SIGHUP", os.killpg, 129, b"Interrupted.\n"),
        ("SIGTERM", os.kill, 143, b"Interrupted.\n"),
        ("SIGKILL", os.kill, -9, b""),
    ],
)
def test_a_signal_ends_a_stress_test_and_all_its_workers(plan_file, name, send, code, message):
    flags = ("--start-sd", 3, "--runs", 1_000_000, "--workers", 2)
    with running("stress", "corridor-1", plan_file, *flags) as process:
        children = family(process, workers=2)
        send(process.pid, getattr(signal, name))
        assert process.communicate(timeout=PATIENCE) == (b"", message)
    assert process.returncode == code
    wait_until(lambda: not any(map(is_alive, children)))


def test_a_closed_terminal_does_not_cost_the_best_plan(tmp_path):
    screen, terminal = os.openpty()
    with running(*LONG_PLAN, "-o", tmp_path / "p.json", stdout=terminal, stderr=terminal) as run:
        read_until(screen, b"best cost")
        children = family(run, workers=1)
        os.close(screen)
        os.killpg(run.pid, signal.SIGHUP)
        assert run.wait(PATIENCE) == 129
    assert haulwatt.assert_plan_holds("regional", tmp_path / "p.json").plan.solver["interrupted"]
    wait_until(lambda: not any(map(is_alive, children)))


def test_the_first_ctrl_c_winds_up_and_the_second_quits_without_a_half_written_file(tmp_path):
    stall = """import os, time
def stall(_):
    for _ in range(2):
        os.kill(os.getpid(), 2)
        time.sleep(0.05)
        print("still here", flush=True)
os.fsync = stall"""
    (tmp_path / "plan.json").write_text('{"trucks": []}')
    command = ("verify", "corridor-1", tmp_path / "plan.json", "--junit", tmp_path / "out.xml")
    with running(*command, before=stall) as process:
        assert process.communicate(timeout=PATIENCE) == (b"still here\n", b"Interrupted.\n")
    assert (process.returncode, [p.name for p in tmp_path.iterdir()]) == (130, ["plan.json"])


def test_a_plan_ends_quietly_without_pgrep_or_psutil_and_with_nobody_reading(tmp_path):
    command = ("plan", "corridor-1", "--workers", 2, "--json", "-o", tmp_path / "plan.json")
    with running(
        *command,
        "--export",
        tmp_path / "plan.csv",
        before="sys.modules['psutil'] = None",
        env={"PATH": str(tmp_path), "PYTHONUNBUFFERED": "1"},
    ) as process:
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (1, b"")
    assert sorted(p.name for p in tmp_path.iterdir()) == ["plan.csv", "plan.json"]


def test_what_a_worker_prints_or_dumps_reaches_nobody(capfd):
    with pytest.raises(BrokenExecutor), open_executor(1, None) as executor:
        for stream in (1, 2):
            assert executor.submit(os.write, stream, b"banner").result() == 6
        executor.submit(ctypes.string_at, 0).result()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("error", [MemoryError(), BrokenExecutor()])
def test_a_solver_that_runs_out_of_memory_or_dies_just_gives_no_answer(error):
    future = Future()
    future.set_exception(error)
    assert solver_process.result(future, Effort(PATIENCE)) is None


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        ImportError("libhighs.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_too_little_memory_is_one_line(cli, monkeypatch, tmp_path, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("haulwatt.verifying.verify", fail)
    (tmp_path / "plan.json").write_text('{"trucks": []}')
    code, out, err = cli("verify", "corridor-1", tmp_path / "plan.json")
    assert (code, out, err.count("\n"), "not enough memory" in err) == (1, "", 1, True)
