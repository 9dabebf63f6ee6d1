"""What a given order of tasks costs, and where to charge along it, by label setting."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import arc, energy_to_come, outsourced_cost, serve, set_off
from haulwatt.opt.search.kernels.passes import Pass
from haulwatt.opt.search.kernels.regional.amounts import Ahead
from haulwatt.opt.search.kernels.regional.extension import Hop, extend_by_charges, extend_directly
from haulwatt.opt.search.kernels.regional.labels import Rest, admit, keep_labels, lowest_label
from haulwatt.opt.search.kernels.state import Fleet, Labels, Queues
from haulwatt.opt.search.kernels.truck_types import as_seen_by, leg_energy, load_energy


@kernel
def route_cost(
    problem: Problem, fleet: Fleet, labels: Labels, queues: Queues, route: Any, how: Pass
) -> float:
    """Return the route's cost with the best charging stops, or infinity if that is over budget."""
    problem = as_seen_by(problem, route)
    terms = problem.terms
    if route.count == 0 or route.truck == terms.max_trucks:
        return undriven_cost(problem, fleet, route, how)
    begin = max(how.shared, 1)
    here = widen(fleet.stops[route.first + begin - 1].task)
    travel, energy, overhead = _ahead(problem, fleet, route, begin)
    size = _first_labels(
        problem, fleet, labels, route, here, how, Rest(travel, energy, np.inf, 0.0)
    )
    row, trails, least = 0, 0, labels.now[0, 0].bound

    for index in range(begin, route.count + 1):
        home, needed = index == route.count, energy
        there = widen(route.depot if home else fleet.stops[route.first + index].task)
        node, leg = problem.node[there], arc(problem, here, there)
        travel -= terms.travel * leg.time + node.fee
        energy -= min(leg_energy(problem, leg), terms.battery) + min(
            load_energy(problem, node), tuning.FARTHEST_LEG * problem.terms.reach
        )
        overhead -= 0.0 if home else fleet.slots[there].overhead
        ceiling = how.budget - (0.0 if home else max(0.0, overhead - how.optimism))
        rest = Rest(travel, energy, ceiling, _time_value(problem, route.count - index))
        ahead = Ahead(
            widen(route.first + index), widen(route.first + route.count), widen(route.depot)
        )
        hop = Hop(index - 1, here, there, home, needed, rest, row, size, ahead)

        size = extend_directly(problem, labels, hop)
        size, trails = extend_by_charges(problem, fleet, labels, queues, hop, how, size, trails)
        if size == 0:
            return np.inf
        row, here = 1 - row, there
        if how.keep:
            least = _remember(problem, fleet, labels, hop, size, least)

    best = labels.now[row, lowest_label(labels, row, size)]
    if how.choose:
        _write_sites(fleet, labels, route, best.trail)
    return float(best.bound)


@inline
def undriven_cost(problem: Problem, fleet: Fleet, route: Any, how: Pass) -> float:
    """Return the cost of the carrier's route, or of a truck that is not bought."""
    for k in range(route.first, route.first + route.count * how.keep):
        slot = fleet.slots[fleet.stops[k].task]
        slot.ready, slot.overhead = problem.node[fleet.stops[k].task].start, 0.0
    return outsourced_cost(problem, fleet.stops, route)


@inline
def expected_cost(problem: Problem, fleet: Fleet, draft: Any) -> float:
    """Estimate a draft's cost, if each of its tasks brought its present overhead along."""
    problem = as_seen_by(problem, draft)
    terms = problem.terms
    if draft.count == 0 or draft.truck == terms.max_trucks:
        return outsourced_cost(problem, fleet.stops, draft)
    cost, energy, here = terms.truck, 0.0, draft.depot
    for index in range(draft.count):
        there = fleet.stops[draft.first + index].task
        leg, node = arc(problem, here, there), problem.node[there]
        cost += terms.travel * leg.time + node.fee + fleet.slots[there].overhead
        energy += min(leg_energy(problem, leg), terms.reach) + min(
            load_energy(problem, node), tuning.FARTHEST_LEG * problem.terms.reach
        )
        here = there
    leg = arc(problem, here, draft.depot)
    energy += min(leg_energy(problem, leg), terms.reach)
    return float(cost + terms.travel * leg.time + energy_to_come(problem, terms.battery, energy))


@inline
def _first_labels(
    problem: Problem, fleet: Fleet, labels: Labels, route: Any, task: int, how: Pass, rest: Rest
) -> int:
    """Return the labels kept at the last shared stop, or the one way to serve the first task."""
    if how.shared:
        size = widen(fleet.slots[task].labels)
        for k in range(size):
            labels.now[0, k] = labels.kept[task, k]
    else:
        truck = serve(
            problem, set_off(problem), arc(problem, route.depot, task), problem.node[task]
        )
        size = admit(problem, labels, 0, 0, truck, -1, rest)
    if how.keep:
        fleet.slots[task].overhead = 0.0
        keep_labels(problem, fleet, labels, 0, size, task)
    return size


@inline
def _time_value(problem: Problem, tasks_left: int) -> float:
    """Return the worth of delivering the first of those tasks earlier, per unit of time."""
    terms = problem.terms
    if tasks_left == 0:
        return 0.0
    if terms.deadlines:
        return terms.penalty  # it may be worth anything
    return terms.lateness * min(tasks_left - 1, tuning.KNOCK_ON)


@inline
def _remember(
    problem: Problem, fleet: Fleet, labels: Labels, hop: Hop, size: int, before: float
) -> float:
    """Keep the hop's labels, and what it added to the lowest bound, which is returned."""
    row = 1 - hop.row
    lowest = labels.now[row, lowest_label(labels, row, size)].bound
    # A penalty is not overhead to expect: shedding it is what the next move is for.
    overhead = lowest - before if lowest - before < tuning.BROKEN * problem.terms.penalty else 0.0
    if hop.home:
        fleet.slots[hop.here].overhead += overhead
    else:
        fleet.slots[hop.there].overhead = overhead
        keep_labels(problem, fleet, labels, row, size, hop.there)
    return float(lowest)


@inline
def _ahead(problem: Problem, fleet: Fleet, route: Any, begin: int) -> tuple[float, float, float]:
    """Return the travel cost, energy and present overhead of the route from stop `begin` on."""
    travel = energy = overhead = 0.0
    here = fleet.stops[route.first + begin - 1].task
    for index in range(begin, route.count):
        there = fleet.stops[route.first + index].task
        leg, node = arc(problem, here, there), problem.node[there]
        travel += problem.terms.travel * leg.time + node.fee
        energy += min(leg_energy(problem, leg), problem.terms.battery) + min(
            load_energy(problem, node), tuning.FARTHEST_LEG * problem.terms.reach
        )
        overhead += fleet.slots[there].overhead
        here = there
    leg = arc(problem, here, route.depot)
    energy += min(leg_energy(problem, leg), problem.terms.battery)
    return travel + problem.terms.travel * leg.time, energy, overhead


@inline
def _write_sites(fleet: Fleet, labels: Labels, route: Any, trail: int) -> None:
    for index in range(route.count - 1, -1, -1):
        stop, site = fleet.stops[route.first + index], DIRECT
        stop.until = 0.0
        if trail >= 0 and labels.trail[trail].stop == index:
            step = labels.trail[trail]
            site, stop.to, stop.until, trail = step.site, step.to, step.until, step.before
        if site != stop.site:
            stop.site, stop.turn = site, 0.0
