"""An outage's time of day belongs to the shift that it falls in, and a delay is read whole."""

import pytest

import haulwatt
from haulwatt import Charge, Deliver, InputError, InputWarning, Perturbation, Plan, Station, Truck
from haulwatt.validation.stress.perturbation import read_weather

TOML = """
[network]
links = "links.csv"
two_way = true
speed = "60 km/h"
[tasks]
file = "tasks.csv"
[charging]
sites = ["b"]
rate = "60 kW"
[costs]
travel = "60 EUR/h"
queueing = "60 EUR/h"
[fleet]
depots = ["a"]
battery = "100 kWh"
consumption = "1 kWh/km"
"""
NIGHT = 'shift_start = "22:00"\nshift_end = "06:00"\n'
DAY = 'shift_start = "06:00"\nshift_end = "22:00"\n'


@pytest.fixture
def case(base):
    def load(shift, *starts):
        rows = "".join(f"{k},a,b,{start}\n" for k, start in enumerate(starts, 1))
        tasks = f"id,pickup,dropoff,start\n{rows}"
        return haulwatt.load_scenario(base("from,to,distance (km)\na,b,60\n", tasks, TOML + shift))

    return load


def hours(scenario, *times):
    (outage,) = read_weather(Perturbation(outages=[("b", *times)]), scenario).outages
    return outage.start / 60, outage.end / 60


@pytest.mark.parametrize("times", [("00:00", "02:00"), ("23:30", "02:00")])
@pytest.mark.parametrize("start", ["23:30", "2025-03-14 23:30"])
@pytest.mark.parametrize("shift", [NIGHT, ""])
def test_a_truck_that_arrives_at_half_past_midnight_waits_until_two(case, shift, start, times):
    plan = Plan((Station("b", 1),), (Truck("T1", "a", (Deliver("1"), Charge("b"))),))
    result = haulwatt.stress(
        case(shift, start), plan, Perturbation(outages=[("b", *times)]), runs=1
    )
    assert (result.to_dict()["wait"]["mean"], result.cost["mean"]) == (90, 120 + 90)


@pytest.mark.parametrize(
    ("shift", "start", "times", "expected"),
    [
        (NIGHT, "23:30", ("21:00", "23:00"), (21, 23)),
        (NIGHT, "23:30", ("05:00", "07:00"), (29, 31)),
        (NIGHT, "23:30", ("23:00", "24:00"), (23, 24)),
        (NIGHT, "23:30", ("01:00", "26:00"), (25, 26)),
        (NIGHT, "23:30", ("25:00", "02:00"), (25, 26)),
        (NIGHT, "2025-03-14 23:30", ("2025-03-15 01:00", "02:00"), (25, 26)),
        (NIGHT, "2025-03-14 23:30", ("01:00", "2025-03-15 02:00"), (25, 26)),
        (NIGHT, "2025-03-14 23:30", ("Sat 01:00", "02:00"), (25, 26)),
        (DAY, "08:00", ("09:00", "10:30"), (9, 10.5)),
        (DAY, "08:00", ("23:00", "07:00"), (0, 7)),
        (DAY, "08:00", ("00:00", "24:00"), (0, 24)),
        ("", "08:00", ("06:00", "07:00"), (6, 7)),
    ],
)
def test_the_day_of_an_outage(case, shift, start, times, expected):
    assert hours(case(shift, start), *times) == expected


def test_an_outage_after_the_clocks_go_forward(case):
    night = case('[clock]\nzone = "Europe/Berlin"\n', "2025-03-29 23:00")
    assert hours(night, "01:00", "04:00") == (25, 27)


@pytest.mark.parametrize("times", [("15:00", "12:00"), ("12:00", "12:00")])
def test_swapped_or_equal_ends_are_refused(case, times):
    with pytest.raises(InputError, match="until: must be after its start"):
        hours(case(DAY, "08:00"), *times)


def test_recorded_delays_are_read_whole_and_a_wild_one_is_named(case, tmp_path):
    def delays(*rows):
        (tmp_path / "delays.csv").write_text("\n".join(rows))
        return read_weather(Perturbation(delays=tmp_path / "delays.csv"), case("", "08:00")).delays

    assert delays("delay", "-0:15", "1:30", "-1 h 30 min", "+5 min") == (-15, 90, -90, 5)
    with pytest.warns(InputWarning, match=r"row 3: a delay of 20,000\.0 days"):
        delays("delay (min)", "5", "28800000")
    for cell in ("12:30", "5-10", "8am", "--5", "-"):
        with pytest.raises(InputError, match="row 3"):
            delays("delay (min)", "5", cell)


def test_an_outage_outside_the_shift_is_named(case):
    with pytest.warns(InputWarning, match="outside the shift"):
        hours(case(NIGHT, "23:30"), "12:00", "13:00")


def test_an_outage_without_a_date_in_a_week_is_named(case):
    week = case("", "2025-03-10 08:00", "2025-03-14 08:00")
    with pytest.warns(InputWarning, match="2025-03-10 12:00 to 2025-03-10 13:00 is assumed"):
        assert hours(week, "12:00", "13:00") == (12, 13)
