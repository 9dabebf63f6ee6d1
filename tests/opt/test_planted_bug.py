import os
import shutil
import subprocess
import sys
from pathlib import Path

import haulwatt.opt
import haulwatt.scenarios
import haulwatt.sim
import haulwatt.validation


def test_a_bug_in_the_optimizers_queue_is_caught_by_the_simulation(tmp_path):
    copy = tmp_path / "haulwatt"
    for package in (haulwatt, haulwatt.opt, haulwatt.scenarios, haulwatt.sim, haulwatt.validation):
        target = tmp_path.joinpath(*package.__name__.split("."))
        shutil.copytree(Path(package.__file__).parent, target, dirs_exist_ok=True)
    queues = copy / "opt" / "search" / "kernels" / "queues.py"
    right = "max(free, visit.start + visit.duration)"
    assert queues.read_text().count(right) == 1
    queues.write_text(queues.read_text().replace(right, "max(free, visit.arrive + visit.duration)"))
    # Without the compiler, which would take half a minute.
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "haulwatt", "plan", "corridor-2", "--iterations", "4000"]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 1, run.stderr
    assert "queue wait predicted" in run.stdout
