"""The least energy that a truck lacks when it is home again."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import is_en_route, least_loaded
from haulwatt.opt.infeasibility.reach import BLOCK, Floats, Nodes
from haulwatt.opt.model.problem import Problem


class Lack(NamedTuple):
    uncharged: Floats  # per task, for a truck that serves it and does not charge that day
    charged: float  # for any truck that does

    @property
    def least(self) -> Floats:
        return np.minimum(self.uncharged, self.charged)


def least_lack(problem: Problem) -> Lack:
    terms, tasks = problem.terms, problem.terms.tasks
    sites = usable_sites(problem)
    nodes = np.append(problem.task_nodes, tasks + sites)
    load = np.append(_loads(problem), np.zeros(len(sites)))
    before, after = (_from_depots(problem, nodes, load, forward) for forward in (True, False))
    last_leg = after[tasks:].min(initial=np.inf)
    if problem.haul is not None and problem.haul.en_route:
        laden = problem.haul.from_site["energy"][:, sites] + after[:tasks, None]
        last_leg = min(last_leg, laden.min(initial=np.inf))
    unfilled = max(terms.battery - terms.cap, 0.0)
    return Lack((before + load + after)[:tasks], float(unfilled + last_leg))


def least_shares(problem: Problem) -> Floats:
    """Return two ways (rows) to split all routes' least energy among the tasks, with no station.

    A task has its load and the shortest empty leg that leads to it, or on from it.
    """
    tasks = problem.task_nodes
    nodes, empty = np.append(tasks, problem.depot_nodes), np.empty((2, len(tasks)))
    for first in range(0, len(tasks), BLOCK):
        block = tasks[first : first + BLOCK]
        for row, arcs in enumerate((problem.arcs(nodes, block).T, problem.arcs(block, nodes))):
            empty[row, block] = np.where(block[:, None] == nodes, np.inf, arcs["energy"]).min(
                axis=1
            )
    return empty + _loads(problem)


def usable_sites(problem: Problem) -> Nodes:
    return problem.usable_sites if problem.terms.max_stations else problem.usable_sites[:0]


def _loads(problem: Problem) -> Floats:
    if is_en_route(problem):
        return least_loaded(problem, "energy")
    return np.asarray(problem.node["energy"][: problem.terms.tasks])


def _from_depots(problem: Problem, nodes: Nodes, load: Floats, forward: bool) -> Floats:
    """Return the least energy from the depots. A way by other nodes may beat the direct leg."""

    def onward(spent: Floats, origins: Nodes) -> Floats:
        arcs = problem.arcs(origins, nodes) if forward else problem.arcs(nodes, origins).T
        return np.asarray((spent[:, None] + arcs["energy"]).min(axis=0))

    least = onward(np.zeros(problem.terms.depots), problem.depot_nodes)
    fresh = np.arange(len(nodes))
    while len(fresh):
        better = least
        for first in range(0, len(fresh), BLOCK):
            block = fresh[first : first + BLOCK]
            better = np.minimum(better, onward(least[block] + load[block], nodes[block]))
        fresh, least = np.flatnonzero(better < least), better
    return least
