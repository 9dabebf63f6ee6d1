import random
from dataclasses import replace

import pytest

from haulwatt import Charge, InputError, InputWarning, Perturbation, Station, stress, verify
from haulwatt.scenarios.plan import Draw
from haulwatt.scenarios.scenario import Overnight
from haulwatt.sim.manager import Stand, manage
from haulwatt.sim.power import steps
from haulwatt.sim.trace import Flow
from haulwatt.validation.stress.effort import default_runs
from tests.sim.week import CHEAP_NIGHTS, FIVE_DAYS, roster, week

COLD = Perturbation(extra_consumption="10%")
WEAK = {"rate": "5 kW"}  # just the 100 kWh in 20 hours


def run(case, plan, perturbation, **options):
    return stress(case, plan, perturbation, **{"runs": 1, "workers": 1} | options)


def test_a_calm_period_is_the_plan():
    case = week(FIVE_DAYS * 2, night={"tariff": CHEAP_NIGHTS}, costs={"demand": "1 EUR/kW/day"})
    plan = roster(case, (18, 24, 16.666667))
    result = run(case, plan, None, require=["short_start<=0%"])
    assert result.ok
    assert dict(result.replay(0).cost) == pytest.approx(dict(verify(case, plan).cost))


def test_what_is_missing_is_made_up_when_the_depot_draws_least():
    # 10 kWh more, over the 18 hours in which the schedule draws nothing.
    case = week(FIVE_DAYS[:1])
    replayed = run(case, roster(case, (22, 24, 50)), COLD).replay(0)
    assert replayed.ok
    assert replayed.nights["power"].tolist() == pytest.approx([10 / 18, 50])


@pytest.mark.parametrize("night", [WEAK, {"grid_limit": "5 kW"}])
def test_a_shortfall_is_carried_from_day_to_day(night):
    case = week(night=night)
    result = run(case, roster(case, (4, 24, 5)), COLD, require=["short_start<=5%"])
    replayed = result.replay(0)
    assert replayed.trucks["soc"].tolist() == pytest.approx([40, 30, 20, 10, 0], abs=0.01)
    assert [(f.kind, f.day) for f in replayed.findings[:1]] == [("night", "2025-03-03")]
    assert not result.ok
    assert result.table("days")["short_start"].tolist() == [1] * 5
    assert "NOT MET: short_start<=5% (it is 100%)" in repr(result)


def test_days_of_rest_go_on_charging():
    case = week(["2025-03-07 08:00", "2025-03-10 08:00"], night=WEAK)
    result = run(case, roster(case), COLD)
    assert result.replay(0).trucks["soc"].tolist() == pytest.approx([40, 40])
    assert result.table("days")["short_start"].tolist() == [0, 1]


def test_a_truck_that_stays_in_charges_by_day():
    # T2 works on Monday and Wednesday only.
    case = week([*FIVE_DAYS[:3], FIVE_DAYS[0], FIVE_DAYS[2]], night=WEAK)
    trucks = run(case, roster(case), COLD).replay(0).trucks
    assert trucks[trucks["truck"] == "T2"]["soc"].tolist() == pytest.approx([40, 40])


def test_a_late_return_shortens_the_night():
    case = week(FIVE_DAYS[:2], night=WEAK)
    replayed = run(case, roster(case), Perturbation(delays=["2 h"])).replay(0)
    assert replayed.trucks["soc"].tolist() == pytest.approx([50, 40])


def test_each_day_draws_its_own_weather():
    case = week()
    result = run(case, roster(case), Perturbation(consumption_sd="5%"), runs=2)
    assert len({soc for k in (0, 1) for soc in result.replay(k).trucks["soc"]}) == 10
    assert result.table("runs")["cost"][1] == pytest.approx(result.replay(1).cost["total"])


STATION = week(charging={"sites": ["b"], "rate": "100 kW"})
CHARGING = roster(STATION, after=[Charge("b")], stations=(Station("b", 1),))


@pytest.mark.parametrize(
    ("hours", "waits"),
    [
        (("08:30", "09:20"), [20] * 5),
        (("23:00", "09:10"), [10] * 5),
        (("2025-03-05 08:30", "09:20"), [0, 0, 20, 0, 0]),
        (("2025-03-04 17:00", "2025-03-05 09:05"), [0, 0, 5, 0, 0]),
    ],
)
def test_an_outage_is_on_its_date_or_else_on_every_day(hours, waits):
    result = run(STATION, CHARGING, Perturbation(outages=[("b", *hours)]))
    assert result.replay(0).days["wait"].tolist() == pytest.approx(waits)


def test_an_outage_that_is_unclear_or_meets_no_shift_is_pointed_out():
    with pytest.raises(InputError, match="two times of day"):
        run(STATION, CHARGING, Perturbation(outages=[("b", "08:00", "2025-03-05 09:00")]))
    for hours in (("19:00", "20:00"), ("2025-03-04 19:00", "20:00")):
        with pytest.warns(InputWarning, match="outside"):
            run(STATION, CHARGING, Perturbation(outages=[("b", *hours)]))


def test_a_long_period_gets_fewer_runs():
    sizes = [replace(STATION, tasks=STATION.tasks * times) for times in (1, 1000, 5000)]
    assert [default_runs(case) for case in sizes] == [200, 40, 10]


@pytest.mark.parametrize("seed", range(30))
def test_the_manager_keeps_the_limits_and_leaves_a_truck_short_only_at_one(seed):
    rng = random.Random(seed)
    depot = Overnight(rate=rng.uniform(0.1, 1), grid_limit=rng.uniform(0.2, 2))
    (kind,) = STATION.truck_types
    stands = [
        Stand("T", kind, rng.uniform(0, 140), rng.uniform(0, 500), 900, (Draw(a, a + 200, 30),))
        for a in (rng.uniform(0, 700) for _ in range(5))
    ]
    fillings = manage(
        replace(STATION, charging=replace(STATION.charging, overnight=depot)), "a", stands
    )
    load = steps((Flow("T", "a", *step) for f in fillings for step in f.drawn), 1e-6)
    assert max(step.power for step in load) <= depot.grid_limit * 1.0001
    for stand, (drawn, soc, *_) in zip(stands, fillings, strict=True):
        assert all(stand.since <= a < b <= 900 and kw <= depot.rate + 1e-9 for a, b, kw in drawn)
        assert stand.soc + sum((b - a) * kw for a, b, kw in drawn) == pytest.approx(soc)
        if soc < 149.99:
            at_rate = sum(b - a for a, b, kw in drawn if kw > 0.999 * depot.rate)
            at_limit = sum(b - a for a, b, kw in load if kw > 0.999 * depot.grid_limit)
            assert at_rate + at_limit >= 900 - stand.since - 0.01
