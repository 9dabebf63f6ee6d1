"""Plans as tables, and what is exported as a table."""

import json
import warnings

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, InputWarning, NoPlanError, Station
from haulwatt.scenarios.plan import without_predictions
from haulwatt.scenarios.readers.plan_file import plan_to_json
from tests.any_scenario import any_scenario
from tests.making import quick_plan

pytestmark = pytest.mark.filterwarnings("ignore:.*lists no stations")
CLEAN = """truck,depot,task,charge,to,arrive,Driver
T1,Leeds,A17,,,06:40,Ann
T1,,,Hull,90%,09:05,
T1,,A22,,,,
"""


def yorkshire(starts=("07:00", "11:00"), depots=("Leeds", "York"), **more):
    """It is 40 min from Leeds to York, and 125 from there to Hull."""
    roads = nx.Graph([("Leeds", "York", {"distance": 40.4}), ("York", "Hull", {"distance": 125})])
    loads = {"id": ["A17", "A22"], "pickup": ["York", "Hull"], "dropoff": ["Hull", "York"]}
    fleet = {
        "depots": depots,
        "battery": "200 kWh",
        "consumption": "1 kWh/km",
        "shift_start": "06:00",
    }
    return haulwatt.build_scenario(
        roads,
        pd.DataFrame(loads | {"start": starts}),
        units={"distance": "km"},
        speed="60 km/h",
        fleet=fleet | more.pop("fleet", {}),
        charging={"sites": ["Hull", "York"], "rate": "300 kW"} | more.pop("charging", {}),
        **more,
    )


@pytest.fixture
def read(tmp_path):
    def read(text, case=None, encoding="utf-8", name="plan.csv", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return haulwatt.verify(case or yorkshire(), tmp_path / name, **options)

    return read


def test_a_dispatchers_table_is_a_plan(read):
    with pytest.warns(InputWarning, match="one pile is assumed at Hull"):
        result = read(CLEAN)
    (truck,) = without_predictions(result.plan).trucks
    assert truck.stops == (
        Deliver("A17", notes={"Driver": "Ann"}),
        Charge("Hull", to=180),
        Deliver("A22"),
    )
    assert (truck.depot, result.plan.stations, result.ok) == ("Leeds", (Station("Hull", 1),), True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN.replace(",", ";"), "utf-16"),
        ("Monday's plan\n\n" + CLEAN.replace("\n", "\r\n\r\n"), "cp1252"),
        (
            CLEAN.replace("truck,depot,task", "Vehicle,DEPOT,Order").replace("Hull", "hull"),
            "utf-8-sig",
        ),
        (CLEAN.replace("90%", "180 kWh").replace("09:05", "9:05 am") + "Total,,,,,,\n", "utf-8"),
    ],
)
def test_a_table_as_people_save_it_is_the_same_plan(read, text, encoding):
    assert read(text, encoding=encoding).plan == read(CLEAN).plan


def test_a_data_frame_and_a_workbook_with_its_stations_are_plans(read, tmp_path):
    clean = read(CLEAN).plan
    assert haulwatt.verify(yorkshire(), pd.read_csv(tmp_path / "plan.csv")).plan == clean
    book = openpyxl.Workbook()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.create_sheet("Stations").append(["site", "piles"])
    book["Stations"].append(["Hull", 3])
    book.save(tmp_path / "plan.xlsx")
    plan = haulwatt.load_plan(tmp_path / "plan.xlsx", yorkshire())
    assert (plan.trucks, plan.stations) == (clean.trucks, (Station("Hull", 3),))


def test_stations_may_come_from_a_table_of_their_own(read, tmp_path):
    (tmp_path / "sites.csv").write_text("site,piles\nHull,2\n")
    with warnings.catch_warnings(action="error"):
        result = read(CLEAN, stations_from=tmp_path / "sites.csv")
    assert result.plan.stations == (Station("Hull", 2),)


