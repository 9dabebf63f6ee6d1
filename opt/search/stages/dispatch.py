"""A first set of routes: in order of start time, each task goes to the truck it suits best."""

from collections.abc import Iterable

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, make_route, make_solution


def dispatch(problem: Problem, piles: Iterable[int]) -> Solution:
    """Deal tasks out greedily. Charging counts only as time in step with the energy used."""
    terms, node, depots = problem.terms, problem.node, problem.depot_nodes
    routes: list[list[int]] = []
    outsourced, pace = [], terms.longest_charge / terms.battery * (terms.max_stations > 0)
    stretch, en_route = _with_pauses(problem), problem.haul is not None and problem.haul.en_route
    # Each depot stands for a truck not yet bought; the trucks follow.
    here = np.concatenate([depots, np.zeros(terms.max_trucks, np.intp)])
    home, ready = here.copy(), np.full(len(here), terms.shift_start)
    used, served = np.zeros((2, len(here)))
    for task in np.argsort(node["start"][: terms.tasks], kind="stable").tolist():
        load, known = node[task], len(depots) + len(routes)
        legs, back = problem.arcs(here[:known], [task])[:, 0], problem.arcs([task], home[:known])[0]
        spent = np.minimum(legs["energy"] + load["energy"], 3 * terms.reach)
        begin = np.maximum(ready[:known] + stretch * legs["time"], load["start"])
        cost = terms.travel * legs["time"] + terms.lateness * (begin - load["start"])
        # Even where time is free, short routes are easier to improve than one long one.
        cost += terms.energy * spent + 1e-9 * begin
        broken = (spent > (2 * terms.reach if en_route else terms.battery)) | (
            begin > load["latest"]
        )
        broken |= begin + stretch * (load["time"] + back["time"]) > node["latest"][-1]
        if not terms.max_stations:
            broken |= used[:known] + spent + back["energy"] > terms.battery
        cost += terms.penalty * broken
        cost[: len(depots)] += terms.truck if len(routes) < terms.max_trucks else np.inf
        if len(terms.room):
            based = np.bincount(home[len(depots) : known] - depots[0], minlength=len(depots))
            cost[: len(depots)][based >= terms.room] = np.inf
        cost[served[:known] >= terms.max_tasks] = np.inf
        choice = truck = int(cost.argmin())
        if (cost[choice] >= terms.penalty and terms.outsource[task] < np.inf) or np.isinf(
            cost[choice]
        ):
            outsourced.append(task)
            continue
        if choice < len(depots):
            truck, home[known] = known, depots[choice]
            routes.append([])
        routes[truck - len(depots)].append(task)
        here[truck], used[truck], served[truck] = (
            task,
            used[truck] + spent[choice],
            served[truck] + 1,
        )
        ready[truck] = (
            begin[choice]
            + stretch * load["time"]
            + pace * spent[choice] * (used[truck] > terms.battery)
        )
    made = [make_route(int(home[len(depots) + k]), tasks) for k, tasks in enumerate(routes)]
    return make_solution(made, piles, terms.max_trucks, outsourced)


def _with_pauses(problem: Problem) -> float:
    """Return the time that passes per unit of driving, over many days."""
    if problem.haul is None:
        return 1.0
    hours = problem.haul.hours
    spells = (
        (hours.break_, hours.drive_before_break),
        (hours.rest, min(hours.drive_per_day, hours.duty)),
    )
    return 1.0 + sum(pause / driving for pause, driving in spells if np.isfinite(driving))
