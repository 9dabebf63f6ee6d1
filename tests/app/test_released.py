"""What each release stored and offered, as kept in ../shared/released, still works."""

import inspect
import json
import re

import pytest

import haulwatt
from haulwatt.cli.arguments import build_parser
from tests.conftest import SHARED

ABSENT = pytest.mark.skip(reason="needs ../shared/released, which is not part of the project")
FOLDERS = sorted(path.parent for path in SHARED.glob("released/*/surface.json"))
PLANS = [p for folder in FOLDERS for p in sorted(folder.glob("*.json")) if p.stem != "surface"]


def each(name, paths):
    cases = [pytest.param(path, id=str(path.relative_to(SHARED))) for path in paths]
    return pytest.mark.parametrize(name, cases or [pytest.param(None, marks=ABSENT)])


def surface(folder):
    return json.loads((folder / "surface.json").read_text())


def parameters(name):
    try:
        return list(inspect.signature(getattr(haulwatt, name)).parameters.values())
    except ValueError:  # a class that adds nothing to a built-in one
        return []


@each("path", PLANS)
def test_a_stored_plan_verifies_at_its_cost(path):
    name = path.name.split(".")[0]
    own = path.parent / name / "scenario.toml"
    result = haulwatt.assert_plan_holds(own if own.exists() else name, path)
    assert result.cost["total"] == pytest.approx(json.loads(path.read_text())["cost"]["total"])


@each("folder", FOLDERS)
def test_public_names_keep_their_parameters_and_new_ones_are_optional(folder):
    for name, released in surface(folder)["names"].items():
        assert name in haulwatt.__all__
        now = parameters(name)
        named = [f"{p.name}:{p.kind.name}" for p in now if p.kind != p.VAR_KEYWORD]
        old = [entry for entry in released if not entry.endswith(":VAR_KEYWORD")]
        assert named[: len(old)] == old, name
        assert len(now) - len(named) >= len(released) - len(old), name
        added = [p for p in now[len(old) :] if p.kind != p.VAR_KEYWORD]
        assert [p.name for p in added if p.default is p.empty] == [], name


@each("folder", FOLDERS)
def test_commands_keep_their_flags(folder):
    (commands,) = (a.choices for a in build_parser()._actions if a.dest == "command")
    for command, flags in surface(folder)["flags"].items():
        assert set(flags) <= set(commands[command]._option_string_actions), command


@each("folder", FOLDERS)
def test_the_code_in_the_manual_runs(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (folder / "api.md").read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})
