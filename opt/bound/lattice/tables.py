"""A problem as the lattice sees it. Tasks are in the order of their starts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.least import Floats
from haulwatt.opt.problem import Problem, Records

LEVELS, PERIODS = 48, 512
DELAYS = (0.0, 0.35, 0.8, 1.5, 2.5, 4.0, 7.0, 14.0)  # in a typical task's time
STEPS = len(DELAYS)
NOISE = 1 - 1e-6  # so that rounding never costs a level

TASK = np.dtype(
    [
        ("start", "f8"),
        ("latest", "f8"),
        ("ready", "f8"),  # when it is delivered, if it is on time
        ("energy", "f8"),
        ("cost", "f8"),
        ("exit", "i4"),
        ("entry", "i4"),
    ]
)
# Its cost and its drop in levels include the load at its head. The drop is LEVELS if it is too far.
HOP = np.dtype([("time", "f8"), ("cost", "f8"), ("drop", "i8")])


class Lattice(NamedTuple):
    """A stage is a task at one step of delay, and has the number `task * STEPS + step`."""

    task: Records
    arc: Records
    travel: float
    price: float
    lateness: float
    per_level: float
    delays: Floats  # and then infinity
    stages: NDArray[np.int64]  # in the order of time
    inward: Records  # per task and site
    onward: Records  # per site and task
    charging: Floats  # per site and level on arrival: the least time there
    ending: Floats  # per task and level: the least cost of going home
    origin: float
    period: float


class FirstLegs(NamedTuple):
    """Per task, at best."""

    cost: Floats
    stage: NDArray[np.int64]
    level: NDArray[np.int64]


def lay_out(problem: Problem, order: NDArray[np.intp], price: float) -> Lattice:
    """All energy is paid for at `price` as it is used."""
    terms, loads = problem.terms, problem.node[order]
    task = np.zeros(terms.tasks, TASK)
    for key in ("start", "latest", "energy", "exit", "entry"):
        task[key] = loads[key]
    task["ready"] = loads["start"] + loads["time"]
    task["cost"] = loads["fee"] + price * np.nan_to_num(loads["energy"], posinf=0.0)
    sites, delays = terms.tasks + problem.usable_sites, np.median(loads["time"]) * np.array(DELAYS)
    inward = _hops(problem, price, problem.arcs(order, sites))
    lack = np.maximum(terms.cap - np.arange(1, LEVELS + 1) * terms.battery / LEVELS / NOISE, 0)
    rates = terms.site["rate"][problem.usable_sites, None]
    charging, origin = (
        terms.plug_in + lack * (not terms.partial) / rates,
        float(task["start"].min()),
    )
    return Lattice(
        task=task,
        arc=problem.arc,
        travel=float(terms.travel),
        price=float(price),
        lateness=float(terms.lateness),
        per_level=float(NOISE * LEVELS / terms.battery),
        delays=np.append(delays, np.inf),
        stages=np.argsort((task["start"][:, None] + delays).ravel(), kind="stable").astype(
            np.int64
        ),
        inward=inward,
        onward=_hops(problem, price, problem.arcs(sites, order), task),
        charging=charging,
        ending=_endings(problem, order, price, inward),
        origin=origin,
        period=float(task["ready"].max() - origin + charging.max(initial=0)) / PERIODS or 1.0,
    )


def first_legs(problem: Problem, order: NDArray[np.intp], lattice: Lattice) -> FirstLegs:
    """What the first battery holds is refunded here."""
    terms, task = problem.terms, lattice.task
    hops = _hops(problem, lattice.price, problem.arcs(problem.depot_nodes, order), task)
    arrive = terms.shift_start + hops["time"]
    late = np.maximum(arrive - task["start"], 0)
    cost = np.where(arrive > task["latest"], np.inf, hops["cost"] + terms.lateness * late)
    truck = terms.truck - (lattice.price - terms.least_price) * terms.battery
    step = lattice.delays.searchsorted(late.min(axis=0), "right") - 1
    level = np.maximum(LEVELS - 1 - hops["drop"].min(axis=0), 0)
    return FirstLegs(cost.min(axis=0) + truck, np.arange(terms.tasks) * STEPS + step, level)


def _endings(problem: Problem, order: NDArray[np.intp], price: float, inward: Records) -> Floats:
    sites, depots = problem.terms.tasks + problem.usable_sites, problem.depot_nodes
    last = _hops(problem, price, problem.arcs(sites, depots))["cost"].min(axis=1, initial=np.inf)
    ways = list(zip(inward.T, last, strict=True))
    if not problem.terms.charge_before_return:
        ways += [(hop, 0.0) for hop in _hops(problem, price, problem.arcs(order, depots)).T]
    ending = np.full((len(order), LEVELS), np.inf)
    for hop, more in ways:
        able = np.arange(LEVELS) >= hop["drop"][:, None]
        np.minimum(ending, np.where(able, hop["cost"][:, None] + more, np.inf), out=ending)
    return ending


def _hops(problem: Problem, price: float, arcs: Records, loads: Records = None) -> Records:
    terms, hops = problem.terms, np.zeros(arcs.shape, HOP)
    energy = arcs["energy"] + (0.0 if loads is None else loads["energy"])
    drop = np.minimum(energy * NOISE * LEVELS / terms.battery, LEVELS).astype(np.int64)
    cost = terms.travel * arcs["time"] + price * np.nan_to_num(arcs["energy"], posinf=0.0)
    hops["time"], hops["drop"] = arcs["time"], drop
    hops["cost"] = np.where(drop < LEVELS, cost + (0.0 if loads is None else loads["cost"]), np.inf)
    return hops
