"""Runs one case as whole processes, and has the simulation cost what they produce."""

import json
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil

import haulwatt
from benchmarks.cases import ROBUST, Case
from haulwatt.scenarios.readers.plan_file import plan_from_json
from haulwatt.scenarios.readers.scenario_file import parse_override
from haulwatt.validation.stress.estimates import mean_of

CORES = 2
HAULWATT = (sys.executable, "-m", "haulwatt")
PEERS = ("or_tools", "py_vrp")


def measure(case: Case, seed: int, scenario: Path, work: Path) -> dict[str, Any]:
    return (_peer if case.tool in PEERS else _ours)(case, seed, scenario, work)


def with_a_truck_fewer(
    case: Case, first: dict[str, Any], scenario: Path, work: Path
) -> float | None:
    """The cost when the first seed is planned again, with one truck fewer than it bought."""
    limit = ("--set", f"fleet.max_trucks={first['trucks'] - 1}")
    return _ours(case._replace(flags=case.flags + limit), 0, scenario, work)["cost"]


def compare_hardened(bench: Path, work: Path) -> dict[str, dict[str, float]]:
    """The plain and the robust plan of equal time, on the same days, which neither has seen."""
    figures, costs = {}, []
    for name, case in (("nominal", ROBUST._replace(flags=())), ("hardened", ROBUST)):
        plan, noise = work / f"{case.name}.0.plan.json", haulwatt.Perturbation(start_sd=10)
        result = haulwatt.stress(bench / f"{case.scenario}.toml", plan, noise, runs=300, seed=1)
        figures[name] = {"planned": result.to_dict()["nominal"]["cost"]} | result.cost
        costs.append(result.table()["cost"])
    return figures | {"saving": mean_of(costs[0] - costs[1])}


def time_commands(bench: Path, work: Path) -> dict[str, dict[str, float]]:
    """The other commands' speed: the middle of three runs."""
    city = (bench / "chicago-300.toml", bench / "plans" / "chicago-300.json")
    page, stress = work / "report.html", ("stress", *city, "--start-sd", 10, "--runs")
    commands = {
        "`plan corridor-1`": ("plan", "corridor-1"),
        "`stress`, chicago-300, 1,000 runs": (*stress, 1000),
        "`stress`, chicago-300, 3,000 runs": (*stress, 3000),
        "`report`, chicago-300": ("report", *city, "-o", page),
    }
    return {
        name: sorted((run((*HAULWATT, *command)) for _ in range(3)), key=lambda r: r["wall"])[1]
        for name, command in commands.items()
    }


def run(*commands: Sequence[object]) -> dict[str, float]:
    """Side by side. Memory is the peak of the sum over all their processes."""
    began, peak = time.monotonic(), 0
    running = [psutil.Popen(list(map(str, c)), stdout=subprocess.DEVNULL) for c in commands]
    while any(process.poll() is None for process in running):
        with suppress(psutil.Error):
            family = [p for top in running for p in (top, *top.children(recursive=True))]
            peak = max(peak, sum(process.memory_info().rss for process in family))
        with suppress(psutil.TimeoutExpired):
            next((p for p in running if p.poll() is None), running[0]).wait(0.25)
    return {"wall": time.monotonic() - began, "megabytes": peak / 1e6}


def _ours(case: Case, seed: int, scenario: Path, work: Path) -> dict[str, Any]:
    output = work / f"{case.name}.{seed}.plan.json"
    output.unlink(missing_ok=True)
    flags = (
        "--method",
        case.tool,
        "--time-limit",
        case.seconds,
        "--seed",
        seed,
        "--workers",
        CORES,
    )
    figures = run((*HAULWATT, "plan", scenario, "-o", output, *flags, *case.flags))
    if not output.exists():
        return figures | {"cost": None}
    changes = [value for flag, value in pairwise(case.flags) if flag == "--set"]
    result = haulwatt.assert_plan_holds(
        haulwatt.load_scenario(scenario, overrides=dict(map(parse_override, changes))), output
    )
    solver = result.plan.solver
    return figures | {
        "cost": result.cost["total"],
        "bound": solver["bound"],
        "trucks": len(result.plan.trucks),
        "travel": result.cost["travel"],
        "history": solver.get("history", []) if case.tool == "search" else [],
        "verify": run((*HAULWATT, "verify", scenario, output, *(f"--set={c}" for c in changes)))[
            "wall"
        ],
    }


def _peer(case: Case, seed: int, path: Path, work: Path) -> dict[str, Any]:
    """The peers use one core, so each runs once per core and the best plan counts."""
    ours = work / f"{case._replace(tool='search').name}.{seed}.plan.json"
    outputs = [work / f"{case.name}.{seed}.{core}.jsonl" for core in range(CORES)]
    commands = []
    for core, output in enumerate(outputs):
        output.write_text("")
        program = (sys.executable, "-m", f"benchmarks.peers.{case.tool}")
        given = (ours,) if case.tool == "or_tools" else ()
        commands.append((*program, path, output, case.seconds, CORES * seed + core, *given))
    figures = run(*commands)
    scenario, history = haulwatt.load_scenario(path), list[list[float]]()
    found = [json.loads(line) for output in outputs for line in output.read_text().splitlines()]
    found.sort(key=lambda entry: entry[0])
    for seconds, plan in found[:-20][:: len(found) // 60 + 1] + found[-20:]:
        result = haulwatt.verify(scenario, plan_from_json(plan, case.tool))
        if result.ok and (not history or result.cost["total"] < history[-1][1]):
            history.append([seconds, result.cost["total"]])
    return figures | {"cost": history[-1][1] if history else None, "history": history}
