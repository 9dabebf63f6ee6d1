"""The week with two electric types and a diesel: each type alone, and all three by `compare`."""

import re
from collections.abc import Iterable
from pathlib import Path

import haulwatt
from benchmarks.measure import HAULWATT, run

SECONDS = 60  # for each plan
TYPES = {
    "e450": 'payload = "24 t"',
    "e300": 'battery = "300 kWh"\npayload = "18 t"\ncost = "150 EUR/day"',
    "diesel": 'fuel = "0.50 EUR/km"\ncost = "120 EUR/day"',
}


def compare_types(bench: Path, work: Path) -> dict[str, dict[str, float]]:
    rows = {f"{name} alone": _planned("plan", SECONDS, [name], bench, work) for name in TYPES}
    return rows | {"all three, by `compare`": _planned("compare", 2 * SECONDS, TYPES, bench, work)}


def _planned(
    verb: str, seconds: int, names: Iterable[str], bench: Path, work: Path
) -> dict[str, float]:
    text = (bench / "netherlands-week.toml").read_text()
    text = re.sub(r'"([\w-]+\.csv)"', lambda file: f"'{(bench / file[1]).resolve()}'", text)
    text += "".join(f'\n[[fleet.types]]\nname = "{name}"\n{TYPES[name]}\n' for name in names)
    scenario, output = work / "types.toml", work / "types.plan.json"
    scenario.write_text(text)
    output.unlink(missing_ok=True)
    figures = run((*HAULWATT, verb, scenario, "--time-limit", seconds, "-o", output))
    result = haulwatt.assert_plan_holds(scenario, output)
    plan, cost = result.plan, result.cost["total"]
    gap = cost / plan.solver["bound"] - 1
    return figures | {
        "trucks": len(plan.trucks),
        "left": len(plan.outsourced),
        "cost": cost,
        "gap": gap,
    }
