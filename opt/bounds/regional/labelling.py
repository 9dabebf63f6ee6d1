"""The route of least reduced cost, by labelling. Every valid route is among those considered.

A route may revisit a task unless it still remembers it: each task remembers a few others, and a
charge forgets all (ng-routes).

A partial charge is known only to within a cell of levels. It takes the time of the cell's lowest
level and gives the highest. What a route then uses of the difference delays it from there on.
A truck may wait for a pile at no cost, and pays a toll for each moment at which it holds one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.heap import pop, push
from haulwatt.opt.model.charging_curve import time_at_rate
from haulwatt.opt.model.problem import Records, Terms
from haulwatt.opt.runtime.compiling.decorators import entry, inline, kernel, widen

Floats = NDArray[np.float64]
LEVELS = 32  # of charge, in the table that rejects most labels at a glance

OVERLAP = 3  # instants by which two trucks may seem to share a pile

LEG = np.dtype([("cost", "f8"), ("time", "f8"), ("energy", "f8")])
LABEL = np.dtype(
    [
        ("time", "f8"),  # on leaving the drop-off or the site
        ("soc", "f8"),
        ("cost", "f8"),
        ("line", "f8"),  # it leaves no sooner than this, and `pace` for each unit of charge
        ("begun", "f8"),  # at a site: when it took its pile
        ("memory", "i4"),  # bits over the tasks that its node remembers
        ("served", "i4"),
        ("node", "i4"),
        ("parent", "i4"),
        ("number", "i4"),
        ("alive", "i4"),
    ]
)


class Net(NamedTuple):
    """A leg's cost and energy include the load at its head; its time does not."""

    terms: Terms
    legs: Records
    start: Floats
    duration: Floats
    latest: Floats
    unpaid: Floats  # per site and depot: the part of its energy price that the legs leave to it
    timed: bool  # otherwise time matters to nothing, and stays 0
    counted: bool  # routes are cut off at max_tasks, so a label's count matters
    pace: float  # the least time that a unit of a partial charge takes; 0 with full charges
    cells: int
    moments: Floats  # per site, those that have a toll, and then infinity
    tolls: Floats
    remembered: NDArray[np.int32]  # per task, the tasks that it remembers
    bit: NDArray[np.int8]  # where task j stands among those of task i, or -1


class State(NamedTuple):
    time: float
    soc: float
    cost: float
    line: float


class Store(NamedTuple):
    labels: Records
    heap: NDArray[np.int32]
    front: Records  # per node, the labels that nothing beats
    size: NDArray[np.int32]
    glance: Floats  # per task and level: the least cost with at least that charge
    waiting: Floats  # the same per site and moment, for taking a pile just then
    end_cost: Floats  # per node, the best way to end a route there
    end_label: NDArray[np.int32]
    end_depot: NDArray[np.int32]
    used: NDArray[np.int64]  # labels made, and labels in the heap


@entry
def label_routes(net: Net, store: Store, first_depot: int, last_depot: int) -> bool:
    """Label the routes that start and end among these depots. Return False on overflow."""
    terms = net.terms
    store.used[0] = store.used[1] = 0
    for node in range(terms.tasks + terms.sites):
        store.size[node], store.end_cost[node] = 0, np.inf
        for level in range(LEVELS + 1):
            store.glance[node, level] = np.inf
    for site in range(terms.sites):
        moment = 0
        while net.moments[site, moment] < np.inf:
            for level in range(LEVELS + 1):
                store.waiting[site, moment, level] = np.inf
            moment += 1
    for depot in range(first_depot, last_depot + 1):
        root = store.labels[store.used[0]]
        root.time, root.soc = terms.shift_start * net.timed, terms.battery
        root.cost, root.node, root.line = 0.0, depot, root.time - root.soc * net.pace
        root.memory, root.served, root.parent, root.number, root.alive = 0, 0, -1, store.used[0], 1
        store.used[0] += 1
        push(store, root)
    while store.used[1]:
        label = pop(store)
        if not label.alive:
            continue
        if label.node < terms.tasks + terms.sites:
            _note(net, store, label)
            _end(net, store, label, first_depot, last_depot)
        if not _extend(net, store, label):
            return False
    return True


@inline
def _extend(net: Net, store: Store, label: Any) -> bool:
    terms, here = net.terms, label.node
    per_level = LEVELS / terms.battery
    for task in range(0 if net.counted and label.served == terms.max_tasks else terms.tasks):
        leg = net.legs[here, task]
        soc = label.soc - leg.energy
        if soc < -terms.rounding:
            continue
        if label.cost + leg.cost >= store.glance[task, min(int(soc * per_level) + 1, LEVELS)]:
            continue
        there = drive(net, State(label.time, label.soc, label.cost, label.line), leg)
        done = serve(net, there, task)
        if done.cost >= store.glance[task, min(int(soc * per_level) + 1, LEVELS)]:
            continue
        if there.time > net.latest[task]:
            continue
        memory = 0
        if here < terms.tasks:
            bit = net.bit[here, task]
            if bit >= 0 and label.memory >> bit & 1:
                continue
            memory = _carry_memory(net, label, task)
        if not _admit(net, store, label, task, done, 0.0, memory):
            return False
    for site in range(terms.tasks, terms.tasks + (terms.sites if here < terms.tasks else 0)):
        leg = net.legs[here, site]
        if label.soc - leg.energy >= -terms.rounding:
            there = drive(net, State(label.time, label.soc, label.cost, label.line), leg)
            if not _charge(net, store, label, site, there):
                return False
    return True


@inline
def drive(net: Net, truck: State, leg: Any) -> State:
    """Drive a label on. Its time is the arrival, but its charge is what the load there leaves."""
    line = truck.line + leg.time + leg.energy * net.pace
    return State(
        max(truck.time + leg.time, line), truck.soc - leg.energy, truck.cost + leg.cost, line
    )


