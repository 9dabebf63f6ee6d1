"""Plan the tasks of all trucks afresh, and then those of a few at a time."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.timetable.diving import Dive
from haulwatt.opt.timetable.itinerary import Itinerary, itinerary
from haulwatt.opt.timetable.labelling import label_routes, look_ahead, new_store, trace
from haulwatt.opt.timetable.links import network
from haulwatt.opt.timetable.relaxation import Column, Relaxation

WHOLE_TASKS = 700  # the most that are planned at once
PART_TASKS = (60, 130)
PART_SECONDS, PART_ROUNDS = 4.0, 1_500
DETOURS = 2
IDLE_WEIGHT, KINSHIP_NOISE = 0.2, 0.4
LEFT_OUT = 3  # times a truck and the dearest link, for a task that must be served


class Order(NamedTuple):
    problem: Problem
    sites: NDArray[np.intp]
    known: Sequence[Itinerary]  # of an earlier order; the tasks that they lack are left out
    deadline: float
    rounds: float  # of pricing, under an iteration limit
    seed: int
    threads: int


class Part(NamedTuple):
    known: list[Itinerary]
    tasks: list[int]
    trucks: int  # at most


def rebuild(order: Order) -> list[Itinerary]:
    """Plan a few trucks afresh. By this model, the result is no dearer than the incumbent."""
    terms, rng, routes = order.problem.terms, np.random.default_rng(order.seed), list(order.known)
    with ThreadPoolExecutor(order.threads) as threads:

        def solved(parts: list[Part], limited: Order) -> list[tuple[float, list[Itinerary]]]:
            own = (limited._replace(seed=int(rng.integers(2**63))) for _ in parts)
            return list(threads.map(_solve, own, parts))

        if not routes and terms.tasks <= WHOLE_TASKS:
            whole = Part([], list(range(terms.tasks)), terms.max_trucks)
            return min(solved([whole] * order.threads, order), key=lambda found: found[0])[1]
        rounds = order.rounds
        while time.time() < order.deadline and rounds > 0:
            end = math.inf if math.isinf(order.deadline) else time.time() + PART_SECONDS
            limited = order._replace(
                deadline=min(order.deadline, end), rounds=min(rounds, PART_ROUNDS)
            )
            parts, routes = _choose_parts(order, routes, rng)
            found = solved(parts, limited)
            if len(parts) > 1 and parts[0] is parts[1]:
                found = [min(found, key=lambda pair: pair[0])]
            routes += [route for _, own in found for route in own]
            rounds -= PART_ROUNDS
    return routes


def _choose_parts(
    order: Order, routes: list[Itinerary], rng: np.random.Generator
) -> tuple[list[Part], list[Itinerary]]:
    """Choose a part for each thread, and return the routes in none. Few routes make one part."""
    terms, parts = order.problem.terms, list[Part]()
    left = sorted(set(range(terms.tasks)).difference(*(route.tasks for route in routes)))
    spare = terms.max_trucks - len(routes)
    while len(parts) < (order.threads if terms.tasks > 2 * PART_TASKS[1] else 1):
        routes, size = _by_kinship(order.problem, routes, rng), rng.integers(*PART_TASKS)
        count = int(np.searchsorted(np.cumsum([len(route.tasks) for route in routes]), size)) + 1
        own, routes, left = routes[:count], routes[count:], rng.permutation(left).tolist()
        tasks = [task for route in own for task in route.tasks] + left[:size]
        parts.append(Part(own, tasks, len(own) + spare))
        left, spare = left[size:], 0
    return (parts * order.threads)[: order.threads], routes


def _by_kinship(
    problem: Problem, routes: list[Itinerary], rng: np.random.Generator
) -> list[Itinerary]:
    """Order the routes: one at random, and then those nearest to it in space and time."""
    if not routes:
        return []
    seed, node = list(routes[rng.integers(len(routes))].tasks), problem.node
    apart = problem.arcs(seed, problem.task_nodes)["time"]
    idle = node["start"][problem.task_nodes] - (node["start"] + node["time"])[seed, None] - apart
    near = (apart + np.where(idle < 0, -idle, IDLE_WEIGHT * idle)).min(axis=0)
    scores = np.array([near[list(route.tasks)].mean() for route in routes])
    return [routes[k] for k in np.argsort(scores * rng.lognormal(0, KINSHIP_NOISE, len(routes)))]


def _solve(order: Order, part: Part) -> tuple[float, list[Itinerary]]:
    problem = order.problem
    if not part.tasks:
        return 0.0, []
    tasks = np.array(sorted(part.tasks, key=lambda task: (problem.node["start"][task], task)))
    net, rng = network(problem, tasks, order.sites), np.random.default_rng(order.seed)
    dearest = LEFT_OUT * (net.truck + problem.terms.truck + 1 + _dearest_link(problem))
    left = np.minimum(problem.terms.outsource[tasks], dearest)
    place = {task: k for k, task in enumerate(tasks.tolist())}
    # Known routes have no links here. They only give the LP a start and the dive a ceiling.
    known = [
        Column((-k,), tuple(place[t] for t in route.tasks), route.cost)
        for k, route in enumerate(part.known, 1)
    ]
    ceiling = left.sum() + sum(c.cost - left[list(c.tasks)].sum() for c in known)
    dive = Dive(Relaxation(net, left, order.deadline, order.rounds), ceiling, rng)
    fleet, root = dive.root(known, part.trucks)
    dive.descend(root, fleet, [], np.ones(len(tasks), bool), DETOURS * bool(known))
    if dive.best is None:
        return ceiling, part.known
    return dive.least, [
        part.known[-c.links[0] - 1]
        if c.links[0] < 0
        else itinerary(problem, net, tasks, order.sites, c)
        for c in dive.best
    ]


def _dearest_link(problem: Problem) -> float:
    terms = problem.terms
    road = 4 * terms.travel * problem.arc["time"].max() + problem.node["fee"].max()
    return float(road + 2 * terms.energy * terms.battery)


def warm_up(one_task: Problem) -> None:
    net = network(one_task, one_task.task_nodes, one_task.usable_sites)
    store, price = new_store(net.tasks), np.zeros(net.tasks)
    look_ahead(net, store, price)
    label_routes(net, store, price, net.tasks, 0.0)
    store.ends["tail"] = net.tasks
    trace(net, store, 0, np.zeros(1, np.int32))
