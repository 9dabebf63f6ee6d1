"""What people read: the point comes first, in their own units."""

import re
from dataclasses import replace

import pytest

import haulwatt
from haulwatt import Charge, Deliver, Perturbation, Plan, Station, Truck
from tests.validation.stress.test_outages import TOML


@pytest.fixture
def case(base):
    """Thirty loads at 08:00, each an hour and 60 kWh from a to b."""
    tasks = "id,pickup,dropoff,start\n" + "".join(f"{k},a,b,08:00\n" for k in range(30))
    path = base("from,to,distance (km)\na,b,60\n", tasks, TOML)
    return lambda **fleet: haulwatt.load_scenario(
        path, overrides={f"fleet.{key}": value for key, value in fleet.items()}
    )


def plan(charging=30, **expect):
    trucks = (
        Truck(f"T{k}", "a", (Deliver(str(k), expect=expect), *[Charge("b")] * (k < charging)))
        for k in range(30)
    )
    return Plan((Station("b", 30),), tuple(trucks))


@pytest.fixture
def buried(case):
    """Sixty predictions are off before two trucks run flat on their way home."""
    return haulwatt.verify(case(), plan(28, soc=41.2345678, deliver=545))


def test_the_summary_counts_by_kind_and_shows_broken_rules_first(buried):
    assert buried.findings[0].kind == "prediction"
    lines = str(buried).splitlines()
    assert lines[1] == "By kind: 2 battery, 60 prediction."
    assert lines[3:5] == [
        "Batteries flat or below the reserve (2)",
        "  1. Truck T28, return to a: the battery runs flat between b and a: the leg needs "
        "60 kWh and 40 kWh is left, so it is 20 kWh short. It is empty at 09:40 (40 km into the "
        "leg).",
    ]
    assert "... and 55 more." in lines


def test_mismatches_have_units_and_clock_times(buried):
    assert {f.message.partition(": ")[2] for f in buried.findings if f.kind == "prediction"} == {
        "state of charge predicted 41.23 kWh, simulated 40 kWh.",
        "delivery time predicted 09:05, simulated 09:00 (5 min earlier).",
    }


def test_a_miss_of_seconds_is_spelt_out(case):
    finding = haulwatt.verify(case(shift_end="10:59:40"), plan()).findings[0]
    assert finding.message.endswith("home at 11:00, after the shift ends at 10:59 (by 20 s).")


def test_a_failed_plan_is_not_called_optimal(case):
    claim = {"method": "exact", "seconds": 1, "status": "optimal"}
    assert "Proven optimal" in str(haulwatt.verify(case(), replace(plan(), solver=claim)))
    assert "Not proven" in str(haulwatt.verify(case(), replace(plan(28), solver=claim)))


def test_stress_says_what_was_perturbed(case):
    bad_day = Perturbation(
        start_sd="20 min", drive_sd="10%", power_loss=0.25, outages=[("b", "09:00", "10:30", 2)]
    )
    result = haulwatt.stress(case(), plan(), bad_day, runs=1, require=["flat<=1%"], workers=1)
    lines = [
        "start times vary normally, with a standard deviation of 20 min; each task on its own",
        "each leg's driving time varies, with a standard deviation of 10%",
        "piles give 25% less power",
        "outage of 2 piles at b from 09:00 to 10:30",
    ]
    assert result.to_dict()["perturbations"] == lines
    assert all(line in str(result) and line in str(result.replay(0)) for line in lines)
    assert "Met: flat<=1% (it is 0%)" in str(result)
    assert "Nothing is perturbed" in str(haulwatt.stress(case(), plan(), runs=1, workers=1))


def test_the_report_says_the_same(buried, tmp_path):
    cold = Perturbation(extra_consumption="5%")
    stress = haulwatt.stress(buried.scenario, buried, cold, runs=1, workers=1)
    haulwatt.report(buried.scenario, buried, tmp_path / "r.html", stress=stress)
    page = (tmp_path / "r.html").read_text()
    assert "2 battery, 60 prediction. The first: Truck T28, return to a" in page
    assert re.findall(r"<summary><b>(.* \(\d+\))</b>", page) == [
        "Batteries flat or below the reserve (2)",
        "Predictions that are off (60)",
    ]
    assert "<li>consumption is 5% higher</li>" in page
