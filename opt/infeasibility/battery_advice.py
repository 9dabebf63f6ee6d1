"""The smallest battery that brings tasks within range."""

import math

from haulwatt.opt.bounds.relaxations import is_en_route
from haulwatt.opt.infeasibility.chains import within_chains
from haulwatt.opt.infeasibility.reach import (
    Nodes,
    direct_range,
    in_range,
    least_range,
    with_battery,
)
from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.scenario import Scenario

CHAINED_TASKS = 300  # the most for which ways through other tasks are tried at every step
DOUBLINGS = 40  # after which no battery is taken to do


def smallest_battery(scenario: Scenario, problem: Problem, tasks: Nodes) -> float | None:
    """Return the smallest battery that works, as typed. A reserve given as a share grows with
    it."""
    fleet, charging, unit = scenario.fleet, scenario.charging, problem.scale.energy
    chained = problem.terms.tasks <= CHAINED_TASKS
    reach = least_range if chained else direct_range
    digits = 1 if scenario.units.energy else 6 - math.floor(math.log10(fleet.battery))

    def suffices(steps: int) -> bool:
        nonlocal tasks
        battery = steps / 10**digits
        reserve = battery * fleet.reserve_share if fleet.reserve_share else fleet.reserve
        share = charging.max_charge_share
        cap = battery * share if share else charging.max_charge or battery
        larger = with_battery(problem, (battery - reserve) / unit, (cap - reserve) / unit)
        if is_en_route(problem):
            fits = within_chains(larger, tasks, chained=chained)
        else:
            fits = in_range(larger, reach(larger))[tasks]
        if not fits.all():
            tasks = tasks[~fits]  # every battery that is tried later is larger
        return bool(fits.all())

    low = math.floor(fleet.battery * 10**digits)
    high = next((n for k in range(1, DOUBLINGS) if suffices(n := (low + 1) << k)), None)
    while high is not None and high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return None if high is None else float(round(high / 10**digits, digits))
