"""The levels at which a partial charge may end, read off the route ahead.

Between two of them the route's cost is linear in the amount, so the best one is among them: just
enough for a later charge or for home, or as much as the idle time or the deadlines ahead absorb.
"""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels.driving import TruckState, arc, level_after
from haulwatt.opt.search.kernels.regional.detours import stations_between
from haulwatt.opt.search.kernels.state import TARGETS, Fleet, Labels
from haulwatt.opt.search.kernels.truck_types import leg_energy, load_energy


class Ahead(NamedTuple):
    """The part of a route that is still to come."""

    first: int  # among the fleet's stops
    end: int
    depot: int


@kernel
def list_targets(
    problem: Problem, fleet: Fleet, labels: Labels, truck: TruckState, site: int, ahead: Ahead
) -> int:
    """List the levels that a truck at the site may charge to. The first place is for a full one."""
    terms, count, here = problem.terms, widen(1), problem.terms.tasks + site
    time, used, least, idle, allowed = truck.time + terms.plug_in, 0.0, 0.0, 0.0, np.inf
    for k in range(ahead.first, ahead.end + 1):
        there = widen(fleet.stops[k].task if k < ahead.end else ahead.depot)
        if k > ahead.first:
            nearest = stations_between(problem, fleet, labels, here, there).site[0]
            inward = leg_energy(problem, arc(problem, here, terms.tasks + nearest))
            count = _offer(problem, labels, count, used + inward, truck.soc)
        leg, node = arc(problem, here, there), problem.node[there]
        used += leg_energy(problem, leg) + load_energy(problem, node)
        if used >= terms.cap:
            break
        least = max(used, truck.soc) if k == ahead.first else least
        time, here = time + leg.time, there
        allowed = min(allowed, idle + node.latest - terms.grace - time)
        if k == ahead.end:
            count = _offer(problem, labels, count, used, truck.soc)
        elif time < node.start:  # the slack is carried forward
            idle, time = idle + node.start - time, node.start
            count = _offer(
                problem, labels, count, level_after(problem, site, truck.soc, idle), least
            )
        time += node.time
    if 0 < allowed < np.inf:
        count = _offer(
            problem, labels, count, level_after(problem, site, truck.soc, allowed), least
        )
    for band in range(len(terms.curve)):
        if terms.curve[band].rate < terms.site[site].rate:
            count = _offer(problem, labels, count, terms.curve[band].low, least)
    return count


@inline
def _offer(problem: Problem, labels: Labels, count: int, level: float, least: float) -> int:
    if count == TARGETS or not least <= level < problem.terms.cap:
        return count
    labels.targets[count] = level
    return count + 1
