"""No cost or verdict depends on the height of the clock or on the size of the units."""

import random
from dataclasses import replace
from typing import NamedTuple

import pytest

from haulwatt import Charge, Deliver, Plan, Station, Truck, verify
from haulwatt.scenarios.network import Network
from haulwatt.scenarios.paths import Link
from haulwatt.scenarios.scenario import Charging, Costs, Fleet, Scenario, Task

UNIX = 1.7e9


class Size(NamedTuple):
    clock: float = 0.0
    time: float = 1.0
    energy: float = 1.0
    money: float = 1.0

    def at(self, time):
        return self.clock + self.time * time


SIZES = [
    Size(clock=UNIX),
    *(Size(**{name: factor}) for name in Size._fields[1:] for factor in (1e-6, 1e-3, 1e7)),
    Size(0, 1e-6, 1e7, 1e-6),
    Size(UNIX, 1e7, 1e-6, 1e7),
]


def shuttle(size, starts, drive=10.0, latest=None, shift_end=None, battery=100.0):
    """Loads from a to b, where there is a site. The road is 10 long, and a charge takes 10."""
    time, energy, money = size[1:]
    return Scenario(
        name="shuttle",
        network=Network([Link(*ends, 10.0, drive * time) for ends in ("ab", "ba")]),
        tasks=tuple(
            Task(
                str(k), "a", "b", size.at(start), latest=None if latest is None else size.at(latest)
            )
            for k, start in enumerate(starts)
        ),
        fleet=Fleet(
            depots=("a",),
            battery=battery * energy,
            consumption=energy,
            shift_start=size.clock,
            shift_end=None if shift_end is None else size.at(shift_end),
        ),
        charging=Charging(sites=("b",), rate=energy / time),
        costs=Costs(
            travel=money / time,
            lateness=2 * money / time,
            queueing=3 * money / time,
            energy=0.5 * money / energy,
            truck=5 * money,
        ),
    )


def busy_day(seed, size, damage=None):
    """Five trucks queue at one pile, two after a tie and one after a hold.

    The predictions are worked out here: a truck charges once it is there and the pile is free.
    """
    rng = random.Random(seed)
    drive, starts = rng.uniform(5, 15), sorted(rng.uniform(0, 8) for _ in range(4))
    starts.insert(0, starts[0])
    begins = [*starts[:-1], starts[-1] + rng.uniform(1, 4)]
    off = {damage: 0.02}.get
    trucks, free, waits = {}, 0.0, 0.0
    for k in (1, 0, 2, 3, 4):
        arrive = begins[k] + drive
        wait = max(free - arrive, 0.0)
        free, waits = arrive + wait + 10, waits + wait
        expect = {
            "arrive": size.at(arrive + off("arrive", 0)),
            "wait": size.time * (wait + off("wait", 0)),
            "soc": size.energy * (90 + off("soc", 0)),
        }
        hold = size.at(begins[k] + 20 * off("hold", 0)) if k == 4 else None
        rank = int(k == (1 if damage == "rank" else 0))
        to = size.energy * {"overfill": 100.02, "discharge": 89.98}.get(damage, 100)
        stops = (Deliver(str(k), hold_until=hold), Charge("b", rank=rank, to=to, expect=expect))
        trucks[k] = Truck(f"T{k}", "a", stops, expect={"arrive": size.at(free + drive)})
    total = 10 * drive + 2 * (begins[4] - starts[4]) + 3 * waits + 25 + 25
    plan = Plan(
        (Station("b", 1),),
        tuple(trucks[k] for k in range(5)),
        cost={
            "energy": size.money * (25 + off("cost", 0)),
            "total": size.money * (total + 20 * off("total", 0)),
        },
        solver={
            "status": "optimal",
            "bound": size.money * (total + 20 * off("bound", 0) - 20 * off("proof", 0)),
        },
    )
    latest, end = begins[4] - off("latest", 0), free + drive - off("shift_end", 0)
    return verify(shuttle(size, starts, drive, latest, end), plan), total


