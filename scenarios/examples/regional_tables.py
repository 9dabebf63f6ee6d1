"""Generates the tables of the built-in `regional` scenario."""

import math
import random
import sys
from itertools import combinations, product
from pathlib import Path

from haulwatt.scenarios.files import write_text

TREES = ("Ash", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Oak", "Rowan")
ENDINGS = ("ford", "by", "wick", "mouth", "dale")
WIDTH, HEIGHT, SPACING = 180, 130, 14  # km
CITIES = 8  # the first towns: larger, and joined by faster roads
LOADS, LAST_START = 120, 720


def regional_tables(seed: int = 1) -> dict[str, str]:
    """Return the CSV text of each file, by its name."""
    rng = random.Random(seed)
    towns: dict[str, tuple[float, float]] = {}
    for tree, ending in product(TREES, ENDINGS):
        spacing = 3 * SPACING if len(towns) < CITIES else SPACING
        while True:
            point = (round(rng.random() * WIDTH, 1), round(rng.random() * HEIGHT, 1))
            if all(math.dist(point, other) >= spacing for other in towns.values()):
                break
        towns[tree + ending] = point
    names = list(towns)

    links = ["from,to,distance,time"]
    for a, b in combinations(names, 2):
        span = math.dist(towns[a], towns[b])
        middle = [(p + q) / 2 for p, q in zip(towns[a], towns[b], strict=True)]
        # A Gabriel graph: a road joins two towns when no third lies between them.
        if all(math.dist(middle, towns[c]) > span / 2 for c in names if c not in (a, b)):
            km_per_minute = 1.3 if a in names[:CITIES] else 1.0
            km = round(span * (1.05 + 0.15 * rng.random()), 1)
            links.append(f"{a},{b},{km},{km / km_per_minute:.1f}")

    sizes = [5 if rank < CITIES else 1 for rank in range(len(names))]
    tasks = ["id,pickup,dropoff,start"]
    while len(tasks) <= LOADS:
        a, b = rng.choices(names, sizes, k=2)
        if 0 < math.dist(towns[a], towns[b]) < 110:
            tasks.append(f"L{len(tasks)},{a},{b},{60 + 5 * int(rng.random() * LAST_START / 5)}")

    nodes = ["id,x,y", *(f"{name},{x},{y}" for name, (x, y) in towns.items())]
    tables = {"regional-links.csv": links, "regional-nodes.csv": nodes, "regional.csv": tasks}
    return {name: "\n".join(rows) + "\n" for name, rows in tables.items()}


if __name__ == "__main__":
    for file_name, text in regional_tables().items():
        write_text(Path(sys.argv[1]) / file_name, text)
