"""Better prices, from routes drawn with a weight that falls as their reduced cost rises.

Each task's factor is set in turn so that such routes serve it once in all (iterative scaling).
Only the most promising legs forward in time take part. No claim rests on any of this.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bound.lattice.tables import LEVELS, PERIODS, STEPS, FirstLegs, Lattice
from haulwatt.opt.bound.lattice.values import (
    NEAR,
    Values,
    arrival,
    keep,
    least_regret,
    period_of,
    ready_at,
    straight,
)
from haulwatt.opt.compiling.decorators import entry, inline
from haulwatt.opt.least import Floats
from haulwatt.opt.problem import Records

STRAIGHT, BY_SITES = 14, 6  # legs kept from each stage
NEAR_SITES, ONWARD = 3, 5  # sites tried from a stage, and tasks from a site in each period
DAMPING = 0.6  # of each correction
FAINT = 25.0  # temperatures: a leg that loses more has no weight


class Flows(NamedTuple):
    legs: Records  # per stage: the straight ones, to a stage; then those by a site, to a task
    sites: Records  # scratch
    onward: Records  # per site and period
    weight: NDArray[np.float32]  # per stage, leg and level
    step: NDArray[np.uint8]  # per stage, leg by a site and level: where it arrives
    rank: NDArray[np.int64]  # of each stage in time
    home: NDArray[np.float32]  # the weight of ending, per stage and level
    first: Floats  # of beginning, per task
    left: Floats  # of being outsourced
    factor: Floats
    served: Floats  # per stage, before its factor
    ahead: Floats  # the weight of all ways on, per stage and level
    behind: Floats  # and of all ways there


@entry
def weigh_legs(lattice: Lattice, values: Values, flows: Flows, temperature: float) -> None:
    _choose_onward(lattice, values, flows)
    for stage in range(len(flows.legs)):
        own = values.after[stage]
        _weigh_straight(lattice, values, flows, stage, temperature)
        _choose_by_sites(lattice, values, flows, stage)
        for k in range(BY_SITES):
            leg = flows.legs[stage, STRAIGHT + k]
            for level in range(LEVELS if leg.regret < np.inf else 0):
                head, regret = _by_site(lattice, values, stage, level, leg.site, leg.then)
                forward = flows.rank[head] > flows.rank[stage]
                flows.weight[stage, STRAIGHT + k, level] = _weight(regret, temperature) * forward
                flows.step[stage, k, level] = head % STEPS
        for level in range(LEVELS):
            regret = lattice.ending[stage // STEPS, level] - own[level]
            flows.home[stage, level] = _weight(regret, temperature)


@inline
def _weight(regret: float, temperature: float) -> float:
    loss = regret / temperature
    return float(np.exp(-max(loss, 0.0))) if loss < FAINT else 0.0


@inline
def _clear(legs: Records) -> None:
    for k in range(len(legs)):
        legs[k].regret = np.inf


@inline
def _weigh_straight(
    lattice: Lattice, values: Values, flows: Flows, stage: int, temperature: float
) -> None:
    task, legs, ready = stage // STEPS, flows.legs[stage, :STRAIGHT], ready_at(lattice, stage)
    _clear(legs)
    for k in range(NEAR):
        if values.near[task, k].regret == np.inf:
            break
        leg = straight(lattice, task, values.near[task, k].then)
        head, cost = arrival(lattice, values, values.near[task, k].then, ready + leg.time)
        regret = cost + leg.cost + least_regret(values, stage, head, leg.drop)
        if regret < legs[-1].regret and flows.rank[head] > flows.rank[stage]:
            keep(legs, regret, head, -1, leg.drop)
    for k in range(STRAIGHT):
        head, drop = legs[k].then, legs[k].drop
        if legs[k].regret < np.inf:
            leg = straight(lattice, task, head // STEPS)
            cost = leg.cost + arrival(lattice, values, head // STEPS, ready + leg.time)[1]
            for level in range(drop, LEVELS):
                regret = cost + values.after[head, level - drop] - values.after[stage, level]
                flows.weight[stage, k, level] = _weight(regret, temperature)


@inline
def _choose_onward(lattice: Lattice, values: Values, flows: Flows) -> None:
    """Among the tasks that start around then."""
    for site in range(len(values.leaving)):
        reached = len(lattice.task)
        for period in range(PERIODS - 1, -1, -1):
            legs, time = flows.onward[site, period], lattice.origin + period * lattice.period
            _clear(legs)
            while reached and lattice.task[reached - 1].start > time - lattice.delays[STEPS - 2]:
                reached -= 1
            for then in range(reached, len(lattice.task)):
                hop = lattice.onward[site, then]
                if (
                    lattice.task[then].start > time + PERIODS / 8 * lattice.period
                    and legs[-1].regret < np.inf
                ):
                    break
                if hop.drop < LEVELS:
                    head, cost = arrival(lattice, values, then, time + hop.time)
                    cost += hop.cost + values.after[head, LEVELS - 1 - hop.drop]
                    if cost < legs[-1].regret:
                        keep(legs, cost, then, site, hop.drop)


@inline
def _choose_by_sites(lattice: Lattice, values: Values, flows: Flows, stage: int) -> None:
    """Each site is judged at the lowest level that reaches it, and at one a little above."""
    task, legs, sites = stage // STEPS, flows.legs[stage, STRAIGHT:], flows.sites
    _clear(legs)
    _clear(sites)
    for site in range(len(values.leaving)):
        hop, least = lattice.inward[task, site], np.inf
        for level in range(hop.drop, min(hop.drop + LEVELS // 4, LEVELS), 3):
            regret = hop.cost + values.leaving[site, _leaves(lattice, stage, level, site)]
            least = min(least, regret - values.after[stage, level])
        if least < sites[-1].regret:
            keep(sites, least, 0, site, hop.drop)
    for k in range(len(sites)):
        site, lowest = sites[k].site, sites[k].drop
        for level in range(
            lowest, min(lowest + LEVELS // 3, LEVELS) if sites[k].regret < np.inf else 0, 5
        ):
            onward = flows.onward[site, _leaves(lattice, stage, level, site)]
            for way in range(ONWARD):
                if onward[way].regret < np.inf:
                    then = onward[way].then
                    regret = _by_site(lattice, values, stage, level, site, then)[1]
                    if regret < legs[-1].regret and not _holds(legs, site, then):
                        keep(legs, regret, then, site, onward[way].drop)


@inline
def _holds(legs: Records, site: int, then: int) -> bool:
    found = False
    for k in range(len(legs)):
        found |= legs[k].regret < np.inf and legs[k].site == site and legs[k].then == then
    return found


@inline
def _leaves(lattice: Lattice, stage: int, level: int, site: int) -> int:
    hop = lattice.inward[stage // STEPS, site]
    charging = lattice.charging[site, level - hop.drop]
    return period_of(lattice, ready_at(lattice, stage) + hop.time + charging)


@inline
def _by_site(
    lattice: Lattice, values: Values, stage: int, level: int, site: int, then: int
) -> tuple[int, float]:
    """The stage that it leads to, and its regret."""
    inward, onward = lattice.inward[stage // STEPS, site], lattice.onward[site, then]
    if level < inward.drop or values.after[stage, level] == np.inf:
        return then * STEPS, np.inf
    time = lattice.origin + _leaves(lattice, stage, level, site) * lattice.period + onward.time
    head, cost = arrival(lattice, values, then, time)
    cost += inward.cost + onward.cost + values.after[head, LEVELS - 1 - onward.drop]
    return head, cost - values.after[stage, level]


@entry
def scale(
    flows: Flows,
    stages: NDArray[np.int64],
    first: FirstLegs,
    trucks: tuple[float, float],
    widest: float,
) -> float:
    """One sweep back and one forth. Returns by how much the tasks were off, in all.

    `trucks` are the factor on first legs if trucks abound, and their most. No task's factor moves
    further from 1 than `widest`. Its later stages count as they did in the sweep before.
    """
    routes, off = 1e-300, 0.0
    for stage in stages[::-1]:
        _look_ahead(flows, stage)
    for task in range(len(flows.factor)):
        routes += (
            flows.first[task]
            * flows.factor[task]
            * flows.ahead[first.stage[task], first.level[task]]
        )
    for task in range(len(flows.factor)):
        flows.behind[first.stage[task], first.level[task]] = flows.first[task] * min(
            trucks[0], trucks[1] / routes
        )
    for stage in stages:
        task, served = stage // STEPS, 0.0
        for level in range(LEVELS):
            served += flows.behind[stage, level] * flows.ahead[stage, level]
        flows.served[stage] = served
        if stage % STEPS == 0:
            served += flows.left[task] + 1e-300
            for later in range(stage + 1, stage + STEPS):
                served += flows.served[later]
            off += abs(served * flows.factor[task] - 1)
            factor = flows.factor[task] * (served * flows.factor[task]) ** -DAMPING
            flows.factor[task] = min(max(factor, 1 / widest), widest)
        _pass_on(flows, stage)
    return off


@inline
def _look_ahead(flows: Flows, stage: int) -> None:
    ahead = flows.ahead[stage]
    for level in range(LEVELS):
        ahead[level] = flows.home[stage, level]
    for k in range(STRAIGHT + BY_SITES):
        leg = flows.legs[stage, k]
        if leg.regret < np.inf and k < STRAIGHT:
            own, weight = ahead[leg.drop :], flows.weight[stage, k, leg.drop :]
            factor, theirs = flows.factor[leg.then // STEPS], flows.ahead[leg.then]
            for level in range(len(own)):
                own[level] += weight[level] * factor * theirs[level]
        elif leg.regret < np.inf:
            for level in range(LEVELS):
                head = leg.then * STEPS + flows.step[stage, k - STRAIGHT, level]
                onward = flows.factor[leg.then] * flows.ahead[head, LEVELS - 1 - leg.drop]
                ahead[level] += flows.weight[stage, k, level] * onward


@inline
def _pass_on(flows: Flows, stage: int) -> None:
    behind, factor = flows.behind[stage], flows.factor[stage // STEPS]
    for k in range(STRAIGHT + BY_SITES if flows.served[stage] > 0 else 0):
        leg = flows.legs[stage, k]
        if leg.regret < np.inf and k < STRAIGHT:
            own, weight, theirs = (
                behind[leg.drop :],
                flows.weight[stage, k, leg.drop :],
                flows.behind[leg.then],
            )
            for level in range(len(own)):
                theirs[level] += factor * own[level] * weight[level]
        elif leg.regret < np.inf:
            for level in range(LEVELS):
                head = leg.then * STEPS + flows.step[stage, k - STRAIGHT, level]
                flows.behind[head, LEVELS - 1 - leg.drop] += (
                    factor * behind[level] * flows.weight[stage, k, level]
                )
    for level in range(LEVELS):
        behind[level] = 0.0
