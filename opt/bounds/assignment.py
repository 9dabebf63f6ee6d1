"""The cheap bound: every task has one predecessor and one successor, and nothing else holds.

Any plan is such an assignment, with a truck's price wherever a route begins. Each leg counts at its
least cost, and batteries, queues and the return to the same depot are dropped, so none is cheaper.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from haulwatt.opt.bounds.relaxations import best_of_all_kinds, is_en_route, with_least_loads
from haulwatt.opt.model.problem import Problem, building_cost, fewest_trucks, is_mixed

Floats = NDArray[np.float64]


def assignment_bound(problem: Problem) -> float:
    """Bound the cost by giving each task its cheapest predecessor in an assignment problem."""
    problem = _relaxed(problem)
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    own = loads["energy"][np.isinf(terms.outsource)]
    needed = own.sum() > terms.max_trucks * (terms.battery + terms.rounding)
    # Any price between the two holds too. At this one, a truck costs what its battery saves.
    even = min(terms.energy, terms.least_price + terms.truck / terms.battery)
    duals = {terms.energy} if needed else {terms.least_price, even, terms.energy}
    bound = max(_bound(problem, price) for price in duals)
    if (needed or (terms.charge_before_return and len(own))) and terms.max_stations:
        bound += building_cost(terms, np.ones(terms.sites))[problem.usable_sites].min()
    return max(0.0, bound)


def _relaxed(problem: Problem) -> Problem:
    return with_least_loads(best_of_all_kinds(problem) if is_mixed(problem.terms) else problem)


def _bound(problem: Problem, price: float) -> float:
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    tasks, trucks = terms.tasks, terms.max_trucks
    cost, time = cheapest_legs(problem, price)
    exits, entries = loads["exit"], loads["entry"]
    depots = problem.node[problem.depot_nodes]

    def late(arrive: Floats) -> Floats:
        cost = terms.lateness * np.maximum(arrive - loads["start"], 0)
        return np.where(arrive > loads["latest"], np.inf, cost)

    outward = np.ix_(depots["exit"], entries)
    first = (cost[outward] + late(terms.shift_start + time[outward])).min(axis=0)
    first += terms.truck - (price - terms.least_price) * terms.battery
    loaded = loads["fee"] + price * np.minimum(loads["energy"], terms.reach)
    last = cost[np.ix_(exits, depots["entry"])].min(axis=1)
    unservable = loads["energy"] > terms.reach + terms.rounding
    if trucks == 0:
        return float(terms.outsource.sum())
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
        if unservable[task]:
            matrix[task, :tasks], last[task] = np.inf, np.inf
        matrix[task, task] = min(matrix[task, task], terms.outsource[task] - loaded[task])
    matrix[:tasks, tasks:], matrix[tasks:, :tasks] = last[:, None], first
    fewest = fewest_trucks(terms)
    matrix[tasks : tasks + fewest, tasks:] = np.inf
    try:
        rows, columns = linear_sum_assignment(matrix)
    except ValueError:  # no assignment, so no plan either; the search will say what it can
        return 0.0
    return float(matrix[rows, columns].sum() + loaded.sum())


def cheapest_legs(problem: Problem, price: float) -> tuple[Floats, Floats]:
    """Return the least cost and time between places. A way by sites can beat the direct one."""
    terms, arc = problem.terms, problem.arc
    possible = arc["energy"] <= terms.battery + terms.rounding
    energy = np.where(possible, arc["energy"], 0)
    direct = np.where(possible, terms.travel * arc["time"] + price * energy, np.inf)
    cost, time = direct.copy(), arc["time"].copy()
    costs, times = (cost, time) if is_en_route(problem) else (direct, arc["time"])
    for site in problem.node[terms.tasks + problem.usable_sites]:
        into, out = (slice(None), site["entry"], None), site["exit"]
        np.minimum(cost, costs[into] + costs[out], out=cost)
        np.minimum(time, times[into] + times[out], out=time)
    return cost, time


def loaded_bound(problem: Problem) -> float:
    """Return a weak but instant bound, which counts the loads alone and the fewest trucks."""
    problem = _relaxed(problem)
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    own, trucks = loads[np.isinf(terms.outsource)], fewest_trucks(terms)
    fees = np.where(np.isinf(loads["energy"]), np.inf, loads["fee"])
    bought = max(0.0, own["energy"].sum() - terms.max_trucks * terms.battery)
    return float(
        np.minimum(fees, terms.outsource).sum() + terms.energy * bought + terms.truck * trucks
    )
