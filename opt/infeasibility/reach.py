"""How far the best-placed truck could get, in energy and in time, if it had the roads to itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.relaxations import closure, is_en_route
from haulwatt.opt.model.problem import Problem

Floats = NDArray[np.float64]
Nodes = NDArray[np.intp]
BLOCK = 256  # tasks whose arcs are looked at in one go
BATCH_WORK = 1_000_000  # sums of energy that are held in memory at once
APART_WORK = 20_000_000  # depots times pairs of tasks, up to which depots are tried one by one


class Range(NamedTuple):
    """Per task, the least energy missing at its pickup, and needed from its drop-off on."""

    before: Floats
    load: Floats
    after: Floats

    @property
    def needed(self) -> Floats:
        return self.before + self.load + self.after


def in_range(problem: Problem, reach: Range) -> NDArray[np.bool_]:
    return reach.needed <= problem.terms.battery + problem.terms.rounding


def direct_range(problem: Problem) -> Range:
    """Return a range that is enough for each task by direct legs. Another way may need less."""
    return _best_range(problem, problem.depot_nodes[:, None], None, False)


def least_range(problem: Problem, sites: Nodes | None = None) -> Range:
    """Return a range that every truck needs. With many depots, it may end at any of them."""
    return _best_range(problem, depot_groups(problem), sites, True)


def depot_groups(problem: Problem) -> Nodes:
    terms, depots = problem.terms, problem.depot_nodes
    apart = terms.depots * (terms.tasks + 100) ** 2 <= APART_WORK
    return depots[:, None] if apart else depots[None]


def with_battery(problem: Problem, battery: float, cap: float) -> Problem:
    return problem._replace(terms=problem.terms._replace(battery=battery, cap=cap))


def _best_range(problem: Problem, groups: Nodes, sites: Nodes | None, chained: bool) -> Range:
    """Return each task's range from the group of depots (a row) that suits it best."""
    tasks, load = problem.terms.tasks, problem.node["energy"][: problem.terms.tasks]
    sites = tasks + problem.usable_sites if sites is None else sites
    width = max(len(sites), groups.shape[1], min(tasks, BLOCK) if chained else 0)
    batch = max(BATCH_WORK // max(tasks * width, 1), 1)
    batches = np.split(groups, range(batch, len(groups), batch))
    before, after = (
        np.concatenate([_spread(problem, some, sites, chained, forward) for some in batches])
        for forward in (True, False)
    )
    # Where all fail, the one that fails at the fewest ends tells best what is missing.
    needed = sum(np.minimum(part, 1e300) for part in (before, load, after))
    best = np.argmin(needed, axis=0), problem.task_nodes
    return Range(before[best], load, after[best])


def _spread(problem: Problem, groups: Nodes, sites: Nodes, chained: bool, forward: bool) -> Floats:
    """Return per group of depots the energy between each task and the nearest refill in reach.

    With `chained`, the way may lead through other tasks: across a zone, or by a slower but
    shorter road, that can be the only one.
    """
    terms, tasks = problem.terms, problem.task_nodes
    load, limit = problem.node["energy"][tasks], terms.battery + terms.rounding
    unfilled = terms.battery - terms.cap if terms.cap < terms.battery else 0.0

    def energy(origins: Nodes, ends: Nodes) -> Floats:
        arcs = problem.arcs(origins, ends) if forward else problem.arcs(ends, origins).T
        return np.asarray(arcs["energy"])

    def from_home(ends: Nodes) -> Floats:
        legs = energy(groups.ravel(), ends).reshape(*groups.shape, len(ends))
        return np.asarray(legs.min(axis=1))

    def onward(spent: Floats, origins: Nodes, ends: Nodes) -> Floats:
        return np.asarray((spent[:, :, None] + energy(origins, ends)).min(axis=1, initial=np.inf))

    def charged(spent: Floats) -> Floats:
        filled = np.where(spent <= terms.cap + terms.rounding, 0.0, spent)
        reached = np.isfinite(spent) & (spent <= limit)
        return np.where(reached, np.minimum(spent, unfilled) if forward else filled, np.inf)

    at_site, margin = np.full((len(groups), len(sites)), np.inf), from_home(tasks)
    if not forward:
        at_site = charged(from_home(sites))
        direct = np.inf if terms.charge_before_return else margin
        margin = np.minimum(direct, onward(at_site, sites, tasks))
    fresh = tasks
    while len(fresh) and terms.max_tasks > 1:
        spent = margin[:, fresh] + load[fresh]
        spent[spent > limit] = np.inf
        going = np.isfinite(spent).any(axis=0)
        fresh, spent = fresh[going], spent[:, going]
        reached = charged(onward(spent, fresh, sites))
        nearer, at_site = (reached < at_site).any(axis=0), np.minimum(at_site, reached)
        better = np.minimum(margin, onward(at_site[:, nearer], sites[nearer], tasks))
        for first in range(0, len(fresh) if chained else 0, BLOCK):
            block = slice(first, first + BLOCK)
            better = np.minimum(better, onward(spent[:, block], fresh[block], tasks))
        fresh, margin = np.flatnonzero((better < margin).any(axis=0)), better
    return margin


def earliest_pickups(problem: Problem, *, chained: bool) -> Floats:
    """Return when loading could begin."""
    loads, out = problem.node[problem.task_nodes], _times(problem, problem.depot_nodes, True)
    if chained and is_en_route(problem):
        out = np.minimum(out, _by_sites(problem, problem.depot_nodes, True))
    begin = np.maximum(problem.terms.shift_start + out, loads["start"])
    return _soonest(problem, begin, loads["start"], True) if chained else begin


def quickest_ways_home(problem: Problem, *, chained: bool) -> Floats:
    """Return how long it takes from the drop-off."""
    back = _times(problem, problem.depot_nodes, False)
    if not chained:
        return back
    back = np.minimum(back, _by_sites(problem, problem.depot_nodes, False))
    return _soonest(problem, back, np.zeros(len(back)), False)


def direct_ways(problem: Problem) -> tuple[Floats, Floats]:
    """Return per depot (row) and task when loading could begin, and how long the way home takes."""
    depots, tasks = problem.depot_nodes, problem.task_nodes
    there = problem.terms.shift_start + problem.arcs(depots, tasks)["time"]
    return np.maximum(there, problem.node["start"][tasks]), problem.arcs(tasks, depots)["time"].T


def _times(problem: Problem, nodes: Nodes, forward: bool, ends: Nodes | None = None) -> Floats:
    ends = problem.task_nodes if ends is None else ends
    arcs = problem.arcs(nodes, ends) if forward else problem.arcs(ends, nodes).T
    return np.asarray(arcs["time"].min(axis=0))


def _by_sites(problem: Problem, nodes: Nodes, forward: bool) -> Floats:
    sites, tasks = problem.terms.tasks + problem.usable_sites, problem.task_nodes
    beyond = problem.arcs(sites, tasks) if forward else problem.arcs(tasks, sites).T
    first = _times(problem, nodes, forward, sites)
    if is_en_route(problem):
        hops = closure(problem.arcs(sites, sites)["time"])
        first = (first[:, None] + (hops if forward else hops.T)).min(axis=0, initial=np.inf)
    ways = first[:, None] + beyond["time"]
    return np.asarray(ways.min(axis=0, initial=np.inf))


def _soonest(problem: Problem, time: Floats, least: Floats, forward: bool) -> Floats:
    """Find the soonest times by Dijkstra, since in a matrix a way by other places may be
    quicker."""
    tasks = problem.terms.tasks
    nodes = np.append(problem.task_nodes, tasks + problem.usable_sites)
    time = np.append(time, np.full(len(nodes) - tasks, np.inf))
    least, waiting = np.append(least, np.zeros(len(nodes) - tasks)), np.ones(len(nodes), bool)
    while np.isfinite(time[waiting]).any():
        nearest = int(np.where(waiting, time, np.inf).argmin())
        waiting[nearest] = False
        ready = time[nearest] + problem.node["time"][nodes[nearest]]
        onward = ready + _times(problem, nodes[nearest, None], forward, nodes)
        time = np.minimum(time, np.maximum(onward, least))
    return time[:tasks]
