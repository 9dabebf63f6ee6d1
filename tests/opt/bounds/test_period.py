import math
import random
from dataclasses import replace

import pytest

from haulwatt.opt.bounds.period.floor import loaded_floors
from haulwatt.opt.bounds.period.total import period_bound
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import local_processes
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Depot, Overnight, Shift
from tests.brute_force_week import cheapest_week
from tests.making import LONG_HAUL, OPTIONS, random_scenario, scenario

DAY, HOUR = 1440, 60
CHEAP_NIGHT = ((0, 0.10), (6 * HOUR, 0.30))


def as_week(case, days, start, end, by_day=(), table=(), demand=0.0, **overnight):
    """`days` tells for each task the day to which it is moved. Units are minutes, kWh and km."""

    def moved(task, day):
        times = {key: getattr(task, key) for key in ("start", "latest", "due")}
        return replace(task, **{k: t + day * DAY for k, t in times.items() if t is not None})

    shifts = tuple(
        Shift(
            name=str(day + 1),
            start=day * DAY + start,
            end=day * DAY + end,
            morning=(day + 1) * DAY + start,
            tasks=tuple(k for k, own in enumerate(days) if own == day),
        )
        for day in sorted(set(days))
    )
    span = {"shift_start": shifts[0].start, "shift_end": shifts[-1].end}
    return replace(
        case,
        tasks=tuple(map(moved, case.tasks, days)),
        shifts=shifts,
        fleet=replace(case.fleet, home_every_night=True, table=table, **span),
        charging=replace(case.charging, tariff=by_day, overnight=Overnight(**overnight)),
        costs=replace(case.costs, demand=demand),
    )


def shuttle(days=range(5), night=(), kw=50, demand=0.0, **keys):
    """The worked week: home at 10:00 and 100 kWh short. A truck costs 500, its night pile 50."""
    keys = {"sites": [], "battery": 150, "travel": 0, "truck": 500, "refill": 0.2} | keys
    case = scenario([("a", "b", 50)], [("a", "b", 8 * HOUR)] * len(days), speed=50 / HOUR, **keys)
    week = as_week(case, days, 6 * HOUR, 18 * HOUR, demand=5 * demand * HOUR)
    overnight = Overnight(rate=kw / HOUR, pile=50, tariff=night)
    return replace(week, charging=replace(week.charging, overnight=overnight))


def bound_on(case, plan, executor=None, **limits):
    """Told of a dearer plan, the proof does not stop on reaching this one."""
    dearer = replace(plan, cost={"total": 1.5 * plan.cost["total"] + 1})
    effort = Effort(**{"seconds": math.inf, "iterations": 100_000 * len(case.tasks)} | limits)
    return period_bound(case, dearer, effort, executor)


@pytest.mark.parametrize(
    ("changes", "total"),
    [
        ({}, 650),
        ({"night": CHEAP_NIGHT}, 600),
        ({"night": CHEAP_NIGHT, "kw": 10}, 640),
        ({"demand": 1}, 675),
        ({"night": CHEAP_NIGHT, "demand": 0.5}, 600 + 2.5 * 100 / 6),
        ({"night": CHEAP_NIGHT, "demand": 2}, 720),
        # Two trucks for the one day with two loads, and three loads' energy.
        ({"days": [0, 1, 1], "latest": [8 * HOUR] * 3}, 2 * 550 + 60),
        # The second truck would cost more than the carrier.
        ({"days": [0, 1, 1], "latest": [8 * HOUR] * 3, "outsource": [400] * 3}, 550 + 40 + 400),
        ({"outsource": [100] * 5}, 500),
    ],
)
def test_bound_meets_the_cost_of_a_worked_week(changes, total):
    case = shuttle(**changes)
    plan = cheapest_week(case)
    assert plan.cost["total"] == pytest.approx(total)
    assert bound_on(case, plan) == pytest.approx(total, rel=1e-9)


