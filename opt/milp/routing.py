"""Constraint families for routes, time, battery and budget. Numbers are Xu et al.'s equations."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from haulwatt.opt.milp.arcs import SAFETY, find_steps
from haulwatt.opt.milp.variables import Variables, adding
from haulwatt.opt.milp.window import NONE, missing_charge_price

Constraints = Iterator[cp.Constraint]
NO_TIME = 1e-4  # of the horizon: a leg this short could hide in the solver's tolerances


def total_cost(v: Variables) -> cp.Expression:
    """Return the cost (1). A period that leaves trucks on the road pays for their energy too."""
    terms, arcs, carried = v.terms, v.arcs, len(v.window.carried)
    drive = arcs["inward"]["time"] + arcs["onward"]["time"]
    cost = (terms.travel * drive + terms.truck * (arcs["tail"] == NONE)) @ v.use
    due = np.append(v.window.carried["depart"], v.loads["start"][carried:])
    fee = v.loads["fee"] * (np.arange(v.count) >= carried)
    cost += terms.lateness * cp.sum(v.depart) + (fee - terms.lateness * due) @ (
        v.one - v.outsourced
    )
    cost += _outsourcing(v)
    if len(v.charging):
        cost += v.site_on["energy"] @ v.bought_on + _station_costs(v)
    price = terms.refill
    if v.window.reserve is not None and v.window.piles is not None:
        price = missing_charge_price(v.window.problem, v.window.piles)
    missing = cp.multiply(terms.battery + arcs["onward"]["energy"], v.use) - v.soc_onward
    return cost + price * (arcs["head"] == NONE) @ missing


def each_task_once(v: Variables) -> Constraints:
    """Serve each task once, by (2)-(9). Arcs that these equations forbid are never made."""
    yield v.leaving @ v.use + v.outsourced == 1
    yield v.entering @ v.use + v.outsourced == (np.arange(v.count) >= len(v.window.carried))


def back_to_own_depot(v: Variables) -> Constraints:
    """Bring each truck back to its own depot, by (10) as one flow per depot."""
    classes, class_of = np.unique(v.graph.depot_class, return_inverse=True)
    arcs, count, kinds = v.arcs, v.count, len(classes)
    if kinds == 1:
        return
    tail, head = arcs["tail"], arcs["head"]
    between = (tail != NONE) & (head != NONE)
    end = np.where(between, NONE, np.maximum(tail, head) * kinds + class_of[arcs["depot"]])
    balance = adding(end, count * kinds, np.where(tail == NONE, 1, -1)) @ v.use
    balance = cp.reshape(balance, (count, kinds), order="C")
    if between.any():
        pairs, pair_of = np.unique([tail[between], head[between]], axis=1, return_inverse=True)
        flow = cp.Variable((pairs.shape[1], kinds), nonneg=True)
        yield cp.sum(flow, axis=1) == adding(pair_of.ravel(), pairs.shape[1]) @ v.use[between]
        balance += (adding(pairs[1], count) - adding(pairs[0], count)) @ flow
    arrived = np.zeros((count, kinds))
    arrived[np.arange(len(v.window.carried)), class_of[v.window.carried["depot"]]] = 1
    yield balance + arrived == 0


def routes_begin_at_a_depot(v: Variables) -> Constraints:
    """Number the tasks along each route, in place of (11)-(14) and for max_tasks_per_truck.

    Time already rules out a loop, unless its legs take none.
    """
    arcs, served = v.arcs, v.window.carried["served"]
    longest = v.count + int(served.max(initial=0))
    most = min(v.terms.max_tasks, longest)
    time = v.loads["time"][arcs["tail"]] + arcs["inward"]["time"] + arcs["onward"]["time"]
    counted = (arcs["tail"] != NONE) & (arcs["head"] != NONE)
    if most == longest or (most == v.terms.tasks):
        counted &= time <= NO_TIME * v.graph.latest.max()
    if counted.any():
        pairs, pair_of = np.unique(
            [arcs["tail"][counted], arcs["head"][counted]], axis=1, return_inverse=True
        )
        follows = adding(pair_of.ravel(), pairs.shape[1]) @ v.use[counted]
        least = np.append(served, np.ones(v.count - len(served)))
        number = cp.Variable(v.count, bounds=[least, most])
        yield number[pairs[1]] >= number[pairs[0]] + 1 - most * (1 - follows)


def time_runs_on(v: Variables) -> Constraints:
    """Order the times by (15)-(24). Leaving a pickup later than this requires is a hold."""
    arcs, graph = v.arcs, v.graph
    tail = arcs["tail"]
    yield v.depart_on >= cp.multiply(np.append(graph.earliest, 0)[tail], v.use)
    yield v.depart_on <= cp.multiply(np.append(graph.latest, 0)[tail], v.use)
    time = np.append(v.loads["time"], 0)[tail] + arcs["inward"]["time"] + arcs["onward"]["time"]
    arrive_on = v.depart_on + cp.multiply(time + v.terms.shift_start * (tail == NONE), v.use)
    if len(v.charging):
        yield v.wait_on <= graph.longest_wait * v.use[v.charging]
        arrive_on += adding(v.charging, len(arcs)) @ (v.wait_on + v.duration_on)
    yield v.depart >= v.entering @ arrive_on
    shift_end, home = v.window.problem.node["latest"][-1], arcs["head"] == NONE
    if np.isfinite(shift_end) and home.any():
        yield arrive_on[home] <= (shift_end - SAFETY * v.terms.grace) * v.use[home]


def battery_never_flat(v: Variables) -> Constraints:
    """Follow the battery by (33)-(35) and (37), with (33)'s index corrected and (35) an
    equation."""
    arcs, carried = v.arcs, v.window.carried
    from_task = arcs["tail"] != NONE
    yield v.soc_on >= cp.multiply(arcs["need"] * from_task, v.use)
    yield v.soc_on <= cp.multiply(v.graph.fullest[arcs["tail"]] * from_task, v.use)
    used = arcs["onward"]["energy"] + np.append(v.loads["energy"], 0)[arcs["head"]]
    left_on = v.soc_onward - cp.multiply(used, v.use)
    known = np.append(carried["soc"], np.zeros(v.count - len(carried)))
    yield v.leaving @ v.soc_on == v.entering @ left_on + known
    if v.terms.partial and len(v.charging):
        yield v.bought_on >= 0
        yield left_on[v.charging] >= 0


def within_budget(v: Variables) -> Constraints:
    """Keep to (36), (38)-(41) and the fleet's size. A station is built if its first pile is."""
    terms, piles = v.terms, v.window.piles
    yield (v.arcs["tail"] == NONE) @ v.use <= terms.max_trucks - len(v.window.carried)
    if not len(v.charging):
        return
    yield cp.sum(v.on_pile, axis=1) == v.calls
    yield v.on_pile <= v.pile[v.call_site]
    yield v.calls <= v.pile[v.call_site, 0]
    if piles is not None:
        yield v.pile == (np.arange(v.most_piles) < piles[:, None])
        return
    yield v.pile >= (np.arange(v.most_piles) < terms.site["built"][:, None])
    yield v.pile <= (np.arange(v.most_piles) < terms.site["most"][:, None])
    if v.most_piles > 1:
        yield v.pile[:, 1:] <= v.pile[:, :-1]
    yield cp.sum(v.pile[:, 0]) <= terms.max_stations
    yield cp.sum(v.pile) <= terms.max_piles


