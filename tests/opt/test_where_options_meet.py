"""Worked cases in which two options bear on each other."""

import warnings
from dataclasses import replace

import pytest
from immutabledict import immutabledict

import haulwatt
from haulwatt import Perturbation, planning
from haulwatt.robust.margins import margins_of
from haulwatt.validation.stress.perturbation import read_weather
from tests.making import quick_plan
from tests.small_fleet import NIGHTS, TYPES, check, daily_tasks, load

STATION = {"charging.sites": ["hub"], "charging.rate": "200 kW"}


@pytest.mark.parametrize("nights", [{}, NIGHTS | {"fleet.shift_end": "23:00"}])
def test_the_bound_counts_a_charge_made_with_the_load_before(tmp_path, nights):
    # The quickest road from the hub to the mill is 110 km, but by way of the shop it is 65. So a
    # charge at the hub, with the first load on board, also lasts for the second: 175 km of 190.
    links = "yard,hub,160,160\nhub,shop,50,50\nshop,mill,15,15\nhub,mill,110,55\nmill,yard,110,200"
    tasks = "id,pickup,dropoff,start\n1,yard,shop,2025-05-05 06:00\n2,mill,yard,2025-05-05 06:00"
    keys = {"fleet.battery": "190 kWh", "charging.en_route": True, "costs.travel": "60 EUR/h"}
    keys |= STATION | nights | {"costs.station": "30 EUR"}
    result = quick_plan(load(tmp_path, keys, links=links, tasks=tasks), 20_000)
    assert (result.findings, result.cost["total"]) == ((), pytest.approx(425 + 90 + 30))
    assert result.plan.solver["bound"] <= 545 + 1e-6


@pytest.mark.parametrize("method", ["search", "exact", "rolling-ga"])
def test_a_depot_with_room_for_one_truck_gets_one(tmp_path, method):
    # A second truck would cost 20. The only one is back for the second load 80 minutes late.
    tasks = "id,pickup,dropoff,start\n1,yard,shop,09:00\n2,yard,shop,09:00"
    keys = {"fleet.file": "depots.csv", "costs.truck": "20 EUR", "costs.lateness": "60 EUR/h"}
    case = load(tmp_path, keys, tasks=tasks, depots="id,max_trucks\nyard,1")
    result = haulwatt.plan(case, method=method, workers=1)
    assert (result.findings, result.cost["total"]) == ((), pytest.approx(100))


def test_a_week_in_which_only_one_day_has_a_carriers_price(tmp_path):
    tasks = "id,pickup,dropoff,start,outsource (EUR)\n1,yard,shop,2025-05-05 09:00,\n"
    tasks += "2,yard,shop,2025-05-06 09:00,700"
    result = quick_plan(load(tmp_path, NIGHTS, tasks=tasks), 20_000)
    assert (result.findings, result.cost["total"]) == ((), pytest.approx(180))


def test_a_paid_driver_tops_up_by_day_where_the_night_is_short(tmp_path):
    # Home at 17:00 and 180 kWh short, the 13 hours of the night give only 130 kWh.
    keys = NIGHTS | {"charging.overnight.rate": "10 kW", "costs.driver": "25 EUR/h"}
    keys |= {"charging.sites": ["yard"], "charging.rate": "60 kW", "charging.partial": True}
    keys |= {"costs.energy": "0.4 EUR/kWh"}
    tasks = "id,pickup,dropoff,start\n1,shop,yard,2025-05-05 15:30"
    result = quick_plan(load(tmp_path, keys, links="yard,shop,90,90", tasks=tasks), 20_000)
    assert (result.findings, len(result.charges)) == ((), 1)


@pytest.mark.parametrize("more", [{}, NIGHTS, NIGHTS | {"costs.driver": "25 EUR/h"}])
def test_a_cheap_carrier_does_not_undercut_the_electric_share(tmp_path, more):
    keys = {"fleet.types": TYPES, "rules.min_electric_share": "60%", "costs.outsource": "5 EUR"}
    keys["costs.travel"] = "30 EUR/h"
    result = quick_plan(load(tmp_path, keys | more, tasks=daily_tasks([5, 6, 7])), 20_000)
    assert (result.findings, result.accounts.electric_share >= 0.6) == ((), True)


@pytest.mark.parametrize("seed", range(5))
def test_no_load_is_outsourced_while_a_truck_that_can_carry_it_is_idle(tmp_path, seed):
    # Monday needs one truck of each type at once. Only the diesel can carry Tuesday's load.
    rows = ["05 09:00,5", "05 09:00,5", "05 09:00,20", "06 09:00,20"]
    tasks = "id,pickup,dropoff,start,weight (t)\n"
    tasks += "\n".join(f"{k},yard,shop,2025-05-{row}" for k, row in enumerate(rows))
    keys = {"fleet.types": [TYPES[0] | {"cost": "50 EUR/day"}, TYPES[1]]}
    keys |= NIGHTS | {"tasks.max_lateness": "10 min", "costs.outsource": "400 EUR"}
    result = quick_plan(load(tmp_path, keys, tasks=tasks), seed=seed, workers=1)
    assert result.cost["total"] == pytest.approx(2 * (2 * 50 + 80) + 2 * 80 * 0.6)


def test_a_shift_of_24_hours_is_checked_without_a_warning_from_numpy(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        checked = check(tmp_path, NIGHTS | {"fleet.shift_end": "06:00", "costs.refill": 0})
    assert (checked.ok, checked.warnings) == (True, ())


def test_check_answers_for_an_electric_share_that_no_type_can_carry(tmp_path):
    keys = {"fleet.types": TYPES, "rules.min_electric_share": "40%"}
    checked = check(
        tmp_path, keys, tasks="id,pickup,dropoff,start,weight (t)\n1,yard,shop,09:00,16"
    )
    assert "min_electric_share is 40%" in checked.to_dict()["impossible"][0]


def test_the_soonest_arrival_counts_a_break_to_the_minute(tmp_path):
    tasks = "id,pickup,dropoff,start,due\n1,yard,shop,07:00,12:00"
    keys = {"drivers.rules": "eu", "fleet.battery": "900 kWh"}
    assert (
        "before 12:25"
        in check(tmp_path, keys, links="yard,shop,300,280", tasks=tasks).impossible[0]
    )


def test_a_robust_plan_allows_for_an_outage_on_every_day(tmp_path):
    case = load(
        tmp_path, NIGHTS | STATION, links="yard,shop,40,40\nshop,hub,5,5", tasks=daily_tasks([5, 6])
    )
    weather = read_weather(Perturbation(outages=[("hub", "10:00", "12:00")]), case)
    closed = {(c.start, c.end) for c in margins_of(case, weather, 0, range(2)).closures}
    assert {(600, 720), (1440 + 600, 1440 + 720)} <= closed


def test_a_plan_that_fails_its_verification_claims_nothing(tmp_path):
    case = load(tmp_path)
    found = quick_plan(case, 2_000).plan
    assert found.solver["status"] == "optimal"
    result = planning.verified(case, replace(found, cost=immutabledict(total=1.0)))
    assert (result.ok, result.plan.solver["status"]) == (False, "failed")
    assert result.plan.solver["bound"] is None
