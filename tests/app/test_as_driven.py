"""A log as driven, from the worked cases to verdicts, bad days and the other commands."""

from dataclasses import replace

import pytest

import haulwatt
from benchmarks.logs import write_log
from haulwatt import Draw, InputError, NightPiles, NoPlanError, Perturbation
from tests.yard import LOG, TOML, building, hourly, yard

TWO = LOG.replace("V1,2025-03-03 12", "V2,2025-03-03 12")
DEMAND = {"costs__demand": "0.5 EUR/kW/day"}
PRICES = {"prices.csv": hourly("price (EUR/MWh)", lambda hour: -50 if hour < 6 else 300)}
LOAD = {"night_other_load": "load.csv"}


def planned(scenario, **options):
    result = haulwatt.plan(scenario, time_limit=30, **options)
    assert result.ok, result
    return result


@pytest.mark.parametrize(
    ("keys", "total"),
    [
        ({}, 160),
        ({"night_rate": "40 kW"}, 210),
        ({"files": building(60, 8, 17), "night_connection": "100 kW"} | LOAD, 210),
        ({"charging__efficiency": "80%"}, 172.5),
        ({"files": PRICES, "night_tariff": {"file": "prices.csv"}}, 130),
        (DEMAND, 185),
        ({"files": building(60, 18, 20)} | DEMAND | LOAD, 160),
        ({"log": TWO}, 250),
        # Solar makes room: 30 kW of connection and 20 of sun give the 50 that noon needs.
        ({"files": building(-20, 8, 17), "night_connection": "30 kW"} | LOAD, 164),
        ({"log": TWO, "rules__min_electric_share": "50%", "night_pile": "30 EUR/day"}, 280),
    ],
)
def test_worked_cases(tmp_path, keys, total):
    result = planned(yard(tmp_path, **keys))
    assert result.cost["total"] == pytest.approx(total)
    assert result.plan.solver["status"] == "optimal"


@pytest.mark.parametrize(
    "keys",
    [{"night_rate": "40 kW"}, {"files": building(60, 8, 17), "night_connection": "100 kW"} | LOAD],
)
def test_a_vehicle_that_stays_diesel_is_told_what_would_do(tmp_path, keys):
    (reason,) = planned(yard(tmp_path, **keys)).vehicles["reason"]
    for words in ("from 2025-03-03 12:00 is 20 kWh short", "50 kW at its stops", "of 220 kWh"):
        assert words in reason


def test_a_vehicle_that_could_go_electric_is_told_how_much_dearer_it_would_be(tmp_path):
    scenario = yard(
        tmp_path, toml=TOML.replace("100 EUR/day", "200 EUR/day"), night_tariff="0.2 EUR/kWh"
    )
    assert planned(scenario).vehicles["reason"][0] == "It could run as e, at about 60 EUR more."


def test_the_savings_of_the_vehicles_add_up_to_that_of_the_plan(tmp_path):
    found = haulwatt.compare(write_log(tmp_path, 6, 2), iterations=1, workers=1)
    saved = found.diesel.cost["total"] - found.planned.cost["total"]
    assert found.ok and saved > 0
    assert found.planned.vehicles["saving"].sum() == pytest.approx(saved)
    assert found.shared.cost["total"] <= found.planned.cost["total"]


def test_rounds_shared_out_anew_are_the_third_column(tmp_path):
    found = haulwatt.compare(yard(tmp_path, TWO), time_limit=30)
    totals = [result.cost["total"] for result in (found.diesel, found.planned, found.shared)]
    assert totals == pytest.approx([270, 250, 160])
    assert list(found.table().columns) == ["all diesel", "as driven", "shared out anew"]
    assert found.to_dict()["shared"]["rounds"] == {"V1": ["2", "3"]}
    assert "bound" not in found.shared.plan.solver or found.shared.plan.solver["bound"] is None


def test_a_round_may_run_past_the_end_of_the_period(tmp_path):
    night = "vehicle,start,end,distance (km)\nV1,22:00,04:00,180\n"
    result = planned(yard(tmp_path, night, toml=TOML.replace("0.50", "2")))
    # 100 kWh from 04:00 to 06:00 at 0.10, and 80 at 0.30.
    assert result.cost["total"] == pytest.approx(110 + 10 + 24)
    assert result.plan.trucks[0].soc == pytest.approx(140)


