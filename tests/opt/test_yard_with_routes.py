"""Rounds, one meter, losses and metered peaks where the search makes the routes."""

from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

import haulwatt
from haulwatt import Draw, InputError, NoPlanError, Perturbation
from tests.any_scenario import Dice, any_keys
from tests.yard import LOG, TOML, building, yard

NIGHTS = {"home_every_night": True, "shift_start": "06:00", "shift_end": "18:00"}
SHORT = {"iterations": 3000, "workers": 1}


def shuttle(starts, fleet=NIGHTS, km=100, overnight=None, charging=None, **more):
    """Loads from a to b, from a depot at a."""
    return haulwatt.build_scenario(
        nx.Graph([("a", "b", {"distance": km, "time": 60})]),
        pd.DataFrame({"pickup": "a", "dropoff": "b", "start": starts, "latest": starts}),
        fleet={"depots": ["a"], "battery": "400 kWh", "consumption": "1 kWh/km"} | fleet,
        charging=charging or {"overnight": {"rate": "50 kW"} | (overnight or {})},
        units={"distance": "km", "time": "min"},
        **more,
    )


def cost_of(scenario):
    result = haulwatt.plan(scenario, **SHORT)
    assert result.ok, result
    return result.cost


def test_a_negative_price_pays():
    tariff = {"tariff": "01:00 -0.02 EUR/kWh; 05:00 0.30 EUR/kWh"}
    assert cost_of(shuttle(["2025-03-03 08:00"], overnight=tariff))["refill"] == pytest.approx(-4)


def test_a_friday_is_refilled_at_the_weekend_price():
    tariff = {"tariff": "Mon-Fri 07:00 0.18 EUR/kWh; Sat-Sun 00:00 0.09 EUR/kWh"}
    assert cost_of(shuttle(["2025-03-07 08:00"], overnight=tariff))["refill"] == pytest.approx(18)


def test_a_night_lasts_until_the_next_shift_with_a_task():
    slow = {"km": 150, "overnight": {"rate": "11 kW", "tariff": "0.1 EUR/kWh"}}
    week = shuttle(["2025-03-07 08:00", "2025-03-10 08:00"], clock={"horizon": "7 days"}, **slow)
    assert [shift.morning / 60 for shift in week.shifts] == [3 * 24 + 6, 7 * 24 + 6]
    assert cost_of(week)["refill"] == pytest.approx(60)
    with pytest.raises(NoPlanError):
        haulwatt.plan(shuttle(["2025-03-06 08:00", "2025-03-07 08:00"], **slow), **SHORT)


def test_a_peak_is_the_mean_over_its_interval():
    costs = {"demand": "1 EUR/kW/day", "demand_interval": "15 min"}
    site = {"sites": ["b"], "rate": "400 kW"}
    day = shuttle(["08:00"], {"battery": "60 kWh"}, 40, charging=site, costs=costs)
    assert cost_of(day)["demand"] == pytest.approx(160)  # 40 kWh in six minutes


def test_each_month_is_billed_on_its_own_peak():
    days = [f"2025-01-{day:02} 14:00" for day in (1, 1, 1, 2)] + ["2025-02-28 14:00"]
    costs = {"demand": "12 EUR/kW-month", "demand_period": "month"}
    # Home at 16:00, three trucks need 450 kWh in 14 hours in January, and one 150 in February.
    found = cost_of(shuttle(days, km=75, costs=costs))
    assert found["demand"] == pytest.approx(12 * (450 + 150) / 14)


def with_building(tmp_path, **keys):
    toml = TOML.replace("as_driven = true", "").replace("[[fleet", "[fleet]\n[[fleet", 1)
    shift = {f"fleet__{key}": value for key, value in NIGHTS.items()}
    log = "start,end,distance (km)\n2025-03-03 08:00,2025-03-03 18:00,200\n"
    files = {"load.csv": "time,power (kW)\n00:00,20\n06:00,55\n22:00,20\n"}
    return yard(tmp_path, log, files, toml, night_other_load="load.csv", **shift, **keys)


def test_nights_keep_to_the_connection_beside_the_building(tmp_path):
    scenario = with_building(
        tmp_path,
        night_connection="55 kW",
        charging__efficiency="80%",
        fleet__types__diesel__fuel="2 EUR/km",
    )
    result = haulwatt.plan(scenario, **SHORT)
    # The meter has 35 kW to spare: 210 kWh after midnight at 0.10, and 40 before it at 0.30.
    assert result.ok and result.cost["refill"] == pytest.approx(33)
    (day,) = result.plan.days
    hasty = replace(day, trucks=(replace(day.trucks[0], night=(Draw(1440, 1680, 50),)),))
    findings = haulwatt.verify(scenario, replace(result.plan, days=(hasty,)), refresh=True).findings
    assert [finding.quantity for finding in findings] == ["connection"]