def within_depot_room(v: Variables) -> Constraints:
    """Let no more trucks set off from a depot than it has room for. This is not in the paper."""
    room = v.terms.room
    if len(room):
        starts = adding(np.where(v.arcs["tail"] == NONE, v.arcs["depot"], NONE), len(room)) @ v.use
        yield starts <= room - np.bincount(v.window.carried["depot"], minlength=len(room))


def listed_routes_only(v: Variables) -> Constraints:
    """Tighten the relaxation by the costs of the listed routes. This is not in the paper."""
    if v.window.listed is None:
        return
    routes, costs = v.window.listed
    steps = [step for route in routes for step in route]
    arc = find_steps(v.window, v.arcs, steps, v.graph.depot_class)
    route = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    driven = cp.Variable(len(routes), nonneg=True)
    yield v.use == (adding(arc, len(v.arcs)) @ adding(route, len(routes)).T) @ driven
    # Purchases stand on both sides and cancel, which keeps their large figures out of the row.
    trucks = v.terms.truck * (v.arcs["tail"] == NONE) @ v.use
    bought = trucks + _station_costs(v) + _outsourcing(v)
    yield total_cost(v) >= (costs - v.terms.truck) @ driven + bought - 1e-9 * abs(costs).max()


def _outsourcing(v: Variables) -> cp.Expression:
    return np.nan_to_num(v.price, posinf=0.0) @ v.outsourced


def _station_costs(v: Variables) -> cp.Expression | float:
    """Return the cost of building the stations and of waiting at them."""
    if not len(v.charging):
        return 0.0
    site = v.terms.site
    new = site["pile"][:, None] * (np.arange(v.most_piles) >= site["built"][:, None])
    building = site["station"] @ v.pile[:, 0] + cp.sum(cp.multiply(new, v.pile))
    return v.terms.queueing * cp.sum(v.wait_on) + (building if v.window.piles is None else 0)