def test_vehicles_whose_stops_do_not_meet_share_a_pile(tmp_path):
    log = "vehicle,start,end,distance (km)\nDay,06:00,19:00,190\nNight,18:00,07:00,190\n"
    result = planned(yard(tmp_path, log, toml=TOML.replace("0.50", "2")))
    assert result.plan.night_piles == (NightPiles("depot", 1),)


def with_truck(plan, **changes):
    return replace(plan, trucks=(replace(plan.trucks[0], **changes),))


GOOD = (Draw(0, 240, 50), Draw(600, 720, 50))


@pytest.mark.parametrize(
    ("damage", "quantity", "words"),
    [
        (lambda p: with_truck(p, night=(Draw(0, 240, 50), Draw(540, 720, 50))), "away", "is away"),
        (lambda p: replace(p, night_piles=()), "night_piles", "but 1 is held at once"),
        (lambda p: with_truck(p, soc=100, night=(Draw(0, 120, 50), GOOD[1])), "soc", "repeat"),
        (lambda p: with_truck(p, night=(*GOOD, Draw(1080, 1140, 50))), "connection", "110 kW"),
        (lambda p: with_truck(p, night=(Draw(0, 200, 60), GOOD[1])), "power", "gives 50 kW"),
        (lambda p: with_truck(p, night=GOOD[:1]), "soc", "runs flat on its round"),
        (lambda p: with_truck(p, soc=250), "soc", "its battery holds 200 kWh"),
        (lambda p: with_truck(p, id="V9"), "as_driven", "is that of V1"),
        (lambda p: with_truck(p, night=(*GOOD, Draw(1400, 1500, 5))), "away", "period is over"),
    ],
)
def test_damaged_schedules_are_caught(tmp_path, damage, quantity, words):
    scenario = yard(tmp_path, files=building(60, 18, 20), night_connection="100 kW", **LOAD)
    stops = (haulwatt.Deliver("2"), haulwatt.Deliver("3"))
    truck = haulwatt.Truck("V1", "depot", stops, type="e", soc=0, night=GOOD)
    plan = haulwatt.Plan((), (truck,), night_piles=(NightPiles("depot", 1),))
    assert haulwatt.assert_plan_holds(scenario, plan).cost["total"] == pytest.approx(160)
    findings = haulwatt.verify(scenario, damage(plan)).findings
    assert any(f.quantity == quantity and words in f.message for f in findings), findings


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_schedule_reads_back_at_the_same_cost(tmp_path, name):
    result = planned(yard(tmp_path, TWO))
    if name.endswith("json"):
        haulwatt.save_plan(result.plan, tmp_path / name)
    else:
        haulwatt.export(result, tmp_path / name)
    assert haulwatt.assert_plan_holds(result.scenario, tmp_path / name).cost[
        "total"
    ] == pytest.approx(250)


def test_cold_days_and_late_returns_strand_a_tight_schedule(tmp_path):
    result = planned(yard(tmp_path))
    calm = haulwatt.stress(result.scenario, result, runs=2).to_dict()
    assert calm["flat"]["chance"] == 0 and calm["cost"]["mean"] == pytest.approx(160)
    cold = haulwatt.stress(result.scenario, result, Perturbation(extra_consumption="10%"), runs=2)
    late = haulwatt.stress(result.scenario, result, Perturbation(drive_sd="10%"), runs=60)
    assert cold.to_dict()["flat"]["chance"] == 1
    assert 0.25 < late.to_dict()["flat"]["chance"] < 0.75  # whenever the first round is slow


def test_on_a_cold_day_a_truck_makes_up_at_its_pile_what_it_lacks(tmp_path):
    result = planned(yard(tmp_path, night_rate="100 kW", fleet__reserve="15%"))
    cold = haulwatt.stress(result.scenario, result, Perturbation(extra_consumption="15%"), runs=1)
    run = cold.replay(0)
    assert run.nights["energy"].sum() == pytest.approx(345) and not run._trace.strandings


