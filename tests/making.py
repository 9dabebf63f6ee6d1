"""Small scenarios for tests: by hand, and at random."""

import random

import networkx as nx
import pandas as pd

import haulwatt

TASK_COLUMNS = ("loading", "unloading", "latest", "outsource", "due")
HOURS = ("drive_before_break", "break", "drive_per_day", "duty", "rest")


def scenario(
    links=(("a", "b", 10),), tasks=(("a", "b", 0),), one_way=False, speed=1, rules=None, **keys
):
    """The base case with changes. A link is (from, to, distance[, time]); tasks count from 1."""
    graph = nx.MultiDiGraph() if one_way else nx.MultiGraph()
    for a, b, *weights in links:
        graph.add_edge(a, b, **dict(zip(("distance", "time"), weights, strict=False)))
    table = pd.DataFrame(list(tasks), columns=["pickup", "dropoff", "start"])
    table.index += 1
    table = table.assign(**{key: keys.pop(key) for key in TASK_COLUMNS if key in keys})
    if "weight" in keys:
        table["weight"] = keys.pop("weight")
    sites = pd.DataFrame(keys.pop("table")) if "table" in keys else None
    drivers = keys.pop("drivers", None)
    fleet = {"depots": ["a"], "battery": 100, "consumption": 1, "max_trucks": None}
    charging = {"sites": ["b"], "rate": 1}
    charging |= dict.fromkeys(["max_stations", "max_piles", "max_piles_per_station"])
    fleet |= dict.fromkeys(["reserve", "consumption_loaded", "shift_start", "shift_end", "types"])
    charging |= dict.fromkeys(["plug_in", "partial", "max_charge", "curve", "en_route"])
    costs = {"travel": 1}
    for key, value in keys.items():
        (fleet if key in fleet else charging if key in charging else costs)[key] = value
    return haulwatt.build_scenario(
        graph,
        table,
        fleet=fleet,
        charging=charging,
        costs=costs,
        rules=rules,
        speed=speed,
        sites=sites,
        drivers=drivers,
    )


def quick_plan(case, iterations=200_000, **options):
    return haulwatt.plan(case, iterations=iterations, **options)


def random_scenario(seed, tasks, contested=False, options=()):
    return scenario(**random_keys(seed, tasks, contested, options))


def random_keys(seed, tasks, contested=False, options=()):
    """Whole-number figures make ties common. Some of these have no plan."""
    rng = random.Random(seed)
    nodes = [f"n{k}" for k in range(rng.randint(3, 6))]
    one_way, timed = rng.random() < 0.3, rng.random() < 0.4
    unit = rng.choice([1, 1, 0.1])
    pairs = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
    pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(0, 4) + 3 * one_way)]
    links = [(a, b, rng.randint(0, 6) * unit, rng.randint(0, 6) * unit) for a, b in pairs]
    rules = {"charge_before_return": rng.random() < (0.7 if contested else 0.2)}
    trucks = rng.choice([None, 1, 2, 3])
    if rng.random() < (0.7 if contested else 0.3):
        rules["max_tasks_per_truck"], trucks = rng.randint(1, 2), None
    keys = dict(  # noqa: C408
        links=links,
        tasks=[
            (rng.choice(nodes), rng.choice(nodes), rng.randint(0, 12) * unit) for _ in range(tasks)
        ],
        one_way=one_way,
        speed=None if timed else 1,
        rules=rules,
        depots=rng.sample(nodes, rng.randint(1, 2)),
        sites=rng.sample(nodes, rng.randint(1 if contested else 0, 2)),
        max_trucks=trucks,
        battery=rng.randint(12, 26) * unit,
        rate=rng.choice([0.5, 1, 3]),
        max_stations=rng.choice([None, 1]),
        max_piles=rng.choice([1, 2] if contested else [None, 1, 2]),
        max_piles_per_station=2,
        travel=rng.choice([0, 1, 1]),
        lateness=rng.choice([0, 1, 2, 5]),
        energy=rng.choice([0, 0.5]),
        queueing=rng.choice([0, 2, 3]),
        truck=rng.choice([0, 10, 50]) * unit,
        station=rng.choice([0, 5]) * unit,
        pile=rng.choice([0, 3, 20]) * unit,
    )
    for option in options:
        make = _long_haul if option in LONG_HAUL else _mixed if option in MIXED else _option
        keys |= make(option, rng, keys, unit)
    return keys


def in_other_units(keys, clock=0, time=1, energy=1, money=1):
    """The same scenario, with its clock moved on and its figures multiplied."""
    keys = {"consumption": 1, "rate": 1, "battery": 100, "travel": 1, "shift_start": 0} | keys
    factors = {
        ("loading", "unloading", "plug_in", "latest", "due", "shift_start", "shift_end"): time,
        HOURS: time,
        ("battery", "reserve", "consumption", "consumption_loaded"): energy,
        ("rate", "power", "grid_limit"): energy / time,
        ("travel", "lateness", "queueing", "driver"): money / time,
        ("energy", "refill", "energy_price"): money / energy,
        ("truck", "station", "pile", "outsource", "station_cost", "pile_cost"): money,
    }

    def changed(key, value):
        if isinstance(value, list) and key in (*TASK_COLUMNS, "table"):
            return [changed(key, item) for item in value]
        if isinstance(value, dict) and key in ("table", "drivers"):
            return {k: changed(k, v) for k, v in value.items()}
        factor = next((factor for names, factor in factors.items() if key in names), None)
        if value is None or factor is None:
            return value
        return value * factor + clock * (key in ("latest", "due", "shift_start", "shift_end"))

    speed = keys.get("speed", 1)
    return {key: changed(key, value) for key, value in keys.items()} | {
        "links": [(*link[:3], *(t * time for t in link[3:])) for link in keys["links"]],
        "tasks": [(a, b, start * time + clock) for a, b, start in keys["tasks"]],
        "speed": speed and speed / time,
    }


