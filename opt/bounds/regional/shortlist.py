"""Closing the gap on small cases: list every route that a cheaper plan could use, and choose."""

import math
from itertools import pairwise
from typing import NamedTuple

from haulwatt.opt.bounds.duals import Path
from haulwatt.opt.bounds.regional.generation import Generation
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import DIRECT, Route, make_route

ROOM = 250_000  # nodes, over all listed routes
WORK = 20_000_000  # steps of the enumeration, per depot


class Shortlist(NamedTuple):
    """Every plan that costs less than `below`, even without queues, uses only these routes."""

    costs: dict[Path, float]
    below: float


def shortlist(generation: Generation, below: float, room: int = ROOM) -> Shortlist | None:
    pricer, paths = generation.pricer, list[Path]()
    pricer.set_prepaid(pricer.prepaid and generation.problem.terms.partial)
    rounding = 1e-9 * abs(below) + 1e-7
    for branch in generation.branches:
        if branch.bound > below + rounding:
            continue
        pricer.choice = branch.choice
        least = float(pricer.price(branch.duals, 0, generation.deadline)[0].min())
        if least == -math.inf:
            return None
        if least == math.inf:  # no truck can do anything
            continue
        # A plan costs at least the floor, plus what any one of its routes has over the least.
        fewest, most = branch.choice.trucks
        floor = pricer.base(branch.duals) + least * (most if least < 0 else fewest)
        ceiling = (least if least < 0 or fewest else 0.0) + below - floor + rounding
        found = pricer.routes_under(branch.duals, ceiling, room, WORK, generation.deadline)
        if found is None:
            return None
        paths += found
        room -= sum(map(len, found)) - len(found)
    return Shortlist({path: pricer.cost(path) for path in dict.fromkeys(paths)}, below)


def cheapest_of_each_kind(problem: Problem, listed: Shortlist) -> dict[Path, float]:
    """Drop each route whose tasks another does as cheaply with no other site. Queues aside.

    Where depots may be full, that other route must also have the same depot.
    """
    kept: dict[tuple[frozenset[int], int | None], list[frozenset[int]]] = {}
    cheapest = {}
    for path in sorted(listed.costs, key=listed.costs.__getitem__):
        tasks = frozenset(node for node in path if node < problem.terms.tasks)
        sites = frozenset(path[1:-1]) - tasks
        alike = kept.setdefault((tasks, path[0] if len(problem.terms.room) else None), [])
        if not any(others <= sites for others in alike):
            alike.append(sites)
            cheapest[path] = listed.costs[path]
    return cheapest


def as_route(problem: Problem, path: Path) -> Route:
    tasks, hubs = problem.terms.tasks, problem.terms.tasks + problem.terms.sites
    stops = [
        (a, b - tasks if tasks <= b < hubs else DIRECT) for a, b in pairwise(path) if a < tasks
    ]
    return make_route(path[0], [task for task, _ in stops], [site for _, site in stops])