def test_charges_in_a_tasks_rows_are_on_its_way(read):
    text = "truck,depot,task,charge,stay\nT1,York,A17,York,\nT1,,A17,Hull,45 min\nT1,,A22,,\n"
    (truck,) = read(text, yorkshire(charging={"en_route": True})).plan.trucks
    assert truck.stops == (
        Deliver("A17", via=(Charge("York"), Charge("Hull", stay=45))),
        Deliver("A22"),
    )


@pytest.mark.parametrize(
    ("typed", "tolerance", "ok"),
    [
        ("06:41", None, True),
        ("06:39", None, False),
        ("06:40:20", None, False),
        ("06:40:24", None, True),
        ("06:45", "5 min", True),
        ("06:46", "5 min", False),
        ("06:40", "1 s", False),
    ],
)
def test_a_typed_time_is_right_to_its_last_digit_unless_a_tolerance_is_given(
    read, typed, tolerance, ok
):
    # The truck comes at 06:40:24.
    assert read(CLEAN.replace("06:40", typed), tolerance=tolerance).ok == ok


def test_no_tolerance_excuses_a_broken_rule(read):
    late = yorkshire(fleet={"shift_end": "13:45"})
    assert [f.kind for f in read(CLEAN, late, tolerance="2 h").findings] == ["deadline"]


def test_refresh_writes_the_decisions_alone(cli, tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    haulwatt.save_plan(quick_plan("corridor-1", 20_000).plan, old)
    dearer = ["corridor-1", "--set", "costs.travel=9", "--set", "charging.rate=9"]
    assert cli("verify", *dearer, old)[0] == 1
    assert cli("verify", *dearer, old, "--refresh", "-o", new)[0] == 0
    assert not {"expect", "cost", "solver"} & set(new.read_text().split('"'))


def test_a_misspelt_task_site_or_depot_gets_a_suggestion(read):
    text = CLEAN.replace("A22", "A222").replace("Hull", "Hul").replace("Leeds", "Leds")
    said = " ".join(finding.message for finding in read(text).findings)
    assert all(f'Did you mean "{name}"?' in said for name in ("A22", "Hull", "Leeds"))


NIGHTS = {
    "starts": ("2025-03-04 07:00", "2025-03-05 11:00"),
    "fleet": {"home_every_night": True, "shift_end": "20:00", "battery": "400 kWh"},
    "charging": {"overnight": {"rate": "50 kW"}},
}


@pytest.mark.parametrize("days", [("", ""), ("04/03/2025", "05/03/2025"), ("3/4/25", "Wed")])
def test_with_nights_a_row_is_on_its_day_or_its_tasks(read, days):
    text = "truck,depot,task,day,depart\nT1,Leeds,A17,{},07:00\nT1,,A22,{},11:00\n".format(*days)
    result = read(text, yorkshire(**NIGHTS))
    assert (result.ok, result.plan.night_piles[0].piles) == (True, 1)
    assert result.deliveries["day"].tolist() == ["2025-03-04", "2025-03-05"]


def test_a_time_without_a_date_is_refused_where_it_could_be_on_several_days(read):
    with pytest.raises(InputError, match=r"row 2.*Add its date"):
        read(CLEAN, yorkshire(NIGHTS["starts"]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("Leeds", ""), "row 2: truck T1 has no depot"),
        (CLEAN.replace("T1,,A22", "T1,York,A22"), "row 4: truck T1 has the depot Leeds"),
        (CLEAN.replace("T1,,A22", "t1,,A22"), "differ only in case"),
        (CLEAN.replace("T1,,A22", ",,A22"), 'row 4: "truck" is empty'),
        (CLEAN.replace("A22,,", "A22,,York"), 'row 4: "to" is for a charge'),
        (CLEAN.replace("90%", "90"), 'row 3: column "to" is "90", which has no unit'),
        (CLEAN.replace("90%", "190%"), "over 100%"),
        (CLEAN.replace("09:05", "9.05"), 'row 3: column "arrive"'),
        ("id,pickup,dropoff,start\n1,a,b,0\n", "no plan. Its columns are id, pickup.* VROOM"),
        ('{"name": "x"}', "this is no plan.* a table"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_row(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_other_columns_are_carried_into_the_exports_and_back(read, tmp_path):
    result = read(CLEAN.replace("Ann", "=Ann"))
    haulwatt.export(result, tmp_path / "out.csv")
    schedule = pd.read_csv(tmp_path / "out.csv")
    assert set(schedule.loc[schedule["task"] == "A17", "Driver"]) == {"'=Ann"}
    again = haulwatt.load_plan(tmp_path / "out.csv", yorkshire())
    assert again == without_predictions(result.plan)


def decisions(plan):
    """Return the plan's decisions as JSON, without the last digit that a workbook drops."""
    text = json.dumps(plan_to_json(without_predictions(plan)))
    return json.loads(text, parse_float=lambda figure: float(f"{float(figure):.12g}"))


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 50), marks=pytest.mark.slow)])
def test_whatever_the_options_an_export_reads_back_as_the_same_plan(tmp_path, seeds):
    planned = 0
    for seed in seeds:
        try:
            result = quick_plan(any_scenario(seed), 5_000, workers=1)
        except NoPlanError:
            continue
        planned += 1
        for path in (tmp_path / "plan.csv", tmp_path / "plan.xlsx"):
            haulwatt.export(result, path)
            again = haulwatt.verify(result.scenario, path)
            assert again.findings == (), seed
            assert again.cost == pytest.approx(result.cost), seed
            assert decisions(again.plan) == decisions(result.plan), seed
    assert planned >= len(seeds) / 2


