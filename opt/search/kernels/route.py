"""Where to charge along a given order of tasks, by label setting."""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.compiling.decorators import inline, kernel, widen
from haulwatt.opt.problem import Problem
from haulwatt.opt.search import tuning
from haulwatt.opt.search.kernels.detours import stations_between
from haulwatt.opt.search.kernels.driving import (
    TruckState,
    arc,
    charge,
    drive,
    outsourced_cost,
    serve,
    set_off,
)
from haulwatt.opt.search.kernels.labels import Rest, admit, keep_labels, lowest_label, state_of
from haulwatt.opt.search.kernels.queues import estimate_wait
from haulwatt.opt.search.kernels.state import TARGETS, Fleet, Labels, Queues
from haulwatt.opt.solution import DIRECT


class Pass(NamedTuple):
    """What one pass over a route is for."""

    budget: float  # give up above this cost
    slack: float  # how much of its tasks' present overhead the route is hoped to shed
    shared: int  # leading stops that it shares with its truck's current route
    delay_price: float  # the price of delaying others; negative to ignore the queues
    choose: bool  # write the chosen sites into the stops
    keep: bool  # remember the labels, for a current route


@inline
def quick(budget: float, slack: float, shared: int) -> Pass:
    return Pass(budget, slack, widen(shared), -1.0, False, False)


@kernel
def route_cost(
    problem: Problem, fleet: Fleet, labels: Labels, queues: Queues, route: Any, how: Pass
) -> float:
    """The route's cost with the best charging stops, or infinity if that is over budget."""
    terms = problem.terms
    if route.count == 0 or route.truck == terms.max_trucks:
        for k in range(route.first, route.first + route.count * how.keep):
            slot = fleet.slots[fleet.stops[k].task]
            slot.ready, slot.overhead = problem.node[fleet.stops[k].task].start, 0.0
        return outsourced_cost(problem, fleet.stops, route)
    top_up = terms.charge_before_return or terms.refill > terms.energy
    begin = max(how.shared, 1)
    here = widen(fleet.stops[route.first + begin - 1].task)
    travel, energy, overhead = _ahead(problem, fleet, route, begin)
    row, trails = 0, 0
    if how.shared:
        size = widen(fleet.slots[here].labels)
        for k in range(size):
            labels.now[0, k] = labels.kept[here, k]
    else:
        truck = serve(
            problem, set_off(problem), arc(problem, route.depot, here), problem.node[here]
        )
        size = admit(problem, labels, 0, 0, truck, -1, Rest(travel, energy, np.inf, 0.0))
    least = labels.now[0, 0].bound
    if how.keep:
        fleet.slots[here].overhead = 0.0
        keep_labels(problem, fleet, labels, 0, size, here)

    for index in range(begin, route.count + 1):
        home = index == route.count
        there = widen(route.depot if home else fleet.stops[route.first + index].task)
        node, leg = problem.node[there], arc(problem, here, there)
        must_charge = home and terms.charge_before_return
        needed = energy
        travel -= terms.travel * leg.time + node.fee
        energy -= min(leg.energy, terms.battery) + node.energy
        overhead -= 0.0 if home else fleet.slots[there].overhead
        ceiling = how.budget - (0.0 if home else max(0.0, overhead - how.slack))
        time_value = terms.lateness * min(route.count - index - 1, tuning.KNOCK_ON)
        if terms.deadlines and not home:
            time_value = terms.penalty  # being earlier may be worth anything
        rest = Rest(travel, energy, ceiling, time_value)

        grown = 0
        for k in range(size):
            label = labels.now[row, k]
            truck = serve(problem, state_of(label), leg, node)
            if must_charge:
                truck = TruckState(
                    truck.time, truck.soc, truck.cost + tuning.NO_LAST_CHARGE * terms.penalty
                )
            grown = admit(problem, labels, 1 - row, grown, truck, label.trail, rest)

        via = stations_between(problem, fleet, labels, here, there)
        for option in range(via.count if how.delay_price >= 0 else via.front):
            site = via.site[option]
            inward, onward = (
                arc(problem, here, terms.tasks + site),
                arc(problem, terms.tasks + site, there),
            )
            # Labels differ little once charged, so only the cheapest and the promptest matter.
            frugal, prompt = -1, -1
            frugal_score, prompt_score = np.inf, np.inf
            for k in range(size):
                label = labels.now[row, k]
                if label.soc > needed and not top_up:
                    continue
                full = charge(problem, drive(problem, state_of(label), inward), site, np.inf)
                depart = max(full.time + onward.time, node.start)
                score = full.cost + node.lateness * depart
                if score < frugal_score:
                    frugal, frugal_score = k, score
                if score + rest.time_value * depart < prompt_score:
                    prompt, prompt_score = k, score + rest.time_value * depart
            for pick in range(0 if frugal < 0 else 1 if frugal == prompt else 2):
                label = labels.now[row, prompt if pick else frugal]
                arrival = drive(problem, state_of(label), inward)
                for choice in range(TARGETS if terms.partial else 1):
                    to = _target(problem, choice, arrival, site, onward, node, energy)
                    if to < 0:
                        continue
                    full = charge(problem, arrival, site, to)
                    if how.delay_price >= 0:
                        full = _after_waiting(
                            problem, fleet, queues, site, arrival, full, how.delay_price
                        )
                    if how.choose:
                        step = labels.trail[trails]
                        step.before, step.stop, step.site, step.to = (
                            label.trail,
                            index - 1,
                            site,
                            full.soc,
                        )
                    truck = serve(problem, full, onward, node)
                    grown = admit(problem, labels, 1 - row, grown, truck, trails, rest)
                    trails += 1

        row, size, here = 1 - row, grown, there
        if size == 0:
            return np.inf
        if how.keep:
            lowest = labels.now[row, lowest_label(labels, row, size)].bound
            # A penalty is not overhead to expect: shedding it is what the next move is for.
            overhead = lowest - least if lowest - least < tuning.BROKEN * terms.penalty else 0.0
            if home:
                fleet.slots[fleet.stops[route.first + index - 1].task].overhead += overhead
            else:
                fleet.slots[here].overhead = overhead
                keep_labels(problem, fleet, labels, row, size, here)
            least = lowest

    best = labels.now[row, lowest_label(labels, row, size)]
    if how.choose:
        _write_sites(fleet, labels, route, best.trail)
    return float(best.bound)


