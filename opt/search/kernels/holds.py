"""When a truck would rather reach a station: at a cheaper hour, or after another's charge."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import TruckState, charging_time, surcharge, tariff_step
from haulwatt.opt.search.kernels.random_numbers import uniform
from haulwatt.opt.search.kernels.state import Fleet, Queues


@kernel
def cheaper_hour(problem: Problem, site: int, truck: TruckState, to: float, slack: float) -> float:
    """Return the arrival within the slack that saves most against its lateness, or 0 for none.

    The best is one at which the charge begins as the price falls, or ends as it rises.
    """
    terms, to = problem.terms, max(truck.soc, min(to, problem.terms.cap))
    best, least = 0.0, surcharge(problem, site, truck.time, truck.soc, to)
    first = tariff_step(terms.tariff, truck.time + terms.plug_in) + 1
    duration = charging_time(problem, site, truck.soc, to)
    for k in range(first, min(first + tuning.PRICES_AHEAD * (least > 0), len(terms.tariff))):
        rises = terms.tariff[k].price > terms.tariff[k - 1].price
        until = terms.tariff[k].time - terms.plug_in - duration * rises
        cost = terms.lateness * (until - truck.time)
        if 0 < until - truck.time <= slack and cost < least:
            cost += surcharge(problem, site, until, truck.soc, to)
            if cost < least * (1 - 1e-9):
                best, least = until, cost
    return best


@inline
def wants_to_hold(problem: Problem, fleet: Fleet) -> bool:
    """Draw whether a move holds a truck for the bill's sake, and not for the queue's."""
    billed = problem.terms.demand > 0 or len(problem.terms.tariff) > 0
    return billed and uniform(fleet.tally) < tuning.HOLD_FOR_BILL


@inline
def better_arrival(problem: Problem, fleet: Fleet, queues: Queues, place: int, visit: Any) -> float:
    """Return a later arrival that lowers the peak or the price, or 0 if none is in sight."""
    terms, site = problem.terms, visit.site
    if terms.demand and place > queues.site_first[site] and uniform(fleet.tally) < 0.5:
        before = queues.visits[queues.by_site[place - 1]]
        return float(before.start + before.duration - terms.plug_in)
    if not terms.site[site].timed:
        return 0.0
    truck = TruckState(visit.earliest, visit.soc, 0.0)
    return cheaper_hour(problem, site, truck, visit.to, np.inf)
