"""The typed face of the pricing kernels: prices in, routes and a proven bound out."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bound.enumeration import list_routes, path_cost
from haulwatt.opt.bound.pricing import LABEL, LEG, LEVELS, Floats, Net, Store, label_routes
from haulwatt.opt.problem import Problem, building_cost, fewest_trucks

Path = tuple[int, ...]  # nodes, from depot to depot
MOST_LABELS, WIDEST_FRONT, MOST_REMEMBERED = 600_000, 1_500, 12


class Prices(NamedTuple):
    task: Floats
    depot: Floats  # for starting there, refunded for ending there
    call: Floats  # per task and site, 0 or more: towards the station's cost
    limit: Floats = np.zeros(0)  # per limit on a mixed fleet, 0 or more

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))


class Choice(NamedTuple):
    """Sites that a branch has decided."""

    built: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()


class Pricer:
    """`prepaid` charges for energy as it is used and refunds a whole battery. That lets a truck
    come home with charge to spare at no loss, so it is a relaxation, with far fewer labels.
    """

    def __init__(
        self, problem: Problem, *, prepaid: bool, own_depot: bool, store: Store | None = None
    ) -> None:
        terms, node = problem.terms, problem.node
        self.terms, self.own_depot = terms, own_depot
        self.hubs = hubs = terms.tasks + terms.sites
        arcs = problem.arcs(np.arange(len(node)), np.arange(len(node)))
        legs = np.zeros(arcs.shape, LEG)
        legs["energy"] = energy = arcs["energy"] + node["energy"]
        self.choice = Choice(frozenset(np.flatnonzero(terms.site["built"]).tolist()))
        self._travel = terms.travel * arcs["time"] + node["fee"]
        self._energy = np.where(np.isfinite(energy), energy, 0)
        if not terms.charges:  # its energy only counts its distance
            legs["energy"][np.isfinite(energy)] = 0.0
        np.fill_diagonal(legs["energy"], np.inf)
        if terms.charge_before_return:
            legs["energy"][: terms.tasks, hubs:] = np.inf
        legs["energy"][:, terms.tasks + np.flatnonzero(terms.site["most"] == 0)] = np.inf
        self._to_sites = legs["energy"][: terms.tasks, terms.tasks : hubs].copy()
        timed = terms.lateness > 0 or terms.deadlines
        legs["time"] = arcs["time"] * timed
        self.net = Net(
            terms=terms,
            legs=legs,
            start=node["start"] * timed,
            duration=node["time"] * timed,
            latest=node["latest"].copy(),
            unpaid=np.zeros(len(node)),
            timed=timed,
            counted=terms.max_tasks < terms.tasks or terms.lateness == 0,
            remembered=np.full((terms.tasks, MOST_REMEMBERED), -1, np.int32),
            bit=np.full((terms.tasks, terms.tasks), -1, np.int8),
        )
        self.store = store or Store(
            np.empty(MOST_LABELS, LABEL), np.empty(MOST_LABELS, np.int32),
            np.empty((hubs, WIDEST_FRONT), LABEL), np.zeros(hubs, np.int32),
            np.zeros((hubs, LEVELS + 1)), np.zeros(hubs), np.zeros(hubs, np.int32),
            np.zeros(hubs, np.int32), np.zeros(2, np.int64),
        )  # fmt: skip
        self.set_prepaid(prepaid)

    def set_prepaid(self, prepaid: bool) -> None:
        terms = self.terms
        price = terms.energy if prepaid and terms.charges else terms.least_price
        self._cost = self._travel + price * self._energy
        self._cost[self.hubs :] += terms.truck - (price - terms.least_price) * terms.battery
        if terms.charge_before_return and not terms.partial:
            # What a truck must bring home from its last charge is not refunded.
            home = np.s_[terms.tasks : self.hubs, self.hubs :]
            spare = np.maximum(terms.cap - self._energy[home], 0)
            self._cost[home] += (price - terms.least_price) * spare
        self.net.unpaid[terms.tasks : self.hubs] = np.maximum(terms.site["energy"] - price, 0)
        self.net.unpaid[self.hubs :] = terms.refill - terms.least_price
        legs = self.net.legs.copy()
        legs["cost"], legs["energy"][: terms.tasks, terms.tasks : self.hubs] = (
            self._cost,
            self._to_sites,
        )
        self._unpriced = self.net._replace(legs=legs)
        self.prepaid = prepaid

    def price(self, prices: Prices, wanted: int, deadline: float) -> tuple[float, list[Path]]:
        """The least reduced cost, or minus infinity if that is not proven; and good routes."""
        self._set(prices)
        first, last = self.hubs, self.hubs + self.terms.depots - 1
        groups = [(d, d) for d in range(first, last + 1)] if self.own_depot else [(first, last)]
        least, paths = np.inf, list[Path]()
        for group in groups:
            if time.time() > deadline:
                return -np.inf, paths
            complete = label_routes(self.net, self.store, *group)
            ends = self.store.end_cost
            least = min(least, ends.min() if complete else -np.inf)
            best = ends.argsort(kind="stable")[: max(2, wanted // len(groups))]
            paths += [self._path(node) for node in best if ends[node] < np.inf]
            if not complete and max(map(len, paths), default=0) > 2 * self.terms.tasks + 2:
                # A loop that takes no time and pays: only counting the tasks ends it.
                self.net = self.net._replace(counted=True)
        return float(least), [path for path in paths if len(path) <= 4 * self.terms.tasks + 2]

    def bound(self, prices: Prices, least: float) -> float:
        """The Lagrangian bound, which holds for any prices, given their least reduced cost."""
        trucks = self.terms.max_trucks if least < 0 else fewest_trucks(self.terms)
        return self.base(prices) + (least * trucks if least < np.inf else 0.0)

    def base(self, prices: Prices) -> float:
        """The part of that bound which does not depend on the number of trucks."""
        terms, (built, closed) = self.terms, self.choice
        stations = building_cost(terms, np.ones(terms.sites)) - prices.call.sum(axis=0)
        others = np.sort(np.delete(stations, list(built | closed)))
        building = np.minimum(others[: terms.max_stations - len(built)], 0).sum()
        building += stations[list(built)].sum()
        return float(np.minimum(prices.task, terms.outsource).sum() + building)

    def routes_under(
        self, prices: Prices, ceiling: float, room: int, work: int, deadline: float
    ) -> list[Path] | None:
        """Every valid route of at most this reduced cost; None if they overflow `room` nodes."""
        self._set(prices)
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
        """Without queues and without prices."""
        return path_cost(self._unpriced, np.array(path[::-1], np.int32))

    def forbid_loops(self, paths: Sequence[Path]) -> bool:
        """Have the tasks on each loop remember the one that it returns to."""
        net, grown = self.net, False
        for path in paths:
            for task, between in self._loops(path):
                room = [(net.remembered[k] < 0).any() or net.bit[k, task] >= 0 for k in between]
                for other in between if all(room) else ():
                    if net.bit[other, task] < 0:
                        net.bit[other, task] = bit = net.remembered[other].argmin()
                        net.remembered[other, bit], grown = task, True
        return grown

    def forbids(self, path: Path) -> bool:
        return any((self.net.bit[between, task] >= 0).all() for task, between in self._loops(path))

    def _loops(self, path: Path) -> Iterator[tuple[int, list[int]]]:
        seen: dict[int, int] = {}
        for place, node in enumerate(path):
            if node >= self.terms.tasks:
                seen.clear()
                continue
            if node in seen:
                yield node, list(path[seen[node] + 1 : place])
            seen[node] = place

    def _set(self, prices: Prices) -> None:
        cost, tasks = self.net.legs["cost"], self.terms.tasks
        cost[:] = self._cost
        cost[:, :tasks] -= prices.task
        cost[:tasks, tasks : self.hubs] += prices.call
        energy = self.net.legs["energy"]
        energy[:tasks, tasks : self.hubs] = self._to_sites
        energy[:tasks, [tasks + site for site in self.choice.closed]] = np.inf
        cost[self.hubs :] -= prices.depot[:, None]
        cost[:, self.hubs :] += prices.depot

    def _path(self, node: int) -> Path:
        nodes, label = [int(self.store.end_depot[node])], self.store.end_label[node]
        node_of, parent_of = self.store.labels["node"], self.store.labels["parent"]
        while label >= 0:
            nodes.append(int(node_of[label]))
            label = parent_of[label]
        return tuple(reversed(nodes))


def _split(found: NDArray[np.int32]) -> Iterator[list[int]]:
    nodes, begin = found.tolist(), 0
    for end in np.flatnonzero(found < 0).tolist():
        yield nodes[begin:end]
        begin = end + 1
