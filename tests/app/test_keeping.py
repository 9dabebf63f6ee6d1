"""A fleet or stations from an earlier plan, in `plan` and in `sweep`."""

import json

import pytest

import haulwatt
from haulwatt import InputError, InputWarning, Plan, Station, Truck, sweeping

DAYS = """format = 1
[network]
links = "links.csv"
two_way = true
speed = "60 km/h"
[tasks]
file = "tasks.csv"
[fleet]
depots = ["a"]
home_every_night = true
shift_start = "06:00"
shift_end = "18:00"
[[fleet.types]]
name = "electric"
battery = "100 kWh"
consumption = "1 kWh/km"
cost = { purchase = "300 EUR", lifetime = "1 year" }
[[fleet.types]]
name = "diesel"
fuel = "1 EUR/km"
cost = { purchase = "100 EUR", lifetime = "1 year" }
[charging]
sites = ["b"]
rate = "100 kW"
[charging.overnight]
rate = "50 kW"
pile = { purchase = "20 EUR", lifetime = "1 year" }
[costs]
station = { purchase = "40 EUR", lifetime = "1 year" }
pile = { purchase = "5 EUR", lifetime = "1 year" }
"""
QUICK = ("--iterations", 2000, "--workers", 1)


@pytest.fixture
def days(base):
    tasks = "id,pickup,dropoff,start\n1,a,b,2025-06-03 08:00\n"
    return base("from,to,distance (km)\na,b,10\n", tasks, DAYS)


def owning(kind):
    return Plan((Station("b", 2),), (Truck("T1", "a", (), type=kind),))


def saved(plan, folder):
    haulwatt.save_plan(plan, folder / "earlier.json")
    return folder / "earlier.json"


@pytest.mark.parametrize(
    ("kept", "cap", "message"),
    [
        # The truck costs 300 and its night pile 20. The station costs 40, and its two piles 10.
        (["fleet_from"], 319, "fleet is above the cap.* 320.* 319"),
        (["fleet_from", "stations_from"], 369, "kept stations its outlay is 370.* 369"),
        (["stations_from"], 49, "outlay is 50.* 49"),
    ],
)
def test_what_is_kept_above_the_cap_is_refused_before_any_search(
    days, monkeypatch, kept, cap, message
):
    monkeypatch.delattr("haulwatt.planning.carry_out")
    scenario = haulwatt.load_scenario(days, overrides={"rules.max_outlay": f"{cap} EUR"})
    with pytest.raises(InputError, match=message):
        haulwatt.plan(scenario, **dict.fromkeys(kept, owning("electric")))


def test_a_kept_diesel_fleet_is_refused_under_an_electric_share(days):
    scenario = haulwatt.load_scenario(days, overrides={"rules.min_electric_share": "50%"})
    with pytest.raises(InputError, match=r"no electric truck.*min_electric_share is 50%"):
        haulwatt.plan(scenario, fleet_from=owning("diesel"))


def test_a_sweep_keeps_a_fleet_and_names_the_value_that_it_breaks(days, cli, tmp_path):
    flags = ("--fleet-from", saved(owning("electric"), tmp_path), "-o", tmp_path / "out", *QUICK)
    code, out, _ = cli("sweep", days, "--set", "rules.max_outlay=319 EUR,320 EUR", *flags, "--json")
    above, within = json.loads(out)["rows"]
    assert (code, above["status"], within["fleet"]) == (0, "no plan", "1 electric")
    assert "above the cap" in above["reason"]
    code, _, err = cli("sweep", days, "--set", "rules.max_outlay=1 EUR,2 EUR", *flags)
    assert (code, "above the cap" in err) == (2, True)


def test_a_sweep_keeps_stations_and_hardens_as_plan_does(base, cli, tmp_path):
    (tmp_path / "delays.csv").write_text("delay\n0\n5\n")
    flags = ("--stations-from", saved(Plan((Station("b", 2),), ()), tmp_path), *QUICK)
    flags += ("--robust", "--objective", "tail", "--delays", tmp_path / "delays.csv")
    assert cli("sweep", base(), "--set", "costs.pile=3", "-o", tmp_path / "out", *flags)[0] == 0
    plan = haulwatt.load_plan(next((tmp_path / "out").glob("*.json")))
    assert (plan.cost["total"], plan.solver["robust"]["objective"]) == (20 + 2 * 3, "tail")


def test_a_sweep_takes_a_perturbation_only_to_harden(base, cli, tmp_path):
    code, _, err = cli("sweep", base(), "--set", "costs.pile=3", "--start-sd", 5, "-o", tmp_path)
    assert (code, "only with --robust" in err) == (2, True)


def test_a_sweep_names_the_value_that_had_no_time_to_be_hardened(base):
    nominal = haulwatt.plan(base(), iterations=2000)
    with pytest.warns(InputWarning, match="costs.pile=3: This plan is not hardened"):
        sweeping._warn_if_not_hardened("costs.pile", 3, nominal)
