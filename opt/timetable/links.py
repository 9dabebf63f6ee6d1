"""The ways from one task to the next: straight on, or by a site with all the time there is."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, Records
from haulwatt.opt.model.solution import DIRECT
from haulwatt.opt.runtime.compiling.decorators import entry, inline

WAYS = 6  # between two tasks, at most

# From a charge of `need` or more, the next task is delivered with `change` more, up to `top`.
LINK = np.dtype(
    [
        ("cost", "f8"),
        ("need", "f8"),
        ("change", "f8"),
        ("top", "f8"),
        ("head", "i4"),
        ("site", "i4"),
    ]
)


class Rules(NamedTuple):
    battery: float
    cap: float
    rounding: float
    plug_in: float
    travel: float
    price: float
    partial: bool
    early: bool  # whether a truck may charge before its first task
    last_charge: bool


class Places(NamedTuple):
    """Nodes are the tasks by their times, then the depots, and then the sites."""

    tasks: int
    depots: int
    begins: NDArray[np.float64]  # at a depot, the end of the shift
    ready: NDArray[np.float64]  # and its start
    energy: NDArray[np.float64]
    fee: NDArray[np.float64]
    arc: Records
    rate: NDArray[np.float64]


class Network(NamedTuple):
    tasks: int
    depots: int
    battery: float
    rounding: float
    truck: float
    first: NDArray[np.int64]  # per node: where its links begin
    links: Records


def network(problem: Problem, tasks: NDArray[np.intp], sites: NDArray[np.intp]) -> Network:
    """Build the network of these tasks, which are in the order of their times."""
    terms = problem.terms
    nodes = np.concatenate([tasks, problem.depot_nodes, terms.tasks + sites])
    node, ends = problem.node[nodes], len(tasks) + terms.depots
    begins, ready = node["start"].copy(), node["start"] + node["time"]
    begins[len(tasks) :], ready[len(tasks) :] = node["latest"][len(tasks) :], terms.shift_start
    begins[len(tasks) :] -= terms.grace
    rate = np.minimum(terms.site["rate"][sites], terms.curve["rate"].min(initial=np.inf))
    fields = node["energy"].copy(), node["fee"].copy(), problem.arcs(nodes, nodes), rate
    places = Places(len(tasks), terms.depots, begins, ready, *fields)
    price = terms.energy if len(sites) else terms.least_price
    rules = Rules(
        battery=float(terms.battery),
        cap=float(terms.cap),
        rounding=float(terms.rounding),
        plug_in=float(terms.plug_in),
        travel=float(terms.travel),
        price=float(price),
        partial=terms.partial,
        early=problem.haul is not None and problem.haul.en_route,
        last_charge=terms.charge_before_return,
    )
    pairs = len(tasks) * (len(tasks) // 2 + 2 * terms.depots)
    first, links = np.zeros(ends + 1, np.int64), np.empty(WAYS * (pairs + 1), LINK)
    list_links(places, rules, first, links)
    truck = max(float(terms.truck - (price - terms.least_price) * terms.battery), 0.0)
    return Network(
        len(tasks), terms.depots, rules.battery, rules.rounding, truck, first, links[: first[-1]]
    )


@entry
def list_links(places: Places, rules: Rules, first: NDArray[np.int64], links: Records) -> None:
    tasks, ends, count = places.tasks, places.tasks + places.depots, 0
    for tail in range(ends):
        for head in range(tail + 1 if tail < tasks else 0, ends if tail < tasks else tasks):
            count += _ways(places, rules, tail, head, links[count : count + WAYS + 1])
        first[tail + 1] = count


@inline
def _ways(places: Places, rules: Rules, tail: int, head: int, ways: Records) -> int:
    ends, load = places.tasks + places.depots, places.energy[head]
    window, leg, count = places.begins[head] - places.ready[tail], places.arc[tail, head], 0
    used = leg.energy + load
    if leg.time <= window and used < np.inf and not (rules.last_charge and head >= places.tasks):
        way = ways[0]
        way.cost = rules.travel * leg.time + rules.price * used + places.fee[head]
        way.need, way.change, way.top, way.head, way.site = used, -used, np.inf, head, DIRECT
        count = 1
    for site in range(len(places.rate) if tail < places.tasks or rules.early else 0):
        inward, onward = places.arc[tail, ends + site], places.arc[ends + site, head]
        gain = (window - inward.time - onward.time - rules.plug_in) * places.rate[site]
        used, way = inward.energy + onward.energy + load, ways[count]
        if gain < 0 or used == np.inf or onward.energy + load > rules.cap + rules.rounding:
            continue
        way.cost = (
            rules.travel * (inward.time + onward.time) + rules.price * used + places.fee[head]
        )
        way.need = max(inward.energy, (used if rules.partial else rules.cap + inward.energy) - gain)
        way.change, way.top = min(gain, rules.cap) - used, rules.cap - onward.energy - load
        way.head, way.site = head, site
        count = _admit(ways, count) if way.need <= rules.battery else count
    return count


@inline
def _admit(ways: Records, count: int) -> int:
    """Add the way after the first `count` to them, unless one of them is as good."""
    for k in range(count):
        if _as_good(ways[k], ways[count]):
            return count
    kept = 0
    for k in range(count + 1):
        if k == count or not _as_good(ways[count], ways[k]):
            ways[kept] = ways[k]
            kept += 1
    if kept > WAYS:
        dearest = 0
        for k in range(kept):
            dearest = k if ways[k].cost > ways[dearest].cost else dearest
        ways[dearest] = ways[WAYS]
    return min(kept, WAYS)


@inline
def _as_good(one: Any, other: Any) -> bool:
    lowest = min(other.need + other.change, other.top)
    return bool(
        one.cost <= other.cost
        and one.need <= other.need
        and one.top >= other.top
        and (
            one.change >= other.change
            or (lowest == other.top and other.need + one.change >= lowest)
        )
    )
