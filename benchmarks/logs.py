"""Plans as driven: the reference logs, and invented ones of any length."""

import json
import math
import random
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks.measure import HAULWATT, run

REFERENCES = {"beverage-day": 9471.35, "food-day": 40096.94, "distributor-month": 114006.46}
INVENTED = {"a quarter of 100 vehicles": 91, "a year of 100 vehicles": 364}  # days
FIRST_DAY = datetime(2025, 1, 6)
SCENARIO = """\
[tasks]
file = "log.csv"
as_driven = true
[clock]
horizon = "{days} days"
[fleet]
reserve = "10%"
types = [
  {{ name = "e300", battery = "300 kWh", consumption = "1.0 kWh/km", cost = "95 EUR/day" }},
  {{ name = "e600", battery = "600 kWh", consumption = "1.15 kWh/km", cost = "125 EUR/day" }},
  {{ name = "diesel", fuel = "0.62 EUR/km", cost = "75 EUR/day" }},
]
[charging]
efficiency = "92%"
[charging.overnight]
rate = "150 kW"
pile = "12 EUR/day"
connection = "{connection} kW"
other_load = "load.csv"
tariff = {{ file = "prices.csv", add = "0.1 EUR/kWh" }}
[costs]
demand = "9 EUR/kW/month"
demand_period = "month"
"""


def write_log(folder: Path, vehicles: int, days: int, seed: int = 0) -> Path:
    """Write a distributor's weekdays, with hourly prices and a building. Return the scenario."""
    draw, rows = random.Random(seed), ["vehicle,start,end,distance (km)"]
    for vehicle in range(1, vehicles + 1):
        usual, rounds = draw.uniform(60, 260), draw.choice((1, 2, 2, 3))
        for day in (day for day in range(days) if day % 7 < 5 and draw.random() < 0.95):
            clock = FIRST_DAY + timedelta(days=day, hours=draw.uniform(5, 8))
            for _ in range(rounds):
                distance = usual * draw.uniform(0.6, 1.3) / math.sqrt(rounds)
                end = clock + timedelta(hours=0.7 + distance / 55)
                rows.append(
                    f"V{vehicle},{clock:%Y-%m-%d %H:%M},{end:%Y-%m-%d %H:%M},{distance:.1f}"
                )
                clock = end + timedelta(hours=draw.uniform(0.5, 1.5))
    prices = ["time,price (EUR/MWh)"]
    for hour in range(24 * days):
        price = 85 + 35 * math.cos((hour % 24 - 19) * math.pi / 6) + draw.gauss(0, 20)
        prices.append(f"{FIRST_DAY + timedelta(hours=hour):%Y-%m-%d %H:%M},{price:.2f}")
    load = ["time,power (kW)", f"06:00,{10 * vehicles}", f"18:00,{4 * vehicles}"]
    for name, lines in (("log", rows), ("prices", prices), ("load", load)):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "log.toml").write_text(SCENARIO.format(days=days, connection=20 * vehicles))
    return folder / "log.toml"


def plan_logs(bench: Path, work: Path) -> list[dict[str, Any]]:
    cases = {name: (bench / f"{name}.toml", 60) for name in REFERENCES}
    for name, days in INVENTED.items():
        (folder := work / f"log-{days}").mkdir(exist_ok=True)
        cases[name] = write_log(folder, 100, days), 600
    rows, output = [], work / "as-driven.json"
    for name, (scenario, seconds) in cases.items():
        row = run((*HAULWATT, "plan", scenario, "--time-limit", seconds, "-o", output))
        plan = json.loads(output.read_text())
        output.unlink()
        figures = {"cost": plan["cost"]["total"], "bound": plan["solver"]["bound"]}
        rows.append(
            {"name": name, "limit": seconds, "reference": REFERENCES.get(name)} | row | figures
        )
    return rows
