"""The model's variables, and the sums of them that several constraint families use.

Time, energy and waits are carried by arcs: each is 0 unless its arc is used. That needs no big-M,
and the relaxation is far tighter than with one variable per task.
"""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from haulwatt.opt.milp.arcs import Graph
from haulwatt.opt.milp.window import NONE, Ints, Window


def adding(groups: Ints, size: int, weights: ArrayLike = 1.0) -> csr_array:
    """Return the matrix that adds weighted items into their groups, leaving out the group NONE."""
    items = np.flatnonzero(groups != NONE)
    values = np.broadcast_to(np.asarray(weights, float), groups.shape)[items]
    return csr_array((values, (groups[items], items)), shape=(size, len(groups)))


class Variables:
    def __init__(self, window: Window, graph: Graph) -> None:
        self.window, self.graph, self.terms = window, graph, window.problem.terms
        self.arcs = arcs = graph.arcs
        self.count = count = len(window.tasks)
        self.loads = window.problem.node[window.tasks]
        self.charging = via = np.flatnonzero(arcs["site"] != NONE)

        self.use = cp.Variable(len(arcs), boolean=True, name="use")
        self.depart_on = cp.Variable(
            len(arcs), nonneg=True, name="depart_on"
        )  # from the tail's pickup
        self.soc_on = cp.Variable(len(arcs), nonneg=True, name="soc_on")  # at the tail's drop-off
        self.one = cp.Variable(
            bounds=[1, 1], name="one"
        )  # carries constants, so the solver's bound has them
        self.leaving, self.entering = adding(arcs["tail"], count), adding(arcs["head"], count)
        self.depart = self.leaving @ self.depart_on
        self.price = self.terms.outsource[window.tasks]
        self.price[: len(window.carried)] = np.inf
        self.outsourced = cp.Variable(
            count, bounds=[0, np.isfinite(self.price).astype(float)], name="outsourced"
        )
        # The charge with which an arc's last leg begins.
        full = (arcs["tail"] == NONE) | (arcs["site"] != NONE)
        self.soc_onward = self.terms.battery * cp.multiply(full, self.use) + cp.multiply(
            ~full, self.soc_on
        )
        if not len(via):
            return

        self.wait_on = cp.Variable(len(via), nonneg=True, name="wait_on")
        reaching = self.terms.battery + arcs["inward"]["energy"][via]
        self.bought_on = cp.multiply(reaching, self.use[via]) - self.soc_on[via]
        self.unfilled_on = cp.Variable(
            len(via), bounds=[0, self.terms.battery * self.terms.partial], name="unfilled_on"
        )
        self.bought_on -= self.unfilled_on
        self.soc_onward -= adding(via, len(arcs)) @ self.unfilled_on
        self.site_on = self.terms.site[arcs["site"][via]]
        self.duration_on = (
            self.bought_on / self.site_on["rate"] + self.terms.plug_in * self.use[via]
        )
        self.at_task = adding(arcs["tail"][via], count)
        self.wait = self.at_task @ self.wait_on
        self.duration = self.at_task @ self.duration_on
        self.arrive = self.depart + self.loads["time"]
        self.arrive += adding(arcs["tail"], count, arcs["inward"]["time"]) @ self.use
        self.start = self.arrive + self.wait

        # A call is a task and a site at which its truck might charge next.
        calls, call_of = np.unique(
            [arcs["tail"][via], arcs["site"][via]], axis=1, return_inverse=True
        )
        self.call_task, self.call_site = calls
        self.calls = adding(call_of.ravel(), calls.shape[1]) @ self.use[via]
        self.most_piles = max(
            min(self.terms.max_station_piles, count), self.terms.site["built"].max()
        )
        if window.piles is not None:
            self.most_piles = int(window.piles.max())
        self.pile = cp.Variable((self.terms.sites, self.most_piles), boolean=True, name="pile")
        self.on_pile = cp.Variable((calls.shape[1], self.most_piles), boolean=True, name="on_pile")
