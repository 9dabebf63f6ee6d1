"""The optimizer's own form of a plan, which every method ends in."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, Records, Terms, building_cost, is_mixed

DIRECT = -1  # as a stop's site: no charge after this task

STOP = np.dtype(
    [
        ("task", "i4"),
        ("site", "i4"),
        ("turn", "f8"),  # at the site, trucks that come before this time go first
        ("until", "f8"),  # the truck is held, so as to reach the site no sooner
        ("to", "f8"),  # with partial charging: the charge to leave with, if more than it needs
    ]
)
ROUTE = np.dtype(
    [
        ("first", "i4"),  # where its stops begin
        ("count", "i4"),
        ("depot", "i4"),  # a node
        ("truck", "i4"),
        ("kind", "i8"),  # of truck
        ("cost", "f8"),
        ("unqueued", "f8"),  # the least that this order of tasks costs if no one ever waits
        ("home", "f8"),  # when its truck gets there
        ("short", "f8"),  # of a full battery by then
    ]
)
VISIT = np.dtype(
    [
        ("turn", "f8"),
        ("earliest", "f8"),  # arrival without a hold
        ("until", "f8"),  # as its stop has it
        ("arrive", "f8"),  # with that hold, and the one that its place in the queue needs
        ("held", "f8"),  # the same, and any hold that is cheaper than waiting
        ("start", "f8"),
        ("duration", "f8"),
        ("soc", "f8"),
        ("to", "f8"),
        ("slack", "f8"),  # the longest hold that keeps its task's deadline
        ("urgency", "f8"),  # the greater goes first, among trucks that come at the same time
        ("shared", "f8"),  # how long it shares a pile; 0 with real queues
        ("spent", "f8"),  # by its truck before it waits here
        ("truck", "i4"),
        ("stop", "i4"),  # position in the route
        ("site", "i4"),
    ],
    align=True,
)


# In long haul a route is also a list of steps, which hold its other decisions.
DEPART, CHARGE, PICKUP, VIA, DROPOFF, HOME = range(6)
STEP = np.dtype(
    [
        ("action", "i4"),
        ("site", "i4"),
        ("task", "i4"),  # that it leads to; after the last drop-off, that one
        ("truck", "i4"),
        ("time", "f8"),  # the departure, a pickup's hold, or the stay on a pile
        ("to", "f8"),
        # As last replayed in full: on arriving, when work begins, and on leaving.
        ("soc", "f8"),
        ("arrive", "f8"),
        ("start", "f8"),
        ("leave", "f8"),
    ]
)
NO_STEPS = np.zeros(0, STEP)


class Route(NamedTuple):
    depot: int
    stops: Records
    steps: Records = NO_STEPS
    kind: int = 0


class Purchase(NamedTuple):
    fleet: tuple[int, ...]  # trucks per kind
    stations: tuple[int, ...]


class Solution(NamedTuple):
    """Decisions; `visits` and `cost` are filled in once the queues are replayed."""

    routes: Records  # one per truck that may be bought, then the carrier's
    stops: Records
    piles: NDArray[np.int32]  # per site
    visits: Records = np.zeros(0, VISIT)  # in the order of service
    cost: float = np.inf
    steps: Records = NO_STEPS  # truck by truck

    def route(self, truck: int) -> Route:
        first, count, depot, _, kind = self.routes[truck].item()[:5]
        stops = self.stops[first : first + count]
        if not (count and len(self.steps)):
            return Route(depot, stops, kind=kind)
        begin, end = np.searchsorted(self.steps["truck"], [truck, truck + 1])
        return Route(depot, stops, self.steps[begin:end], kind)

    @property
    def sites_called_at(self) -> NDArray[np.int32]:
        sites = np.append(self.stops["site"], self.steps["site"])
        return np.asarray(sites[sites != DIRECT])

    @property
    def trucks(self) -> list[int]:
        """The trucks that have a task."""
        return list(np.flatnonzero(self.routes["count"][:-1]).tolist())

    @property
    def stations(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.piles).tolist())

    @property
    def outsourced(self) -> NDArray[np.int32]:
        return np.asarray(self.route(-1).stops["task"])

    def fleet(self, terms: Terms) -> NDArray[np.intp]:
        """Count the trucks of each type."""
        return np.bincount(self.routes["kind"][self.trucks], minlength=max(len(terms.kinds), 1))

    def purchase(self, terms: Terms) -> Purchase:
        used = set(self.sites_called_at.tolist()) | set(
            np.flatnonzero(terms.site["built"]).tolist()
        )
        return Purchase(tuple(self.fleet(terms).tolist()), tuple(sorted(used)))

    @property
    def kinds_serving(self) -> NDArray[np.int64]:
        """Return the type that serves each stop but the carrier's, which come last."""
        return np.repeat(self.routes["kind"][:-1], self.routes["count"][:-1])

    def electric(self, problem: Problem) -> float:
        """Return the electric work, in the unit of `Terms.least_electric`."""
        kinds, served = problem.terms.kinds, self.kinds_serving
        energy = np.nan_to_num(problem.node["energy"][self.stops["task"][: len(served)]], posinf=0)
        return float(energy @ kinds["electric"][served] if len(kinds) else energy.sum())

    def shortfall_cost(self, problem: Problem) -> float:
        """Return the part of the cost that is for missing an electric share that is only aimed
        at."""
        terms = problem.terms
        if np.isinf(problem.modes.shortfall):
            return 0.0
        return problem.modes.shortfall * max(0.0, terms.least_electric - self.electric(problem))

    def capital(self, terms: Terms) -> float:
        """Return what the trucks, stations and piles cost, and the tasks that are left to
        others."""
        prices = terms.kinds["truck"] if is_mixed(terms) else np.array([terms.truck])
        bought = prices @ self.fleet(terms) + building_cost(terms, self.piles).sum()
        return float(bought + np.minimum(terms.outsource[self.outsourced], terms.penalty).sum())


