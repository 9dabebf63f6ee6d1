"""The cheap bound: every task has one predecessor and one successor, and nothing else holds."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from haulwatt.opt.problem import Problem

Floats = NDArray[np.float64]


def assignment_bound(problem: Problem) -> float:
    """Energy bought is at least 0, and at least all that is used less a battery per truck."""
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    must_charge = terms.charge_before_return or (
        loads["energy"].sum() > terms.max_trucks * (terms.battery + terms.rounding)
    )
    prices = [terms.energy] if must_charge and not terms.charge_before_return else {0, terms.energy}
    bound = max(_bound(problem, price) for price in prices)
    return max(0.0, bound + must_charge * (terms.station + terms.pile))


def _bound(problem: Problem, price: float) -> float:
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    tasks, trucks = terms.tasks, terms.max_trucks
    cost, time = _cheapest_legs(problem, price)
    exits, entries = loads["exit"], loads["entry"]
    depots = problem.node[problem.depot_nodes]

    def late(arrive: Floats) -> Floats:
        return np.asarray(terms.lateness * np.maximum(arrive - loads["start"], 0))

    outward = np.ix_(depots["exit"], entries)
    first = (cost[outward] + late(time[outward])).min(axis=0) + terms.truck - price * terms.battery
    last = cost[np.ix_(exits, depots["entry"])].min(axis=1)
    # With a truck for every task, any task may end a route and any may begin one.
    spare = trucks if trucks < tasks else 0
    matrix = np.zeros((tasks + spare, tasks + spare))
    for task, load in enumerate(loads):
        ready = load["start"] + load["time"]
        row = cost[load["exit"], entries] + late(ready + time[load["exit"], entries])
        row[task] = np.inf
        if terms.max_tasks == 1:
            row[:] = np.inf
        matrix[task, :tasks] = row if spare else np.minimum(row, last[task] + first)
    matrix[:tasks, tasks:], matrix[tasks:, :tasks] = last[:, None], first
    fewest = -(-tasks // terms.max_tasks)
    matrix[tasks : tasks + fewest, tasks:] = np.inf
    try:
        rows, columns = linear_sum_assignment(matrix)
    except ValueError:  # no assignment, so no plan either; the search will say what it can
        return 0.0
    loaded = terms.travel * loads["time"].sum() + price * loads["energy"].sum()
    return float(matrix[rows, columns].sum() + loaded)


def _cheapest_legs(problem: Problem, price: float) -> tuple[Floats, Floats]:
    """By place, the least cost and the least time. The way by a site can beat the direct one."""
    terms, arc = problem.terms, problem.arc
    possible = arc["energy"] <= terms.battery + terms.rounding
    energy = np.where(possible, arc["energy"], 0)
    direct = np.where(possible, terms.travel * arc["time"] + price * energy, np.inf)
    cost, time = direct.copy(), arc["time"].copy()
    for site in problem.node[problem.site_nodes[: None if terms.max_stations else 0]]:
        into, out = (slice(None), site["entry"], None), site["exit"]
        np.minimum(cost, direct[into] + direct[out], out=cost)
        np.minimum(time, arc["time"][into] + arc["time"][out], out=time)
    return cost, time


def loaded_bound(problem: Problem) -> float:
    """Weaker still, and instant: the loads alone, and the fewest trucks."""
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    bought = max(0.0, loads["energy"].sum() - terms.max_trucks * terms.battery)
    trucks = -(-terms.tasks // terms.max_tasks)
    return float(terms.travel * loads["time"].sum() + terms.energy * bought + terms.truck * trucks)
