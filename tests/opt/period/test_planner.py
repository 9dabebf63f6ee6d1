"""A road of 50 km, and a load along it at 08:00 on five days. The truck is home 100 kWh short."""

import random
import threading
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import haulwatt
from haulwatt import InputError, NoPlanError
from haulwatt.opt.period.journal import Journal
from tests.making import quick_plan

CHEAP_NIGHT = [["00:00", "0.10 EUR/kWh"], ["06:00", "0.30 EUR/kWh"]]
FIVE_DAYS = [("a", "b", f"2025-03-0{day} 08:00") for day in range(3, 8)]


def week(tasks=FIVE_DAYS, links=(("a", "b", 50),), night=(), fleet=(), costs=(), **more):
    overnight = {"rate": "50 kW", "pile": "10 EUR/day"} | dict(night)
    trucks = {"depots": ["a"], "battery": "150 kWh", "consumption": "1 kWh/km"}
    trucks |= {"home_every_night": True, "shift_start": "06:00", "shift_end": "18:00"}
    columns = ["pickup", "dropoff", "start", "latest"][: len(tasks[0])]
    return haulwatt.build_scenario(
        nx.Graph([(a, b, {"distance": km}) for a, b, km in links]),
        pd.DataFrame(list(tasks), columns=columns),
        speed="50 km/h",
        units={"distance": "km"},
        fleet=trucks | dict(fleet),
        charging={"overnight": overnight} | more.pop("charging", {}),
        costs={"truck": "100 EUR/day", "refill": "0.20 EUR/kWh"} | dict(costs),
        **more,
    )


@pytest.mark.parametrize(
    ("night", "demand", "total"),
    [
        ({}, None, 650),
        ({"tariff": CHEAP_NIGHT}, None, 600),
        ({"tariff": CHEAP_NIGHT, "rate": "10 kW"}, None, 640),
        ({}, 1, 675),
        ({"tariff": CHEAP_NIGHT}, 0.5, 600 + 5 * 0.5 * 100 / 6),
        ({"tariff": CHEAP_NIGHT}, 2, 720),
    ],
)
def test_worked_case(night, demand, total):
    costs = {"demand": demand and f"{demand} EUR/kW/day"} | ({"refill": None} if night else {})
    result = quick_plan(week(night=night, costs=costs), 20_000)
    assert result.findings == ()
    assert result.cost["total"] == pytest.approx(total)


def test_a_night_pile_of_4_kw_is_named():
    with pytest.raises(NoPlanError, match="4 kW"):
        quick_plan(week(night={"rate": "4 kW"}), 20_000)


def test_a_truck_tops_up_on_the_way_where_the_night_is_too_short():
    # 4 kW give 80 kWh at most. Filled up at b, it comes home 50 short.
    case = week(night={"rate": "4 kW"}, charging={"sites": ["b"], "rate": "100 kW"})
    result = quick_plan(case, 50_000)
    assert (result.ok, len(result.charges)) == (True, 5)


def test_a_weak_grid_sends_a_truck_to_the_other_depot():
    # 6 kW fill one truck in a night, not two. Both depots are 50 km from the drop-off.
    tasks = [(*task, "09:00") for task in FIVE_DAYS[:2] * 2]
    links = [("a", "b", 50), ("c", "a", 1)]
    case = week(tasks, links, {"grid_limit": "6 kW"}, {"depots": ["a", "c"]})
    result = quick_plan(case, 100_000)
    assert (result.ok, [truck.depot for truck in result.plan.trucks]) == (True, ["a", "c"])


@pytest.mark.parametrize(("days", "trucks"), [(1, 1), (4, 2)])
def test_a_truck_is_bought_only_if_enough_days_need_it(days, trucks):
    # A second truck costs 550 for the week, and saves 200 - 20 on each day with a second load.
    tasks = [(*task, "08:00") for task in FIVE_DAYS + FIVE_DAYS[:days]]
    result = quick_plan(week(tasks, costs={"outsource": "200 EUR"}), 200_000)
    assert (result.ok, len(result.plan.trucks)) == (True, trucks)


