import json
import math

import numpy as np
import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, Perturbation, Plan, Station, Truck
from haulwatt.sim.days import Weather
from haulwatt.validation.stress.perturbation import read_weather
from tests.making import quick_plan, scenario


def chargers(count, piles=1):
    trucks = (Truck(f"T{k}", "a", (Deliver(str(k)), Charge("b"))) for k in range(1, count + 1))
    return Plan((Station("b", piles),), tuple(trucks))


TWO = scenario(tasks=[("a", "b", 100)] * 2, queueing=1, pile=2), chargers(2)


@pytest.fixture(scope="module")
def tight():
    return quick_plan("sioux-falls-tight")


def test_with_no_perturbation_every_run_equals_verify(tight):
    runs = haulwatt.stress(tight.scenario, tight, runs=30).table()
    assert runs["cost"].tolist() == [tight.cost["total"]] * 30


def test_the_mean_wait_of_two_trucks_agrees_with_its_closed_form():
    # The later truck waits 10 - |d| if that is positive, and d is normal with sd 5 * sqrt(2).
    sd = 5 * math.sqrt(2)
    expected = 10 * math.erf(1) - 2 * sd / math.sqrt(2 * math.pi) * (1 - math.exp(-1))
    result = haulwatt.stress(*TWO, Perturbation(start_sd=5), runs=3000)
    answers = result.to_dict()
    assert (
        answers["wait"]["low"] < expected < answers["wait"]["high"] < answers["wait"]["low"] + 0.3
    )
    (second_pile,) = answers["extra_pile"]
    assert second_pile["mean"] == pytest.approx(result.table()["wait"][:100].mean() - 2)
    assert [point["mean"] for point in answers["curve"]][::2] == pytest.approx(
        [52, 42 + expected, 44.7], abs=0.8
    )


def test_a_shared_delay_keeps_the_trucks_together():
    runs = haulwatt.stress(*TWO, Perturbation(start_sd=5, shared=True), runs=20).table()
    assert runs["wait"].tolist() == pytest.approx([10] * 20)


@pytest.mark.parametrize(
    ("shape", "mean", "least"), [("normal", 0, -math.inf), ("uniform", 0, -5.2), ("late", 3, 0)]
)
def test_each_shape_has_the_stated_spread(shape, mean, least):
    case = scenario(tasks=[("a", "b", 0)] * 4000)
    delays = np.array(Weather(start_sd=3, start_shape=shape).day(case, 0, 0).delays)
    assert (delays.mean(), delays.std()) == pytest.approx((mean, 3), abs=0.2)
    assert delays.min() >= least


def test_recorded_delays_are_resampled(tmp_path):
    (tmp_path / "delays.csv").write_text("Date;Delay\nMon;-2,5\nTue;4\n")
    runs = haulwatt.stress(*TWO, Perturbation(delays=tmp_path / "delays.csv"), runs=40).table()
    assert set(runs["wait"].round(6)) == {10, 3.5}


@pytest.mark.parametrize(
    ("perturbation", "wait"),
    [
        (Perturbation(extra_consumption="50%"), 15),
        (Perturbation(power_loss=0.5), 20),
        (Perturbation(outages=[("b", 105, 117)]), 7 + 17),
        (Perturbation(outages=[("b", 115, 125, 1)]), 15),  # the first charge is finished
    ],
)
def test_cold_weak_and_broken(perturbation, wait):
    assert haulwatt.stress(*TWO, perturbation, runs=2).to_dict()["wait"]["mean"] == pytest.approx(
        wait
    )


def test_driving_times_vary_about_their_mean():
    cost = haulwatt.stress(
        scenario(), chargers(1), Perturbation(drive_sd="20%"), runs=1000
    ).table()["cost"]
    assert (cost.mean(), cost.std()) == pytest.approx((20, 2 * math.sqrt(2)), abs=0.25)


def test_the_legs_to_a_station_and_home_from_it_have_a_draw_each():
    # The load stays at a, so all the driving is a to b and back.
    case = scenario(tasks=[("a", "a", 0)])
    cost = haulwatt.stress(case, chargers(1), Perturbation(drive_sd="20%"), runs=1000).table()[
        "cost"
    ]
    assert cost.std() == pytest.approx(2 * math.sqrt(2), abs=0.25)


def test_two_plans_meet_the_same_legs():
    case, weather = scenario(tasks=[("a", "b", 0)] * 2), Perturbation(drive_sd="20%")
    alone = Plan((), (Truck("T1", "a", (Deliver("2"), Deliver("1"))),))
    times = []
    for plan in (chargers(2), alone):
        events = haulwatt.stress(case, plan, weather, runs=1).replay(0).events
        loaded = events[events["activity"] == "loaded"]
        times.append(sorted(loaded["end"] - loaded["start"]))
    assert times[0] == pytest.approx(times[1])


