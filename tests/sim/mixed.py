"""Two loads from a to b, of 10 t and 24 t. Each round trip is 200 km, and takes 200 kWh."""

from dataclasses import replace

import networkx as nx
import pandas as pd

import haulwatt
from haulwatt import Deliver, NightPiles, Plan, Truck, Workday
from haulwatt.scenarios.scenario import TruckType

SMALL = TruckType(name="small", payload=12, cost=100, battery=250, consumption=1)
BIG = replace(SMALL, name="big", payload=25, cost=180)
DIESEL = TruckType(name="diesel", payload=25, cost=60, fuel=0.5)
NIGHTS = {"home_every_night": True, "shift_start": "06:00", "shift_end": "18:00"}


def mixed(*types, days=0, weights=(10, 24), rules=(), charging=(), costs=()):
    """With `days`, the two loads recur on each, and trucks are home every night."""
    starts = [f"2025-03-0{3 + day} 08:00" for day in range(days or 1) for _ in weights]
    tasks = pd.DataFrame({"pickup": "a", "dropoff": "b", "start": starts, "latest": starts})
    tasks.index += 1
    night = {"overnight": {"rate": "50 kW", "pile": "10 EUR/day"}} if days else {}
    case = haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 100})]),
        tasks,
        units={"distance": "km"},
        speed="50 km/h",
        fleet={"depots": ["a"], "battery": "999 kWh", "consumption": "2 kWh/km"}
        | (NIGHTS if days else {}),
        charging={"sites": ["b"], "rate": "100 kW"} | night | dict(charging),
        costs={"refill": "0.20 EUR/kWh"} | dict(costs),
    )
    weighed = (replace(t, weight=weights[k % len(weights)]) for k, t in enumerate(case.tasks))
    case = replace(case, tasks=tuple(weighed), rules=replace(case.rules, **dict(rules)))
    return case.with_types(*types or (SMALL, BIG, DIESEL))


def one_each(*types, after=(), stations=()):
    trucks = (
        Truck(f"T{k}", "a", (Deliver(str(k)), *after), type=t) for k, t in enumerate(types, 1)
    )
    return Plan(stations, tuple(trucks))


def every_day(case, *types, piles=1):
    """Only the fleet's trucks name their types."""
    fleet = tuple(Truck(f"T{k}", "a", (), type=kind) for k, kind in enumerate(types, 1))
    days = tuple(
        Workday(
            shift.name,
            tuple(
                Truck(truck.id, "a", (Deliver(case.tasks[task].id),))
                for truck, task in zip(fleet, shift.tasks, strict=True)
            ),
        )
        for shift in case.shifts
    )
    return Plan((), fleet, days=days, night_piles=(NightPiles("a", piles),) if piles else ())
