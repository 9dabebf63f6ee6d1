"""How far the best-placed truck could get where it may charge on the way, by chains of sites."""

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.infeasibility.reach import BLOCK, Floats, Nodes, depot_groups
from haulwatt.opt.model.problem import Problem

EXACT_WORK = 5_000_000  # trips times pairs of sites, up to which every hop is added up


def within_chains(
    problem: Problem, tasks: Nodes, *, chained: bool, sites: Nodes | None = None
) -> NDArray[np.bool_]:
    """Return which tasks a truck could serve. False is a proof only with `chained`."""
    sites = problem.terms.tasks + problem.usable_sites if sites is None else sites
    out, back = _Walk(problem, sites, True), _Walk(problem, sites, False)
    fits = np.zeros(len(tasks), bool)
    for through_tasks in (False, True)[: 1 + chained]:
        for depots in depot_groups(problem):
            if len(left := tasks[~fits]):
                missing = out.loaded(left, out.margins(depots, left, through_tasks))
                needed = missing + back.margins(depots, left, through_tasks)
                fits[~fits] = np.isfinite(needed) & (needed <= out.limit)
    return fits


def on_reaching_pickups(problem: Problem) -> Floats:
    """Return the least energy that is missing there."""
    out = _Walk(problem, problem.terms.tasks + problem.usable_sites, True)
    return out.margins(problem.depot_nodes, problem.task_nodes, True)


class _Walk:
    """Forward, a level is the energy missing from a full battery. Backward, it is that needed."""

    def __init__(self, problem: Problem, sites: Nodes, forward: bool) -> None:
        terms, haul = problem.terms, problem.haul
        assert haul is not None
        self.problem, self.haul, self.sites, self.forward = problem, haul, sites, forward
        self.limit, self.columns = terms.battery + terms.rounding, sites - terms.tasks
        self.charged = terms.battery - terms.cap if forward and terms.cap < terms.battery else 0.0
        laden = haul.between["energy"][np.ix_(self.columns, self.columns)]
        self.laden_hops = laden if forward else laden.T
        self.empty_hops = self._empty(sites, sites)

    def margins(self, depots: Nodes, tasks: Nodes, through_tasks: bool) -> Floats:
        """Return the least level at each pickup, or backward at each drop-off."""
        terms = self.problem.terms
        through_tasks = through_tasks and terms.max_tasks > 1
        ends = self.problem.task_nodes if through_tasks else tasks
        straight = self.forward or not terms.charge_before_return
        margin = self._onward(np.zeros(len(depots)), depots, ends, straight)
        fresh = ends
        while through_tasks and len(fresh):
            spent = self.loaded(fresh, margin[fresh])
            going = np.isfinite(spent) & (spent <= self.limit)
            better = self._onward(spent[going], fresh[going], ends, True)
            fresh, margin = np.flatnonzero(better < margin), np.minimum(margin, better)
        return margin[tasks] if through_tasks else margin

    def loaded(self, tasks: Nodes, level: Floats) -> Floats:
        """Return the least level at one end of each load, given the level at the other."""
        haul, cells = self.haul, np.ix_(tasks, self.columns)
        near, far = haul.to_site["energy"][cells], haul.from_site["energy"][cells]
        near, far = (near, far) if self.forward else (far, near)
        at_site = self._chain(level[:, None] + near, self.laden_hops)
        direct = level + self.problem.node["energy"][tasks]
        return np.asarray(np.minimum(direct, (at_site + far).min(axis=1, initial=np.inf)))

    def _onward(self, level: Floats, origins: Nodes, ends: Nodes, straight: bool) -> Floats:
        at_site = self._chain(self._nearest(level, origins, self.sites)[None], self.empty_hops)[0]
        best = self._nearest(at_site, self.sites, ends)
        return np.minimum(best, self._nearest(level, origins, ends)) if straight else best

    def _nearest(self, level: Floats, origins: Nodes, ends: Nodes) -> Floats:
        best = np.full(len(ends), np.inf)
        for first in range(0, len(origins), BLOCK):
            block = slice(first, first + BLOCK)
            ways = level[block, None] + self._empty(origins[block], ends)
            np.minimum(best, ways.min(axis=0), out=best)
        return best

    def _empty(self, origins: Nodes, ends: Nodes) -> Floats:
        node, energy = self.problem.node, self.problem.arc["energy"]
        if self.forward:
            return np.asarray(energy[np.ix_(node["exit"][origins], node["entry"][ends])])
        return np.asarray(energy[np.ix_(node["exit"][ends], node["entry"][origins])].T)

    def _chain(self, first: Floats, hops: Floats) -> Floats:
        """Return per trip (row) the best level past each site, given the level at the first.

        Where trips are many, a hop counts as soon as it is in range. Backward that overlooks the
        cap, which can only bring more within reach.
        """
        level = self._charge(first)
        fresh = np.isfinite(level)
        near = (np.isfinite(hops) & (self.charged + hops <= self.limit)).astype(np.float32)
        for _ in range(self.haul.in_a_row - 1):
            if not len(rows := np.flatnonzero(fresh.any(axis=1))):
                break
            own, going = level[rows], fresh[rows]
            arrive = np.full(own.shape, np.inf)
            if len(level) > 1 and len(level) * hops.size > EXACT_WORK:
                filled = going & (own == self.charged)
                arrive[filled.astype(np.float32) @ near > 0] = self.charged
                going &= ~filled
            for site in np.flatnonzero(going.any(axis=0)):
                at = np.flatnonzero(going[:, site])
                arrive[at] = np.minimum(arrive[at], own[at, site, None] + hops[site])
            arrive = self._charge(arrive)
            fresh[rows], level[rows] = arrive < own, np.minimum(own, arrive)
        return level

    def _charge(self, level: Floats) -> Floats:
        terms = self.problem.terms
        if self.forward:
            past = np.minimum(level, self.charged)
        else:
            past = np.where(level <= terms.cap + terms.rounding, 0.0, level)
        return np.where(np.isfinite(level) & (level <= self.limit), past, np.inf)
