"""Constraint families for the queues. Numbers are Xu et al.'s equations.

They bind only two charges that are at the same station, and let a truck use a pile any number of
times.
"""

import cvxpy as cp
import numpy as np

from haulwatt.opt.milp.routing import Constraints
from haulwatt.opt.milp.variables import Variables, adding


class Order:
    """For each two tasks whose trucks might meet at a site: which is served first there."""

    def __init__(self, v: Variables) -> None:
        same_site = v.call_site[:, None] == v.call_site
        # Every meeting is listed from both sides.
        self.one, self.other = np.nonzero(same_site & (v.call_task[:, None] != v.call_task))
        tasks = v.call_task[self.one] * v.count + v.call_task[self.other]
        pairs, self.pair_of = np.unique(tasks, return_inverse=True)
        self.first, self.second = np.divmod(pairs, v.count)
        self.size = len(pairs)
        self.reverse = np.searchsorted(pairs, self.second * v.count + self.first)
        self.before = cp.Variable(max(self.size, 1), boolean=True)
        self.either = self.before[self.pair_of] + self.before[self.reverse[self.pair_of]]

        inward = np.zeros(v.count)
        np.maximum.at(inward, v.arcs["tail"][v.charging], v.arcs["inward"]["time"][v.charging])
        self.soonest = v.graph.earliest * np.isinf(v.price) + v.loads["time"]  # 0 if outsourced
        self.last_start = v.graph.latest + v.loads["time"] + inward + v.graph.longest_wait
        # The most by which the first can start after the second has arrived.
        self.lead = np.maximum(self.last_start[self.first] - self.soonest[self.second], 0)


def one_truck_per_pile(v: Variables, order: Order) -> Constraints:
    """(25)-(28): on a pile, the earlier arrival finishes before the later one starts."""
    if not order.size:
        return
    first, second, before = order.first, order.second, order.before
    sharing = v.on_pile[order.one] + v.on_pile[order.other] - 1
    follows = cp.Variable(order.size, nonneg=True)
    yield before + before[order.reverse] <= 1
    for pile in range(v.most_piles):
        yield order.either >= sharing[:, pile]
        yield follows[order.pair_of] >= sharing[:, pile] + before[order.pair_of] - 1
    yield v.arrive[first] <= v.arrive[second] + cp.multiply(order.lead, 1 - before)
    overlap = order.lead + v.terms.longest_charge
    yield (v.start + v.duration)[first] <= v.start[second] + cp.multiply(overlap, 1 - follows)


def first_come_first_served(v: Variables, order: Order) -> Constraints:
    """(29)-(32): at a station, whatever the piles, charges start in the order of arrival."""
    if not order.size:
        return
    yield order.either >= v.calls[order.one] + v.calls[order.other] - 1
    yield v.start[order.first] <= v.start[order.second] + cp.multiply(order.lead, 1 - order.before)


def no_idling_at_a_free_pile(v: Variables, order: Order) -> Constraints:
    """Let a truck wait only while earlier ones hold every pile. This is not in the paper."""
    waits = cp.Variable(v.count, boolean=True)
    yield v.wait <= v.graph.longest_wait * waits
    held = 0 * v.calls
    if order.size:
        first, second = order.first, order.second
        holds = cp.Variable(order.size, boolean=True)
        there = cp.Variable(len(order.one), nonneg=True)
        yield holds <= order.before
        yield there <= holds[order.pair_of]
        yield there <= v.calls[order.one]
        gap = order.lead[order.reverse]
        yield v.start[second] <= (v.start + v.duration)[first] + cp.multiply(gap, 1 - holds)
        held += adding(order.other, len(v.call_task)) @ there
    if v.window.free is not None:
        for pile, free in enumerate(v.window.free[v.call_site, : v.most_piles].T):
            still = cp.Variable(len(free), boolean=True)  # held from an earlier period
            gap = np.maximum(order.last_start[v.call_task] - free, 0)
            yield v.start[v.call_task] <= free + cp.multiply(gap, 1 - still)
            yield still <= v.pile[v.call_site, pile]
            held += still
    piles = cp.sum(v.pile, axis=1)[v.call_site]
    yield held >= piles - v.most_piles * (2 - v.calls - waits[v.call_task])


def behind_earlier_periods(v: Variables, order: Order) -> Constraints:
    """Let the charges of the rolling horizon's earlier periods keep their piles and places."""
    free, last = v.window.free, v.window.last_arrival
    if free is None or last is None:
        return
    until = cp.sum(cp.multiply(free[v.call_site, : v.most_piles], v.on_pile), axis=1)
    yield v.start >= adding(v.call_task, v.count) @ until
    yield v.arrive >= adding(v.call_task, v.count, last[v.call_site]) @ v.calls
