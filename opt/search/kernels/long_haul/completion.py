"""Quick estimates that leave the battery out: of a whole route, and of a label's prospects."""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    arc,
    energy_to_come,
    outsourced_cost,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    HaulState,
    missing,
    off_duty,
    on_duty,
    on_the_road,
    postponed,
    set_off,
)
from haulwatt.opt.search.kernels.state import Fleet
from haulwatt.opt.search.kernels.truck_types import as_seen_by, leg_energy, load_energy


class Leg(NamedTuple):
    """An empty drive, or from a task to itself the loaded one, and what lies beyond it."""

    origin: int
    target: int
    meets: int  # the next pickup, or the depot
    onward: float  # the drive from this leg's end to there
    cost: float  # of driving straight on from this leg's end, to the route's
    energy: float
    ceiling: float  # on a label's least cost
    lead: float  # how much sooner the truck could have set off
    time_value: float  # of being ready sooner for the pickups after the next


@inline
def departure(problem: HaulProblem, depot: int, task: int) -> float:
    """Return when to set off: just in time, if an early start would cost pay or hours."""
    terms, haul = problem.terms, problem.haul
    if haul.driver == 0 and haul.hours.duty == np.inf:
        return float(terms.shift_start)
    takes = on_the_road(problem, set_off(problem, 0.0), arc(problem, depot, task).time).time
    return float(max(terms.shift_start, problem.node[task].start - problem.modes.blur - takes))


@inline
def meet(
    problem: HaulProblem, now: HaulState, node: int, flexible: bool
) -> tuple[HaulState, float]:
    """Return a likely way to wait for a pickup, and what of its cost is certain."""
    there, rest = problem.node[node], problem.haul.hours.rest
    late, wait = max(0.0, now.time - there.start), max(0.0, there.start - now.time)
    certain = there.lateness * late + missing(problem, now.time, there.latest)
    if node >= problem.terms.tasks or wait == 0:
        return now, certain
    if flexible and wait < rest:
        return postponed(now, wait), certain
    held = there.lateness * (rest - wait)
    if wait < rest and now.time + rest <= there.latest and held <= problem.haul.driver * wait:
        return on_duty(off_duty(problem, now, rest), 0.0, held), certain
    return off_duty(problem, now, wait), certain


@kernel
def rough_cost(problem: HaulProblem, fleet: Fleet, route: Any, keep: Any) -> float:
    """Estimate the cost of driving straight through, with its breaks, rests and waits."""
    terms, haul, here = problem.terms, problem.haul, widen(route.depot)
    now = set_off(problem, departure(problem, here, widen(fleet.stops[route.first].task)))
    plain, timing, energy, rested = 0.0, 0.0, 0.0, -np.inf
    for index in range(route.count + 1):
        there = widen(fleet.stops[route.first + index].task if index < route.count else route.depot)
        leg, node = arc(problem, here, there), problem.node[there]
        now = on_the_road(problem, now, leg.time)
        now, certain = meet(problem, now, there, now.duty_end > rested)
        plain, timing = plain + terms.travel * leg.time + node.fee, timing + certain
        empty, laden = leg_energy(problem, leg), load_energy(problem, node)
        energy += min(empty, terms.reach) + min(laden, terms.reach)
        if max(empty, laden) == np.inf:
            timing += terms.penalty
        if index < route.count:
            load, rested = haul.load[there], now.duty_end
            now = on_the_road(problem, on_duty(now, load.loading, 0.0), load.drive)
            timing += missing(problem, now.time, load.due)
            now, here = on_duty(now, load.unloading, 0.0), there
            if keep:
                fleet.slots[there].ready = now.time
    plain += terms.truck + energy_to_come(problem, terms.battery, energy)
    # A tiny problem has the time to try every route in earnest.
    return float(
        plain + (timing + now.cost - terms.truck) * (terms.tasks >= tuning.WIDE_BEAM_TASKS)
    )


@inline
def expected_cost(problem: HaulProblem, fleet: Fleet, route: Any) -> float:
    """Estimate a draft's cost, if each of its tasks brought its present overhead along."""
    if route.count == 0 or route.truck == problem.terms.max_trucks:
        return outsourced_cost(problem, fleet.stops, route)
    return rough_cost(as_seen_by(problem, route), fleet, route, np.bool_(False)) + overhead_of(
        fleet, route
    )


@inline
def overhead_of(fleet: Fleet, route: Any) -> float:
    overhead = 0.0
    for k in range(route.first, route.first + route.count):
        overhead += fleet.slots[fleet.stops[k].task].overhead
    return overhead


@inline
def completion_bound(
    problem: HaulProblem, leg: Leg, now: HaulState, flex: float, time: float, energy: float
) -> tuple[float, float, float]:
    """Return the route's least cost, likely cost and readiness, with that much of the leg to go."""
    terms, hours = problem.terms, problem.haul.hours
    least = now.cost + terms.travel * time + leg.cost
    least += energy_to_come(problem, now.soc, min(energy, terms.reach) + leg.energy)
    if least > leg.ceiling:
        return least, least, 0.0
    probe = on_the_road(problem, postponed(now, -leg.lead), time)
    if leg.origin == leg.target:
        load = problem.haul.load[leg.origin]
        least += missing(problem, probe.time, load.due)
        probe = on_the_road(problem, on_duty(probe, load.unloading, 0.0), leg.onward)
    probe, certain = meet(problem, probe, leg.meets, flex > 0)
    least += certain
    likely = least + probe.cost - now.cost
    if leg.meets >= terms.tasks:
        return least, likely, probe.time if problem.node[leg.meets].latest < np.inf else 0.0
    pause = owed = 0.0
    if hours.break_ < np.inf:
        pause = hours.break_ * probe.since_break / hours.drive_before_break
    if hours.rest < np.inf:
        on_shift = 1 - (probe.duty_end - probe.time) / hours.duty if hours.duty < np.inf else 0.0
        owed = hours.rest * min(max(probe.driven / hours.drive_per_day, on_shift), 1.0)
    likely += tuning.BREAK_WEIGHT * problem.haul.driver * pause
    ready = probe.time + pause + owed
    return (
        least,
        likely + leg.time_value * (ready - problem.node[leg.meets].start),
        ready,
    )
