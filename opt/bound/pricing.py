"""The route of least reduced cost, by labelling. Every valid route is among those considered.

A route may revisit a task unless it still remembers it: each task remembers a few others, and a
charge forgets all (ng-routes).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.compiling.decorators import entry, inline, kernel, widen
from haulwatt.opt.problem import Records, Terms

Floats = NDArray[np.float64]
LEVELS = 32  # of charge, in the table that rejects most labels at a glance

LEG = np.dtype([("cost", "f8"), ("time", "f8"), ("energy", "f8")])
LABEL = np.dtype(
    [
        ("time", "f8"),  # on leaving the drop-off or the site
        ("soc", "f8"),
        ("cost", "f8"),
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
    remembered: NDArray[np.int32]  # per task, the tasks that it remembers
    bit: NDArray[np.int8]  # where task j stands among those of task i, or -1


class Store(NamedTuple):
    labels: Records
    heap: NDArray[np.int32]
    front: Records  # per node, the labels that nothing beats
    size: NDArray[np.int32]
    glance: Floats  # per task and level: the least cost with at least that charge
    end_cost: Floats  # per node, the best way to end a route there
    end_label: NDArray[np.int32]
    end_depot: NDArray[np.int32]
    used: NDArray[np.int64]  # labels made, and labels in the heap


@entry
def label_routes(net: Net, store: Store, first_depot: int, last_depot: int) -> bool:
    """Routes that start and end among these depots. False if the store overflowed."""
    terms = net.terms
    store.used[0] = store.used[1] = 0
    for node in range(terms.tasks + terms.sites):
        store.size[node], store.end_cost[node] = 0, np.inf
        for level in range(LEVELS + 1):
            store.glance[node, level] = np.inf
    for depot in range(first_depot, last_depot + 1):
        root = store.labels[store.used[0]]
        root.time, root.soc, root.cost, root.node = (
            terms.shift_start * net.timed,
            terms.battery,
            0.0,
            depot,
        )
        root.memory, root.served, root.parent, root.number, root.alive = 0, 0, -1, store.used[0], 1
        store.used[0] += 1
        _push(store, root)
    while store.used[1]:
        label = _pop(store)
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
        late = max(label.time + leg.time - net.start[task], 0.0)
        cost = label.cost + leg.cost + terms.lateness * late
        if cost >= store.glance[task, min(int(soc * per_level) + 1, LEVELS)]:
            continue
        if label.time + leg.time > net.latest[task]:
            continue
        memory = 0
        if here < terms.tasks:
            bit = net.bit[here, task]
            if bit >= 0 and label.memory >> bit & 1:
                continue
            memory = _carry_memory(net, label, task)
        time = net.start[task] + late + net.duration[task]
        if not _admit(net, store, label, task, time, soc, cost, memory):
            return False
    for site in range(terms.tasks, terms.tasks + (terms.sites if here < terms.tasks else 0)):
        leg = net.legs[here, site]
        if label.soc - leg.energy >= -terms.rounding:
            duration, soc, cost = recharge(net, site, label.soc - leg.energy)
            time, cost = label.time + leg.time + duration, label.cost + leg.cost + cost
            if not _admit(net, store, label, site, time, soc, cost, widen(0)):
                return False
    return True


@inline
def recharge(net: Net, site: int, soc: float) -> tuple[float, float, float]:
    """Duration, charge and cost. A partial charge is relaxed to a full one that takes no time."""
    terms = net.terms
    to, rate = max(soc, terms.cap), terms.site[site - terms.tasks].rate
    bought = 0.0 if terms.partial else to - soc
    duration = 0.0 if len(terms.curve) else bought / rate
    for k in range(0 if terms.partial else len(terms.curve)):
        band = terms.curve[k]
        duration += max(0.0, min(to, band.high) - max(soc, band.low)) / min(band.rate, rate)
    return (terms.plug_in + duration) * net.timed, to, net.unpaid[site] * bought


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
    time: float,
    soc: float,
    cost: float,
    memory: int,
) -> bool:
    served = parent.served + (node < net.terms.tasks and net.counted)
    size = store.size[node]
    for k in range(size - 1, -1, -1):
        other = store.front[node, k]
        if (
            (other.cost <= cost) & (other.soc >= soc) & (other.time <= time)
            & (other.served <= served) & (other.memory & ~memory == 0)
        ):  # fmt: skip
            return True
    for k in range(size - 1, -1, -1):
        other = store.front[node, k]
        if (
            (cost <= other.cost) & (soc >= other.soc) & (time <= other.time)
            & (served <= other.served) & (memory & ~other.memory == 0)
        ):  # fmt: skip
            store.labels[other.number].alive = 0
            size -= 1
            store.front[node, k] = store.front[node, size]
    if size == store.front.shape[1] or store.used[0] == len(store.labels):
        return False
    label = store.labels[store.used[0]]
    label.time, label.soc, label.cost, label.memory, label.served = time, soc, cost, memory, served
    label.node, label.parent, label.number, label.alive = node, parent.number, store.used[0], 1
    store.used[0] += 1
    store.front[node, size], store.size[node] = label, size + 1
    if node < net.terms.tasks and time == net.start[node] + net.duration[node]:
        _note(net, store, label)  # on time, so no later label can be earlier
    _push(store, label)
    return True


@inline
def _note(net: Net, store: Store, label: Any) -> None:
    if label.memory == 0 and not net.counted:
        level = min(int(label.soc * LEVELS / net.terms.battery), LEVELS - 1)
        while level >= 0 and label.cost < store.glance[label.node, level]:
            store.glance[label.node, level] = label.cost
            level -= 1


@inline
def _end(net: Net, store: Store, label: Any, first_depot: int, last_depot: int) -> None:
    for depot in range(first_depot, last_depot + 1):
        leg = net.legs[label.node, depot]
        soc = label.soc - leg.energy
        cost = label.cost + leg.cost + net.unpaid[depot] * (net.terms.battery - soc)
        possible = soc >= -net.terms.rounding and label.time + leg.time <= net.latest[depot]
        if possible and cost < store.end_cost[label.node]:
            store.end_cost[label.node] = cost
            store.end_label[label.node], store.end_depot[label.node] = label.number, depot


@inline
def _sooner(one: Any, other: Any) -> bool:
    return bool(one.time < other.time or (one.time == other.time and one.served < other.served))


@inline
def _push(store: Store, label: Any) -> None:
    place = store.used[1]
    store.used[1] += 1
    while place and _sooner(label, store.labels[store.heap[(place - 1) // 2]]):
        store.heap[place] = store.heap[(place - 1) // 2]
        place = (place - 1) // 2
    store.heap[place] = label.number


@inline
def _pop(store: Store) -> Any:
    top = store.labels[store.heap[0]]
    store.used[1] -= 1
    size, place = store.used[1], 0
    last = store.labels[store.heap[size]]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _sooner(
            store.labels[store.heap[child + 1]], store.labels[store.heap[child]]
        ):
            child += 1
        if not _sooner(store.labels[store.heap[child]], last):
            break
        store.heap[place] = store.heap[child]
        place = child
    store.heap[place] = last.number
    return top