@pytest.mark.parametrize(("dear", "site"), [("09:00", "c"), ("10:00", "b")])
@pytest.mark.parametrize("en_route", [False, True])
def test_a_charge_is_moved_out_of_the_dear_hours(dear, site, en_route):
    # The round takes 150 kWh, so 30 are bought: at b from 09:00, or at c from 10:00.
    steps = [["00:00", "0.3 EUR/kWh"], [dear, "9 EUR/kWh"], [f"{dear[:3]}50", "0.3 EUR/kWh"]]
    charging = {"sites": ["b", "c"], "rate": "100 kW", "tariff": steps, "partial": True}
    tasks = [("a", "b", "2025-03-03 08:00", "08:00"), ("b", "c", "2025-03-03 09:00", "09:30")]
    links = [("a", "b", 50), ("b", "c", 50), ("c", "a", 50)]
    fleet = {"battery": "120 kWh", "max_trucks": 1}
    case = week(tasks, links, fleet=fleet, charging=charging | {"en_route": en_route})
    result = quick_plan(case, 100_000)
    assert (result.ok, result.cost["energy"]) == (True, pytest.approx(9, abs=0.01))
    assert en_route or set(result.charges["site"]) == {site}


def test_a_day_that_the_sample_missed_gets_its_station():
    # Only the far load of one quiet day among forty needs the site at c.
    days = pd.date_range("2025-03-03", periods=40).strftime("%Y-%m-%d 08:00")
    tasks = [("a", "b", day) for day in days for _ in range(2) if day != days[17]]
    tasks += [("a", "c", days[17]), *[("a", "d", days[3])] * 2]
    links = [("a", "b", 70), ("a", "c", 78), ("a", "d", 100)]
    charging = {"sites": ["c", "d"], "rate": "100 kW"}
    case = week(tasks, links, charging=charging, costs={"station": "50 EUR/day"})
    result = quick_plan(case, 400_000, workers=1)
    assert (result.ok, {station.site for station in result.plan.stations}) == (True, {"c", "d"})
    assert len(result.plan.solver["chosen_on"]) < 40


def test_a_given_fleet_and_layout_are_kept():
    tasks = [(*task, "08:00") for task in FIVE_DAYS * 2]
    small = quick_plan(week(), 20_000)
    case = week(tasks, costs={"outsource": "900 EUR"})
    result = quick_plan(case, 50_000, fleet_from=small, stations_from=small)
    assert (result.ok, len(result.plan.trucks), len(result.plan.outsourced)) == (True, 1, 5)


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "rolling-ga"}])
def test_what_cannot_plan_many_days_says_so(options):
    with pytest.raises(InputError, match="home_every_night"):
        haulwatt.plan(week(), **options)


def test_hardening_a_week_keeps_its_fleet():
    noise = haulwatt.Perturbation(start_sd="5 min")
    result = quick_plan(week(), 5_000, robust=noise, workers=1)
    assert (result.ok, len(result.plan.trucks), "robust" in result.plan.solver) == (True, 1, True)


def random_week(seed, options):
    rng, places = random.Random(seed), "abcd"
    links = [(a, b, rng.randint(10, 45)) for a, b in zip(places, "bcda", strict=True)]
    late = "night_shift" in options  # through the night in which the clocks go forward
    tasks = [
        (
            *rng.sample(places, 2),
            f"2025-03-{rng.randint(28, 31)} {rng.randint(7, 11) + 12 * late}:00",
        )
        for _ in range(rng.randint(2, 14))
    ]
    tariff = [["00:00", "0.1 EUR/kWh"], ["02:30", "0.2 EUR/kWh"], ["09:20", "0.6 EUR/kWh"]]
    keys = {
        "fleet": {"depots": rng.sample(places, 2), "battery": f"{rng.choice([90, 130])} kWh"},
        "night": {},
        "charging": {"sites": rng.sample(places, 3), "rate": "90 kW"},
        "costs": {"travel": "20 EUR/h", "lateness": "9 EUR/h", "pile": "4 EUR/day"},
        "clock": {"zone": "Europe/Berlin"},
    }
    for option in options:
        section, changes = WEEK_OPTIONS[option]
        keys[section] = keys.get(section, {}) | {
            k: tariff if v == "tariff" else v for k, v in changes.items()
        }
    return week(tasks, links, **keys)


