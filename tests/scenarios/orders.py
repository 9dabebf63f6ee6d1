"""A small scenario with units, for tests of how orders are read."""

import warnings

from haulwatt import load_scenario

SCENARIO = """[network]
links = "links.csv"
two_way = true
speed = "60 km/h"
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
battery = "100 kWh"
consumption = "1 kWh/km"
[charging]
sites = ["b"]
rate = "60 kW"
[costs]
travel = "60 GBP/h"
"""
NIGHT = {"fleet.shift_start": "22:00", "fleet.shift_end": "06:00"}
DAILY = {"fleet.home_every_night": True, "fleet.shift_start": "06:00", "fleet.shift_end": "18:00"}
FREE_ENERGY = {"costs.refill": 0, "costs.energy": 0}  # said, so that no missing price is named


def write(folder, header="start", rows=("08:00",)):
    """Each row is an order from a to b."""
    (folder / "links.csv").write_text("from,to,distance (km)\na,b,10\n")
    lines = [f"pickup,dropoff,{header}", *(f"a,b,{row}" for row in rows)]
    (folder / "tasks.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "scenario.toml").write_text(SCENARIO)
    return folder / "scenario.toml"


def read(path, keys=None):
    """The scenario, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario = load_scenario(path, overrides=keys)
    return scenario, "\n".join(str(warning.message) for warning in caught)


def hours(scenario):
    return [(task.start / 60, task.latest and task.latest / 60) for task in scenario.tasks]
