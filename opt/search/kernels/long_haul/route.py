"""What a given order of tasks costs in long haul, and its steps, by a beam of labels."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.model.solution import DEPART, DROPOFF, HOME, PICKUP
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import (
    arc,
)
from haulwatt.opt.search.kernels.long_haul.beams import add_step, offer, state_of
from haulwatt.opt.search.kernels.long_haul.charges import extend_by_charges, site_of
from haulwatt.opt.search.kernels.long_haul.completion import (
    Leg,
    departure,
    overhead_of,
    rough_cost,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    HaulState,
    drive,
    drop_off,
    final_cost,
    pick_up,
    piece,
    postponed,
    set_off,
)
from haulwatt.opt.search.kernels.long_haul.state import TRIAL, Beams
from haulwatt.opt.search.kernels.long_haul.waits import begin_round, book
from haulwatt.opt.search.kernels.passes import NO_QUEUES, Pass
from haulwatt.opt.search.kernels.random_numbers import uniform
from haulwatt.opt.search.kernels.regional.route import undriven_cost
from haulwatt.opt.search.kernels.state import Fleet, Queues
from haulwatt.opt.search.kernels.truck_types import as_seen_by, leg_energy, load_energy

AT_ONCE, AFTER_A_BREAK, AFTER_A_REST, WITHOUT_WAITING = range(4)  # the ways to begin loading


@kernel
def route_cost(
    problem: HaulProblem, fleet: Fleet, beams: Beams, queues: Queues, route: Any, how: Pass
) -> float:
    """Return the route's cost with the best steps found, or infinity if that is over budget."""
    problem = as_seen_by(problem, route)
    terms = problem.terms
    if how.choose and route.truck == fleet.drafts[0].truck:
        begin_round(problem, fleet, beams)
    elif route.truck == fleet.drafts[0].truck:
        # The beam cannot see what time will be worth further on, so each move guesses anew.
        beams.counts[0].hurry = tuning.MOST_HURRY * uniform(fleet.tally) ** 2
    if route.count == 0 or route.truck == terms.max_trucks:
        return undriven_cost(problem, fleet, route, how)
    rough, overhead = rough_cost(problem, fleet, route, how.keep), overhead_of(fleet, route)
    if how.keep:
        return _share_overhead(problem, fleet, route, rough)
    if rough + overhead - how.optimism > how.budget:
        return np.inf

    delay_price, beams.counts[0].peak_price = NO_QUEUES, how.peak_price
    if how.choose and problem.modes.longest_wait > 0:
        delay_price = how.delay_price if how.delay_price >= 0 else terms.queueing + terms.lateness
    cost, energy = _straight_through(problem, fleet, route)
    leg = _leg(problem, fleet, beams, route, 0, cost, energy, how.budget)
    _depart(problem, beams, leg)
    for number in range(2 * route.count + 1):
        options = 0
        if terms.charges and (problem.haul.en_route or (number and number % 2 == 0)):
            options = extend_by_charges(problem, fleet, beams, queues, leg, delay_price)
        if number == 2 * route.count:
            cost, trail = _best_way_home(problem, beams, leg, options)
            if how.choose:
                _write_steps(problem, fleet, beams, route, trail)
            return cost
        if number % 2 == 0:
            overhead -= fleet.slots[leg.target].overhead
        ceiling = how.budget - max(0.0, overhead - how.optimism)
        onward = _leg(problem, fleet, beams, route, number + 1, leg.cost, leg.energy, ceiling)
        if not _finish_leg(problem, beams, leg, onward, options):
            break
        leg = onward
    return np.inf


@inline
def _share_overhead(problem: HaulProblem, fleet: Fleet, route: Any, rough: float) -> float:
    overhead = route.cost - rough
    if max(route.cost, rough) >= tuning.BROKEN * problem.terms.penalty:
        overhead = 0.0  # shedding a penalty is what the next move is for
    for k in range(route.first, route.first + route.count):
        fleet.slots[fleet.stops[k].task].overhead = max(overhead, 0.0) / route.count
    return float(route.cost)


@inline
def _node(fleet: Fleet, route: Any, index: int) -> int:
    return widen(fleet.stops[route.first + index].task if 0 <= index < route.count else route.depot)


@inline
def _straight_through(problem: HaulProblem, fleet: Fleet, route: Any) -> tuple[float, float]:
    terms, cost, energy = problem.terms, 0.0, 0.0
    for index in range(route.count + 1):
        there = _node(fleet, route, index)
        way, node = arc(problem, _node(fleet, route, index - 1), there), problem.node[there]
        cost += terms.travel * way.time + node.fee
        energy += min(leg_energy(problem, way), terms.reach)
        energy += min(load_energy(problem, node), terms.reach)
    return cost, energy


@inline
def _leg(
    problem: HaulProblem,
    fleet: Fleet,
    beams: Beams,
    route: Any,
    number: int,
    cost: float,
    energy: float,
    ceiling: float,
) -> Leg:
    """Describe a leg, with the cost and energy from its start on. Odd legs are the loaded ones."""
    terms, index, driver = problem.terms, number // 2, problem.haul.driver
    target, lead = _node(fleet, route, index), 0.0
    origin, meets, onward = _node(fleet, route, index - 1), target, 0.0
    if number % 2:
        origin, meets = target, _node(fleet, route, index + 1)
        onward = arc(problem, target, meets).time
        cost -= driver * problem.haul.load[target].loading
    elif number:
        cost -= driver * problem.haul.load[origin].unloading
    else:
        lead = departure(problem, origin, target) - terms.shift_start
    time, used = piece(problem, origin, target, widen(ENDS), widen(ENDS))
    energy = max(0.0, energy - min(used, terms.reach)) if index < route.count else 0.0
    price = max(terms.lateness, tuning.DEADLINE_HURRY * terms.travel * terms.deadlines)
    time_value = beams.counts[0].hurry * price * (index + number % 2 < route.count - 1)
    cost -= terms.travel * time
    return Leg(origin, target, meets, onward, cost, energy, ceiling, lead, time_value)


