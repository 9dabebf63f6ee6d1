"""The least that a long-haul trip can take, whichever sites it calls at.

In a matrix, across a zone or on a slower but shorter road, a way by sites can beat the direct one.
"""

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Hours, Problem

Floats = NDArray[np.float64]


def is_en_route(problem: Problem) -> bool:
    return problem.haul is not None and problem.haul.en_route


def closure(hops: Floats) -> Floats:
    """Return the shortest way between any two sites."""
    least = hops.copy()
    np.fill_diagonal(least, 0.0)
    for site in range(len(least)):
        np.minimum(least, least[:, site, None] + least[site], out=least)
    return least


def least_loaded(problem: Problem, key: str) -> Floats:
    """Return each load's least "time" or "energy", which is infinite if it cannot be driven."""
    haul, energy = problem.haul, problem.node["energy"][: problem.terms.tasks]
    assert haul is not None
    least = np.where(np.isinf(energy), np.inf, haul.load["drive"] if key == "time" else energy)
    sites = problem.usable_sites
    if not haul.en_route or not len(sites):
        return least
    near, far, hops = (
        np.where(np.isinf(arcs["energy"]), np.inf, arcs[key])
        for arcs in (
            haul.to_site[:, sites],
            haul.from_site[:, sites],
            haul.between[sites][:, sites],
        )
    )
    hops = closure(hops)
    for task in np.flatnonzero(~ruled_out(problem)):
        first = np.flatnonzero(near[task] + far[task].min() < least[task])
        ways = (near[task, first, None] + hops[first]).min(axis=0, initial=np.inf) + far[task]
        least[task] = min(least[task], ways.min())
    return least


def ruled_out(problem: Problem) -> NDArray[np.bool_]:
    """Return the tasks of `outsourced_only`, without those that only lack a direct road."""
    assert problem.haul is not None
    energy = problem.node["energy"][: problem.terms.tasks]
    return np.asarray(np.isinf(energy) & (problem.haul.load["drive"] > 0))


def with_least_loads(problem: Problem) -> Problem:
    """Return a relaxation in which each load takes its least time and its least energy at once."""
    terms, haul, node = problem.terms, problem.haul, problem.node.copy()
    if haul is None or not haul.en_route:
        return problem
    loads, load = node[: terms.tasks], haul.load.copy()
    drive, energy = least_loaded(problem, "time"), least_loaded(problem, "energy")
    service = load["loading"] + load["unloading"]
    drive = np.where(np.isfinite(drive), drive, load["drive"])
    # The latest pickup was brought forward to what `due` asks of the direct drive.
    saved = np.maximum(loads["time"] - service - drive, 0.0)
    loads["latest"] += saved * np.isfinite(load["due"])
    loads["time"], loads["energy"], load["drive"] = service + drive, energy, drive
    loads["fee"] = terms.travel * drive + haul.driver * service
    reach = float(energy.max(where=np.isfinite(energy), initial=terms.reach))
    return problem._replace(
        terms=terms._replace(reach=reach), node=node, haul=haul._replace(load=load)
    )


def lenient(hours: Hours, grace: float) -> Hours:
    """Loosen each limit by the instant by which it may be passed, or a spell fall short."""
    rest = max(hours.rest - 2 * grace, 0.0)
    return Hours(
        drive_before_break=hours.drive_before_break + 2 * grace,
        break_=min(max(hours.break_ - 2 * grace, 0.0), rest),
        drive_per_day=min(hours.drive_per_day, hours.duty) + 2 * grace,
        duty=hours.duty + 2 * grace,
        rest=rest,
    )


def least_span(drive: Floats, hours: Hours, grace: float) -> Floats:
    """Return how long this much driving takes a fresh driver, with the stops that cannot be
    avoided."""
    hours, road = lenient(hours, grace), np.where(np.isfinite(drive), drive, 0.0)
    rests = np.maximum(np.ceil(road / hours.drive_per_day) - 1, 0)
    breaks = np.maximum(np.ceil(road / hours.drive_before_break) - 1 - rests, 0)
    rest, pause = np.nan_to_num([hours.rest, hours.break_], posinf=0.0)
    return np.asarray(drive + rests * rest + breaks * pause)


def best_of_all_kinds(problem: Problem) -> Problem:
    """Return a relaxation with one kind, which has the lowest price and the longest range of
    any."""
    terms, kinds, node = problem.terms, problem.terms.kinds, problem.node.copy()
    thrift = np.minimum(kinds["empty"], kinds["laden"])
    price, battery = float((kinds["least_price"] * thrift).min()), (kinds["battery"] / thrift).max()
    node["refill"] = 0.0
    node["energy"][node["barred"] == (1 << len(kinds)) - 1] = np.inf
    terms = terms._replace(
        truck=float(kinds["truck"].min()),
        energy=price,
        refill=price,
        least_price=price,
        battery=float(battery),
        reach=float((kinds["reach"] / thrift).max()),
        rounding=float((kinds["rounding"] / thrift).max()),
        charge_before_return=terms.charge_before_return and bool(kinds["charges"].all()),
        kinds=kinds[:0],
    )
    return problem._replace(terms=terms, node=node)