def test_nights_pay_only_on_what_they_add_to_the_peak(tmp_path):
    found = cost_of(with_building(tmp_path, costs__demand="5 EUR/kW/day"))
    assert (found["demand"], found["refill"]) == pytest.approx((0, 20), abs=1e-6)


def test_a_station_on_the_yard_s_meter_is_refused_by_name(tmp_path):
    scenario = with_building(tmp_path, charging__sites=["depot"], charging__rate="50 kW")
    with pytest.raises(InputError, match="a station at depot depot on one meter"):
        haulwatt.plan(scenario, **SHORT)


def test_the_verifier_counts_a_station_on_the_yard_s_meter(tmp_path):
    stops = (haulwatt.Deliver("2"), haulwatt.Charge("depot"))
    truck = haulwatt.Truck("T", "depot", stops, type="e")
    plan = haulwatt.Plan((haulwatt.Station("depot", 1),), (truck,))
    station = {"charging__sites": ["depot"], "charging__rate": "50 kW"}
    findings = haulwatt.verify(
        with_building(tmp_path, night_connection="100 kW", **station), plan
    ).findings
    (over,) = (finding for finding in findings if finding.quantity == "connection")
    assert (over.time, over.simulated) == pytest.approx((18 * 60, 105))


def test_without_as_driven_rounds_are_tasks_like_any_other(tmp_path):
    toml = TOML.replace("as_driven = true", "").partition("[charging")[0]
    log = LOG.replace("V1,2025-03-03 12", "V2,2025-03-03 12")
    result = haulwatt.plan(
        yard(
            tmp_path,
            log,
            building(0, 0, 0),
            toml,
            costs__lateness="1 EUR/h",
            fleet__types__e__cost="200 EUR/day",
        ),
        **SHORT,
    )
    assert result.ok and len(result.plan.trucks) == 1
    assert (result.accounts.distance, result.cost["total"]) == pytest.approx((300, 210))


def with_a_yard(seed, folder):
    """Add rounds and the yard's keys to a scenario that has any of the others."""
    keys, dice = any_keys(seed), Dice(f"yard {seed}")
    tasks, charging, costs = keys["tasks"], keys["charging"], keys["costs"]
    if dice.chance(0.6):
        own = [dice.choice([None, ("20 km", "30 min"), ("70 km", "2 h")]) for _ in tasks.index]
        tasks["distance"], tasks["duration"] = zip(*(o or (None, None) for o in own), strict=True)
    charging |= dice.some(0.4, efficiency=["85%"])
    tariffs = ["0.3 EUR/kWh; Sat-Sun 0.1 EUR/kWh", "02:00 -0.05 EUR/kWh; 11:00 0.3 EUR/kWh"]
    charging |= dice.some(0.2, tariff=tariffs)
    if dice.chance(0.5):
        costs["demand"] = "0.3 EUR/kW/day"
        costs |= dice.some(0.5, demand_interval=["15 min", "1 h"], demand_period=["month"])
    if "overnight" in charging:
        charging["overnight"] |= dice.some(0.4, tariff=tariffs)
        if not set(charging["sites"]) & set(keys["fleet"]["depots"]):
            (folder / "load.csv").write_text("time,power (kW)\n07:00,20\n12:00,-5\n17:00,12\n")
            load = [str(folder / "load.csv")]
            charging["overnight"] |= dice.some(0.7, connection=["22 kW", "40 kW"], other_load=load)
    return haulwatt.build_scenario(**keys)


def check_yards(seeds, folder):
    planned = 0
    for seed in seeds:
        scenario = with_a_yard(seed, folder)
        try:
            result = haulwatt.plan(scenario, **SHORT)
        except NoPlanError:
            continue
        assert result.ok, (seed, result)
        calm = haulwatt.stress(scenario, result, Perturbation(react=True), runs=1, workers=1)
        if not any(site.busy for site in scenario.charging.table):
            assert calm.cost["mean"] == pytest.approx(result.cost["total"], abs=1e-3), seed
        cold = Perturbation(extra_consumption="30%", react=True)
        stranded = haulwatt.stress(scenario, result, cold, runs=1, workers=1).to_dict()["stranded"]
        assert stranded["mean"] == 0, seed
        planned += 1
    assert planned > len(seeds) / 2


def test_the_yard_works_with_all_other_options(tmp_path, short_proof):
    check_yards(range(24), tmp_path)


@pytest.mark.slow
def test_the_yard_works_with_all_other_options_in_many_cases(tmp_path, short_proof):
    check_yards(range(24, 400), tmp_path)
