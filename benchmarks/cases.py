"""What is run, and the scenarios that are derived from the benchmark's own."""

import csv
import json
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import evsp, gvrp

ON_TIME_HEAD_START = 20  # added to every start, so that a truck can be at each pickup in time

PARTIAL = ("--set", "charging.partial=true")


class Case(NamedTuple):
    scenario: str
    tool: str  # one of our methods, or a peer
    seconds: float
    seeds: int = 3
    flags: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ".".join([self.scenario, self.tool, f"{self.seconds:g}", *self.flags[-1:]])


ROBUST = Case("chicago-300-tight", "search", 60, 1, ("--start-sd", "10", "--robust"))
YEAR = Case("netherlands-year", "search", 600, 1)
# A peer that needs our stations comes after our run of the same length.
CASES = [
    Case("sioux-falls-12", "search", 60, 1),
    Case("sioux-falls-12", "exact", 60, 1),
    Case("sioux-falls-12", "rolling-ga", 20, 1),
    Case("sioux-falls", "search", 10),
    Case("sioux-falls", "exact", 30, 1),
    Case("sioux-falls", "rolling-ga", 30, 1),
    Case("sioux-falls-tight", "search", 30),
    Case("sioux-falls-tight", "or_tools", 30),
    Case("sioux-falls-tight", "rolling-ga", 30, 1),
    Case("sioux-falls-tight", "search", 30, 3, PARTIAL),
    Case("chicago-30", "search", 10, 1),
    Case("chicago-300", "search", 3),
    Case("chicago-300", "search", 60, 5),
    Case("chicago-300", "or_tools", 60),
    Case("chicago-300", "search", 60, 1, PARTIAL),
    Case("chicago-300", "search", 600, 1),
    Case("chicago-300", "rolling-ga", 120, 1),
    Case("chicago-300-tight", "search", 60, 5),
    ROBUST,
    Case("chicago-300-on-time", "search", 20),
    Case("chicago-300-on-time", "py_vrp", 20),
    Case("chicago-3000", "search", 30, 1),
    Case("chicago-3000", "search", 600, 1),
    Case("drayage", "search", 4, 8, ("--workers=1",)),
    Case("drayage", "search", 30, 5),
    Case("germany-30", "search", 20),
    Case("germany-200", "search", 120),
    Case("germany-200", "search", 300, 1),
    Case("germany-1000", "search", 600, 1),
    Case("netherlands-week", "search", 120, 1),
    YEAR,
]
TIMETABLES = [
    *(Case(f"evsp-{number:02}", "search", 30) for number in range(1, 10, 2)),
    *(Case(f"evsp-{number}", "search", 300, 1) for number in range(11, 20, 2)),
]
CONTESTED = [
    Case(f"gvrp-c{customers}-{number:02}", "search", seconds, 1)
    for customers, seconds in gvrp.SECONDS.items()
    for number in range(1, 10, 2)
]
BUILT_IN = [case for case in CASES if case.scenario.startswith("sioux-falls")]


def scenario_file(name: str, bench: Path, work: Path) -> Path:
    if name.startswith("evsp-"):
        return evsp.write_scenario(evsp.instance_file(name, bench), work)
    if name.startswith("gvrp-"):
        instance = gvrp.instance_file(name, bench)
        return gvrp.write_scenario(instance, evsp.published(instance), work)
    if not bench.is_dir():
        return Path(name)  # a built-in one
    if name not in ("chicago-30", "chicago-300-on-time"):
        return bench / f"{name}.toml"
    keys: dict[str, Any] = tomllib.loads((bench / "chicago-300.toml").read_text())
    with (bench / keys["tasks"]["file"]).open() as file:
        header, *tasks = csv.reader(file)
    if name == "chicago-30":
        tasks = tasks[:30]
    else:
        tasks = [[*task[:3], str(float(task[3]) + ON_TIME_HEAD_START)] for task in tasks]
        del keys["charging"], keys["fleet"]["max_trucks"]
        keys["fleet"]["consumption"], keys["costs"]["lateness"] = 0, 1e6
    (work / f"{name}.csv").write_text("".join(",".join(row) + "\n" for row in [header, *tasks]))
    keys["tasks"]["file"] = f"{name}.csv"
    for key in ("links", "nodes"):
        keys["network"][key] = str((bench / keys["network"][key]).resolve())
    sections = [
        f"[{section}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for section, table in keys.items()
        if isinstance(table, dict)
    ]
    (work / f"{name}.toml").write_text("".join(sections))
    return work / f"{name}.toml"
