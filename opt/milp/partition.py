"""Set partitioning: one route per truck from a pool, and the stations and piles to go with them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from haulwatt.opt.milp.solvers import run_solver
from haulwatt.opt.model.problem import SITE, Records, Terms
from haulwatt.opt.model.solution import DIRECT, VISIT, Route, Solution, make_solution

MOST_STOPS = 30_000  # over all the routes given to the solver
MOMENTS = 60  # at which each site's piles are counted
NODES = 30  # branched on, where no deadline applies


class Column(NamedTuple):
    """With `visits`, the route keeps those times, and piles must suffice at them."""

    route: Route
    cost: float
    visits: Records = np.zeros(0, VISIT)


def best_partition(
    terms: Terms,
    samples: Sequence[Solution],
    deadline: float,
    duals: NDArray[np.float64] | None = None,
) -> Solution | None:
    """Return the best mix of the samples' routes, starting from the first sample.

    With the LP's `duals`, a pool that is too large keeps its routes of least reduced cost.
    """
    pool = _pool(terms, samples)
    known = len(samples[0].trucks)
    if duals is not None:
        pool[known:] = sorted(
            pool[known:], key=lambda c: c.cost - duals[c.route.stops["task"]].sum()
        )
    stops = np.cumsum([len(column.route.stops) for column in pool])
    columns = pool[: max(known, int(np.searchsorted(stops, MOST_STOPS)))]
    return choose_columns(terms, columns, deadline, known)[1]


def choose_columns(
    terms: Terms, columns: Sequence[Column], deadline: float, known: int = 0
) -> tuple[float, Solution | None]:
    """Return the proven bound among plans of these columns, and the best such plan that was
    found."""
    if not columns:
        return float(terms.outsource.sum()), None
    site = np.append(terms.site, np.zeros(1, SITE))  # one spare: CVXPY has no empty variables
    allowed = np.isfinite(terms.outsource)
    chosen = cp.Variable(len(columns), boolean=True)
    piles = cp.Variable(len(site), integer=True, bounds=[site["built"], site["most"]])
    built = cp.Variable(len(site), boolean=True)
    left = cp.Variable(terms.tasks, bounds=[0, allowed.astype(float)])
    new = cp.Variable(len(site), nonneg=True)
    stops = [column.route.stops for column in columns]
    calls = _incidence([_calls(terms, column.route) for column in columns])
    occupancy = _incidence(_moments_charging(columns))
    cost = np.array([column.cost for column in columns]) @ chosen
    cost += (
        site["station"] @ built + site["pile"] @ new + np.where(allowed, terms.outsource, 0) @ left
    )
    constraints = [
        *_fleet_limits(terms, columns, chosen, built, new),
        *_depot_room(terms, columns, chosen),
        _incidence([s["task"] for s in stops], terms.tasks)[1] @ chosen + left == 1,
        new == piles - site["built"],
        cp.sum(chosen) <= terms.max_trucks,
        built <= piles,
        piles <= terms.max_station_piles * built,
        cp.sum(built) <= terms.max_stations,
        cp.sum(piles) <= terms.max_piles,
    ]
    for (rows, matrix), per_site, limit in (
        (calls, terms.tasks, built),
        (occupancy, MOMENTS, piles),
    ):
        if len(rows):
            constraints.append(matrix @ chosen <= limit[rows // per_site])
    model = cp.Problem(cp.Minimize(cost), constraints)
    # Strong branching takes most of the time here, and saves little.
    more: dict[str, Any] = {"mip_pscost_minreliable": 0, "mip_feasibility_tolerance": 1e-6}
    more |= {"mip_allow_restart": False}
    more |= {} if math.isfinite(deadline) else {"mip_max_nodes": NODES}
    bound = run_solver(model, "HIGHS", deadline, (chosen, np.arange(known)), **more)
    if chosen.value is None:
        return bound, None
    picked = [column for column, use in zip(columns, chosen.value, strict=True) if use > 0.5]
    outsourced = np.flatnonzero(left.value > 0.5).tolist()
    served = sorted(
        [*outsourced, *(task for column in picked for task in column.route.stops["task"])]
    )
    if (
        served != list(range(terms.tasks))
        or np.abs(chosen.value - chosen.value.round()).max() > 1e-3
    ):
        return bound, None  # after a time-out CVXPY may hand back zeros
    routes = [_with_turns(column) for column in picked]
    return bound, make_solution(routes, np.rint(piles.value[:-1]), terms.max_trucks, outsourced)


def _fleet_limits(
    terms: Terms, columns: Sequence[Column], chosen: Any, built: Any, new: Any
) -> list[Any]:
    """Limit each type's number and the outlay. A mix that misses the electric share is dropped."""
    kinds, site = terms.kinds, np.append(terms.site, np.zeros(1, SITE))
    if not len(kinds):
        return []
    of_kind = np.arange(len(kinds))[:, None] == [column.route.kind for column in columns]
    limits = [of_kind @ chosen <= kinds["most"], of_kind @ chosen >= kinds["least"]]
    if math.isfinite(terms.max_outlay):
        unit = max(terms.max_outlay, 1.0)
        outlay = (kinds["outlay"] / unit) @ of_kind @ chosen
        outlay += (site["station_outlay"] / unit) @ built + (site["pile_outlay"] / unit) @ new
        limits.append(outlay <= terms.max_outlay / unit)
    return limits


