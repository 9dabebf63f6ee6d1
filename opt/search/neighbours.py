"""Each task's most natural successors and predecessors: near, and due at about the right time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.search import tuning

BLOCK = 256


class Neighbours(NamedTuple):
    successors: NDArray[np.int32]
    predecessors: NDArray[np.int32]


def find_neighbours(problem: Problem) -> Neighbours:
    tasks = problem.task_nodes
    count = max(1, min(tuning.NEIGHBOURS, len(tasks) - 1))
    blocks = np.array_split(tasks, -(-len(tasks) // BLOCK))
    after = [_nearest(_misfit(problem, block, tasks), count) for block in blocks]
    before = [_nearest(_misfit(problem, tasks, block).T, count) for block in blocks]
    return Neighbours(np.vstack(after), np.vstack(before))


def _misfit(
    problem: Problem, firsts: NDArray[np.intp], seconds: NDArray[np.intp]
) -> NDArray[np.float64]:
    terms, node, arcs = problem.terms, problem.node, problem.arcs(firsts, seconds)
    loads = node[: terms.tasks]
    driving = terms.travel + terms.energy * np.minimum(loads["energy"], terms.reach).sum() / max(
        loads["time"].sum(), 1e-9
    )
    lateness = max(terms.lateness, tuning.DEADLINE_WEIGHT * (driving or 1.0) * terms.deadlines)
    ready = (node["start"] + node["time"])[firsts, None] + arcs["time"]
    slack = node["start"][seconds] - ready
    misfit = (driving or 1.0) * arcs["time"] + terms.lateness * np.maximum(-slack, 0)
    misfit += lateness * np.maximum(ready - node["latest"][seconds], 0)
    misfit += (
        tuning.IDLE_WEIGHT
        * min(driving or 1.0, tuning.IDLE_LIMIT * lateness)
        * np.maximum(slack, 0)
    )
    return np.where((firsts[:, None] == seconds) | np.isinf(arcs["energy"]), np.inf, misfit)


def _nearest(misfit: NDArray[np.float64], count: int) -> NDArray[np.int32]:
    near = np.argpartition(misfit, count - 1, axis=1)[:, :count]
    order = np.take_along_axis(misfit, near, axis=1).argsort(axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(near, order, axis=1), dtype=np.int32)
