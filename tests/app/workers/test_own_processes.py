"""haulwatt inside the processes of a program that calls it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork")
PATIENCE = 120  # seconds; only a fault takes that long
PRELUDE = """import multiprocessing, os, sys
from concurrent.futures import ProcessPoolExecutor
from haulwatt.opt.runtime import solver_process

solver_process.IDLE_SECONDS = None  # so that waiting for an idle solver never ends

def solve(number):
    return solver_process.solver_process.submit(abs, number).result()

if __name__ == "__main__":
"""


def output_of(tmp_path, *lines):
    script = tmp_path / "script.py"
    script.write_text(PRELUDE + "".join(f"    {line}\n" for line in lines))
    command = [sys.executable, "-W", "ignore::DeprecationWarning", script]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout.split()


def test_a_forked_process_and_its_parent_each_have_a_solver(tmp_path):
    assert output_of(
        tmp_path,
        "print(solve(-1), flush=True)",
        "with multiprocessing.get_context('fork').Pool(1) as pool: print(pool.apply(solve, [-2]))",
        "sys.stdout.flush()",
        "if os.fork() == 0: print(solve(-3)); sys.exit()",
        "os.wait()",
        "print(solve(-4))",
    ) == ["1", "2", "3", "4"]


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_process_pool_closes_without_waiting_for_an_idle_solver(tmp_path, start):
    assert output_of(
        tmp_path,
        f"pool = ProcessPoolExecutor(1, multiprocessing.get_context('{start}'))",
        "print(pool.submit(solve, -1).result())",
        "pool.shutdown()",
    ) == ["1"]
