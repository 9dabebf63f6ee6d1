import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def site(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source]
    subprocess.run(install, check=True)
    return site


def plan(site, name, iterations, **environment):
    command = [sys.executable, "-B", "-m", "haulwatt", "plan", name, "--iterations", iterations]
    env = os.environ | environment
    return subprocess.run(command, cwd=site, env=env, capture_output=True, text=True, check=True)


def test_the_wheel_holds_all_the_source_and_plans_from_outside_the_checkout(site):
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"haulwatt", "bin"}
    folders = ("app", "opt", "scenarios", "sim", "validation")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert len(list((site / "haulwatt").rglob("*.py"))) == len(sources)
    assert "corridor-1: verified" in plan(site, "corridor-1", "200", NUMBA_DISABLE_JIT="1").stdout


@pytest.mark.slow
def test_the_wheel_compiles_into_the_cache_and_writes_nothing_into_itself(site, tmp_path):
    installed, cache = set(site.rglob("*")), tmp_path / "cache"
    run = plan(site, "sioux-falls", "100000", NUMBA_CACHE_DIR=str(cache))
    assert "sioux-falls: verified" in run.stdout
    assert "Compiling" in run.stderr
    assert set(site.rglob("*")) == installed
    assert any(cache.rglob("*.nbc"))
