"""A tiny random scenario in which any key and any column may appear, in real units.

Each link has a time of its own, so the quickest path is often not the shortest. Cells are often
left empty, and limits are drawn so that they often bind.
"""

import random

import networkx as nx
import pandas as pd

import haulwatt

PLACES = "abcde"


class Dice(random.Random):
    def chance(self, share):
        return self.random() < share

    def some(self, share, **choices):
        """Each key is present with that chance, and has one of its values."""
        return {key: self.choice(values) for key, values in choices.items() if self.chance(share)}


def any_scenario(seed):
    return haulwatt.build_scenario(**any_keys(seed))


def any_keys(seed):
    dice = Dice(seed)
    nights, haul, mixed = dice.chance(0.5), dice.chance(0.5), dice.chance(0.5)
    depots, sites = dice.sample(PLACES, dice.randint(1, 2)), dice.sample(PLACES, dice.randint(0, 3))
    costs = _costs(dice, nights, haul)
    fleet = _fleet(dice, nights) | {"depots": depots}
    if mixed:
        fleet["types"] = _types(dice)
    rules = _rules(dice, haul, mixed)
    if not any("over" in kind.get("cost", costs["truck"]) for kind in fleet.get("types", [{}])):
        rules.pop("max_outlay", None)  # a cap on no purchase is refused
    keys = {
        "graph": _roads(dice),
        "tasks": _tasks(dice, nights, mixed),
        "units": {"distance": "km", "time": "min"},
        "clock": {"zone": "Europe/Berlin"} if dice.chance(0.3) else None,
        "fleet": fleet,
        "charging": _charging(dice, nights, haul) | {"sites": sites},
        "costs": costs,
        "rules": rules,
        "drivers": _drivers(dice) if haul and dice.chance(0.5) else None,
        "sites": _site_table(dice, sites) if sites and dice.chance(0.5) else None,
        "depots": _depot_table(dice, depots, nights) if dice.chance(0.5) else None,
    }
    _bad_days(dice, keys)
    return keys


def _bad_days(dice, keys):
    keys["costs"] |= dice.some(0.3, stranded=["800 EUR"], lost=["300 EUR"])
    table = keys["sites"]
    if table is None or not dice.chance(0.7):
        return
    public = [dice.chance(0.6) for _ in table.index]
    own = table.get("built", [None] * len(table))
    table["built"] = [1 if theirs else built for theirs, built in zip(public, own, strict=True)]
    table["public"] = ["yes" if theirs else None for theirs in public]
    table["busy"] = [dice.choice([None, "20%", "60%"]) if theirs else None for theirs in public]
    table["max_stay"] = [dice.choice([None, "25 min", "90 min"]) for _ in public]
    if table["busy"].notna().any():
        keys["charging"] |= dice.some(0.5, others_stay=["15 min"])


def _purchase(euros):
    return f"{euros} EUR over 8 years"


def _roads(dice):
    graph = nx.DiGraph() if dice.chance(0.25) else nx.Graph()
    pairs = list(zip(PLACES, PLACES[1:] + PLACES[0], strict=True))
    pairs += [dice.sample(PLACES, 2) for _ in range(dice.randint(1, 4) + 4 * graph.is_directed())]
    for a, b in pairs:
        graph.add_edge(a, b, distance=dice.randint(2, 12) * 5, time=dice.randint(2, 14) * 5)
    return graph


def _tasks(dice, nights, mixed):
    days = dice.choice([[28], [28, 29], [29, 30], [28, 31]]) if nights else [28]
    columns = dice.some(
        0.35,
        loading=[["0 min", "20 min"]],
        unloading=[["10 min", "40 min"]],
        outsource=[["20 EUR", "150 EUR", "900 EUR"]],
        latest=[[0, 1, 3]],
        due=[[3, 4, 6]],
    )
    if mixed and dice.chance(0.5):
        columns["weight"] = ["8 t", "15 t", "24 t"]
    rows = []
    for _ in range(dice.choice([1, 2, 2, 3, 3])):
        day, hour = dice.choice(days), dice.randint(7, 13)
        row = dict(zip(("pickup", "dropoff"), dice.sample(PLACES, 2), strict=True))
        row |= {key: dice.choice([None, *values]) for key, values in columns.items()}
        for key, later in ({"start": 0} | row).items():
            if key in ("start", "latest", "due") and later is not None:
                row[key] = f"2025-03-{day} {hour + later:02}:00"
        rows.append(row)
    return pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)


def _fleet(dice, nights):
    fleet = {"battery": f"{dice.choice([90, 130, 180, 260])} kWh", "consumption": "1 kWh/km"}
    fleet |= dice.some(
        0.25, reserve=["10%", "5 kWh"], consumption_loaded=["1.3 kWh/km"], max_trucks=[1, 2]
    )
    shift = {"shift_start": ["04:00", "06:00"], "shift_end": ["17:00", "20:00", "23:00"]}
    if nights:
        return fleet | {"home_every_night": True} | dice.some(1, **shift)
    return fleet | dice.some(0.3, **shift)