@inline
def _depart(problem: HaulProblem, beams: Beams, leg: Leg) -> None:
    time, haul = problem.terms.shift_start + leg.lead, problem.haul
    flex = np.inf if haul.driver > 0 or haul.hours.duty < np.inf else 0.0
    beams.size[0] = beams.counts[0].trails = 0
    if offer(problem, beams, widen(0), leg, widen(ENDS), set_off(problem, time), flex) == 0:
        beams.labels[0, 0].chain = 0
        beams.labels[0, 0].trail = add_step(beams, -1, DEPART, ENDS, time)


@inline
def _finish_leg(problem: HaulProblem, beams: Beams, leg: Leg, onward: Leg, options: int) -> bool:
    """Drive every label to the leg's end, and load or unload. False if none is left."""
    spare, laden = len(beams.size) - 1, leg.origin == leg.target
    beams.size[spare] = 0
    for stranded in (False, True):  # a flat battery only where there is no other way
        for row in range(options + 1):
            time, energy = piece(problem, leg.origin, leg.target, site_of(beams, row), widen(ENDS))
            for k in range(beams.size[row]):
                label = beams.labels[row, k]
                if (label.soc + problem.terms.rounding < energy) != stranded:
                    continue
                there = drive(problem, state_of(label), time, energy, laden)
                for way in range(1 if laden else WITHOUT_WAITING + 1):
                    _hand_over(problem, beams, leg, onward, label, there, way)
        if beams.size[spare] or onward.ceiling < problem.terms.penalty:
            break
    beams.size[0] = beams.size[spare]
    for k in range(beams.size[0]):
        beams.labels[0, k] = beams.labels[spare, k]
    return bool(beams.size[0])


@inline
def _hand_over(
    problem: HaulProblem, beams: Beams, leg: Leg, onward: Leg, label: Any, now: HaulState, way: int
) -> None:
    spare, laden, hold, shift = len(beams.size) - 1, leg.origin == leg.target, 0.0, 0.0
    if laden:
        done = drop_off(problem, now, leg.target)
    else:
        hold, shift = _way_to_load(problem, leg, now, label.flex, way)
        done = pick_up(problem, postponed(now, shift), leg.target, hold)
    if hold >= 0:
        place = offer(
            problem, beams, spare, onward, widen(ENDS), done, label.flex if laden else 0.0
        )
        if place >= 0:
            new = beams.labels[spare, place]
            new.chain, new.trail = (
                0,
                add_step(beams, label.trail, DROPOFF if laden else PICKUP, ENDS, hold),
            )
            beams.trail[new.trail].step.to = shift


@inline
def _way_to_load(
    problem: HaulProblem, leg: Leg, now: HaulState, flex: float, way: int
) -> tuple[float, float]:
    """Return one way's hold, negative if it has nothing to offer, and the shift of what
    preceded."""
    node, hours = problem.node[leg.target], problem.haul.hours
    wait = node.start - now.time
    if way == AT_ONCE:
        return 0.0, 0.0
    if way == WITHOUT_WAITING:
        shift = max(min(wait - problem.modes.blur, flex), -leg.lead)
        return 0.0 if abs(shift) > problem.terms.grace else -1.0, shift
    spell = hours.break_ if way == AFTER_A_BREAK else hours.rest
    worthwhile = (
        wait < spell and now.since_break + now.driven > 0 and (wait > 0 or way == AFTER_A_REST)
    )
    return now.time + spell if worthwhile and now.time + spell < node.latest else -1.0, 0.0


@inline
def _best_way_home(problem: HaulProblem, beams: Beams, leg: Leg, options: int) -> tuple[float, int]:
    least, trail = np.inf, -1
    for row in range(options + 1):
        time, energy = piece(problem, leg.origin, leg.target, site_of(beams, row), widen(ENDS))
        for k in range(beams.size[row]):
            label = beams.labels[row, k]
            home = drive(problem, state_of(label), time, energy, leg.origin == leg.target)
            cost = final_cost(problem, home, leg.target, row > 0)
            if cost < least:
                least, trail = cost, label.trail
    return least, trail


@kernel
def _write_steps(problem: HaulProblem, fleet: Fleet, beams: Beams, route: Any, last: int) -> None:
    """Turn the trail around, and share it out among the route's tasks."""
    link, after, shift = add_step(beams, last, HOME, ENDS, 0.0), -1, 0.0
    while link >= 0:
        step, before = beams.trail[link].step, widen(beams.trail[link].before)
        if step.action == PICKUP:
            shift = step.to
        elif step.action == DEPART:
            step.time += shift
        elif step.site != ENDS:
            step.leave += shift
            if step.time == problem.haul.hours.rest and shift >= 0:
                spell = step.leave - step.start - problem.terms.plug_in
                step.time, shift = spell if shift else step.time, 0.0
            step.arrive, step.start = step.arrive + shift, step.start + shift
            book(beams, step)
        beams.trail[link].before, after, link = after, link, before
    steps, count = fleet.itineraries.steps, fleet.itineraries.length
    for index in range(route.count):
        task, written = fleet.stops[route.first + index].task, 0
        while after >= 0:
            step, after = beams.trail[after].step, beams.trail[after].before
            steps[TRIAL, task, written] = step
            written += 1
            if step.action == DROPOFF and index < route.count - 1:
                break
        count[TRIAL, task] = written
