"""What each load adds to a plan in stations, first piles and loaded detours.

Each site's cost is split into tolls, one for each load and each use it could make of the site. No
plan collects more tolls than its stations cost, so for any split the loads' cheapest chains add up
to a bound. The split moves towards the tolls that are paid (multiplicative weights).
"""

import time

import numpy as np

from haulwatt.opt.bounds.long_haul.chains import Chains, Scratch, price_chains, through_tasks
from haulwatt.opt.bounds.long_haul.relaxation import Relaxation, Tariff
from haulwatt.opt.bounds.relaxations import Floats, closure
from haulwatt.opt.model.problem import ARC, Problem, Records, building_cost

FIRST_STEP, LAST_STEP = 0.5, 0.005  # by which a toll that is paid grows


class Stations:
    def __init__(self, problem: Problem, relaxation: Relaxation, *, detours: bool = True) -> None:
        """The `detours` are left out where the routes count them."""
        if not detours:
            problem = problem._replace(terms=problem.terms._replace(travel=0.0))
            relaxation = relaxation._replace(tariff=Tariff(0.0, 0.0))
        terms, sites = problem.terms, problem.usable_sites
        self.chains = chains = _chains(problem, relaxation)
        self.building = building_cost(terms, np.ones(terms.sites))[sites]
        self.toll = np.ones((3, terms.tasks, len(sites)))
        self.scratch = Scratch(
            np.zeros((2, len(sites) + 2)), np.zeros((2, len(sites) + 2), np.int64),
            np.zeros(len(sites)), np.zeros(len(sites), np.int64), np.zeros(len(sites), bool),
        )  # fmt: skip
        least = relaxation.problem
        assert least.haul is not None
        energy = np.nan_to_num(least.node["energy"][: terms.tasks], posinf=0.0)
        self.counted = terms.travel * least.haul.load["drive"] + chains.price * energy  # by routes

    def shares(self, enough: Floats, steps: int, deadline: float) -> Floats:
        """Return each task's share, infinite if it has no chain. It needs no more than `enough`."""
        cost, best, most = np.zeros(len(enough)), np.zeros(len(enough)), -np.inf
        for step in np.geomspace(FIRST_STEP, LAST_STEP, steps if self.building.any() else 1):
            self.toll *= self.building / np.maximum(self.toll.sum(axis=(0, 1)), 1e-300)
            price_chains(
                self.chains, self.scratch, self.toll, enough + self.counted, 1 + step, cost
            )
            shares = np.maximum(cost - self.counted, 0.0)
            total = np.minimum(shares, enough).sum(where=np.isfinite(shares))
            if total > most:
                best, most = shares, total
            if time.time() > deadline:
                break
        return best


def _chains(problem: Problem, relaxation: Relaxation) -> Chains:
    terms, haul, sites = problem.terms, problem.haul, problem.usable_sites
    assert haul is not None
    battery, (base, surcharge) = terms.battery + 4 * terms.rounding, relaxation.tariff
    # Past a load that empties the first battery, all further energy is bought.
    price = base + surcharge * (relaxation.problem.node["energy"][: terms.tasks] >= battery)
    direct = np.zeros(terms.tasks, ARC)
    direct["time"], direct["energy"] = haul.load["drive"], problem.node["energy"][: terms.tasks]
    if haul.en_route:
        near, far = (
            np.ascontiguousarray(arcs[:, sites]) for arcs in (haul.to_site, haul.from_site)
        )
        hops = haul.between[np.ix_(sites, sites)]
    else:
        near = far = np.full((terms.tasks, len(sites)), np.array((0.0, np.inf), ARC))
        hops = np.zeros((len(sites), len(sites)), ARC)
    if haul.in_a_row == 1:
        hops["energy"] = np.inf

    def cost(arcs: Records, price: float) -> Floats:
        fits = arcs["energy"] <= battery
        driven = terms.travel * arcs["time"] + price * np.where(fits, arcs["energy"], 0.0)
        return np.where(fits, driven, np.inf)

    between = {each: closure(cost(hops, each)) for each in np.unique(price).tolist()}
    ahead = [
        (between[each] + cost(last, each)).min(axis=1, initial=np.inf)
        for each, last in zip(price.tolist(), far, strict=True)
    ]
    energy = _refills(problem, battery)
    order = energy.argsort(axis=2, kind="stable")
    energy = np.take_along_axis(energy, order, axis=2)
    within = [
        [
            row.searchsorted(battery - legs, "right")
            for row, legs in zip(side, arcs["energy"], strict=True)
        ]
        for side, arcs in zip(energy, (near, far), strict=True)
    ]
    tables = (np.array(ahead), order.astype(np.int64), energy, np.array(within, np.int64))
    return Chains(
        float(battery), float(terms.travel), price, direct, near, far, np.ascontiguousarray(hops),
        *map(np.ascontiguousarray, tables),
    )  # fmt: skip


def _refills(problem: Problem, battery: float) -> Floats:
    """Return per side, task and refill the least energy between the two with no other refill.

    The refill may be made on an empty leg, or during another task with its load on board.
    """
    terms, tasks, haul = problem.terms, problem.task_nodes, problem.haul
    assert haul is not None
    sites, load = terms.tasks + problem.usable_sites, problem.node["energy"][tasks]
    between, sides = problem.arcs(tasks, tasks)["energy"], []
    for forward in (True, False):
        site, depot = (
            problem.arcs(nodes, tasks)["energy"]
            if forward
            else problem.arcs(tasks, nodes)["energy"].T
            for nodes in (sites, problem.depot_nodes)
        )
        if haul.en_route:
            laden = (haul.from_site if forward else haul.to_site)["energy"][:, problem.usable_sites]
            for task, empty in enumerate(between if forward else between.T):
                near = np.flatnonzero(laden[task] <= battery)
                site[near] = np.minimum(site[near], laden[task, near, None] + empty)
        barred = terms.charge_before_return and not forward
        energy = np.ascontiguousarray(
            np.vstack([site, depot.min(axis=0) + (np.inf if barred else 0)])
        )
        onward = np.ascontiguousarray(load[:, None] + (between if forward else between.T))
        through_tasks(energy, onward, float(battery), np.zeros(terms.tasks, bool))
        sides.append(energy.T)
    return np.array(sides)
