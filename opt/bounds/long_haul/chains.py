"""Each load's cheapest chain of sites, where it pays a toll at every site that it relies on.

A chain is the refill before the pickup, the sites on the loaded way, and the refill after the
drop-off. Every site is taken to fill the battery.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Records
from haulwatt.opt.runtime.compiling.decorators import entry, inline

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
BEFORE, AFTER, ON_THE_WAY = 0, 1, 2


class Chains(NamedTuple):
    """Refills are the sites, then "a depot". Sides are BEFORE and AFTER."""

    battery: float
    travel: float
    price: Floats  # per task, of the energy of a detour
    direct: Records  # per task; infinite energy where there is no road
    near: Records  # per task and site: from the pickup
    far: Records
    hops: Records
    ahead: Floats  # per task and site: no way on to the drop-off costs less
    order: Whole  # per side and task, the refills from the nearest on
    energy: Floats  # to each of those
    within: Whole  # per side, task and site: how many of those are in range of it


class Scratch(NamedTuple):
    least: Floats  # per side, the least toll among the first so many refills
    which: Whole
    cost: Floats  # per site
    parent: Whole
    open: NDArray[np.bool_]


@entry
def price_chains(
    chains: Chains, scratch: Scratch, toll: Floats, enough: Floats, growth: float, cost: Floats
) -> None:
    """Fill in `cost`, and then raise the tolls on each chain that costs less than `enough`."""
    sites = len(chains.hops)
    for task in range(len(cost)):
        _cheapest_refills(chains, scratch, toll, task)
        best, before, after = _without_a_stop(chains, scratch, task)
        best, last = _with_stops(chains, scratch, toll, task, best)
        cost[task] = best
        if not best < enough[task]:
            continue
        if last >= 0:
            after = scratch.which[AFTER, chains.within[AFTER, task, last]]
        while last >= 0:
            toll[ON_THE_WAY, task, last] *= growth
            before = scratch.which[BEFORE, chains.within[BEFORE, task, last]]
            last = scratch.parent[last]
        if before < sites:
            toll[BEFORE, task, before] *= growth
        if after < sites:
            toll[AFTER, task, after] *= growth


@inline
def _cheapest_refills(chains: Chains, scratch: Scratch, toll: Floats, task: int) -> None:
    sites = len(chains.hops)
    for side in range(2):
        least, which = np.inf, sites
        scratch.least[side, 0], scratch.which[side, 0] = least, which
        for k in range(sites + 1):
            refill = chains.order[side, task, k]
            own = toll[side, task, refill] if refill < sites else 0.0
            if own < least:
                least, which = own, refill
            scratch.least[side, k + 1], scratch.which[side, k + 1] = least, which


@inline
def _without_a_stop(chains: Chains, scratch: Scratch, task: int) -> tuple[float, int, int]:
    load, refills = chains.direct[task], len(chains.hops) + 1
    best, before, after, count = np.inf, 0, 0, refills
    for k in range(refills):
        left = chains.battery - load.energy - chains.energy[BEFORE, task, k]
        while count and chains.energy[AFTER, task, count - 1] > left:
            count -= 1
        if count == 0:
            break
        cost = scratch.least[BEFORE, k + 1] + scratch.least[AFTER, count]
        cost += chains.travel * load.time + chains.price[task] * load.energy
        if cost < best:
            best, before, after = cost, scratch.which[BEFORE, k + 1], scratch.which[AFTER, count]
    return best, before, after


@inline
def _with_stops(
    chains: Chains, scratch: Scratch, toll: Floats, task: int, best: float
) -> tuple[float, int]:
    """Find the cheapest chain by A*. Return its last site too, or -1 if none beats `best`."""
    sites, price, last = len(chains.hops), chains.price[task], -1
    for site in range(sites):
        cost, leg = (
            scratch.least[BEFORE, chains.within[BEFORE, task, site]],
            chains.near[task, site],
        )
        if cost < np.inf:
            cost += chains.travel * leg.time + price * leg.energy + toll[ON_THE_WAY, task, site]
        scratch.cost[site], scratch.parent[site], scratch.open[site] = cost, -1, True
    while True:
        here, hope = -1, best
        for site in range(sites):
            if scratch.open[site] and scratch.cost[site] + chains.ahead[task, site] < hope:
                here, hope = site, scratch.cost[site] + chains.ahead[task, site]
        if here < 0:
            return best, last
        scratch.open[here], leg = False, chains.far[task, here]
        cost = scratch.least[AFTER, chains.within[AFTER, task, here]]
        if cost < np.inf:
            cost += scratch.cost[here] + chains.travel * leg.time + price * leg.energy
        if cost < best:
            best, last = cost, here
        for site in range(sites):
            leg = chains.hops[here, site]
            if scratch.open[site] and leg.energy <= chains.battery:
                cost = scratch.cost[here] + chains.travel * leg.time + price * leg.energy
                cost += toll[ON_THE_WAY, task, site]
                if cost < scratch.cost[site]:
                    scratch.cost[site], scratch.parent[site] = cost, here


@entry
def through_tasks(energy: Floats, onward: Floats, battery: float, open_: NDArray[np.bool_]) -> None:
    """Lower the energy from each refill (row) to each task where other tasks are a shorter way."""
    tasks = len(onward)
    for row in range(len(energy)):
        for task in range(tasks):
            open_[task] = True
        while True:
            here, least = -1, battery
            for task in range(tasks):
                if open_[task] and energy[row, task] <= least:
                    here, least = task, energy[row, task]
            if here < 0:
                break
            open_[here] = False
            for task in range(tasks):
                energy[row, task] = min(energy[row, task], least + onward[here, task])
