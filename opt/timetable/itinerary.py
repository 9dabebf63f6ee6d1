"""A column as a truck's route, with the exact amount of each charge."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import (
    CHARGE,
    DEPART,
    DIRECT,
    DROPOFF,
    HOME,
    PICKUP,
    STEP,
    Route,
    Solution,
    make_route,
    make_solution,
)

if TYPE_CHECKING:
    from haulwatt.opt.timetable.links import Network
    from haulwatt.opt.timetable.relaxation import Column

MARGIN = 1e-13  # of a battery, against rounding


class Itinerary(NamedTuple):
    depot: int
    tasks: tuple[int, ...]
    charges: tuple[
        tuple[int, float], ...
    ]  # a site and a level: before each task, and after the last
    cost: float


def itinerary(
    problem: Problem,
    net: "Network",
    tasks: NDArray[np.intp],
    sites: NDArray[np.intp],
    column: "Column",
) -> Itinerary:
    """Each charge adds what the way ahead needs, beyond what later ones have the time to add."""
    terms, links = problem.terms, net.links[list(column.links)]
    depot = int(problem.depot_nodes[links["head"][-1] - net.tasks])
    served, charges, needed = tasks[list(column.tasks)].tolist(), [], 0.0
    for link, head in zip(links[::-1], [depot, *served[::-1]], strict=True):
        site, level = DIRECT, terms.cap
        if link["site"] != DIRECT:
            site = int(sites[link["site"]])
            onward = problem.arcs([terms.tasks + site], [head])["energy"].item()
            enough = needed + onward + problem.node["energy"][head] + MARGIN * terms.battery
            level = min(enough, terms.cap) if terms.partial else terms.cap
        charges.append((site, float(level)))
        needed = max(link["need"], needed - link["change"])
    return Itinerary(depot, tuple(served), tuple(charges[::-1]), float(column.cost))


def as_solution(
    problem: Problem, routes: Sequence[Itinerary], piles: NDArray[np.int32]
) -> Solution:
    terms = problem.terms
    left = sorted(set(range(terms.tasks)).difference(*(route.tasks for route in routes)))
    write = _as_stops if problem.haul is None else _as_steps
    return make_solution([write(problem, route) for route in routes], piles, terms.max_trucks, left)


def _as_stops(_: Problem, route: Itinerary) -> Route:
    sites, levels = zip(*route.charges[1:], strict=True)
    made = make_route(route.depot, route.tasks, sites)
    made.stops["to"] = levels
    return made


def _as_steps(problem: Problem, route: Itinerary) -> Route:
    def charge(number: int, task: int) -> list[tuple[int, int, int, float]]:
        site, level = route.charges[number]
        return [(CHARGE, site, task, level)] if site != DIRECT else []

    rows, last = [(DEPART, DIRECT, route.tasks[0], 0.0)], route.tasks[-1]
    for number, task in enumerate(route.tasks):
        rows += [*charge(number, task), (PICKUP, DIRECT, task, 0.0), (DROPOFF, DIRECT, task, 0.0)]
    rows += [*charge(-1, last), (HOME, DIRECT, last, 0.0)]
    steps = np.zeros(len(rows), STEP)
    steps["action"], steps["site"], steps["task"], steps["to"] = zip(*rows, strict=True)
    steps["time"][0] = problem.terms.shift_start
    return make_route(route.depot, route.tasks)._replace(steps=steps)