@pytest.mark.parametrize("name", ["sioux-falls-tight", "midlands-mixed", "iberia"])
def test_a_built_in_plan_with_queues_nights_or_rests_reads_back(name, tmp_path):
    result = quick_plan(name, 50_000, workers=1)
    for path in (tmp_path / "plan.csv", tmp_path / "plan.xlsx"):
        haulwatt.export(result, path)
        assert haulwatt.assert_plan_holds(name, path).cost == pytest.approx(result.cost)


def vroom(*steps):
    steps = [{"type": "start", "location_index": 1}, *steps, {"type": "end"}]
    return json.dumps({"code": 0, "routes": [{"vehicle": 7, "steps": steps}]})


@pytest.mark.parametrize(
    "text",
    [
        vroom({"type": "job", "id": 2}, {"type": "break", "id": 1}, {"type": "job", "id": 1}),
        vroom({"type": "job", "job": 1}, {"type": "job", "job": 0}),
        vroom(*({"type": kind, "id": k} for k in (2, 1) for kind in ("pickup", "delivery"))),
        vroom(
            {"type": "job", "id": 9, "description": "A22"},
            {"type": "job", "id": 8, "description": "A17"},
        ),
        "Route #7: 2 1\nCost 99\n",
        "Route #7: 3 2\n",
        "Route #7: C1 C0\n",
        "route 7: A22 A17\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*names no depots")
def test_another_tools_solution_is_read_by_task_id_or_row(read, text):
    (truck,) = read(text, name="solution.txt").plan.trucks
    assert (truck.id, truck.depot, truck.stops) == ("T7", "York", (Deliver("A22"), Deliver("A17")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Route #1: 1 9\n", "neither a task's id nor one of its 2 rows"),
        (vroom({"type": "pickup", "id": 1}, {"type": "pickup", "id": 2}), "before the last one"),
        ('{"code": 2, "error": "Invalid matrix."}', "VROOM found no solution: Invalid matrix"),
        ('{"routes": [3]}', "not VROOM's solution"),
    ],
)
def test_a_solution_that_cannot_be_a_plan_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text, name="solution.txt")


def test_the_matrices_have_the_depots_first():
    times, distances = haulwatt.matrices(yorkshire())
    assert list(times.index) == list(distances.columns) == ["Leeds", "York", "Hull"]
    assert times.loc["Leeds", "Hull"] == distances.loc["Hull", "Leeds"] == pytest.approx(165.4)