def test_sampled_days_do_not_depend_on_the_height_of_the_clock():
    costs = []
    for zero in (0, 1.7e9):
        case = scenario(tasks=[("a", "b", zero + 1)] * 2, shift_start=zero, lateness=1, queueing=1)
        runs = haulwatt.stress(case, chargers(2), Perturbation(start_sd=5), runs=20).table()
        costs.append(runs["cost"].tolist())
    assert costs[1] == pytest.approx(costs[0], abs=1e-5)


def test_the_chances_of_running_flat_and_of_breaking_the_reserve():
    case = scenario(battery=11, reserve=1)
    answers = haulwatt.stress(
        case, chargers(1), Perturbation(consumption_sd=0.1), runs=1000
    ).to_dict()
    # Lognormal with mean 1: above 1 on 48% of days, and above 1.1 on 16%.
    assert answers["reserve"]["low"] < 0.48 < answers["reserve"]["high"]
    assert answers["flat"]["chance"] == pytest.approx(0.157, abs=0.035)  # three standard errors


@pytest.mark.parametrize(
    ("discipline", "order"),
    [
        ("fcfs", "1234"),
        ("shortest-charge", "1342"),
        ("lowest-charge", "1243"),
        ("most-urgent", "1423"),
    ],
)
def test_disciplines(discipline, order):
    # T1 charges from 10 to 30. T2, T3 and T4 come at 11, 12 and 13, needing 9, 2 and 5.
    needs = {"w": 20, "x": 9, "y": 2, "z": 5}
    links = [link for p in needs for link in (("a", p, 0, 0), (p, "b", needs[p], 10))] + [
        ("b", "a", 0, 0)
    ]
    tasks = [("w", "b", 0), ("x", "b", 1), ("y", "b", 2), ("z", "b", 3), ("b", "a", 50)]
    plan = chargers(4)
    urgent = Truck("T4", "a", (*plan.trucks[3].stops, Deliver("5")))
    case, plan = scenario(links, tasks, True, None), Plan(plan.stations, (*plan.trucks[:3], urgent))
    day = haulwatt.stress(case, plan, Perturbation(discipline=discipline), runs=1).replay(0)
    assert "".join(day.charges["truck"].str[1]) == order


def test_with_a_line_per_pile_a_truck_can_wait_beside_a_free_pile():
    case = scenario(tasks=[("a", "b", 0), ("b", "b", 0), ("a", "b", 1)], rate=1, battery=100)
    slow = Truck("T2", "a", (Deliver("2"), Charge("b", to=92)))
    plan = Plan((Station("b", 2),), (chargers(3).trucks[0], slow, chargers(3).trucks[2]))
    waits = [
        haulwatt.stress(case, plan, Perturbation(discipline=d), runs=1).to_dict()["wait"]["mean"]
        for d in ("fcfs", "line-per-pile")
    ]
    assert waits == [1, 9]


def test_results_do_not_depend_on_the_workers_and_any_run_can_be_replayed(tight, monkeypatch):
    monkeypatch.setattr("haulwatt.stressing.WORTH_PROCESSES", 0)
    one, three = (
        haulwatt.stress(
            tight.scenario, tight, Perturbation(start_sd=4, drive_sd=0.1), runs=60, workers=n
        )
        for n in (1, 3)
    )
    assert one.to_dict() == three.to_dict()
    assert one.replay(41).cost["total"] == one.table()["cost"][41]
    assert one.table("tasks")["damage"].sum() + one.table("stations")[
        "damage"
    ].sum() == pytest.approx(one.table("trucks")["damage"].sum())


@pytest.mark.parametrize(
    ("test", "code"),
    [("longest_wait.p95<=10", 0), ("wait.mean<1", 1), ("flat<=1%", 0), ("wait<3", 2)],
)
def test_requirements_set_the_exit_code(cli, base, tmp_path, test, code):
    haulwatt.save_plan(chargers(2), tmp_path / "plan.json")
    path = base(tasks="id,pickup,dropoff,start\n1,a,b,100\n2,a,b,100\n")
    done, out, _ = cli(
        "stress", path, tmp_path / "plan.json", "--start-sd", 2, "--require", test, "--json"
    )
    assert done == code
    assert code == 2 or json.loads(out)["runs"] == 200


def test_times_are_read_in_the_scenarios_units():
    midlands = haulwatt.load_scenario("midlands")
    weather = read_weather(
        Perturbation(start_sd="1 h 30 min", outages=[("Stoke", "09:00", "10:30")]), midlands
    )
    assert (weather.start_sd, weather.outages[0][1:3]) == (90, (540, 630))
    with pytest.raises(InputError, match="has no unit"):
        read_weather(Perturbation(start_sd=10), midlands)
