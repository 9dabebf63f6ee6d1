"""The arcs of a window, and the limits on time and energy that the data imply.

Tails and heads are positions in the window's tasks. Every big-M comes from these limits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.milp.window import NONE, Floats, Ints, Step, Window
from haulwatt.opt.model.problem import ARC, Records

SAFETY = 0.1  # of a deadline's grace, kept back so that the solver's answer survives re-timing
FIELDS = np.dtype(
    [
        ("tail", "i8"),
        ("site", "i8"),
        ("head", "i8"),
        ("depot", "i8"),
        ("inward", ARC),  # to the site, if there is one
        ("onward", ARC),
        ("need", "f8"),  # least charge with which it can be entered
    ]
)


class Graph(NamedTuple):
    arcs: Records
    earliest: Floats  # per task: departure from the pickup
    latest: Floats
    fullest: Floats  # per task: charge on delivery
    longest_wait: float
    depot_class: Ints  # depots that the model need not tell apart share a class


def build_graph(window: Window, cutoff: float, start: Sequence[Step]) -> Graph:
    depot_class = _depot_classes(window)
    arcs, fullest = _within_range(window, _all_arcs(window, depot_class))
    if window.choices is not None:
        keep = _promising(window, arcs)
        keep[find_steps(window, arcs, start, depot_class)] = True
        arcs = arcs[keep]
    if window.listed is not None:
        steps = [*start, *(step for route in window.listed.routes for step in route)]
        arcs = arcs[np.unique(find_steps(window, arcs, steps, depot_class))]
    return Graph(arcs, *_times(window, arcs, cutoff, fullest), depot_class)


def find_steps(window: Window, arcs: Records, steps: Sequence[Step], depot_class: Ints) -> Ints:
    """Return each step's arc."""
    at = {task: k for k, task in enumerate(window.tasks.tolist())} | {NONE: NONE}
    arc_of = {end: k for k, end in enumerate(arcs[["tail", "site", "head", "depot"]].tolist())}
    ends = (
        (at[s.tail], s.site, at[s.head], depot_class[s.depot] if s.head == NONE else s.depot)
        for s in steps
        if s.tail != s.head
    )
    return np.array([arc_of[end] for end in ends], np.intp)


def _depot_classes(window: Window) -> Ints:
    """Group the depots into classes, each named by its first depot."""
    if window.reserve is None:
        return np.arange(window.problem.terms.depots)
    _, first, inverse = np.unique(window.reserve, axis=1, return_index=True, return_inverse=True)
    return np.asarray(first[inverse.ravel()])


def _all_arcs(window: Window, depot_class: Ints) -> Records:
    problem, terms, carried = window.problem, window.problem.terms, len(window.carried)
    every, new = np.arange(len(window.tasks)), np.arange(carried, len(window.tasks))
    sites = problem.usable_sites
    if window.piles is not None:
        sites = np.flatnonzero(window.piles)
    ways, none = np.append(NONE, sites), np.array([NONE])
    last_ways = none if window.reserve is not None else ways[int(terms.charge_before_return) :]
    groups = (
        (none, none, new[: None if carried < terms.max_trucks else 0], np.arange(terms.depots)),
        (every, ways, new[: None if terms.max_tasks > 1 else 0], none),
        (every, last_ways, none, np.unique(depot_class)),
    )
    ends = np.hstack([np.array(np.meshgrid(*g, indexing="ij")).reshape(4, -1) for g in groups])
    tail, site, head, depot = ends[:, ends[0] != ends[2]]
    arcs = np.zeros(len(tail), FIELDS)
    arcs["tail"], arcs["site"], arcs["head"], arcs["depot"] = tail, site, head, depot

    def leg(origin: Ints, destination: Ints) -> Records:
        return problem.arc[problem.node["exit"][origin], problem.node["entry"][destination]]

    home, via = problem.depot_nodes[depot], site != NONE
    origin = np.where(tail == NONE, home, window.tasks[tail])
    arcs["inward"][via] = leg(origin[via], terms.tasks + site[via])
    origin = np.where(via, terms.tasks + site, origin)
    arcs["onward"] = leg(origin, np.where(head == NONE, home, window.tasks[head]))
    if window.reserve is not None:
        stopping = head == NONE
        arcs["onward"][stopping] = (0.0, 0.0)
        arcs["need"][stopping] = window.reserve[tail[stopping], depot[stopping]]
    return arcs