LINEAR = (
    "service",
    "latest",
    "shift",
    "outsource",
    "reserve",
    "laden",
    "refill",
    "table",
    "plug_in",
    "partial",
)
OPTIONS = (*LINEAR, "max_charge", "curve")
LONG_HAUL = ("en_route", "hours", "driver", "due", "in_a_row")
MIXED = ("types", "weights", "distance", "share")


def _option(name, rng, keys, unit):
    def each_task(*choices):
        return [None if c is None else c * unit for c in rng.choices(choices, k=len(keys["tasks"]))]

    def site(node):
        return {
            "id": node,
            "power": rng.choice([None, 0.5, 2]),
            "energy_price": rng.choice([None, 0, 1]),
            "station_cost": rng.choice([None, 0, 2]),
            "pile_cost": rng.choice([None, 1]),
            "grid_limit": rng.choice([None, None, 0.1, 2]),
            "built": rng.choice([0, 0, 1]),
        }

    slack = each_task(None, 6, 12, 25)
    return {
        "service": {"loading": each_task(0, 1, 3), "unloading": each_task(0, 2)},
        "latest": {
            "latest": [s and s + task[2] for s, task in zip(slack, keys["tasks"], strict=True)]
        },
        "shift": {"shift_start": rng.randint(0, 3) * unit, "shift_end": rng.randint(30, 70) * unit},
        "outsource": {"outsource": each_task(None, 5, 30, 80, 80)},
        "reserve": {"reserve": rng.randint(1, 3) * unit},
        "laden": {"consumption_loaded": rng.choice([0.5, 1.3])},
        "refill": {"refill": rng.choice([0.2, 2])},
        "table": {"table": [site(node) for node in keys["sites"]]} if keys["sites"] else {},
        "plug_in": {"plug_in": 2 * unit},
        "partial": {"partial": True},
        "max_charge": {"max_charge": "80%"},
        "curve": {"curve": [["30%", 2], ["70%", 0.4]]},
    }[name]


def _long_haul(name, rng, keys, unit):
    if name == "en_route":
        return _short_range(rng, keys, unit)
    if name == "hours":
        stint, pause = rng.randint(2, 6), rng.randint(1, 3)
        day = stint + rng.randint(0, 7)
        figures = (stint, pause, day, day + rng.randint(0, 8), pause + rng.randint(1, 6))
        kept = rng.choice([HOURS] * 4 + [HOURS[:2], HOURS[2:], HOURS[3:], HOURS[2::2]])
        hours = dict(zip(HOURS, figures, strict=True))
        return {"drivers": {key: hours[key] * unit for key in kept}}
    if name == "due":
        slack = rng.choices([None, None, 15, 30, 60], k=len(keys["tasks"]))
        return {"due": [s and s * unit + t[2] for s, t in zip(slack, keys["tasks"], strict=True)]}
    if name == "in_a_row":
        return {"rules": keys["rules"] | {"max_charges_in_a_row": rng.choice([1, 1, 2])}}
    return {"driver": rng.choice([0.5, 1, 3])}


def _mixed(name, rng, keys, unit):
    if name == "weights":
        types = [kind | {"payload": rng.choice([None, 2, 3])} for kind in keys["types"]]
        return {"types": types, "weight": rng.choices([None, 1, 2, 3], k=len(keys["tasks"]))}
    if name == "distance":
        return {"distance": rng.choice([0.3, 2])}
    if name == "share":
        return {"rules": keys["rules"] | {"min_electric_share": rng.choice(["30%", "70%", "100%"])}}
    types = [
        {"name": "usual"},
        {"name": "other", "battery": keys["battery"] * rng.choice([0.7, 1.6])},
        {"name": "diesel", "fuel": rng.choice([0.2, 1, 4])},
    ]
    types[1] |= {"consumption": rng.choice([0.8, 1, 1.3]), "distance": rng.choice([None, 0.5])}
    for kind in types:
        kind |= {"cost": rng.choice([0, 10, 30]) * unit, "max_trucks": rng.choice([None, None, 1])}
    return {"types": rng.sample(types, rng.choice([1, 2, 2, 3, 3]))}


def _short_range(rng, keys, unit):
    """Longer links, more sites, and mostly a battery that lasts for a link or two."""
    nodes = sorted({node for link in keys["links"] for node in link[:2]})
    more = [node for node in rng.sample(nodes, 3) if node not in keys["sites"]]
    return {
        "en_route": True,
        "links": [(a, b, rng.randint(3, 6) * unit, time) for a, b, _, time in keys["links"]],
        "sites": (keys["sites"] + more)[: max(3, len(nodes) - 2)],
        "battery": rng.choice([7, 8, 9, 10, 12, 16]) * unit,
        "max_stations": rng.choice([None, None, None, 2]),
        "max_piles": keys["max_piles"] and keys["max_piles"] + 2,
    }
