"""The electric vehicle scheduling instances of Wen et al. (2016), as scenarios."""

import csv
import math
from pathlib import Path

VEHICLE = 10_000
SCENARIO = """format = 1
[network]
links = "{name}-links.csv"
speed = 1
[tasks]
file = "{name}-tasks.csv"
[fleet]
depots = {depots}
battery = 150
consumption = 1
shift_end = 1440
[charging]
sites = {sites}
rate = 1.25
partial = true
en_route = true
[rules]
max_charges_in_a_row = 1
[costs]
travel = 1
truck = {vehicle}
"""


def folder(bench: Path) -> Path:
    return bench.parent / "data" / "evsp-wen"


def instance_file(name: str, bench: Path) -> Path:
    return next(folder(bench).glob(f"*_{name.removeprefix('evsp-')}.csv"))


def published(instance: Path) -> dict[str, str]:
    best = rows_of(instance.with_name("best.csv"))
    return next(row for row in best if row["instance"] == instance.stem)


def rows_of(instance: Path) -> list[dict[str, str]]:
    with instance.open() as file:
        return list(csv.DictReader(file))


def trips_length(instance: Path) -> float:
    """Which our cost counts, and the published one does not."""
    return sum(float(row["length"]) for row in rows_of(instance))


def write_scenario(instance: Path, work: Path) -> Path:
    rows, name, places = rows_of(instance), instance.stem, dict[tuple[float, float], str]()

    def place(row: dict[str, str], end: str) -> str:
        return places.setdefault(
            (float(row[f"x_{end}"]), float(row[f"y_{end}"])), f"p{len(places)}"
        )

    def of_kind(kind: str) -> list[str]:
        return list(dict.fromkeys(place(row, "from") for row in rows if row["kind"] == kind))

    tasks = ["id,pickup,dropoff,start,latest,due,unloading"]
    for number, row in enumerate(row for row in rows if row["kind"] == "trip"):
        start, end, length = (float(row[key]) for key in ("start", "end", "length"))
        drive = math.dist(
            *((float(row[f"x_{at}"]), float(row[f"y_{at}"])) for at in ("from", "to"))
        )
        assert math.isclose(drive, length, abs_tol=1e-6)
        times = f"{start},{start},{start + drive},{end - start - drive}"
        tasks.append(f"{number},{place(row, 'from')},{place(row, 'to')},{times}")
    keys = {"depots": of_kind("depot"), "sites": of_kind("station"), "vehicle": VEHICLE}
    links = [f"{places[a]},{places[b]},{math.dist(a, b)}" for a in places for b in places if a != b]
    (work / f"{name}-links.csv").write_text("\n".join(["from,to,distance", *links]))
    (work / f"{name}-tasks.csv").write_text("\n".join(tasks))
    (work / f"{name}.toml").write_text(SCENARIO.format(name=name, **keys))
    return work / f"{name}.toml"
