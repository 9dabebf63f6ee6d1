"""The least that one day can cost, with each number of trucks. It may run in any process."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.assignment import assignment_bound
from haulwatt.opt.bounds.period.relaxation import relax_day
from haulwatt.opt.bounds.period.shares import Share
from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.bounds.request import Line
from haulwatt.opt.model.problem import Problem, fewest_trucks, with_dearer_trucks
from haulwatt.scenarios.scenario import Scenario

ASSIGNMENT_TASKS = 2_500  # in a day, at most
ROUNDING = 1e-13  # of a line's terms, which may be far larger than their sum


class DayRequest(NamedTuple):
    """Where a day's bound should be tight, and what it may spend. No claim rests on any of it."""

    fleet: int
    truck: float  # its price for all the days
    total: float  # the cost of a whole plan
    seconds: float = math.inf
    rounds: float = 0.0  # of pricing


def day_bound(day: Scenario, share: Share, request: DayRequest) -> Floats:
    """Return the day's bound for 0, 1, 2... trucks, without their price, in the user's money."""
    deadline = time.time() + request.seconds
    problem, rebates = relax_day(day, share)
    lines = list(_assignments(problem, share, request, deadline))
    if request.rounds > 0 and problem.terms.max_trucks and time.time() < deadline:
        from haulwatt.opt.bounds.period.columns import generate  # which loads HiGHS

        lines += generate(day, problem, share, request, deadline)
    trucks = np.arange(problem.terms.max_trucks + 1)
    least = np.zeros(len(trucks))
    for base, slope in lines:
        noise = ROUNDING * (abs(base) + abs(slope) * trucks)
        np.maximum(least, base + slope * trucks - noise, out=least)
    least[: fewest_trucks(problem.terms)] = np.inf
    return (least - rebates) * problem.scale.money


def _assignments(
    problem: Problem, share: Share, request: DayRequest, deadline: float
) -> Iterator[Line]:
    """Return assignment bounds with the day's share of a truck's price, with none and with all."""
    weights = (
        dict.fromkeys([share.fleet, 0.0, 1.0]) if problem.terms.tasks <= ASSIGNMENT_TASKS else {}
    )
    for weight in weights:
        price = float(weight * request.truck / problem.scale.money)
        bound = assignment_bound(with_dearer_trucks(problem, price))
        if math.isfinite(bound):
            yield Line(bound, -price)
        if time.time() > deadline:
            return
