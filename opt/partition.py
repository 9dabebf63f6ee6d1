"""Set partitioning: one route per truck from a pool, and the stations and piles to go with them.

Each route keeps the times at which it was met, and piles must suffice at those times.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from haulwatt.opt.problem import Records, Terms
from haulwatt.opt.solution import Route, Solution, make_solution

MOST_STOPS = 40_000  # over all the routes given to the solver
MOMENTS = 60  # at which each site's piles are counted
NODES = 30  # branched on, where no time limit applies


class Column(NamedTuple):
    route: Route
    visits: Records
    cost: float


def best_partition(
    terms: Terms, samples: Sequence[Solution], seconds: float | None
) -> Solution | None:
    """None if the solver finds nothing as cheap as the cheapest sample."""
    columns = _columns(terms, samples)
    chosen = cp.Variable(len(columns), boolean=True)
    piles = cp.Variable(terms.sites + 1, integer=True, bounds=[0, terms.max_station_piles])
    built = cp.Variable(terms.sites + 1, boolean=True)  # one spare: CVXPY has no empty variables
    occupancy, site_of_row = _occupancy(terms, columns)
    cost = np.array([column.cost for column in columns]) @ chosen
    constraints = [
        _incidence([c.route.stops["task"] for c in columns], terms.tasks) @ chosen == 1,
        cp.sum(chosen) <= terms.max_trucks,
        occupancy @ chosen <= piles[site_of_row],
        _incidence([np.unique(c.visits["site"]) for c in columns], terms.sites + 1) @ chosen
        <= terms.max_trucks * built,
        built <= piles,
        piles <= terms.max_station_piles * built,
        cp.sum(built) <= terms.max_stations,
        cp.sum(piles) <= terms.max_piles,
    ]
    building = terms.station * cp.sum(built) + terms.pile * cp.sum(piles)
    model = cp.Problem(cp.Minimize(cost + building), constraints)
    limit = {"mip_max_nodes": NODES} if seconds is None else {"time_limit": max(seconds, 0.1)}
    cutoff = min(sample.cost for sample in samples)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a stop at the limit is expected
        try:
            model.solve(cp.HIGHS, objective_bound=cutoff, mip_rel_gap=1e-5, threads=1, **limit)
        except cp.SolverError:
            return None
    if chosen.value is None:
        return None
    picked = [column for column, use in zip(columns, chosen.value, strict=True) if use > 0.5]
    # After a time-out CVXPY may hand back zeros.
    if sum(len(column.route.stops) for column in picked) != terms.tasks:
        return None
    routes = [_with_turns(column) for column in picked]
    return make_solution(routes, np.rint(piles.value[:-1]), terms.max_trucks)


def _columns(terms: Terms, samples: Sequence[Solution]) -> list[Column]:
    """From the cheapest samples first, each route with the timing it had there."""
    columns: dict[tuple[int, bytes], Column] = {}
    stops = 0
    for sample in sorted(samples, key=lambda sample: sample.cost):
        if stops > MOST_STOPS or sample.cost >= terms.penalty:
            break
        for truck in sample.trucks:
            route = sample.route(truck)
            key = (route.depot, route.stops["task"].tobytes() + route.stops["site"].tobytes())
            cost = float(sample.routes["cost"][truck])
            if key not in columns:
                stops += len(route.stops)
                columns[key] = Column(route, sample.visits[sample.visits["truck"] == truck], cost)
    return list(columns.values())


def _incidence(members: Sequence[Records], rows: int) -> csr_array:
    row = np.concatenate(members)
    column = np.repeat(np.arange(len(members)), [len(items) for items in members])
    return csr_array((np.ones(len(row)), (row, column)), shape=(rows, len(members)))


def _occupancy(terms: Terms, columns: Sequence[Column]) -> tuple[csr_array, Records]:
    starts = np.concatenate([[0.0], *(column.visits["start"] for column in columns)])
    moments = np.quantile(starts, np.linspace(0, 1, MOMENTS), method="nearest")
    members = []
    for column in columns:
        start = column.visits["start"][:, None]
        visit, moment = np.nonzero(
            (start <= moments) & (moments < start + column.visits["duration"][:, None])
        )
        members.append(column.visits["site"][visit] * MOMENTS + moment)
    sites = terms.sites + 1
    return _incidence(members, sites * MOMENTS), np.repeat(np.arange(sites), MOMENTS)


def _with_turns(column: Column) -> Route:
    """Keep the order of service that the route was met in, where it had to wait."""
    stops, visits = column.route.stops.copy(), column.visits
    waited = visits["start"] > visits["earliest"]
    stops["turn"][visits["stop"]] = np.where(waited, visits["start"], 0.0)
    return Route(column.route.depot, stops)
