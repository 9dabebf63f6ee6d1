import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_plans_from_outside_the_checkout_and_writes_nothing_into_itself(tmp_path):
    source, site, cache = tmp_path / "source", tmp_path / "site", tmp_path / "cache"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source]
    subprocess.run(install, check=True)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"haulwatt", "bin"}
    installed = set(site.rglob("*"))

    run = subprocess.run(
        [sys.executable, "-B", "-m", "haulwatt", "plan", "sioux-falls", "--iterations", "100000"],
        cwd=site,
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "sioux-falls: verified" in run.stdout
    assert "Compiling" in run.stderr
    assert set(site.rglob("*")) == installed
    assert any(cache.rglob("*.nbc"))
