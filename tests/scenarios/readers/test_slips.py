"""Slips that leave a scenario valid and decide its answer. Each must be named."""

import pytest

import haulwatt
from haulwatt.scenarios import examples
from tests.small_fleet import NIGHTS, TYPES, check, load

STATION = {"charging.sites": ["shop"], "charging.rate": "150 kW"}
PRICED = NIGHTS | STATION | {"costs.refill": "0.2 EUR/kWh", "costs.energy": "0.3 EUR/kWh"}


def only_warning(checked):
    assert (checked.problems, len(checked.warnings)) == ((), 1), checked
    return checked.warnings[0]


@pytest.mark.parametrize("name", examples.names())
def test_no_built_in_scenario_has_a_slip(name):
    assert [w for w in haulwatt.check(name).warnings if "outsourced" not in w] == []


@pytest.mark.parametrize(
    ("key", "value", "shown"),
    [
        ("costs.refill", "31.5 EUR/kWh", "31.5 EUR/kWh"),
        ("costs.energy", "0.3 EUR/MWh", "0.0003 EUR/kWh"),
        ("costs.truck", "140000 EUR", "140,000 EUR/day"),
        ("costs.pile", "45000 EUR", "45,000 EUR/day"),
        ("costs.driver", "28 EUR/min", "1,680 EUR/h"),
        ("costs.distance", "19 EUR/km", "19 EUR/km"),
        ("costs.demand", "12 EUR/kW/day", "4,383 EUR/kW/year"),
        ("charging.rate", "150 MW", "150,000 kW"),
        ("charging.overnight.rate", "40 W", None),
        ("charging.co2", "380 kg/kWh", "380 kg/kWh"),
        ("fleet.battery", "300 MWh", "300,000 kWh"),
        ("fleet.consumption", "1.1 kWh/100km", "0.011 kWh/km"),
    ],
)
def test_a_figure_outside_its_plausible_range_is_named(tmp_path, key, value, shown):
    (warning,) = (w for w in check(tmp_path, PRICED | {key: value}).warnings if "usual range" in w)
    assert f"{key}: {shown or ''}" in warning


def test_ranges_follow_the_currency(tmp_path):
    keys = {"costs.truck": "14000 JPY/day", "costs.refill": "31 JPY/kWh"}
    assert check(tmp_path, keys).warnings == ()
    assert "3,100 JPY/kWh" in only_warning(check(tmp_path, keys | {"costs.refill": "3100 JPY/kWh"}))


def test_a_column_with_a_slip_is_named_once(tmp_path):
    keys = PRICED | {"charging.sites": None, "charging.file": "sites.csv"}
    warning = only_warning(
        check(tmp_path, keys, sites="id,energy_price (EUR/kWh)\nshop,39\nyard,41")
    )
    assert "energy_price of site shop: 39 EUR/kWh" in warning
    assert "1 more row" in warning


@pytest.mark.parametrize(
    ("missing", "advice"),
    [("costs.refill", "charging.overnight.tariff"), ("costs.energy", "costs.energy")],
)
def test_energy_without_a_price_is_named_unless_it_is_given_as_0(tmp_path, missing, advice):
    assert advice in only_warning(check(tmp_path, PRICED | {missing: None}))
    assert check(tmp_path, PRICED | {missing: 0}).warnings == ()


def test_a_type_without_a_cost_is_named_beside_one_that_has_it(tmp_path):
    types = [{"name": "battery"}, TYPES[1]]
    keys = {"fleet.types": types, "costs.truck": None, "costs.refill": "0.2 EUR/kWh"}
    assert "fleet.types.battery.cost" in only_warning(check(tmp_path, keys))


def test_a_misspelt_header_with_a_unit_is_named(tmp_path):
    checked = check(tmp_path, PRICED | {"fleet.file": "d.csv"}, d="id,tarrif (EUR/kWh)\nyard,0.2")
    assert "meant as tariff" in only_warning(checked)


def test_shifts_that_would_be_read_in_utc_are_named(tmp_path):
    tasks = "id,pickup,dropoff,start\n1,yard,shop,2025-05-05T09:00Z"
    assert "shifts are read in UTC" in only_warning(check(tmp_path, PRICED, tasks=tasks))
    assert check(tmp_path, PRICED | {"clock.zone": "UTC"}, tasks=tasks).warnings == ()


def test_a_demand_charge_without_a_period_is_named(tmp_path):
    keys = PRICED | {"costs.demand": "9 EUR/kW", "clock.horizon": "7 days"}
    assert "52.18 times a year" in only_warning(check(tmp_path, keys))


def test_a_station_in_a_yard_is_said_to_be_outside_its_grid_limit(tmp_path):
    keys = PRICED | {"charging.sites": ["yard"], "charging.overnight.grid_limit": "90 kW"}
    assert "depot yard, 90 kW, holds only for its night" in only_warning(check(tmp_path, keys))


@pytest.mark.parametrize("price", ["18 GBp/kWh", "GBp 18/kWh", "18 c/kWh", "18 GBX per kWh"])
def test_pence_and_cents_are_hundredths(tmp_path, price):
    assert load(tmp_path, {"costs.refill": price}).costs.refill == pytest.approx(0.18)


@pytest.mark.parametrize("price", ["€10/kW-mo", "120 EUR/kW/a", "10 EUR/kVA-month"])
def test_a_demand_charge_is_read_with_its_period(tmp_path, price):
    case = load(tmp_path, PRICED | {"costs.demand": price, "clock.horizon": "1 year"})
    assert case.costs.demand / 60 == pytest.approx(120)


def test_kva_is_read_as_kw_with_a_note(tmp_path):
    checked = check(tmp_path, PRICED | {"charging.overnight.grid_limit": "0.9 MVA"})
    assert "power factor of 1" in only_warning(checked)
    assert 60 * checked.scenario.depot("yard").grid_limit == pytest.approx(900)
