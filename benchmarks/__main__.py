"""python -m benchmarks FOLDER [PATTERN ...]: measure the cases, then publish all that are kept."""

import argparse
import json
from fnmatch import fnmatch
from pathlib import Path

from benchmarks import publish
from benchmarks.cases import CASES, scenario_file
from benchmarks.designs import compare_designs
from benchmarks.measure import HAULWATT, compare_hardened, measure, run, time_commands

ROOT = Path(__file__).parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("folder", type=Path, help="holds the benchmark's NAME.toml files")
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'sioux*.search.*'")
    arguments = parser.parse_args()
    if not (arguments.folder / "chicago-300.toml").exists():
        parser.error(f"{arguments.folder} has no benchmark scenarios. See docs/benchmarks.md.")
    work = ROOT / "build" / "bench"
    work.mkdir(parents=True, exist_ok=True)
    run((*HAULWATT, "plan", "corridor-1"))  # compiles, if need be

    runs = {}
    for case in CASES:
        kept = work / f"{case.name}.json"
        if any(fnmatch(case.name, pattern) for pattern in arguments.patterns):
            scenario = scenario_file(case.scenario, arguments.folder, work)
            seeds = [measure(case, seed, scenario, work) for seed in range(case.seeds)]
            kept.write_text(json.dumps(seeds))
            print(case.name, [(seed["cost"], seed.get("bound")) for seed in seeds], flush=True)
        if kept.exists():
            runs[case] = json.loads(kept.read_text())
    page = ROOT / "docs" / "benchmarks.md"
    rows = publish.table(runs, arguments.folder, publish.section(page, "table"))
    publish.replace_section(page, "table", rows)
    publish.replace_section(page, "ratios", publish.ratios(runs, publish.section(page, "ratios")))
    publish.plot(runs, page.parent / "images" / "cost-over-time.png")
    for name, take, write in (
        ("hardening", compare_hardened, publish.hardening),
        ("designs", compare_designs, publish.designs),
        ("commands", time_commands, publish.commands),
    ):
        if any(fnmatch(name, pattern) for pattern in arguments.patterns):
            publish.replace_section(page, name, write(take(arguments.folder, work)))


main()
