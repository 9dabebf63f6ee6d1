"""python -m benchmarks FOLDER [PATTERN ...]: measure the cases, then publish all that are kept."""

import argparse
import json
from collections.abc import Callable, Sequence
from fnmatch import fnmatch
from pathlib import Path

from benchmarks import evsp, gvrp, publish
from benchmarks.cases import BUILT_IN, CASES, CONTESTED, TIMETABLES, Case, scenario_file
from benchmarks.designs import compare_designs
from benchmarks.fleets import compare_types
from benchmarks.logs import plan_logs
from benchmarks.measure import (
    HAULWATT,
    compare_hardened,
    measure,
    run,
    time_commands,
    with_a_truck_fewer,
)
from benchmarks.targets import compare_targets

ROOT = Path(__file__).parents[1]
WORK, PAGE = ROOT / "build" / "bench", ROOT / "docs" / "benchmarks.md"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("folder", type=Path, help="holds the benchmark's NAME.toml files")
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'sioux*.search.*'")
    arguments = parser.parse_args()
    bench = arguments.folder

    def wanted(name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in arguments.patterns)

    if bench.is_dir() and not (bench / "chicago-300.toml").exists():
        parser.error(f"{bench} has no benchmark scenarios. See docs/benchmarks.md.")
    WORK.mkdir(parents=True, exist_ok=True)
    if not bench.is_dir():
        print(f"There is no folder {bench}, so only the built-in cases are run.")
        print(publish.table(measure_all(BUILT_IN, wanted, bench), bench, ""))
        return
    public = TIMETABLES * evsp.folder(bench).is_dir() + CONTESTED * gvrp.folder(bench).is_dir()
    runs = measure_all(CASES + public, wanted, bench)
    for name, text in (
        ("table", publish.table(runs, bench, publish.section(PAGE, "table"))),
        ("timetables", publish.timetables(runs, bench, publish.section(PAGE, "timetables"))),
        ("contested", publish.contested(runs, bench, publish.section(PAGE, "contested"))),
        ("fewer", publish.fewer(runs, publish.section(PAGE, "fewer"))),
        ("ratios", publish.ratios(runs, publish.section(PAGE, "ratios"))),
    ):
        publish.replace_section(PAGE, name, text)
    publish.plot(runs, PAGE.parent / "images" / "cost-over-time.png")
    for name, take, write in (
        ("hardening", compare_hardened, publish.hardening),
        ("targets", compare_targets, publish.targets),
        ("logs", plan_logs, publish.logs),
        ("designs", compare_designs, publish.designs),
        ("types", compare_types, publish.types),
        ("commands", time_commands, publish.commands),
    ):
        if wanted(name):
            publish.replace_section(PAGE, name, write(take(bench, WORK)))


def measure_all(cases: Sequence[Case], wanted: Callable[[str], bool], bench: Path) -> publish.Runs:
    """Those that are not wanted keep the run that they had."""
    runs = {}
    for case in cases:
        kept = WORK / f"{case.name}.json"
        seeds = json.loads(kept.read_text()) if kept.exists() else []
        again = wanted(f"fewer.{case.name}") and case.tool == "search"
        if wanted(case.name) or again:
            scenario = scenario_file(case.scenario, bench, WORK)
            run((*HAULWATT, "plan", scenario, "--time-limit", 1))  # compiles, if need be
            if wanted(case.name) or not seeds:
                seeds = [measure(case, seed, scenario, WORK) for seed in range(case.seeds)]
            if again and seeds[0]["cost"]:
                seeds[0]["fewer"] = with_a_truck_fewer(case, seeds[0], scenario, WORK)
            kept.write_text(json.dumps(seeds))
            print(case.name, [(seed["cost"], seed.get("bound")) for seed in seeds], flush=True)
        if seeds:
            runs[case] = seeds
    return runs


main()
