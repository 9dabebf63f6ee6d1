"""The kernels' smallest steps, compiled as the search has them, against figures worked by hand."""

import numpy as np
import pytest

from haulwatt.opt.model.charging_curve import level_at_rate, time_at_rate
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.problem import BAND
from haulwatt.opt.runtime.compiling.decorators import entry
from haulwatt.opt.search.kernels import driving
from haulwatt.opt.search.kernels.long_haul import driving as hauling
from haulwatt.opt.search.kernels.regional.labels import Rest, dominates
from tests.making import scenario

TASK, SITE, DEPOT = 0, 0, 2  # the task and the depot as nodes, and the site among the sites
CURVE = np.array([(0, 80, 4), (80, 100, 1)], BAND)
HOURS = {"drive_before_break": 270, "break": 45, "drive_per_day": 540, "rest": 660}


@entry
def time_and_level(curve, rate, soc, to, duration):
    return time_at_rate(curve, rate, soc, to), level_at_rate(curve, rate, soc, duration)


@entry
def later(one, other, blur):
    return driving.later(one, other, blur)


@entry
def served(problem):
    leg = driving.arc(problem, DEPOT, TASK)
    return driving.serve(problem, driving.set_off(problem), leg, problem.node[TASK])[:]


@entry
def charged(problem, soc, to):
    return driving.charge(problem, driving.TruckState(10.0, soc, 0.0), SITE, to)[:]


@entry
def beats(problem, behind, more_charge, saving):
    one = driving.TruckState(50.0 + behind, 40.0 + more_charge, 0.0)
    other = driving.TruckState(50.0, 40.0, 0.0)
    return dominates(problem, one, other, saving, Rest(0.0, 0.0, 0.0, 2.0))


@entry
def driven(problem, time):
    return hauling.on_the_road(problem, hauling.set_off(problem, 0.0), time)[:]


@entry
def paused(problem, spell):
    there = hauling.on_the_road(problem, hauling.set_off(problem, 0.0), 100.0)
    return hauling.off_duty(problem, there, spell)[:]


def problem(**keys):
    roads = {"links": [("a", "b", 10), ("b", "c", 30)], "tasks": [("b", "c", 0)], "sites": ["c"]}
    built = build_problem(scenario(**(roads | keys)))
    assert built.scale[2:] == (1, 1, 1)  # so that the figures below are the scenario's own
    return built


def test_a_curve_slows_the_pile_only_where_it_is_the_lower():
    # A pile of 2 gives 20 in 10 minutes, and the last 20 come at 1.
    assert time_and_level(CURVE, 2.0, 60.0, 100.0, 15.0) == (30, 85)


def test_without_a_curve_the_pile_sets_the_pace():
    assert time_and_level(CURVE[:0], 2.0, 60.0, 100.0, 15.0) == (20, 90)


@pytest.mark.parametrize(
    ("one", "other", "blur", "mean"), [(3, 5, 0, 5), (5, 5, 4, 6), (3, 5, 4, 5.25), (1, 5, 4, 5)]
)
def test_blur_adds_the_mean_delay_of_a_close_connection(one, other, blur, mean):
    # With a tie and a noise of up to 4 either way, half of the days are late, by 2 on average.
    assert later(float(one), float(other), float(blur)) == mean


def test_serving_pays_for_the_truck_both_legs_and_the_lateness():
    # It is at the pickup 10 late, loads for 5 and drives 30: 100 + 40 + 2 * 10.
    assert served(problem(truck=100, lateness=2, loading=[5])) == (45, 60, 160)


def test_running_flat_leaves_an_empty_battery_and_costs_more_than_any_plan():
    short = problem(battery=35)
    _, soc, cost = served(short)
    assert soc == 0
    assert cost > short.terms.penalty


def test_a_charge_takes_its_plug_in_time_and_stops_at_the_cap():
    # From 20 to the cap of 80 at a rate of 2, from time 10 on and at 0.5 a unit.
    capped = problem(rate=2, plug_in=3, max_charge=80, energy=0.5)
    assert charged(capped, 20.0, 100.0) == (43, 80, 30)


@pytest.mark.parametrize(
    ("behind", "more_charge", "saving", "wins"),
    [(3, 0, 6, True), (3, 0, 5, False), (-3, 0, 0, True), (0, -1, 50, False)],
)
def test_a_label_dominates_if_its_saving_pays_for_its_delay(behind, more_charge, saving, wins):
    # Here a unit of time is worth 2.
    assert beats(problem(), float(behind), float(more_charge), float(saving)) == wins


@pytest.mark.parametrize(
    ("road", "end", "pay", "since_break", "since_rest"),
    [(270, 270, 0, 270, 270), (300, 345, 45, 30, 300), (600, 1305, 45, 60, 60)],
)
def test_a_driver_stops_where_the_hours_run_out(road, end, pay, since_break, since_rest):
    # 600 is 270, a paid break of 45, 270, an unpaid rest of 660, and 60.
    time, _, cost, *clocks, _ = driven(problem(drivers=HOURS, driver=1), float(road))
    assert (time, cost, *clocks) == (end, pay, since_break, since_rest)


@pytest.mark.parametrize(
    ("spell", "pay", "since_break", "since_rest"),
    [(44, 44, 100, 100), (45, 45, 0, 100), (660, 0, 0, 0)],
)
def test_a_spell_off_duty_counts_once_it_is_long_enough(spell, pay, since_break, since_rest):
    _, _, cost, *clocks, _ = paused(problem(drivers=HOURS, driver=1), float(spell))
    assert (cost, *clocks) == (pay, since_break, since_rest)
