"""Every output is checked before the work, and none replaces an input."""

import os
import shlex
from pathlib import Path

import pytest

from haulwatt.scenarios import files

PLAN = '{"trucks": [{"id": "T", "depot": "a", "stops": [{"task": "1"}]}]}'
INPUT = "one of the input files"


@pytest.fixture
def folder(base, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base()
    Path("plan.json").write_text(PLAN)
    for name in ("delays.csv", "runs.csv", "events.csv"):
        Path(name).write_text("delay\n1\n2\n")
    Path("sweep.csv").write_text(Path("tasks.csv").read_text())
    os.link("tasks.csv", "alias.csv")
    Path("taken/sweep.png").mkdir(parents=True)
    return tmp_path


@pytest.fixture
def no_work(monkeypatch):
    for name in (
        "planning.plan",
        "verifying.verify",
        "stressing.stress",
        "stressing.one_run",
        "sweeping.open_executor",
    ):
        monkeypatch.setattr(f"haulwatt.{name}", lambda *_, **__: pytest.fail("work began"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report base.toml plan.json --delays delays.csv --export delays.csv", INPUT),
        ("report base.toml plan.json -o plan.json", INPUT),
        ("plan base.toml --robust --delays delays.csv -o delays.csv", INPUT),
        ("plan base.toml --stations-from plan.json -o taken/../plan.json", INPUT),
        ("plan base.toml --export alias.csv", INPUT),
        ("verify base.toml plan.json --junit base.toml", INPUT),
        ("stress base.toml plan.json --delays runs.csv --tables .", INPUT),
        ("stress base.toml plan.json --delays events.csv --replay 1 --tables .", INPUT),
        ("sweep base.toml --tasks sweep.csv --set costs.pile=1,2 -o .", INPUT),
        ("sweep base.toml --set tasks.file=tasks.csv,sweep.csv -o .", INPUT),
        ("sweep base.toml --set costs.pile=1,2 -o taken", "this is a folder"),
        ("plan base.toml -o same.csv --export taken/../same.csv", "two outputs"),
        ("plan base.toml --export map.geojson", "GeoJSON"),
        ("stress base.toml plan.json --tables plan.json/tables", "cannot be made a folder"),
        (f"plan base.toml -o {'x' * 300}.json", "cannot be written"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(folder, no_work, cli, command, message):
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    code, out, err = cli(*shlex.split(command))
    assert (code, out, message in err) == (2, "", True), err
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_that_takes_no_new_file_is_refused_before_the_work(
    folder, no_work, cli, monkeypatch
):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    # The old plan is writable, but replacing it whole needs a new file beside it.
    monkeypatch.setattr(Path, "write_bytes", refuse)
    code, _, err = cli("plan", "base.toml", "-o", "plan.json")
    assert (code, "plan.json: cannot be written (Read-only file system)" in err) == (2, True)


def test_a_figure_of_no_known_kind_is_refused_with_the_arguments(cli):
    with pytest.raises(SystemExit, match="2"):
        cli("queue", "--arrivals", 10, "--charging", 5, "--piles", 1, "--figure", "waits.bmp")


def test_a_file_that_fails_late_costs_neither_the_others_nor_the_summary(folder, cli, monkeypatch):
    def full_for_xml(target, data, replace=files._replace):
        if target.suffix == ".xml":
            raise OSError(28, "No space left on device")
        replace(target, data)

    monkeypatch.setattr(files, "_replace", full_for_xml)
    code, out, err = cli("verify", "base.toml", "plan.json", "--junit=o.xml", "--export=o.csv")
    assert (code, "verified" in out, out.splitlines()[-1]) == (2, True, "Saved o.csv.")
    assert "o.xml: cannot be written (No space left on device)" in err
