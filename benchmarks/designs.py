"""The year, routed with equal effort on the fleet and layout of all its days or of only one."""

from datetime import date, timedelta
from pathlib import Path

import haulwatt
from benchmarks.cases import YEAR
from benchmarks.measure import CORES, HAULWATT, run

DAY_SECONDS = 15
YEAR_MOVES = 100_000_000


def compare_designs(bench: Path, work: Path) -> dict[str, dict[str, float]]:
    year, joint = bench / f"{YEAR.scenario}.toml", work / f"{YEAR.name}.0.plan.json"
    shifts = sorted(haulwatt.load_scenario(year).shifts, key=lambda shift: len(shift.tasks))
    rows = {"all the days": _route(year, joint, CORES, work)}
    rows["all the days "] = _route(year, joint, 1, work)
    for name, shift in (("busiest", shifts[-1]), ("median", shifts[len(shifts) // 2])):
        day, design = date.fromisoformat(shift.name), work / f"{name}-day.plan.json"
        keys = (f"tasks.from={day}", f"tasks.until={day + timedelta(1)}", "clock.horizon=1 day")
        flags = [word for key in keys for word in ("--set", key)]
        run((*HAULWATT, "plan", year, *flags, "--time-limit", DAY_SECONDS, "-o", design))
        rows[f"the {name} day"] = _route(year, design, CORES, work)
    return rows


def _route(year: Path, design: Path, workers: int, work: Path) -> dict[str, float]:
    output = work / "routed.plan.json"
    output.unlink(missing_ok=True)
    kept = ("--stations-from", design, "--fleet-from", design)
    effort = ("--iterations", YEAR_MOVES, "--workers", workers)
    figures = run((*HAULWATT, "plan", year, *kept, *effort, "-o", output))
    result = haulwatt.assert_plan_holds(year, output)
    plan = result.plan
    return figures | {
        "workers": workers,
        "trucks": len(plan.trucks),
        "stations": len(plan.stations),
        "left": len(plan.outsourced),
        "cost": result.cost["total"],
    }
