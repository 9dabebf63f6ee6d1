"""A plan that the search starts from, and what it must keep of that plan."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import CARRIER, NOWHERE, START, Problem
from haulwatt.opt.model.solution import DIRECT, Route, Solution, make_route, make_solution
from haulwatt.scenarios.plan import Station
from haulwatt.scenarios.scenario import Scenario, Shift


class GivenRoute(NamedTuple):
    """One truck's work on one day. Its tasks are the scenario's, and no other route has them."""

    truck: str
    day: str | None
    depot: str
    type: str
    tasks: tuple[str, ...]
    sites: tuple[str | None, ...]  # where it charges right after each task
    kept: bool  # its depot, its tasks and their order
    keeps_type: bool = False


class Start(NamedTuple):
    routes: tuple[GivenRoute, ...]
    outsourced: tuple[str, ...]
    stations: tuple[Station, ...]
    keeps_outsourced: bool

    @property
    def kept(self) -> list[GivenRoute]:
        return [route for route in self.routes if route.kept]


@dataclass(frozen=True, kw_only=True)
class Started(Scenario):
    """A scenario with its start, which so reaches every search that is made of it or its days."""

    start: Start

    def on(self, shift: Shift) -> Scenario:
        day = super().on(shift)
        tasks = {task.id for task in day.tasks}
        routes = tuple(route for route in self.start.routes if route.tasks[0] in tasks)
        left = tuple(task for task in self.start.outsourced if task in tasks)
        assert isinstance(day, Started)
        return replace(day, start=self.start._replace(routes=routes, outsourced=left))


def started(scenario: Scenario, start: Start | None) -> Scenario:
    if start is None:
        return scenario
    return Started(**{f.name: getattr(scenario, f.name) for f in fields(Scenario)}, start=start)


def kept_routes(scenario: Scenario) -> list[GivenRoute]:
    return scenario.start.kept if isinstance(scenario, Started) else []


def keeps_every_task(scenario: Scenario) -> bool:
    if not (isinstance(scenario, Started) and scenario.start.keeps_outsourced):
        return False
    served = sum(len(route.tasks) for route in scenario.start.kept)
    return served + len(scenario.start.outsourced) == len(scenario.tasks)


def with_start(scenario: Scenario, problem: Problem) -> Problem:
    """Write the scenario's start, if it has one, into the problem's modes."""
    if not isinstance(scenario, Started):
        return problem
    start, terms, node = scenario.start, problem.terms, problem.node.copy()
    task_at = {task.id: k for k, task in enumerate(scenario.tasks)}
    site_at: dict[str | None, int] = {site: k for k, site in enumerate(scenario.charging.sites)}
    names = [scenario.truck_types[k].name for k in terms.kinds["type"]]
    table = np.array([(NOWHERE, False, 0, DIRECT)] * terms.tasks, START)
    for route in start.routes:
        tasks = [task_at[task] for task in route.tasks]
        kind = names.index(route.type) if names else 0
        depot = problem.depot_nodes[scenario.fleet.depots.index(route.depot)]
        for task, before, site in zip(tasks, [depot, *tasks], route.sites, strict=False):
            table[task] = (before, route.kept, kind, site_at.get(site, DIRECT))
        if route.keeps_type and len(names) > 1:
            node["barred"][tasks] |= (1 << len(names)) - 1 - (1 << kind)
    for left in start.outsourced:
        table[task_at[left]] = (CARRIER, start.keeps_outsourced, 0, DIRECT)
    piles = np.zeros(terms.sites, np.int32)
    for station in start.stations:
        piles[site_at[station.site]] = station.piles
    keeps, whole = bool(table["kept"].any()), bool(table["kept"].all())
    # Tasks that have no truck yet wait with the carrier, whose moves alone take them from there.
    terms = terms._replace(outsourcing=terms.outsourcing or (keeps and not whole))
    modes = {"start": table, "start_piles": piles, "keeps": keeps, "keeps_all": whole}
    return problem._replace(terms=terms, node=node).with_modes(**modes)


def is_restricted(problem: Problem) -> bool:
    """Whether routes or a fleet are kept. Only the annealing's own moves respect that."""
    return problem.modes.keeps or len(problem.modes.fleet) > 0


def starting_solution(problem: Problem) -> Solution | None:
    """Return the start, within the limits on trucks and piles. The carrier has what is left."""
    terms, table = problem.terms, problem.modes.start
    if not len(table):
        return None
    after = {before: task for task, before in enumerate(table["follows"].tolist())}
    piles, routes = _piles_within_limits(problem), []
    for first in np.flatnonzero(table["follows"] >= terms.tasks).tolist():
        tasks = [first]
        while tasks[-1] in after and len(tasks) < terms.max_tasks:
            tasks.append(after[tasks[-1]])
        sites = [at if at != DIRECT and piles[at] else DIRECT for at in table["site"][tasks]]
        depot, _, kind, _ = table[first].item()
        routes.append(make_route(depot, tasks, sites if problem.haul is None else None, kind))
    routes = _kept_and_long_first(problem, routes)[: terms.max_trucks]
    served = [task for route in routes for task in route.stops["task"].tolist()]
    left = np.setdiff1d(problem.task_nodes, served).tolist()
    return make_solution(routes, piles, terms.max_trucks, left)


def fitted(problem: Problem, solution: Solution, fleet: Sequence[int]) -> Solution:
    """Fit the routes to that many trucks of each depot and type. The rest go to the carrier."""
    free = np.array(fleet).reshape(problem.terms.depots, -1)
    first, routes, homeless = int(problem.depot_nodes[0]), list[Route](), list[Route]()
    for route in _kept_and_long_first(problem, list(map(solution.route, solution.trucks))):
        stays = free[route.depot - first, route.kind] > 0
        free[route.depot - first, route.kind] -= stays
        (routes if stays else homeless).append(route)
    for group in np.repeat(np.arange(free.size), free.ravel()).tolist():
        depot, kind = divmod(group, free.shape[1])
        nearest = min(
            range(len(homeless)), key=lambda k: homeless[k].depot != first + depot, default=-1
        )
        tasks = homeless.pop(nearest).stops["task"].tolist() if homeless else []
        routes.append(make_route(first + depot, tasks, kind=kind))
    left = [*solution.outsourced, *(task for route in homeless for task in route.stops["task"])]
    return make_solution(routes, problem.terms.site["built"], len(routes), left)


def _kept_and_long_first(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    def is_free(route: Route) -> bool:
        return not (problem.modes.keeps and problem.modes.start["kept"][route.stops["task"][0]])

    return sorted(routes, key=lambda route: (is_free(route), -len(route.stops)))


def _piles_within_limits(problem: Problem) -> NDArray[np.int32]:
    terms, site = problem.terms, problem.terms.site
    piles = np.clip(problem.modes.start_piles, site["built"], site["most"]).astype(np.int32)
    fits = np.count_nonzero(piles) <= terms.max_stations and piles.sum() <= terms.max_piles
    return piles if fits else np.array(site["built"], np.int32)
