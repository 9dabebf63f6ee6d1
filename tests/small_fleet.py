"""A small scenario with real units, as files: one load from the yard to a shop 40 km away."""

import haulwatt

SCENARIO = """format = 1
[network]
links = "links.csv"
two_way = true
[tasks]
file = "tasks.csv"
[fleet]
depots = ["yard"]
battery = "300 kWh"
consumption = "1 kWh/km"
[costs]
truck = "90 EUR/day"
"""
LINKS = "yard,shop,40,40"
TASKS = "id,pickup,dropoff,start\n1,yard,shop,2025-05-05 09:00"
NIGHTS = {
    "fleet.home_every_night": True,
    "fleet.shift_start": "06:00",
    "fleet.shift_end": "20:00",
    "charging.overnight.rate": "40 kW",
}
TYPES = [
    {"name": "battery", "cost": "120 EUR/day", "payload": "12 t"},
    {"name": "diesel", "fuel": "0.6 EUR/km", "cost": "80 EUR/day"},
]


def write(folder, links=LINKS, tasks=TASKS, **tables):
    """`links` are rows of from, to, km and minutes. Other tables are saved under their names."""
    tables |= {"links": f"from,to,distance (km),time (min)\n{links}", "tasks": tasks}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(f"{text}\n")
    (folder / "fleet.toml").write_text(SCENARIO)
    return folder / "fleet.toml"


def load(folder, keys=None, **tables):
    return haulwatt.load_scenario(write(folder, **tables), overrides=keys)


def check(folder, keys=None, **tables):
    return haulwatt.check(write(folder, **tables), overrides=keys)


def daily_tasks(days, start="09:00"):
    rows = (f"{day},yard,shop,2025-05-{day:02} {start}" for day in days)
    return "\n".join(["id,pickup,dropoff,start", *rows])