def test_a_target_electrifies_only_what_holds(tmp_path):
    log = LOG + "V2,2025-03-03 06:00,2025-03-03 10:00,150\n"
    cold = Perturbation(extra_consumption="15%")
    result = planned(yard(tmp_path, log), robust=cold, require=["flat<=1%"], workers=1)
    assert result.meets_target
    assert [truck.type for truck in result.plan.trucks] == ["diesel", "e"]


def test_what_no_type_can_drive_is_proven_impossible(tmp_path):
    only_electric = TOML.replace(
        'fuel = "0.50 EUR/km"', 'battery = "100 kWh"\nconsumption = "1 kWh/km"'
    )
    with pytest.raises(NoPlanError, match="No type can drive the rounds of V1") as error:
        haulwatt.plan(yard(tmp_path, toml=only_electric, night_rate="40 kW"))
    assert error.value.proven


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"method": "exact"}, "exact cannot model tasks.as_driven"),
        ({"robust": Perturbation(drive_sd="5%")}, "--robust needs a target"),
        ({"robust": Perturbation(react=True), "require": ["flat<=1%"]}, "--react"),
    ],
)
def test_what_does_not_go_with_it_is_refused_by_name(tmp_path, options, named):
    with pytest.raises(InputError, match=named):
        haulwatt.plan(yard(tmp_path), **options)


def test_the_report_has_the_verdicts_and_the_yard_and_keeps_names_as_text(tmp_path):
    log = LOG + "<b>V2,2025-03-03 06:00,2025-03-03 10:00,400\n"
    result = planned(yard(tmp_path, log, building(60, 18, 20), night_connection="100 kW", **LOAD))
    stress = haulwatt.stress(result.scenario, result, Perturbation(drive_sd="10%"), runs=5)
    haulwatt.report(result.scenario, result, tmp_path / "page.html", stress=stress)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for words in (
        'id="verdicts"',
        "200 kWh short",
        "connection, 100 kW",
        "building",
        "&lt;b&gt;V2",
    ):
        assert words in page
    assert "<b>V2" not in page


def test_init_writes_a_scenario_around_a_log_with_its_own_headers(tmp_path, cli):
    rows = [f"AB-1;{day:02}.03.2025 06:00;{day:02}.03.2025 15:00;180,5\n" for day in range(10, 15)]
    (tmp_path / "trips.csv").write_text("Kennzeichen;Abfahrt;Ankunft;km\n" + "".join(rows))
    assert cli("init", tmp_path / "new", "--log", tmp_path / "trips.csv")[0] == 0
    scenario = haulwatt.load_scenario(tmp_path / "new" / "scenario.toml")
    assert [task.distance for task in scenario.tasks] == [180.5] * 5
    assert scenario.horizon == 7 * 1440
    assert cli("check", tmp_path / "new" / "scenario.toml")[1].endswith("No problem found.\n")


@pytest.mark.parametrize(("fleet", "least"), [(1, 15.3), (2, 22.8), (3, 103.0)])
def test_the_public_depot_logs_need_their_known_pile_power(tmp_path, shared, fleet, least):
    columns = {
        "vehicle": "veh_op_day_id",
        "start": "start_time",
        "end": "end_time",
        "distance": "vmt",
    }
    scenario = yard(
        tmp_path,
        toml=TOML.replace('"200 kWh"', '"3000 kWh"')
        .replace("1 kWh/km", "1.8 kWh/mi")
        .replace("100 EUR", "900 EUR"),
        tasks__file=shared / "data" / "depot-logs" / f"fleet{fleet}.csv",
        tasks__columns=columns,
        tasks__units={"distance": "mi"},
        tasks__where={"on_shift": {"is": "1"}},
    )
    assert planned(scenario).vehicles["least_power"].max() == pytest.approx(least, abs=0.101)


def test_the_beverage_day_reaches_its_known_optimum(shared):
    result = planned(shared / "bench" / "beverage-day.toml")
    assert result.cost["total"] == pytest.approx(9471.35, abs=0.01)