WEEK_OPTIONS = {
    "night_shift": ("fleet", {"shift_start": "18:00", "shift_end": "07:00"}),
    "tariff": ("charging", {"tariff": "tariff"}),
    "night_tariff": ("night", {"tariff": "tariff"}),
    "grid": ("night", {"grid_limit": "11 kW"}),
    "slow_night": ("night", {"rate": "5 kW"}),
    "demand": ("costs", {"demand": "0.3 EUR/kW/day"}),
    "outsource": ("costs", {"outsource": "120 EUR"}),
    "queueing": ("costs", {"queueing": "30 EUR/h"}),
    "driver": ("costs", {"driver": "25 EUR/h"}),
    "hours": ("drivers", {"rules": "eu", "drive_before_break": "80 min"}),
    "en_route": ("charging", {"en_route": True}),
    "partial": ("charging", {"partial": True, "plug_in": "4 min"}),
    "curve": ("charging", {"curve": [["50%", "60 kW"], ["85%", "20 kW"]]}),
    "reserve": ("fleet", {"reserve": "10%", "consumption_loaded": "1.2 kWh/km"}),
    "one_pile": ("charging", {"max_piles": 1}),
    "types": ("fleet", {"types": [{"name": "e"}, {"name": "d", "fuel": "0.9 EUR/km"}]}),
    "share": ("rules", {"min_electric_share": "60%"}),
    "distance": ("costs", {"distance": "0.2 EUR/km"}),
    "last_charge": ("rules", {"charge_before_return": True}),
}


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.lists(st.sampled_from(sorted(WEEK_OPTIONS)), unique=True))
def test_weeks_verify_under_any_mix_of_options(seed, options):
    try:
        result = quick_plan(random_week(seed, options), 40_000)
    except NoPlanError:
        assert "outsource" not in options or "share" in options
        reject()  # so that the test fails if it finds no plans
    assert result.findings == ()


def test_a_robust_week_keeps_its_fleet_and_is_compared_on_fresh_days():
    case, noise = random_week(5, ["outsource"]), haulwatt.Perturbation(start_sd="30 min")
    plain, hardened = quick_plan(case, 20_000), quick_plan(case, 20_000, robust=noise, workers=1)
    assert (hardened.findings, hardened.plan.trucks) == ((), plain.plan.trucks)
    assert hardened.plan.solver["robust"]["nominal"]["planned"] == plain.plan.cost["total"]


def test_an_interrupted_run_keeps_its_days_and_ends_in_the_same_plan(monkeypatch, capsys):
    case = random_week(5, ["outsource", "tariff"])
    whole, keep, kept = quick_plan(case, 40_000), Journal.keep_day, []
    stop = threading.Event()

    def keep_two(journal, name, solution):
        keep(journal, name, solution)
        kept.extend([name] * name[0].isdigit())
        if len(kept) == 2:
            stop.set()

    effort = haulwatt.planning.make_effort
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "keep_day", keep_two)
        patch.setattr(
            "haulwatt.planning.make_effort", lambda *a: replace(effort(*a), interrupt=stop)
        )
        with pytest.raises(KeyboardInterrupt):
            quick_plan(case, 40_000, progress=True)
    resumed = quick_plan(case, 40_000, progress=True)
    said = capsys.readouterr().err
    assert "Kept 2 of 3 days" in said
    assert "with 2 days kept" in said
    assert (resumed.ok, resumed.plan.days) == (True, whole.plan.days)


def test_one_truck_does_a_week_of_short_days_once_it_may_go_home(shared):
    home = {"home_every_night": True, "shift_start": "05:00", "shift_end": "20:00"}
    overrides = {f"fleet.{key}": value for key, value in home.items()}
    path = shared / "faults" / "no-overnight-depot" / "scenario.toml"
    result = quick_plan(haulwatt.load_scenario(path, overrides=overrides), 50_000)
    assert (result.ok, len(result.plan.trucks)) == (True, 1)
