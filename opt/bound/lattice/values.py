"""The least reduced cost from each stage and level on, and what those values prove."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.bound.lattice.tables import LEVELS, PERIODS, STEPS, Lattice
from haulwatt.opt.compiling.decorators import entry, inline
from haulwatt.opt.least import Floats
from haulwatt.opt.problem import Records

NEAR = 64  # tasks to which the sweeps go straight on from each

LEG = np.dtype([("regret", "f8"), ("then", "i4"), ("site", "i4"), ("drop", "i8")])


class Values(NamedTuple):
    price: Floats  # per task
    after: Floats  # per stage and level: the least reduced cost of going on
    lowest: Floats  # per stage, over its levels
    leaving: Floats  # the same per site and period, for a full truck
    near: Records  # per task
    rows: Floats  # scratch, per step


class Leg(NamedTuple):
    """With the load at its head."""

    time: float
    cost: float
    drop: int


@entry
def sweep(lattice: Lattice, values: Values) -> None:
    """From the last stage to the first. A leg to an earlier one sees the sweep before."""
    row = values.rows[0]
    for stage in lattice.stages[::-1]:
        task, own, ready = stage // STEPS, values.after[stage], ready_at(lattice, stage)
        _without_straight_legs(lattice, values, stage, row)
        for k in range(NEAR):
            if values.near[task, k].regret == np.inf:
                break
            then = values.near[task, k].then
            leg = straight(lattice, task, then)
            head, cost = arrival(lattice, values, then, ready + leg.time)
            if leg.drop < LEVELS and cost + leg.cost + values.lowest[head] < row[leg.drop]:
                for level in range(leg.drop, LEVELS):
                    row[level] = min(
                        row[level], cost + leg.cost + values.after[head, level - leg.drop]
                    )
        for level in range(LEVELS):
            own[level] = row[level]
            values.lowest[stage] = min(values.lowest[stage], row[level])
        _offer_to_sites(lattice, values, stage)


@entry
def settle(lattice: Lattice, values: Values, excess: Floats) -> None:
    """Per task, the most by which its values overstate any way on, over every leg there is.

    With that much off its price, the values cancel out along any route, whatever they are.
    The legs that do best become the `near` ones.
    """
    for site in range(len(values.leaving)):
        for period in range(PERIODS):
            values.leaving[site, period] = np.inf
    for stage in lattice.stages:
        _offer_to_sites(lattice, values, stage)
    for task in range(len(lattice.task)):
        most = 0.0
        for step in range(STEPS):
            own, row, highest = values.after[task * STEPS + step], values.rows[step], -np.inf
            _without_straight_legs(lattice, values, task * STEPS + step, row)
            for level in range(LEVELS - 1, -1, -1):
                if row[level] < own[level]:
                    most = max(most, own[level] - row[level])
                row[level] = highest = max(highest, own[level])
        excess[task] = max(most, -_rank_straight_legs(lattice, values, task))


@inline
def _rank_straight_legs(lattice: Lattice, values: Values, task: int) -> float:
    """Returns the least regret. The rows hold each step's highest value from each level up."""
    near = values.near[task]
    for k in range(NEAR):
        near[k].regret = np.inf
    for then in range(len(lattice.task)):
        leg, regret = straight(lattice, task, then), near[-1].regret
        for step in range(STEPS if leg.drop < LEVELS and then != task else 0):
            stage = task * STEPS + step
            head, cost = arrival(lattice, values, then, ready_at(lattice, stage) + leg.time)
            if cost + leg.cost + values.lowest[head] < values.rows[step, leg.drop] + regret:
                regret = min(regret, least_regret(values, stage, head, leg.drop) + cost + leg.cost)
        if regret < near[-1].regret:
            keep(near, regret, then, -1, leg.drop)
    return float(near[0].regret)


@inline
def least_regret(values: Values, stage: int, head: int, drop: int) -> float:
    own, theirs, least = values.after[stage, drop:], values.after[head], np.inf
    for level in range(len(own)):
        regret = theirs[level] - own[level]
        least = regret if regret < least else least  # never one that is not a number
    return least


@inline
def keep(legs: Records, regret: float, then: int, site: int, drop: int) -> None:
    """Among those of least regret, which are in order."""
    place = len(legs) - 1
    while place and regret < legs[place - 1].regret:
        legs[place] = legs[place - 1]
        place -= 1
    leg = legs[place]
    leg.regret, leg.then, leg.site, leg.drop = regret, then, site, drop


@inline
def _without_straight_legs(lattice: Lattice, values: Values, stage: int, row: Floats) -> None:
    task, ready = stage // STEPS, ready_at(lattice, stage)
    for level in range(LEVELS):
        row[level] = lattice.ending[task, level]
    for site in range(len(values.leaving)):
        hop = lattice.inward[task, site]
        for level in range(hop.drop, LEVELS):
            period = period_of(lattice, ready + hop.time + lattice.charging[site, level - hop.drop])
            row[level] = min(row[level], hop.cost + values.leaving[site, period])


@inline
def ready_at(lattice: Lattice, stage: int) -> float:
    return float(lattice.task[stage // STEPS].ready + lattice.delays[stage % STEPS])


@inline
def period_of(lattice: Lattice, time: float) -> int:
    return int(min(max((time - lattice.origin) / lattice.period, 0.0), PERIODS - 1))


@inline
def straight(lattice: Lattice, task: int, then: int) -> Leg:
    there = lattice.task[then]
    leg = lattice.arc[lattice.task[task].exit, there.entry]
    drop = int(min((leg.energy + there.energy) * lattice.per_level, LEVELS))
    return Leg(leg.time, lattice.travel * leg.time + lattice.price * leg.energy + there.cost, drop)


@inline
def arrival(lattice: Lattice, values: Values, task: int, time: float) -> tuple[int, float]:
    """The stage for a truck that gets there then, and its lateness less the task's price."""
    late, step = max(time - lattice.task[task].start, 0.0), 0
    while late >= lattice.delays[step + 1]:
        step += 1
    cost = np.inf if time > lattice.task[task].latest else lattice.lateness * late
    return task * STEPS + step, cost - values.price[task]


@inline
def _offer_to_sites(lattice: Lattice, values: Values, stage: int) -> None:
    """For the periods from which a truck would arrive within this stage's step, and no others."""
    task, step = stage // STEPS, stage % STEPS
    there = lattice.task[task]
    for site in range(len(values.leaving)):
        hop, leaving = lattice.onward[site, task], values.leaving[site]
        if hop.drop == LEVELS:
            continue
        value = hop.cost - values.price[task] + values.after[stage, LEVELS - 1 - hop.drop]
        first = _first_period(lattice, there.start + lattice.delays[step] - hop.time) if step else 0
        end = _first_period(lattice, there.start + lattice.delays[step + 1] - hop.time)
        end = min(end, period_of(lattice, there.latest - hop.time) + 1)
        late = lattice.origin + hop.time - there.start
        for period in range(np.uint64(first), np.uint64(end)):
            cost = value + lattice.lateness * max(late + period * lattice.period, 0.0)
            leaving[period] = cost if cost < leaving[period] else leaving[period]


@inline
def _first_period(lattice: Lattice, time: float) -> int:
    """That begins no sooner."""
    return int(min(max(np.ceil((time - lattice.origin) / lattice.period), 0.0), PERIODS))
