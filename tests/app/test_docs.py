"""The manual's commands and code are run, with less effort than they ask for."""

import re
import shlex
from pathlib import Path

import pytest

import haulwatt
from haulwatt.cli.arguments import build_parser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SEARCHES = ("plan", "sweep", "compare", "build-order", "firmness")
BRIEFLY = ["--iterations", "50000", "--workers", "1"]
SLOW_PAGES = ("planners.md",)  # its dozen searches take minutes, however brief


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("haulwatt ")]


def hurried(command):
    """A later flag overrides an earlier one, and the manual's own flags are still parsed."""
    searches = command[0] in SEARCHES and "--time-limit" in command
    samples = command[0] in ("stress", "compare", "report") and "--start-sd" in command
    samples &= command[0] == "compare" or not {"--require", "--replay"} & set(command)
    return command + BRIEFLY * searches + ["--runs", "5"] * samples


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_every_command_and_flag_exists(page):
    for command in commands(page):
        assert build_parser().parse_args(command).command == command[0]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=pytest.mark.slow if page.name in SLOW_PAGES else ())
        for page in PAGES
        if commands(page) or blocks(page, "python")
    ],
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            exec(block, names)
        for line in block.splitlines():
            if line.startswith("haulwatt "):
                code, _, err = cli(*hurried(shlex.split(line, comments=True)[1:]))
                assert code == (1 if line.endswith("# FAILED") else 0), (line, err)


def test_the_format_examples_fit_together(base, tmp_path):
    page = ROOT / "docs" / "formats.md"
    (tmp_path / "plan.json").write_text(blocks(page, "json")[0])
    result = haulwatt.assert_plan_holds(base(toml=blocks(page, "toml")[0]), tmp_path / "plan.json")
    assert result.cost["total"] == 70


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in haulwatt.__all__ if name not in text] == []