def verdict(result):
    return sorted((f.kind, f.quantity, f.truck or "", f.stop or 0) for f in result.findings)


@pytest.mark.parametrize("size", [Size(), *SIZES], ids=str)
def test_a_true_plan_verifies_at_its_cost_at_any_size(size):
    for seed in range(20):
        result, total = busy_day(seed, size)
        assert result.findings == ()
        assert result.cost["total"] / size.money == pytest.approx(total, rel=1e-7)


DAMAGE = "arrive wait soc hold rank overfill discharge cost total bound proof latest shift_end"


@pytest.mark.parametrize("damage", DAMAGE.split())
def test_damage_has_the_same_findings_at_any_size(damage):
    for seed in range(4):
        ordinary = verdict(busy_day(seed, Size(), damage)[0])
        assert ordinary
        for size in SIZES:
            assert verdict(busy_day(seed, size, damage)[0]) == ordinary, size


def one_trip(hold=None, **expect):
    return Plan((), (Truck("T1", "a", (Deliver("0", hold_until=hold),), expect=expect),))


@pytest.mark.parametrize("size", [Size(), *SIZES], ids=str)
def test_a_deadline_is_missed_when_passed_by_more_than_an_instant(size):
    case = shuttle(size, [0], latest=5, shift_end=25)
    assert verify(case, one_trip(size.at(5) + 0.8 * case.instant)).ok
    findings = verify(case, one_trip(size.at(5) + 1.2 * case.instant)).findings
    assert [finding.quantity for finding in findings] == ["latest", "shift_end"]


def test_one_second_past_a_deadline_in_unix_time_is_found():
    (finding,) = verify(shuttle(Size(UNIX), [0], latest=600), one_trip(UNIX + 601)).findings
    assert "at 1,700,000,601, after the latest pickup at 1,700,000,600 (by 1)" in finding.message


def test_roundings_do_not_add_up_on_a_high_clock():
    # Each 0.1 added to 1.7e9 would be rounded the same way.
    case = shuttle(Size(UNIX), [0] * 500, drive=0.1, shift_end=100, battery=1e4)
    stops = tuple(Deliver(str(k)) for k in range(500))
    result = verify(case, Plan((), (Truck("T1", "a", stops),)))
    assert result.trucks["arrive"].tolist() == [UNIX + 100]
    assert result.cost["lateness"] == pytest.approx(2 * 0.2 * sum(range(500)), rel=1e-12)


def test_a_long_hold_does_not_blur_the_cost_of_driving():
    case = shuttle(Size(), [0], drive=1e-5)
    assert verify(case, one_trip(9e11)).cost["travel"] == 2e-5


@pytest.mark.parametrize("time", [0.01, 1, 60])
def test_figures_rounded_to_six_decimals_verify(time):
    for seed in range(10):
        result, _ = busy_day(seed, Size(time=time, energy=0.0123456789, money=0.0123456789))

        def rounded(figures):
            return {name: round(value, 6) for name, value in figures.items()}

        trucks = []
        for truck in result.plan.trucks:
            load, charge = truck.stops
            load = replace(load, hold_until=load.hold_until and round(load.hold_until, 6))
            charge = replace(charge, to=None, expect=rounded(charge.expect))
            trucks.append(replace(truck, stops=(load, charge), expect=rounded(truck.expect)))
        plan = replace(result.plan, trucks=tuple(trucks), cost=rounded(result.plan.cost))
        assert verify(result.scenario, plan).findings == ()


def test_tiny_figures_in_findings_are_not_shown_as_zero():
    case = shuttle(Size(time=1e-9, energy=1e-9), [0], battery=15)
    assert [f.message for f in verify(case, one_trip(arrive=21e-9)).findings] == [
        "Truck T1, return to a: the battery runs flat between b and a: "
        "the leg needs 0.00000001 and 0.000000005 is left, so it is 0.000000005 short. "
        "It is empty at 0.000000015 (5 into the leg).",
        "Truck T1, return to a: arrival predicted 0.000000021, simulated 0.00000002.",
    ]
