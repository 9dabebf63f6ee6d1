"""A first set of routes: in order of start time, each task goes to the truck it suits best."""

import numpy as np

from haulwatt.opt.problem import Problem
from haulwatt.opt.solution import Route, make_route


def dispatch(problem: Problem) -> list[Route]:
    """Charging is only allowed for, as time spent in step with the energy used."""
    terms, node = problem.terms, problem.node
    depots = problem.depot_nodes
    routes: list[list[int]] = []
    homes: list[int] = []
    # Each depot stands for a truck not yet bought; the trucks follow.
    here = np.concatenate([depots, np.zeros(terms.max_trucks, np.intp)])
    ready, used, served = (np.zeros(len(here)) for _ in range(3))
    for task in np.argsort(node["start"][: terms.tasks], kind="stable").tolist():
        load, known = node[task], len(depots) + len(routes)
        legs = problem.arcs(here[:known], [task])[:, 0]
        energy = np.minimum(legs["energy"], 2 * terms.battery)
        depart = np.maximum(ready[:known] + legs["time"], load["start"])
        cost = terms.travel * legs["time"] + terms.lateness * (depart - load["start"])
        # Even where time is free, short routes are easier to improve than one long one.
        cost += terms.energy * energy + 1e-9 * depart
        if not terms.max_stations:
            cost += terms.penalty * (used[:known] + energy + load["energy"] > 0.8 * terms.battery)
        cost += terms.penalty * (energy + load["energy"] > terms.battery)
        cost[: len(depots)] += terms.truck if len(routes) < terms.max_trucks else np.inf
        cost[served[:known] >= terms.max_tasks] = np.inf
        choice = truck = int(cost.argmin())
        if choice < len(depots):
            truck = known
            routes.append([])
            homes.append(int(depots[choice]))
        routes[truck - len(depots)].append(task)
        spent = energy[choice] + load["energy"]
        here[truck], used[truck], served[truck] = task, used[truck] + spent, served[truck] + 1
        recharging = spent / terms.rate if terms.max_stations and used[truck] > terms.battery else 0
        ready[truck] = depart[choice] + load["time"] + recharging
    return [make_route(home, tasks) for home, tasks in zip(homes, routes, strict=True)]