@inline
def serve(net: Net, truck: State, task: int) -> State:
    late = max(truck.time - net.start[task], 0.0)
    time = net.start[task] + late + net.duration[task]
    line = max(truck.line + net.duration[task], time - truck.soc * net.pace)
    return State(time, truck.soc, truck.cost + net.terms.lateness * late, line)


@inline
def recharge(net: Net, truck: State, site: int, low: float, high: float) -> State:
    """Charge a label to some level between these two."""
    terms, soc = net.terms, truck.soc
    to, rate = max(soc, low), terms.site[site - terms.tasks].rate
    duration = time_at_rate(terms.curve, rate, soc, to)
    time = truck.time + (terms.plug_in + duration) * net.timed
    line = max(truck.line + terms.plug_in * net.timed, time - to * net.pace)
    return State(time, max(soc, high), truck.cost + net.unpaid[site] * (to - soc), line)


@inline
def _charge(net: Net, store: Store, label: Any, site: int, truck: State) -> bool:
    """Add labels that charge at once, or just after any later moment that lowers the tolls."""
    terms, moments = net.terms, net.moments[site - net.terms.tasks]
    tolls, size, first = net.tolls[site - terms.tasks], terms.cap / net.cells, 0
    while moments[first] <= truck.time:
        first += 1
    for cell in range(min(int(truck.soc / size), net.cells - 1), net.cells):
        low = cell * size if terms.partial else terms.cap
        begun, after, least = truck.time, first, np.inf
        while least > 0:
            ready = State(begun, truck.soc, truck.cost, truck.line)
            full = recharge(net, ready, site, low, (cell + 1) * size)
            toll, k = 0.0, after
            while moments[k] < full.time - OVERLAP * terms.grace:
                toll, k = toll + tolls[k], k + 1
            if toll < least:
                paid, least = State(full.time, full.soc, full.cost + toll, full.line), toll
                if not _admit(net, store, label, site, paid, begun, widen(0)):
                    return False
            if least > 0 and not _worth_waiting(
                net, store.waiting[site - terms.tasks, after], truck
            ):
                break
            begun, after = moments[after], after + 1
    return True


@inline
def _worth_waiting(net: Net, others: Floats, truck: State) -> bool:
    """Whether to wait. If a truck as full and as cheap has waited, all that follows is tried."""
    if net.pace or net.counted:
        return True
    level = min(int(truck.soc * LEVELS / net.terms.battery), LEVELS - 1)
    if truck.cost >= others[level + 1]:
        return False
    while level >= 0 and truck.cost < others[level]:
        others[level] = truck.cost
        level -= 1
    return True


@inline
def _carry_memory(net: Net, label: Any, task: int) -> int:
    own = net.bit[task, label.node]
    memory = 0 if own < 0 else 1 << own
    bit = 0
    while label.memory >> bit:
        if label.memory >> bit & 1:
            theirs = net.bit[task, net.remembered[label.node, bit]]
            memory |= 0 if theirs < 0 else 1 << theirs
        bit += 1
    return widen(memory)


@kernel
def _admit(
    net: Net,
    store: Store,
    parent: Any,
    node: int,
    truck: State,
    begun: float,
    memory: int,
) -> bool:
    time, soc, cost, line = truck
    served = parent.served + (node < net.terms.tasks and net.counted)
    size = store.size[node]
    for k in range(size - 1, -1, -1):
        other = store.front[node, k]
        if (
            (other.cost <= cost) & (other.soc >= soc) & (other.time <= time) & (other.line <= line)
            & (other.served <= served) & (other.memory & ~memory == 0)
        ):  # fmt: skip
            return True
    for k in range(size - 1, -1, -1):
        other = store.front[node, k]
        if (
            (cost <= other.cost) & (soc >= other.soc) & (time <= other.time) & (line <= other.line)
            & (served <= other.served) & (memory & ~other.memory == 0)
        ):  # fmt: skip
            store.labels[other.number].alive = 0
            size -= 1
            store.front[node, k] = store.front[node, size]
    if size == store.front.shape[1] or store.used[0] == len(store.labels):
        return False
    label = store.labels[store.used[0]]
    label.time, label.soc, label.cost, label.memory, label.served = time, soc, cost, memory, served
    label.line, label.begun = line, begun
    label.node, label.parent, label.number, label.alive = node, parent.number, store.used[0], 1
    store.used[0] += 1
    store.front[node, size], store.size[node] = label, size + 1
    if node < net.terms.tasks and time == net.start[node] + net.duration[node]:
        _note(net, store, label)  # on time, so no later label can be earlier
    push(store, label)
    return True


@inline
def _note(net: Net, store: Store, label: Any) -> None:
    if label.memory == 0 and not net.counted and label.line <= label.time - label.soc * net.pace:
        level = min(int(label.soc * LEVELS / net.terms.battery), LEVELS - 1)
        while level >= 0 and label.cost < store.glance[label.node, level]:
            store.glance[label.node, level] = label.cost
            level -= 1


@inline
def _end(net: Net, store: Store, label: Any, first_depot: int, last_depot: int) -> None:
    for depot in range(first_depot, last_depot + 1):
        leg = net.legs[label.node, depot]
        if label.soc - leg.energy < -net.terms.rounding:
            continue
        home = drive(net, State(label.time, label.soc, label.cost, label.line), leg)
        cost = home.cost + net.unpaid[depot] * (net.terms.battery - home.soc)
        if home.time <= net.latest[depot] and cost < store.end_cost[label.node]:
            store.end_cost[label.node] = cost
            store.end_label[label.node], store.end_depot[label.node] = label.number, depot