@inline
def _target(
    problem: Problem,
    choice: int,
    truck: TruckState,
    site: int,
    onward: Any,
    node: Any,
    beyond: float,
) -> float:
    """A level to charge to, or -1 if this choice has nothing to offer."""
    terms, least = problem.terms, onward.energy + node.energy
    if choice == 0:
        return terms.cap
    if choice == 1:  # just enough to finish the route
        to = least + max(beyond, 0.0)
    elif choice == 2:  # what fits in before the next task starts
        idle = node.start - onward.time - terms.plug_in - truck.time
        to = truck.soc + idle * terms.site[site].rate
    else:  # up to where the curve slows down, or else halfway
        to = 0.5 * (max(least, truck.soc) + terms.cap)
        for k in range(len(terms.curve) - 1, -1, -1):
            if (
                terms.curve[k].rate < terms.site[site].rate
                and least < terms.curve[k].low < terms.cap
            ):
                to = terms.curve[k].low
    return float(to) if least <= to < terms.cap else -1.0


@inline
def _after_waiting(
    problem: Problem,
    fleet: Fleet,
    queues: Queues,
    site: int,
    arrival: TruckState,
    full: TruckState,
    delay_price: float,
) -> TruckState:
    terms, duration = problem.terms, full.time - arrival.time
    wait, caused, shared = estimate_wait(problem, fleet, queues, site, arrival.time, duration)
    paid = (
        min(terms.queueing, terms.lateness) * wait + delay_price * caused + terms.sharing * shared
    )
    return TruckState(full.time + wait, full.soc, full.cost + paid)


@inline
def _ahead(problem: Problem, fleet: Fleet, route: Any, begin: int) -> tuple[float, float, float]:
    """Travel cost, energy and present overhead of the route from stop `begin` on."""
    travel = energy = overhead = 0.0
    here = fleet.stops[route.first + begin - 1].task
    for index in range(begin, route.count):
        there = fleet.stops[route.first + index].task
        leg, node = arc(problem, here, there), problem.node[there]
        travel += problem.terms.travel * leg.time + node.fee
        energy += min(leg.energy, problem.terms.battery) + node.energy
        overhead += fleet.slots[there].overhead
        here = there
    leg = arc(problem, here, route.depot)
    energy += min(leg.energy, problem.terms.battery)
    return travel + problem.terms.travel * leg.time, energy, overhead


@inline
def _write_sites(fleet: Fleet, labels: Labels, route: Any, trail: int) -> None:
    for index in range(route.count - 1, -1, -1):
        stop, site = fleet.stops[route.first + index], DIRECT
        if trail >= 0 and labels.trail[trail].stop == index:
            step = labels.trail[trail]
            site, stop.to, trail = step.site, step.to, step.before
        if site != stop.site:
            stop.site, stop.turn = site, 0.0
