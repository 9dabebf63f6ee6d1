"""Two loads of 10 t and 24 t, from a to b at 08:00. Each takes a truck for 200 km."""

import networkx as nx
import pandas as pd

import haulwatt
from tests.conftest import BASE

QUICK = {"iterations": 2000, "workers": 1}
SMALL = {"name": "small", "payload": "12 t", "cost": "100 EUR"}
BIG = {"name": "big", "payload": "25 t", "cost": "180 EUR"}
DIESEL = {"name": "diesel", "payload": "25 t", "cost": "60 EUR", "fuel": "0.50 EUR/km"}
WITH_DIESEL = BASE + (
    '[[fleet.types]]\nname = "e"\ncost = 3\n[[fleet.types]]\nname = "diesel"\nfuel = 1\ncost = 1\n'
)


def bought(price, years=10):
    return {"purchase": f"{price} EUR", "lifetime": f"{years} years"}


def two_loads(*types, **sections):
    tasks = pd.DataFrame({"pickup": "a", "dropoff": "b", "weight": ["10 t", "24 t"]})
    fleet = {"depots": ["a"], "battery": "250 kWh", "consumption": "1 kWh/km"}
    return haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": 100})]),
        tasks.assign(start="08:00", latest="08:00"),
        units={"distance": "km"},
        speed="50 km/h",
        fleet=fleet | {"types": list(types or (SMALL, BIG, DIESEL))},
        **{"costs": {"refill": "0.20 EUR/kWh"}} | sections,
    )
