"""The nights' schedule for returns that are written by hand."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from haulwatt.opt.depot import nights as module
from haulwatt.opt.depot.needs import Need, least_grid
from haulwatt.opt.depot.nights import Return, plan_nights
from haulwatt.opt.model.night_filling import bands_to_fill
from haulwatt.scenarios.plan import Draw
from haulwatt.scenarios.scenario import Depot, Overnight
from haulwatt.scenarios.units import Units
from tests.making import scenario

CHEAP_NIGHT = ((0.0, 0.10), (360.0, 0.30))
MORNING = 1800.0  # 06:00 on the second day


def depot(kw=50, tariff=(), grid=None, demand=0.0, table=()):
    """`demand` is per kW for the whole plan."""
    case = scenario(depots=["a", "b"], refill=0.2)
    night = Overnight(rate=kw / 60, tariff=tariff, grid_limit=grid and grid / 60)
    return replace(
        case,
        horizon=10 * 1440.0,
        units=Units("min", "km", "kWh", "EUR", clock=True),
        fleet=replace(case.fleet, table=table),
        charging=replace(case.charging, overnight=night),
        costs=replace(case.costs, demand=demand * 60),
    )


def back(hour, short, day=0, curve=(), at="a"):
    return Return(at, 1440.0 * day + 60 * hour, 150.0 - short, 1440 * day + MORNING, 150.0, curve)


def assert_valid(case, returns, nights):
    for truck, draws in zip(returns, nights.draws, strict=True):
        soc, time, terms = truck.soc, truck.time, case.depot(truck.depot)
        for draw in draws:
            assert time <= draw.start < draw.end <= truck.morning
            after = soc + draw.power / 60 * (draw.end - draw.start)
            bands = pairwise([*truck.curve, (1e9, 0)])
            most = [p for (a, p), (b, _) in bands if min(b, after) - max(a, soc) > 1e-6]
            assert 0 < draw.power / 60 <= min([terms.rate, *most]) * (1 + 1e-7)
            soc, time = after, draw.end
        assert soc == pytest.approx(truck.battery, rel=1e-7)
    for place in case.fleet.depots:
        own = [d for t, ds in zip(returns, nights.draws, strict=True) for d in ds if t[0] == place]
        peak = max(
            (sum(d.power for d in own if d.start <= e.start < d.end) for e in own), default=0
        )
        assert peak / 60 <= (case.depot(place).grid_limit or 1e9) * (1 + 1e-7)


@pytest.mark.parametrize(
    ("case", "bill", "draws"),
    [
        ({}, 100, [(600, 1800, 5)]),
        ({"tariff": CHEAP_NIGHT}, 50, [(1440, 1800, 16.66666667)]),
        ({"tariff": CHEAP_NIGHT, "kw": 10}, 90, [(600, 1440, 2.857142857), (1440, 1800, 10)]),
        ({"demand": 5}, 125, [(600, 1800, 5)]),
        ({"tariff": CHEAP_NIGHT, "demand": 2.5}, 50 + 125 / 3, [(1440, 1800, 16.66666667)]),
        ({"tariff": CHEAP_NIGHT, "demand": 10}, 170, [(600, 1800, 5)]),
    ],
)
def test_five_nights_of_100_kwh_are_charged_cheaply_and_evenly(case, bill, draws):
    nights = plan_nights(depot(**case), [back(10, 100, day) for day in range(5)])
    assert nights.refill + nights.demand == pytest.approx(bill, rel=1e-8)
    assert nights.draws[0] == tuple(Draw(*draw) for draw in draws)
    assert nights.piles == {"a": 1, "b": 0}


def test_a_full_truck_draws_nothing_and_needs_no_pile():
    nights = plan_nights(depot(), [back(10, 0), back(10, 20), back(12, 9, 1), back(12, 9, 1)])
    assert [len(draws) for draws in nights.draws] == [0, 1, 1, 1]
    assert nights.piles["a"] == 2


def test_trucks_share_the_cheap_hours_up_to_their_own_depots_grid():
    # At a, 6 h at 20 kW give 120 of the 200 kWh. At b all 100 are cheap.
    case = depot(tariff=CHEAP_NIGHT, table=(Depot(id="a", grid_limit=20 / 60),))
    returns = [back(10, 100), back(11, 100, at="b"), back(14, 100)]
    nights = plan_nights(case, returns)
    assert nights.refill == pytest.approx(12 + 24 + 10)
    assert_valid(case, returns, nights)


def test_the_peak_of_the_hardest_night_is_free_on_the_others():
    # The second night needs 120 kWh in 12 h: 10 kW, which then bring 60 cheap kWh on each.
    nights = plan_nights(depot(tariff=CHEAP_NIGHT, demand=9), [back(10, 60), back(18, 120, 1)])
    assert (nights.refill, nights.demand) == pytest.approx((6 + 6 + 18, 90))


def test_a_slow_last_band_gets_its_share_of_the_cheap_hours():
    # 30 kWh at 6 kW take 5 h, which leaves one cheap hour at 50 kW; 20 kWh are dear.
    case, returns = depot(tariff=CHEAP_NIGHT), [back(10, 100, curve=((120.0, 0.1),))]
    nights = plan_nights(case, returns)
    assert nights.refill == pytest.approx(8 + 6)
    assert_valid(case, returns, nights)


def test_the_fast_band_gets_the_cheap_hour_that_comes_before_the_slow_one():
    # Only 22:00 to 23:00 is cheap. At best it gives 50 kWh, all before the slow band.
    case = depot(tariff=((0.0, 0.3), (1320.0, 0.1), (1380.0, 0.3)))
    returns = [back(10, 100, curve=((120.0, 0.1),))]
    nights = plan_nights(case, returns)
    assert nights.refill == pytest.approx(5 + 15)
    assert_valid(case, returns, nights)


def random_nights(seed):
    """Often with the lowest grid limit, or the latest return, that still works."""
    rng = random.Random(seed)
    curve = rng.choice([(), (), ((120.0, 0.3),), ((0.0, 0.5), (60.0, 2.0), (130.0, 0.25))])
    limited, returns, grid = rng.random() < 0.7, [], 0.0
    for day in range(3):
        needs = []
        for _ in range(rng.randint(1, 6)):
            truck = back(rng.uniform(8, 29), rng.uniform(0.01, 150), day, curve)
            need = Need(0.0, bands_to_fill(truck.soc, 150.0, curve, 50 / 60))
            takes = need.energy / need.slowest if limited else need.duration - 4e-7
            returns.append(truck._replace(time=min(truck.time, truck.morning - takes)))
            needs.append(need._replace(start=returns[-1].time))
        grid = max(grid, 60 * least_grid(needs, returns[-1].morning) * rng.choice([1, 1, 1.2]))
    tariff = ((0.0, 0.1), (180.0, 0.2), (960.0, 0.4), (1320.0, rng.choice([0.1, -0.05])))
    return depot(50, tariff, grid if limited else None, rng.choice([0, 0.3, 5])), returns


@pytest.mark.parametrize("seed", [*range(20), 50, 428])
def test_tight_nights_are_valid_and_stay_so_if_the_solver_dies(seed, monkeypatch):
    case, returns = random_nights(seed)
    solved = plan_nights(case, returns)
    assert_valid(case, returns, solved)
    monkeypatch.setattr(module.solver_process, "call", lambda *_: None)
    plain = plan_nights(case, returns)
    assert_valid(case, returns, plain)
    if not returns[0].curve:
        assert solved.refill + solved.demand <= plain.refill + plain.demand + 1e-6