def _within_range(window: Window, arcs: Records) -> tuple[Records, Floats]:
    """Drop the arcs that no state of charge allows."""
    terms, count = window.problem.terms, len(window.tasks)
    load = np.append(window.problem.node["energy"][window.tasks], 0.0)  # NONE indexes the last
    fullest, emptiest = terms.battery - load, np.zeros(count + 1)
    for _ in range(4):
        fullest[: len(window.carried)] = window.carried["soc"]
        tail, head, via = arcs["tail"], arcs["head"], arcs["site"] != NONE
        ahead = arcs["onward"]["energy"] + load[head] + emptiest[head]
        arcs["need"] = np.maximum(arcs["need"], np.where(via, arcs["inward"]["energy"], ahead))
        limit = np.array([fullest[tail], np.full(len(arcs), terms.battery)]) + 4 * terms.rounding
        arcs = arcs[(np.array([arcs["need"], ahead]) <= limit).all(axis=0)]

        tail, head, via = arcs["tail"], arcs["head"], arcs["site"] != NONE
        left = np.where(via, terms.battery, fullest[tail]) - arcs["onward"]["energy"] - load[head]
        fullest[:count], emptiest[:count] = 0.0, terms.battery
        np.maximum.at(fullest, head[head != NONE], left[head != NONE])
        np.minimum.at(emptiest, tail[tail != NONE], arcs["need"][tail != NONE])
    fullest[: len(window.carried)] = window.carried["soc"]
    arcs["need"] = np.minimum(arcs["need"], fullest[arcs["tail"]])  # a shortfall of mere rounding
    return arcs, fullest[:count]


def _promising(window: Window, arcs: Records) -> NDArray[np.bool_]:
    """Keep each task's best few ways in and out, both directly and by its best site."""
    terms, node = window.problem.terms, window.problem.node[window.tasks]
    tail, head, via = arcs["tail"], arcs["head"], arcs["site"] != NONE
    ready = np.append(node["start"] + node["time"], 0.0)
    ready[: len(window.carried)] = window.carried["depart"] + node["time"][: len(window.carried)]
    time = arcs["inward"]["time"] + arcs["onward"]["time"]
    late = np.maximum(0, ready[tail] + time - node["start"][head])
    energy = arcs["inward"]["energy"] + arcs["onward"]["energy"]
    cost = terms.travel * time + terms.energy * energy + terms.lateness * late + 1e-9 * time
    best = _rank(cost, tail, head, via) == 0
    cost = np.where(best, cost, np.inf)
    few = np.minimum(_rank(cost, head, via), _rank(cost, tail, via)) < (window.choices or 0)
    return np.asarray((best & (few | (tail == NONE))) | (head == NONE))


def _rank(cost: Floats, *groups: NDArray[np.generic]) -> Ints:
    order = np.lexsort((cost, *groups))
    keys = np.array(groups)[:, order]
    begins = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    rank = np.empty(len(order), np.intp)
    places = np.arange(len(order))
    rank[order] = places - np.maximum.accumulate(np.where(begins, places, 0))
    return rank


def _times(
    window: Window, arcs: Records, cutoff: float, fullest: Floats
) -> tuple[Floats, Floats, Floats, float]:
    terms, node = window.problem.terms, window.problem.node[window.tasks]
    count, carried = len(window.tasks), len(window.carried)
    drive = arcs["inward"]["time"] + arcs["onward"]["time"]
    earliest = node["start"].copy()
    earliest[:carried] = window.carried["depart"]
    entering = arcs["head"] != NONE
    soonest, shortest, longest = np.full(count, np.inf), np.full(count, np.inf), np.zeros(count + 1)
    ready = np.append(earliest + node["time"], terms.shift_start)[arcs["tail"]] + drive
    np.minimum.at(soonest, arcs["head"][entering], ready[entering])
    np.minimum.at(shortest, arcs["head"][entering], drive[entering])
    np.maximum.at(longest, arcs["tail"], drive)
    earliest = np.maximum(earliest, np.nan_to_num(soonest, posinf=0.0))

    # Some best plan never has every truck standing idle after the last start.
    busy = 0.0 if window.free is None else float(window.free.max(initial=0.0))
    charging = count * terms.longest_charge if (arcs["site"] != NONE).any() else 0.0
    horizon = (
        max(earliest.max(), busy, terms.shift_start) + node["time"].sum() + longest.sum() + charging
    )
    own = np.isinf(terms.outsource[window.tasks]) & np.isfinite(shortest)
    unavoidable = node["fee"] + terms.lateness * (earliest - node["start"])
    certain = (unavoidable[own] + terms.travel * shortest[own]).sum()
    certain += terms.truck * (carried == 0 and own.any())
    slack = max(cutoff - certain, 0.0)
    delay = min(window.most_delay, slack / terms.lateness if terms.lateness else np.inf)
    latest = np.minimum(horizon, earliest + delay)
    latest = np.minimum(latest, node["latest"] - SAFETY * terms.grace)
    latest[:carried] = np.maximum(latest, earliest)[:carried]
    wait = charging + max(0.0, busy - earliest.min())
    return earliest, latest, fullest, min(wait, slack / terms.queueing if terms.queueing else wait)