def test_station_that_is_needed_pays_for_its_piles_power():
    # It fills 50 kWh at b for nothing at 60 kW, and 50 kWh at home each night.
    case = shuttle(sites=["b"], battery=60, station=30, demand=1)
    night = 5 * 50 * 0.2 + 5 * 50 / (20 - 50 / 60)
    plan = cheapest_week(case)
    assert plan.cost["total"] == pytest.approx(550 + 30 + 5 * 60 + night)
    # The bound lets the night begin at 10:00, as if that charge took no time.
    assert bound_on(case, plan) == pytest.approx(550 + 30 + 5 * 60 + 5 * 50 * 0.2 + 5 * 50 / 20)


def test_truck_that_fills_up_at_its_depots_own_site_needs_no_night_pile():
    case = shuttle(sites=["a"], rate=10, energy=0.1)
    assert bound_on(case, cheapest_week(case)) == pytest.approx(500 + 5 * 100 * 0.1)


def test_call_that_draws_nothing_pays_no_demand_charge():
    keys = {"sites": ["b"], "max_charge": 90, "rules": {"charge_before_return": True}}
    case = shuttle(demand=1, **keys)
    assert bound_on(case, cheapest_week(case)) == pytest.approx(675)


def test_out_of_time_a_long_period_is_bounded_by_its_loads_and_one_truck():
    case, plan = shuttle(days=range(1001)), Plan((), (), cost={"total": 1e6})
    assert period_bound(case, plan, Effort(0), None) == pytest.approx(550 + 1001 * 50 * 0.2)


def random_week(seed, tasks):
    rng = random.Random(seed)
    options = [name for name in OPTIONS if rng.random() < 0.35]
    options += [name for name in LONG_HAUL if seed % 3 == 0 and rng.random() < 0.6]
    case = random_scenario(seed, tasks, options=options)

    def tariff():
        times = [0, *sorted(rng.sample([3, 10, 25, 60, 700, 1400, 1430], 2))]
        return rng.choice([(), tuple((time, rng.choice([0, 0.3, 1, 4])) for time in times)])

    def night():
        return {
            "rate": rng.choice([0.02, 0.2, 2]),
            "pile": rng.choice([0, 4, 30]),
            "grid_limit": rng.choice([None, None, 0.02, 0.3]),
            "tariff": tariff(),
        }

    own = Depot(id=case.fleet.depots[-1], max_trucks=rng.choice([None, 1]), **night())
    return as_week(
        case,
        [k // 2 if seed % 2 else rng.choice([k // 2, 3 + k % 2]) for k in range(tasks)],
        case.fleet.shift_start,
        case.fleet.shift_end or rng.choice([90, 1000, DAY]),
        tariff(),
        (own,) * (rng.random() < 0.4),
        rng.choice([0, 0, 3, 400]),
        **night(),
    )


def check_bound(seed, tasks):
    case = random_week(seed, tasks)
    if (plan := cheapest_week(case)) is None:
        return
    found = plan.cost["total"] + 1e-5
    assert sum(loaded_floors(case)) <= found
    assert bound_on(case, plan) <= found
    # A plan that has little to do with the best one gives other weights and prices.
    first = replace(plan.days[0], trucks=plan.days[0].trucks * 3)
    assert bound_on(case, replace(plan, days=(first,), trucks=plan.trucks * 2)) <= found


@pytest.mark.parametrize("seed", range(10))
def test_no_plan_of_a_tiny_week_beats_the_bound(seed):
    check_bound(seed, 2 + seed % 4 // 3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 600))
def test_no_plan_of_many_more_weeks_beats_the_bound(seed):
    check_bound(seed, 2 + seed % 4 // 2 + seed % 5 // 4)


def test_under_an_iteration_limit_the_executor_makes_no_difference():
    case = shuttle(days=[0, 1, 1, 2], sites=["b"], battery=60, station=30, lateness=1, demand=1)
    plan = cheapest_week(case)
    with local_processes(2) as executor:
        assert bound_on(case, plan, executor, workers=2) == bound_on(case, plan)
