"""A load of 50 km at 08:00 each day. The truck is home at 10:00, 100 kWh short."""

import networkx as nx
import pandas as pd

import haulwatt
from haulwatt import Deliver, Draw, NightPiles, Plan, Truck, Workday

CHEAP_NIGHTS = [["00:00", "0.10 EUR/kWh"], ["06:00", "0.30 EUR/kWh"]]
FIVE_DAYS = [f"2025-03-0{day} 08:00" for day in range(3, 8)]


def week(starts=FIVE_DAYS, *, night=(), fleet=(), charging=(), costs=(), clock=(), **more):
    tasks = pd.DataFrame({"pickup": "a", "dropoff": "b", "start": starts})
    tasks.index += 1
    return haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 50})]),
        tasks,
        units={"distance": "km"},
        speed="50 km/h",
        fleet={"depots": ["a"], "battery": "150 kWh", "consumption": "1 kWh/km"}
        | {"home_every_night": True, "shift_start": "06:00", "shift_end": "18:00"}
        | dict(fleet),
        charging={"overnight": {"rate": "50 kW", "pile": "10 EUR/day"} | dict(night)}
        | dict(charging),
        costs={"truck": "100 EUR/day", "refill": "0.20 EUR/kWh"} | dict(costs),
        clock={"horizon": f"{len({start[:10] for start in starts})} days"} | dict(clock),
        **more,
    )


def roster(scenario, *draws, after=(), stations=()):
    """A truck for each of a day's tasks. A draw is in hours after the shift's start, and kW."""
    days = []
    for shift in scenario.shifts:
        night = tuple(Draw(shift.start + 60 * a, shift.start + 60 * b, kw) for a, b, kw in draws)
        trucks = (
            Truck(f"T{k}", "a", (Deliver(scenario.tasks[task].id), *after), night=night or None)
            for k, task in enumerate(shift.tasks, 1)
        )
        days.append(Workday(shift.name, tuple(trucks)))
    most = max(len(day.trucks) for day in days)
    fleet = tuple(Truck(f"T{k + 1}", "a", ()) for k in range(most))
    return Plan(stations, fleet, days=tuple(days), night_piles=(NightPiles("a", most),))