def make_route(
    depot: int, tasks: Sequence[int], sites: Sequence[int] | None = None, kind: int = 0
) -> Route:
    stops = np.zeros(len(tasks), STOP)
    stops["task"], stops["site"] = tasks, DIRECT if sites is None else sites
    return Route(depot, stops, kind=kind)


def make_solution(
    routes: Sequence[Route], piles: Iterable[int], max_trucks: int, outsourced: Sequence[int] = ()
) -> Solution:
    table, left = np.zeros(max_trucks + 1, ROUTE), make_route(0, outsourced)
    table["truck"], table["count"][-1] = np.arange(max_trucks + 1), len(outsourced)
    table["count"][: len(routes)] = [len(route.stops) for route in routes]
    table["depot"][: len(routes)] = [route.depot for route in routes]
    table["kind"][: len(routes)] = [route.kind for route in routes]
    table["first"] = np.cumsum(table["count"]) - table["count"]
    stops = np.frombuffer(b"".join(route.stops.tobytes() for route in (*routes, left)), STOP).copy()
    steps = np.frombuffer(b"".join(route.steps.tobytes() for route in routes), STEP).copy()
    steps["truck"] = np.repeat(np.arange(len(routes)), [len(route.steps) for route in routes])
    return Solution(table, stops, np.fromiter(piles, np.int32), steps=steps)


def cheapest(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


def without_idle_piles(terms: Terms, solution: Solution) -> Solution:
    """Drop the piles that are never used. Where they are free, nothing else would."""
    piles = np.zeros_like(solution.piles)
    for site in solution.stations:
        piles[site] = min(piles_in_use(solution, site)[0].max(initial=0), solution.piles[site])
    return solution._replace(piles=np.maximum(piles, terms.site["built"]))


def piles_in_use(solution: Solution, site: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return how many trucks are charging from one change to the next, and for how long."""
    visits = solution.visits[solution.visits["site"] == site]
    # A charge of no length still needs a pile for its moment.
    ends = np.maximum(visits["start"] + visits["duration"], np.nextafter(visits["start"], np.inf))
    times = np.concatenate([ends, visits["start"]])
    order = times.argsort(kind="stable")
    return np.repeat([-1, 1], len(visits))[order].cumsum()[:-1], np.diff(times[order])
