"""The instances of green vehicle routing with one contested station, as scenarios."""

import math
from pathlib import Path

from benchmarks.evsp import rows_of

SPEED, SERVICE = 40, 0.5
SECONDS = {15: 10, 25: 20, 50: 30, 100: 60}  # the time limit, by the number of customers
SCENARIO = """format = 1
[network]
times = "{name}-times.csv"
distances = "{name}-distances.csv"
[tasks]
file = "{name}-tasks.csv"
[fleet]
depots = ["depot"]
max_trucks = {vehicles}
battery = 160
consumption = 1
shift_end = {hours}
[charging]
file = "{name}-sites.csv"
rate = 1e9
plug_in = 0.5
en_route = true
[costs]
travel = {speed}
"""


def folder(bench: Path) -> Path:
    return bench.parent / "data" / "gvrp"


def instance_file(name: str, bench: Path) -> Path:
    return folder(bench) / f"{name.removeprefix('gvrp-')}.csv"


def write_scenario(instance: Path, best: dict[str, str], work: Path) -> Path:
    """Write the scenario, whose cost is the distance. Legs are floored as in the published work."""
    name, places = f"gvrp-{instance.stem}", dict[str, tuple[float, float]]()
    for number, row in enumerate(rows_of(instance)):
        place = f"c{number}" if row["kind"] == "customer" else row["kind"]
        places[place] = (float(row["x"]), float(row["y"]))

    def matrix(divisor: float) -> str:
        lines = [",".join(["from", *places])]
        for place, here in places.items():
            legs = (math.floor(100 * math.dist(here, there)) / 100 for there in places.values())
            lines.append(",".join([place, *(str(leg / divisor) for leg in legs)]))
        return "\n".join(lines)

    customers = [place for place in places if place not in ("depot", "station")]
    tasks = ["id,pickup,dropoff,start,loading", *(f"{c},{c},{c},0,{SERVICE}" for c in customers)]
    files = {
        "times": matrix(SPEED),
        "distances": matrix(1),
        "tasks": "\n".join(tasks),
        "sites": f"id,built,max_piles\nstation,{best['pumps']},{best['pumps']}",
    }
    for part, text in files.items():
        (work / f"{name}-{part}.csv").write_text(text)
    (work / f"{name}.toml").write_text(SCENARIO.format(name=name, speed=SPEED, **best))
    return work / f"{name}.toml"