def _depot_room(terms: Terms, columns: Sequence[Column], chosen: Any) -> list[Any]:
    if not len(terms.room):
        return []
    depots = terms.tasks + terms.sites + np.arange(terms.depots)
    based = depots[:, None] == [column.route.depot for column in columns]
    return [based @ chosen <= terms.room]


def _pool(terms: Terms, samples: Sequence[Solution]) -> list[Column]:
    """Return the first sample's routes, then the others', each timed as in its cheapest sample."""
    columns: dict[tuple[int, int, bytes], Column] = {}
    for sample in [samples[0], *sorted(samples[1:], key=lambda s: (-len(s.stops), s.cost))]:
        for truck in sample.trucks if sample.cost < terms.penalty else ():
            route = sample.route(truck)
            key = (
                route.depot,
                route.kind,
                route.stops["task"].tobytes() + _calls(terms, route).tobytes(),
            )
            if key not in columns:
                visits = sample.visits[sample.visits["truck"] == truck]
                columns[key] = Column(route, float(sample.routes["cost"][truck]), visits)
    return list(columns.values())


def _calls(terms: Terms, route: Route) -> Records:
    """List each site that a route charges at, with the task that the charge goes with."""
    table = route.steps if len(route.steps) else route.stops
    return np.unique((table["site"] * terms.tasks + table["task"])[table["site"] != DIRECT])


def _incidence(members: Sequence[Records], size: int = 0) -> tuple[Records, csr_array]:
    """Return the things that occur, always with the first `size`, and which column has which."""
    things, row = np.unique(np.concatenate([np.arange(size), *members]), return_inverse=True)
    column = np.repeat(np.arange(len(members)), [len(items) for items in members])
    entries = (np.ones(len(column)), (row[size:], column))
    return things, csr_array(entries, shape=(len(things), len(members)))


def _moments_charging(columns: Sequence[Column]) -> list[Records]:
    starts = np.concatenate([[0.0], *(column.visits["start"] for column in columns)])
    moments = np.quantile(starts, np.linspace(0, 1, MOMENTS), method="nearest")
    members = []
    for column in columns:
        start = column.visits["start"][:, None]
        end = start + column.visits["duration"][:, None]
        visit, moment = np.nonzero((start <= moments) & (moments < end))
        members.append(column.visits["site"][visit] * MOMENTS + moment)
    return members


def _with_turns(column: Column) -> Route:
    """Keep the order of service that the route was met in, where it had to wait."""
    stops, visits = column.route.stops.copy(), column.visits
    waited = visits["start"] > visits["earliest"]
    stops["turn"][visits["stop"]] = np.where(waited, visits["start"], 0.0)
    return column.route._replace(stops=stops)
