"""The routes of least reduced cost from one depot. Of labels with like charges, one is kept."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Records
from haulwatt.opt.runtime.compiling.decorators import entry, inline
from haulwatt.opt.timetable.links import Network

Floats = NDArray[np.float64]
LEVELS = 64
COARSE = 12  # levels, for the prospects

LABEL = np.dtype([("cost", "f8"), ("soc", "f8"), ("link", "i4"), ("tail", "i2"), ("level", "i2")])


class Store(NamedTuple):
    labels: Records  # per task and level
    ends: Records  # per task: the best way home from it
    prospect: Floats  # per task and coarse level: no way on costs less, to any depot
    front: Records


def new_store(tasks: int) -> Store:
    tables = np.zeros((tasks, LEVELS), LABEL), np.zeros(tasks, LABEL)
    return Store(*tables, np.zeros((tasks, COARSE)), np.zeros(LEVELS, LABEL))


@entry
def look_ahead(net: Network, store: Store, price: Floats) -> None:
    """Work out the completion bounds. A task whose dual is minus infinity is out of play."""
    size = net.battery / COARSE
    for tail in range(net.tasks - 1, -1, -1):
        own = store.prospect[tail]
        for level in range(COARSE):
            own[level] = np.inf
        for k in range(net.first[tail], net.first[tail + 1] if price[tail] > -np.inf else 0):
            link = net.links[k]
            lowest = min(int(link.need / size), COARSE - 1)
            if link.head >= net.tasks:
                for level in range(lowest, COARSE):
                    own[level] = min(own[level], link.cost)
                continue
            cost, theirs = link.cost - price[link.head], store.prospect[link.head]
            if cost + theirs[COARSE - 1] < own[lowest]:
                for level in range(lowest, COARSE):
                    soc = min((level + 1) * size + link.change, link.top)
                    own[level] = min(own[level], cost + theirs[_level(soc / size, COARSE)])


@entry
def label_routes(net: Network, store: Store, price: Floats, depot: int, truck: float) -> None:
    """Label the routes whose reduced cost is below 0."""
    for task in range(net.tasks):
        store.ends[task].cost = 0.0
        for level in range(LEVELS):
            store.labels[task, level].cost = np.inf
    root = store.front[0]
    root.cost, root.soc, root.level = truck, net.battery, 0
    _extend(net, store, price, depot, depot, 1)
    for task in range(net.tasks):
        count, least = 0, np.inf
        for level in range(LEVELS - 1, -1, -1):
            if store.labels[task, level].cost < least:
                least, store.front[count] = (
                    store.labels[task, level].cost,
                    store.labels[task, level],
                )
                store.front[count].level = level
                count += 1
        if count:
            _extend(net, store, price, depot, task, count)


@inline
def _extend(net: Network, store: Store, price: Floats, depot: int, tail: int, count: int) -> None:
    """Extend a task's front of labels, which is in the order of falling charge and cost."""
    least, per_level = store.front[count - 1].cost, 1 / net.battery
    for k in range(net.first[tail], net.first[tail + 1]):
        link, home = net.links[k], net.links[k].head >= net.tasks
        cost = link.cost if home else link.cost - price[link.head]
        if (
            link.head != depot
            if home
            else least + cost + store.prospect[link.head, COARSE - 1] >= 0
        ):
            continue
        for number in range(count):
            label = store.front[number]
            if label.soc < link.need - net.rounding:
                break
            soc, total = min(label.soc + link.change, link.top), label.cost + cost
            if home:
                new = store.ends[tail]
            elif total + store.prospect[link.head, _level(soc * per_level * COARSE, COARSE)] < 0:
                new = store.labels[link.head, _level(soc * per_level * LEVELS, LEVELS)]
            else:
                continue
            if total < new.cost:
                new.cost, new.soc, new.link, new.tail, new.level = total, soc, k, tail, label.level


@inline
def _level(share: float, levels: int) -> int:
    return min(max(int(share), 0), levels - 1)


@entry
def trace(net: Network, store: Store, task: int, links: NDArray[np.int32]) -> int:
    """Write the links of the route that ends with this task, last first, and count them."""
    label, count = store.ends[task], 0
    while True:
        links[count] = label.link
        count += 1
        if label.tail >= net.tasks:
            return count
        label = store.labels[label.tail, label.level]