def _types(dice):
    types = [
        {"name": "usual"},
        {"name": "other", "battery": dice.choice(["70 kWh", "300 kWh"])},
        {"name": "diesel", "fuel": dice.choice(["0.2 EUR/km", "1.5 EUR/km"]), "co2": "0.8 kg/km"},
    ]
    types[1] |= dice.some(
        0.3,
        consumption=["0.8 kWh/km", "1.2 kWh/km"],
        consumption_loaded=["1.4 kWh/km"],
        reserve=["15%"],
        max_charge=["90%"],
        curve=[[["60%", "30 kW"]]],
    )
    for kind in types:
        kind |= dice.some(0.6, cost=["20 EUR/day", _purchase(100_000), _purchase(250_000)])
        kind |= dice.some(0.3, max_trucks=[1], payload=["10 t", "20 t"], distance=["0.3 EUR/km"])
    return dice.sample(types, dice.choice([1, 2, 2, 3]))


def _tariff(dice):
    dear = dice.choice(["09:20", "12:00", "17:00"])
    return f"00:00 0.1 EUR/kWh; 02:30 0.2 EUR/kWh; {dear} 0.6 EUR/kWh"


def _charging(dice, nights, haul):
    charging = {"rate": dice.choice(["50 kW", "150 kW"]), "en_route": haul and dice.chance(0.7)}
    charging |= dice.some(0.5, partial=[True])
    charging |= dice.some(
        0.2,
        max_stations=[1],
        max_piles=[1, 2],
        max_piles_per_station=[1],
        plug_in=["6 min"],
        max_charge=["80%"],
        curve=[[["50%", "60 kW"], ["85%", "20 kW"]]],
        tariff=[_tariff(dice)],
        co2=["0.3 kg/kWh"],
    )
    if nights:
        charging["overnight"] = {"rate": dice.choice(["5 kW", "8 kW", "50 kW"])} | dice.some(
            0.35,
            pile=["5 EUR/day", _purchase(20_000)],
            grid_limit=["7 kW", "14 kW"],
            tariff=[_tariff(dice)],
        )
    return charging


def _costs(dice, nights, haul):
    costs = {"truck": _purchase(dice.choice([50_000, 200_000]))}
    costs |= dice.some(
        0.6,
        travel=["20 EUR/h", "60 EUR/h"],
        lateness=["10 EUR/h", "200 EUR/h"],
        energy=["0.1 EUR/kWh", "0.5 EUR/kWh"],
        refill=["0.15 EUR/kWh", "0.7 EUR/kWh"],
        queueing=["30 EUR/h"],
        station=["40 EUR/day", _purchase(60_000)],
        pile=["8 EUR", _purchase(30_000)],
    )
    costs |= dice.some(0.2, demand=["0.3 EUR/kW/day"], distance=["0.2 EUR/km"], interest=["5%"])
    costs |= dice.some(0.12, outsource=["30 EUR", "400 EUR"], outsource_distance=["2 EUR/km"])
    return costs | dice.some(0.5 if haul else 0, driver=["30 EUR/h"])


def _rules(dice, haul, mixed):
    rules = dice.some(0.12, max_tasks_per_truck=[1, 2], charge_before_return=[True])
    rules |= dice.some(0.35 if mixed else 0.12, min_electric_share=["30%", "70%", "100%"])
    rules |= dice.some(0.2, max_outlay=["230000 EUR", "320000 EUR", "480000 EUR"])
    return rules | dice.some(0.25 if haul else 0, max_charges_in_a_row=[1, 2])


def _drivers(dice):
    short = {"drive_before_break": "80 min", "break": "25 min"}
    tiring = {"drive_per_day": "3 h", "duty": "6 h", "rest": "2 h"}
    return dice.choice([{"rules": "eu"}, {"rules": "us"}, short, tiring, short | tiring])


def _table(dice, ids, **columns):
    kept = [key for key in columns if dice.chance(0.6)]
    rows = [{"id": at} | {key: dice.choice([None, *columns[key]]) for key in kept} for at in ids]
    return pd.DataFrame(rows, dtype=object)


def _site_table(dice, sites):
    return _table(
        dice,
        sites,
        power=["40 kW", "300 kW"],
        energy_price=["0.05 EUR/kWh", "0.9 EUR/kWh"],
        station_cost=["5 EUR", _purchase(90_000)],
        pile_cost=["2 EUR/day"],
        max_piles=[1, 2],
        grid_limit=["100 kW", "400 kW"],
        built=[0, 1],
    )


def _depot_table(dice, depots, nights):
    if not nights:
        return _table(dice, depots, max_trucks=[1, 1, 2, 0])
    return _table(
        dice,
        depots,
        max_trucks=[1, 1, 2, 0],
        power=["6 kW", "30 kW"],
        pile_cost=["3 EUR/day", _purchase(40_000)],
        grid_limit=["9 kW"],
        tariff=["0.25 EUR/kWh", _tariff(dice)],
    )
