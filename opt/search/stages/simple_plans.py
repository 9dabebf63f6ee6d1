"""The plans that anyone would think of first. The search returns nothing dearer."""

import numpy as np

from haulwatt.opt.model.problem import Problem, of_one_kind, with_stations
from haulwatt.opt.model.solution import Solution, cheapest, make_route, make_solution
from haulwatt.opt.model.start import fitted, is_restricted, starting_solution
from haulwatt.opt.search.annealer import replayed, replayer
from haulwatt.opt.search.stages.dispatch import dispatch
from haulwatt.opt.search.stages.layouts import one_pile_each


def first_plans(problem: Problem) -> tuple[Solution, Solution]:
    """Return routes to survey the sites with, and the best plan that takes no search."""
    everywhere = one_pile_each(problem, problem.usable_sites.tolist())
    given = starting_solution(problem)
    if given is None and not is_restricted(problem):
        return dispatch(problem, everywhere), cheapest(simple_plans(problem))
    given = given or dispatch(problem, problem.terms.site["built"])
    if len(problem.modes.fleet):
        given = fitted(problem, given, problem.modes.fleet.tolist())._replace(piles=given.piles)
    annealer, plans = replayer(problem), []
    for recharge in (False, True):
        annealer.load(given, problem, recharge=recharge)
        plans.append(annealer.current())
    if is_restricted(problem):
        return given._replace(piles=everywhere), cheapest(plans)
    complete = np.isfinite(problem.terms.outsource[given.outsourced]).all()
    # Routes without an electric truck would tell the survey nothing about the sites.
    telling = complete and given.electric(problem) > 0
    first = given._replace(piles=everywhere) if telling else dispatch(problem, everywhere)
    return first, cheapest([*plans, *simple_plans(problem)])


def simple_plans(problem: Problem) -> list[Solution]:
    """Return simple plans without a new station, replayed. Some may not be valid."""
    terms = problem.terms
    built = terms.site["built"]
    plans = []
    for kind in range(max(len(terms.kinds), 1)):
        own = of_one_kind(problem, kind)
        plans += [dispatch(with_stations(own, 0 * built), built), _a_truck_each(own)]
        for plan in plans[-2:]:
            plan.routes["kind"] = kind
    if terms.outsourcing:
        plans.append(make_solution([], built, terms.max_trucks, range(terms.tasks)))
    return [replayed(problem, plan) for plan in plans]


def _a_truck_each(problem: Problem) -> Solution:
    """Give a truck from the best depot to each task where that saves most against the carrier."""
    terms, tasks, depots = problem.terms, problem.task_nodes, problem.depot_nodes
    loads, out, back = (
        problem.node[tasks],
        problem.arcs(depots, tasks),
        problem.arcs(tasks, depots).T,
    )
    begin = np.maximum(terms.shift_start + out["time"], loads["start"])
    energy = out["energy"] + loads["energy"] + back["energy"]
    valid = (energy <= terms.battery + terms.rounding) & (begin <= loads["latest"])
    valid &= begin + loads["time"] + back["time"] <= problem.node["latest"][depots, None]
    cost = terms.truck + loads["fee"] + terms.travel * (out["time"] + back["time"])
    cost += terms.lateness * (begin - loads["start"]) + terms.refill * np.where(valid, energy, 0)
    cost = np.where(valid, cost, terms.penalty)
    saving = np.minimum(terms.outsource, 2 * terms.penalty) - cost.min(axis=0)
    own = [task for task in np.argsort(-saving)[: terms.max_trucks].tolist() if saving[task] > 0]
    homes = depots[cost.argmin(axis=0)]
    routes = [make_route(int(homes[task]), [task]) for task in own]
    left = np.setdiff1d(tasks, own).tolist()
    return make_solution(routes, terms.site["built"], terms.max_trucks, left)
