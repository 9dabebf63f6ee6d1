"""Every route whose reduced cost is under a ceiling, built backwards from the depot.

The labels of a finished pricing pass tell the least that any beginning can cost, so the search
follows only endings that some route completes.
"""

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.regional.labelling import Net, State, Store, drive, recharge, serve
from haulwatt.opt.runtime.compiling.decorators import entry, inline

Nodes = NDArray[np.int32]


@entry
def list_routes(
    net: Net,
    store: Store,
    depot: int,
    ceiling: float,
    path: Nodes,
    found: Nodes,
    work: int,
) -> int:
    """Write each route's nodes, last first, then -1. Return the length, or -1 if too many."""
    terms, hubs = net.terms, net.terms.tasks + net.terms.sites
    path[0], path[1] = depot, -1
    depth, written, served = 1, 0, 0
    while depth:
        path[depth] += 1
        node, after = path[depth], path[depth - 1]
        if node == hubs:
            depth -= 1
            served -= after < terms.tasks
            continue
        if node < terms.tasks:
            if served == terms.max_tasks or _holds(path, depth, node):
                continue
        elif terms.tasks <= after < hubs:
            continue
        work -= 1 + store.size[node] // 8
        if work < 0:
            return -1
        if not _completable(net, store, path, depth, ceiling):
            continue
        if node < terms.tasks:
            served += 1
            path[depth + 1] = depot
            if (
                _finish(net, path, depth + 1, terms.shift_start * net.timed, terms.battery, 0.0)
                <= ceiling
            ):
                if written + depth + 1 > len(found):
                    return -1
                for k in range(depth):
                    found[written + k] = path[k + 1]
                found[written + depth] = -1
                written += depth + 1
        depth += 1
        path[depth] = -1
    return written


@entry
def path_cost(net: Net, backwards: Nodes) -> float:
    start = net.terms.shift_start * net.timed
    return _finish(net, backwards, len(backwards) - 1, start, net.terms.battery, 0.0)


@inline
def _holds(path: Nodes, depth: int, node: int) -> bool:
    for k in range(1, depth):  # noqa: SIM110 (Numba has no generators)
        if path[k] == node:
            return True
    return False


@inline
def _completable(net: Net, store: Store, path: Nodes, depth: int, ceiling: float) -> bool:
    node = path[depth]
    at_best = _finish(
        net, path, depth, net.start[node] + net.duration[node], net.terms.battery, 0.0
    )
    for k in range(store.size[node] if at_best < np.inf else 0):
        label = store.front[node, k]
        if label.cost + at_best <= ceiling and (
            _finish(net, path, depth, label.time, label.soc, label.cost) <= ceiling
        ):
            return True
    return False


@inline
def _finish(net: Net, path: Nodes, depth: int, time: float, soc: float, cost: float) -> float:
    """Return the cost of going on from path[depth] to path[0]."""
    terms, truck = net.terms, State(time, soc, cost, time - soc * net.pace)
    for k in range(depth, 0, -1):
        node = path[k - 1]
        leg = net.legs[path[k], node]
        if truck.soc - leg.energy < -terms.rounding:
            return np.inf
        truck = drive(net, truck, leg)
        if truck.time > net.latest[node]:
            return np.inf
        if node < terms.tasks:
            truck = serve(net, truck, node)
        elif k > 1:
            truck = recharge(net, truck, node, 0.0 if terms.partial else terms.cap, terms.cap)
        else:
            return float(truck.cost + net.unpaid[node] * (terms.battery - truck.soc))
    return truck.cost
