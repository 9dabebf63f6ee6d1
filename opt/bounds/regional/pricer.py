"""The typed face of the pricing kernels: duals in, routes and a proven bound out."""

import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.duals import Column, Duals, Path, Spell, best_layout, open_choice
from haulwatt.opt.bounds.loops import Remembering
from haulwatt.opt.bounds.regional.enumeration import list_routes, path_cost
from haulwatt.opt.bounds.regional.labelling import (
    LABEL,
    LEG,
    LEVELS,
    OVERLAP,
    Floats,
    Net,
    Store,
    label_routes,
)
from haulwatt.opt.model.problem import Problem

MOST_LABELS, WIDEST_FRONT, MOST_REMEMBERED = 600_000, 1_500, 12


class Pricer(Remembering):
    """`prepaid` charges for energy as it is used and refunds a whole battery. That lets a truck
    come home with charge to spare at no loss, so it is a relaxation, with far fewer labels.
    """

    def __init__(
        self, problem: Problem, *, prepaid: bool, own_depot: bool, store: Store | None = None
    ) -> None:
        terms, node = problem.terms, problem.node
        self.terms, self.own_depot = terms, own_depot
        self.hubs = hubs = terms.tasks + terms.sites
        self.longest = 4 * terms.tasks + 2  # nodes of a column; more is a loop that never ends
        arcs = problem.arcs(np.arange(len(node)), np.arange(len(node)))
        legs = np.zeros(arcs.shape, LEG)
        legs["energy"] = energy = arcs["energy"] + node["energy"]
        self.choice = open_choice(terms)
        self.moments = np.zeros(0)  # at which piles may have a toll
        self._travel = terms.travel * arcs["time"] + node["fee"]
        self._energy = np.where(np.isfinite(energy), energy, 0)
        if not terms.charges:  # its energy only counts its distance
            legs["energy"][np.isfinite(energy)] = 0.0
        np.fill_diagonal(legs["energy"], np.inf)
        if terms.charge_before_return:
            legs["energy"][: terms.tasks, hubs:] = np.inf
        legs["energy"][:, terms.tasks + np.flatnonzero(terms.site["most"] == 0)] = np.inf
        self._needs = legs["energy"].copy()
        fastest = terms.site["rate"].max(where=terms.site["most"] > 0, initial=0.0)
        timed = terms.lateness > 0 or terms.deadlines
        self._wait = np.zeros(len(node))  # for other people's trucks, at the end of a leg
        self._wait[terms.tasks : hubs] = terms.site["wait"]
        legs["time"] = (arcs["time"] + self._wait) * timed
        self.net = Net(
            terms=terms,
            legs=legs,
            start=node["start"] * timed,
            duration=node["time"] * timed,
            latest=node["latest"].copy(),
            unpaid=np.zeros(len(node)),
            timed=timed,
            counted=terms.max_tasks < terms.tasks or terms.lateness == 0,
            pace=float(1 / fastest if fastest and timed and terms.partial else 0.0),
            cells=1,
            moments=np.full((terms.sites, 1), np.inf),
            tolls=np.zeros((terms.sites, 1)),
            remembered=np.full((terms.tasks, MOST_REMEMBERED), -1, np.int32),
            bit=np.full((terms.tasks, terms.tasks), -1, np.int8),
        )
        self.store = store or Store(
            np.empty(MOST_LABELS, LABEL), np.empty(MOST_LABELS, np.int32),
            np.empty((hubs, WIDEST_FRONT), LABEL), np.zeros(hubs, np.int32),
            np.zeros((hubs, LEVELS + 1)), np.zeros((0, 0, 0)), np.zeros(hubs),
            np.zeros(hubs, np.int32), np.zeros(hubs, np.int32), np.zeros(2, np.int64),
        )  # fmt: skip
        self.set_prepaid(prepaid)

    def set_prepaid(self, prepaid: bool) -> None:
        terms = self.terms
        price = terms.energy if prepaid and terms.charges else terms.least_price
        self._cost = self._travel + price * self._energy + terms.queueing * self._wait
        self._cost[self.hubs :] += terms.truck - (price - terms.least_price) * terms.battery
        if terms.charge_before_return and not terms.partial:
            # What a truck must bring home from its last charge is not refunded.
            home = np.s_[terms.tasks : self.hubs, self.hubs :]
            spare = np.maximum(terms.cap - self._energy[home], 0)
            self._cost[home] += (price - terms.least_price) * spare
        self.net.unpaid[terms.tasks : self.hubs] = np.maximum(terms.site["energy"] - price, 0)
        self.net.unpaid[self.hubs :] = terms.refill - terms.least_price
        legs = self.net.legs.copy()
        legs["cost"], legs["energy"] = self._cost, self._needs
        self._unpriced = self.net._replace(legs=legs)
        self.prepaid = prepaid

    def refine(self, moments: Floats, cells: int) -> None:
        self.moments, self.net = moments, self.net._replace(cells=cells if self.net.pace else 1)
        self.own_depot = False
        waiting = np.empty((self.terms.sites, len(moments), LEVELS + 1))
        self.store = self.store._replace(waiting=waiting)

    def price(self, duals: Duals, wanted: int, deadline: float) -> tuple[Floats, list[Column]]:
        """Return the least reduced cost by last stop (minus infinity if unproven), and good
        routes."""
        self._set(duals)
        first, last = self.hubs, self.hubs + self.terms.depots - 1
        groups = [(d, d) for d in range(first, last + 1)] if self.own_depot else [(first, last)]
        least, found, tasks = np.full(self.hubs, np.inf), list[Column](), self.terms.tasks
        for group in groups:
            if time.time() > deadline:
                return np.full(self.hubs, -np.inf), found
            complete = label_routes(self.net, self.store, *group)
            ends = self.store.end_cost
            least = np.minimum(least, ends if complete else -np.inf)
            best = ends.argsort(kind="stable")[: max(2, wanted // len(groups))]
            found += [self._column(node) for node in best if ends[node] < np.inf]
            if not complete and any(len(column.path) > 2 * tasks + 2 for column in found):
                # A loop that takes no time and pays: only counting the tasks ends it.
                self.net = self.net._replace(counted=True)
        return least, [column for column in found if len(column.path) <= self.longest]

    def bound(self, duals: Duals, least: Floats) -> float:
        """Return the Lagrangian bound, which holds for any duals since no two routes end alike."""
        (fewest, most), tasks = self.choice.trucks, self.terms.tasks
        routes = np.minimum(np.sort(least[:tasks])[:most], least[tasks:].min(initial=np.inf))
        # Where no truck can do anything, so that the branch has no plan, any figure would hold.
        needed = np.nan_to_num(routes[:fewest], posinf=0.0, neginf=-np.inf)
        return float(self.base(duals) + needed.sum() + np.minimum(routes[fewest:], 0).sum())

    def base(self, duals: Duals) -> float:
        """Return the part of that bound which does not depend on the number of trucks."""
        tasks = np.minimum(duals.task, self.terms.outsource).sum()
        return float(tasks + best_layout(self.terms, self.choice, duals))

    def routes_under(
        self, duals: Duals, ceiling: float, room: int, work: int, deadline: float
    ) -> list[Path] | None:
        """Return every valid route of at most this reduced cost, or None if they overflow
        `room`."""
        self._set(duals)
        path, found = np.zeros(2 * self.terms.tasks + 4, np.int32), np.zeros(room, np.int32)
        routes: list[Path] = []
        for depot in range(self.hubs, self.hubs + self.terms.depots):
            if time.time() > deadline or not label_routes(self.net, self.store, depot, depot):
                return None
            length = list_routes(self.net, self.store, depot, ceiling, path, found[:room], work)
            if length < 0:
                return None
            room -= length
            routes += ((depot, *nodes[::-1], depot) for nodes in _split(found[:length]))
        return routes

    def cost(self, path: Path) -> float:
        """Return a route's cost without queues and without duals."""
        return path_cost(self._unpriced, np.array(path[::-1], np.int32))

    def _set(self, duals: Duals) -> None:
        cost, tasks = self.net.legs["cost"], self.terms.tasks
        cost[:] = self._cost
        cost[:, :tasks] -= duals.task
        cost[:tasks, tasks : self.hubs] += duals.call
        nodes = np.minimum(np.arange(len(cost)), self.hubs)
        allowed = self.choice.legs_allowed(self.terms)[nodes][:, nodes]
        self.net.legs["energy"] = np.where(allowed, self._needs, np.inf)
        cost[self.hubs :] -= duals.depot[:, None]
        cost[:, self.hubs :] += duals.depot
        moments = np.full((self.terms.sites, len(self.moments) + 1), np.inf)
        tolls = np.zeros(moments.shape)
        for site, own in enumerate(duals.toll):
            (due,) = own.nonzero()
            moments[site, : len(due)], tolls[site, : len(due)] = self.moments[due], own[due]
        self.net = self.net._replace(moments=moments, tolls=tolls)

    def _column(self, node: int) -> Column:
        net, store, tasks = self.net, self.store, self.terms.tasks
        nodes, label, spells = [int(store.end_depot[node])], store.end_label[node], []
        node_of, parent_of = store.labels["node"], store.labels["parent"]
        cost = store.end_cost[node]
        while label >= 0 and len(nodes) <= self.longest:
            nodes.append(int(node_of[label]))
            if 0 <= (site := nodes[-1] - tasks) < self.terms.sites:
                start, end = store.labels["begun"][label], store.labels["time"][label]
                spells.append(Spell(site, start, end := end - OVERLAP * self.terms.grace))
                cost -= net.tolls[site] @ ((start < net.moments[site]) & (net.moments[site] < end))
            label = parent_of[label]
        legs = nodes[1:], nodes[:-1]
        cost += (self._cost[legs] - net.legs["cost"][legs]).sum()
        return Column(tuple(reversed(nodes)), float(cost), tuple(spells))


def _split(found: NDArray[np.int32]) -> Iterator[list[int]]:
    nodes, begin = found.tolist(), 0
    for end in np.flatnonzero(found < 0).tolist():
        yield nodes[begin:end]
        begin = end + 1
