"""Random logs on the hour, against every choice of types and piles with a plain hourly LP."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import haulwatt
from benchmarks.logs import write_log
from haulwatt.opt.as_driven import planner, weeks
from tests.yard import hourly, yard

HOURS = 24
TOML = """[tasks]
file = "log.csv"
as_driven = true
[fleet]
reserve = "10%"
types = [
  {{ name = "small", battery = "100 kWh", consumption = "1 kWh/km", cost = "70 EUR/day" }},
  {{ name = "large", battery = "220 kWh", consumption = "1.2 kWh/km", cost = "90 EUR/day" }},
  {{ name = "diesel", fuel = "0.9 EUR/km", cost = "50 EUR/day" }},
]
[charging]
efficiency = {efficiency}
[charging.overnight]
rate = "{rate} kW"
pile = "{pile} EUR/day"
connection = "{connection} kW"
other_load = "load.csv"
tariff = "prices.csv"
[costs]
demand = "{demand} EUR/kW/day"
"""
TYPES = [(100, 1.0, 70), (220, 1.2, 90), (0, 0.0, 50)]


def random_day(seed):
    dice = random.Random(seed)
    vehicles = []
    for _ in range(dice.randint(2, 3)):
        times = sorted(dice.sample(range(1, HOURS), 2 * dice.randint(1, 2)))
        vehicles.append(
            [(a, b, dice.randint(2, 12) * 10) for a, b in zip(times[::2], times[1::2], strict=True)]
        )
    keys = {"efficiency": [1, 0.8], "rate": [11, 30], "pile": [2, 15], "connection": [45, 200]}
    terms = {key: dice.choice(values) for key, values in (keys | {"demand": [0, 0.6]}).items()}
    prices = [dice.choice([-0.05, 0.1, 0.2, 0.4]) for _ in range(HOURS)]
    return vehicles, terms, prices, [dice.choice([-10, 0, 20, 40]) for _ in range(HOURS)]


def stops_of(rounds):
    """Return the hours of each stop. The last runs on into the first."""
    starts = [start for start, _, _ in rounds[1:]] + [rounds[0][0] + HOURS]
    return [
        [h % HOURS for h in range(end, off)]
        for (_, end, _), off in zip(rounds, starts, strict=True)
    ]


def charging_cost(electric, terms, prices, load):
    """`electric` has each truck's rounds, type and plugged hours. Each has 24 draws and a start."""
    size, share = len(electric) * (HOURS + 1) + 1, terms["efficiency"]
    cost, bounds, rows, most = np.zeros(size), [], [], []
    meter = np.zeros((HOURS, size))
    for k, (rounds, (battery, use, _), plugged) in enumerate(electric):
        first, charge, driven = k * (HOURS + 1), np.zeros(size), 0.0
        bounds += [(0, terms["rate"] * (h in plugged)) for h in range(HOURS)] + [
            (battery / 10, battery)
        ]
        charge[first + HOURS] = 1
        for hour in range(HOURS):
            cost[first + hour], meter[hour, first + hour] = prices[hour] / share, 1 / share
            charge[first + hour] = 1
            driven += sum(use * km for start, _, km in rounds if start == hour)
            rows += [charge.copy(), -charge]
            most += [battery + driven, -battery / 10 - driven]
        charge[first + HOURS] = 0
        rows.append(-charge)
        most.append(-driven)
    cost[-1], peak = terms["demand"], np.eye(size)[-1]
    rows += [*meter, *(meter - peak)]
    most += [terms["connection"] - own for own in load] + [max(0, *load) - own for own in load]
    found = linprog(cost, np.array(rows), most, bounds=[*bounds, (0, None)])
    return found.fun if found.success else math.inf


def brute_force(vehicles, terms, prices, load):
    def choices(rounds):
        yield TYPES[2][2] + 0.9 * sum(km for *_, km in rounds), None
        stops = stops_of(rounds)
        for kind, used in itertools.product(TYPES[:2], range(1, 2 ** len(stops))):
            own = (rounds, kind, {h for k, stop in enumerate(stops) if used >> k & 1 for h in stop})
            if charging_cost([own], terms, prices, load) < math.inf:
                yield kind[2], own

    best = math.inf
    for fleet in itertools.product(*(list(choices(rounds)) for rounds in vehicles)):
        electric = [own for _, own in fleet if own]
        piles = max(sum(hour in own[2] for own in electric) for hour in range(HOURS))
        fixed = sum(cost for cost, _ in fleet) + piles * terms["pile"]
        best = min(best, fixed + charging_cost(electric, terms, prices, load))
    return best


def check_days(folder, seeds):
    electric = 0
    for seed in seeds:
        vehicles, terms, prices, load = day = random_day(seed)
        log = "vehicle,start,end,distance (km)\n" + "".join(
            f"V{k},2025-03-03 {a:02}:00,2025-03-03 {b:02}:00,{km}\n"
            for k, rounds in enumerate(vehicles)
            for a, b, km in rounds
        )
        files = {"prices.csv": hourly("price (EUR/kWh)", prices.__getitem__)}
        files["load.csv"] = hourly("power (kW)", load.__getitem__)
        result = haulwatt.plan(yard(folder, log, files, TOML.format(**terms)), iterations=1)
        assert result.ok, (seed, result)
        assert result.cost["total"] == pytest.approx(brute_force(*day), abs=1e-4), seed
        assert result.plan.solver["status"] == "optimal", seed
        electric += result.vehicles["electric"].any()
    assert electric > len(seeds) / 2


def test_plans_match_the_brute_force(tmp_path):
    check_days(tmp_path, range(12))


@pytest.mark.slow
def test_many_plans_match_the_brute_force(tmp_path):
    check_days(tmp_path, range(12, 300))


@pytest.mark.parametrize("connection", ["400 kW", pytest.param("62 kW", marks=pytest.mark.slow)])
def test_a_log_in_parts_is_valid_and_bounded_by_the_whole(tmp_path, monkeypatch, connection):
    overrides = {"charging.overnight.connection": connection, "clock.zone": "Europe/Berlin"}
    scenario = haulwatt.load_scenario(write_log(tmp_path, 5, 14), overrides=overrides)
    whole = haulwatt.plan(scenario, iterations=1)
    monkeypatch.setattr(planner, "WHOLE_CELLS", 0)
    monkeypatch.setattr(weeks, "PART_CELLS", 300)
    parts = haulwatt.plan(scenario, iterations=1)
    assert whole.ok and parts.ok and parts.vehicles["electric"].any()
    assert 0.85 * whole.cost["total"] < parts.plan.solver["bound"] <= whole.cost["total"]
    assert whole.plan.solver["bound"] <= parts.cost["total"] < 1.08 * whole.cost["total"]
