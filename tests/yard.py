"""The worked day of one vehicle with two rounds, as files that a test may change."""

import haulwatt

LOG = """vehicle,start,end,distance (km)
V1,2025-03-03 06:00,2025-03-03 10:00,150
V1,2025-03-03 12:00,2025-03-03 16:00,150
"""
TOML = """[tasks]
file = "log.csv"
as_driven = true

[[fleet.types]]
name = "e"
battery = "200 kWh"
consumption = "1 kWh/km"
cost = "100 EUR/day"

[[fleet.types]]
name = "diesel"
fuel = "0.50 EUR/km"
cost = "60 EUR/day"

[charging.overnight]
rate = "50 kW"
pile = "10 EUR/day"
tariff = "00:00 0.10 EUR/kWh; 06:00 0.30 EUR/kWh"
"""


def yard(folder, log=LOG, files=None, toml=TOML, **overrides):
    """In an override's name, `night_` stands for charging.overnight and `__` for a dot."""
    for name, text in {"log.csv": log, "yard.toml": toml, **(files or {})}.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    keys = {
        key.replace("night_", "charging.overnight.").replace("__", "."): value
        for key, value in overrides.items()
    }
    return haulwatt.load_scenario(folder / "yard.toml", overrides=keys)


def hourly(header, value, day="2025-03-03"):
    return f"time,{header}\n" + "".join(f"{day} {hour:02}:00,{value(hour)}\n" for hour in range(24))


def building(power, since, until):
    return {"load.csv": hourly("power (kW)", lambda hour: power * (since <= hour < until))}
