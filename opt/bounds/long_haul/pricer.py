"""The typed face of the labelling: duals in, routes and what they could still save out."""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from haulwatt.opt.bounds.duals import Column, Duals, Path, Spell
from haulwatt.opt.bounds.long_haul import labelling
from haulwatt.opt.bounds.long_haul.calls import NO_CALLS, list_calls
from haulwatt.opt.bounds.long_haul.labelling import JOB, LABEL, LEG, WAYS, Net, Store, label_hauls
from haulwatt.opt.bounds.long_haul.relaxation import Relaxation
from haulwatt.opt.bounds.loops import Remembering
from haulwatt.opt.bounds.relaxations import Floats, least_span, lenient
from haulwatt.opt.model.problem import Records, Terms

MOST_LABELS, LABELS_A_TASK, WIDEST_FRONT = 600_000, 4_000, 500
REMEMBERED, MOST_REMEMBERED = 8, 16  # tasks, by each: from the start if routes have no end; in all
SLICES_A_TASK, MOST_SLICES, SLICED_WORK = 4, 400, 10_000_000  # of the prospects; legs in all slices
OWN_DEPOT_SIZE = 20_000  # tasks times depots up to which each depot is priced apart
SPELL_KEYS = ("sites", "begins", "ends")
WORK = 2_000_000  # legs tried between two looks at the clock


class Priced(NamedTuple):
    least: Floats  # per task: no route that ends with it has a lower reduced cost; at most 0
    columns: list[Column]  # good routes, with their costs without the prices


class HaulPricer(Remembering):
    def __init__(self, relaxation: Relaxation, *, with_sites: bool = False) -> None:
        self.terms = terms = relaxation.problem.terms
        self.sites = relaxation.problem.usable_sites
        self.net, tasks = _net(relaxation), terms.tasks
        if with_sites and terms.charges:
            self.net = _with_sites(self.net, relaxation)
        shift = self.net.job["latest"][-1] - self.net.shift_start
        slices = int(shift * self.net.slices_a_time) + 2 if self.net.slices_a_time else 1
        labels = min(MOST_LABELS, LABELS_A_TASK * tasks) + terms.depots
        self.store = Store(
            np.empty(labels, LABEL), np.empty(labels, np.int32),
            np.empty((tasks, WIDEST_FRONT), LABEL), np.zeros(tasks, np.int32),
            np.zeros((4, WAYS), LABEL), np.zeros((slices, tasks)), np.zeros(tasks), np.zeros(tasks),
            np.zeros(tasks, LABEL), np.zeros(tasks, np.int32), np.zeros(2, np.int64),
        )  # fmt: skip
        depots = range(tasks, tasks + terms.depots)
        apart = tasks * terms.depots <= OWN_DEPOT_SIZE
        self.groups = [(d, d) for d in depots] if apart else [(depots[0], depots[-1])]

    def price(self, duals: Duals, wanted: int, deadline: float, extra: float = 0.0) -> Priced:
        """Price the routes with `extra` on each truck. What is not proven is minus infinity."""
        store, tasks = self.store, self.terms.tasks
        self.net.job["price"] = np.append(duals.task, duals.depot)
        self.net = self.net._replace(truck=float(self.terms.truck + extra))
        if len(self.net.moments):
            self.net.tolls[:, 1:] = duals.toll[self.sites].cumsum(axis=1)
        least, complete, found = np.zeros(tasks), True, list[Column]()
        for group in self.groups:
            complete &= self._label(group, deadline)
            least = np.minimum(least, store.end_cost)
            best = store.end_cost.argsort(kind="stable")[: max(2, wanted // len(self.groups))]
            for task in best[store.end_cost[best] < 0].tolist():
                (path, spells), reduced = self._route(task), float(store.end_cost[task])
                first, *served, last = path
                if len(served) > tasks and not complete:
                    # A loop that takes no time and pays: only counting the tasks ends it.
                    self.net = self.net._replace(max_tasks=self.terms.max_tasks)
                    continue
                paid = self.net.job["price"][[first, *served]].sum() - self.net.job["price"][last]
                paid -= sum(self._toll(spell, duals) for spell in spells)
                nodes = (first + self.terms.sites, *served, last + self.terms.sites)
                found.append(Column(nodes, reduced + float(paid) - extra, spells))
        return Priced(least if complete else least - np.inf, found)

    def _label(self, group: tuple[int, int], deadline: float) -> bool:
        self.store.used[:], self.store.end_cost[:], state = 0, 0.0, labelling.PAUSED
        while state == labelling.PAUSED and time.time() < deadline:
            state = label_hauls(self.net, self.store, *group, WORK // self.terms.tasks)
        return state == labelling.DONE

    def count_piles_at(self, moments: Floats) -> None:
        if self.net.pace:  # a wait for a pile could otherwise be a driver's pause
            tolls = np.zeros((len(self.sites), len(moments) + 1))
            self.net = self.net._replace(moments=moments, tolls=tolls)

    def _route(self, task: int) -> tuple[Path, tuple[Spell, ...]]:
        """Return the nodes of the best route that ends with the task, and its spells on piles."""
        labels, way = self.store.labels, self.store.end_way[task]
        nodes, ways, label = [int(self.store.end_depot[task])], [way], way["number"]
        node_of, parent_of = labels["node"], labels["parent"]
        while label >= 0:
            nodes.append(int(node_of[label]))
            if self.net.pace and parent_of[label] >= 0:
                ways.append(labels[label])
            label = parent_of[label]
        spells = (
            Spell(int(self.sites[site]), begin, end)
            for way in (ways if self.net.pace else ())
            for site, begin, end in zip(*(way[key].tolist() for key in SPELL_KEYS), strict=True)
            if site >= 0
        )
        return tuple(nodes[::-1]), tuple(spells)

    def _toll(self, spell: Spell, duals: Duals) -> float:
        within = (self.net.moments > spell.start) & (self.net.moments < spell.end)
        return float(duals.toll[spell.site] @ within) if len(within) else 0.0


def _net(relaxation: Relaxation) -> Net:
    problem, tariff = relaxation.problem, relaxation.tariff
    terms, haul = problem.terms, problem.haul
    assert haul is not None
    job, hours = _jobs(relaxation), lenient(haul.hours, terms.grace)
    timed = bool(terms.lateness > 0 or np.isfinite([job["latest"], job["due"]]).any())
    legs = _legs(relaxation, job)
    job["start"] *= timed
    slices_a_time = _slices_a_time(terms, job, legs)
    # Where the shift ends every loop, tasks learn what to remember from the loops that pay.
    nearest = _nearest(legs["least"][: terms.tasks, : terms.tasks])
    nearest = nearest[:, : 1 if slices_a_time else REMEMBERED]
    remembered = np.full((terms.tasks, MOST_REMEMBERED), -1, np.int64)
    remembered[:, : nearest.shape[1]] = nearest
    bit = np.full((terms.tasks, terms.tasks), -1, np.int8)
    np.put_along_axis(bit, nearest, np.arange(nearest.shape[1]), axis=1)
    return Net(
        tasks=terms.tasks,
        legs=legs,
        job=job,
        hours=hours,
        shift_start=float(terms.shift_start * timed),
        tick=float(timed),
        truck=float(terms.truck),
        lateness=float(terms.lateness),
        break_cost=haul.driver * hours.break_ if np.isfinite(hours.break_) else 0.0,
        battery=float(terms.battery + terms.rounding),
        surcharge=float(tariff.surcharge),
        refill=float(terms.refill - tariff.base),
        travel=float(terms.travel),
        base=float(tariff.base),
        calls=NO_CALLS,
        fullest=math.inf,
        cap=math.inf,
        pace=0.0,
        quickest_call=0.0,
        plug_in=0.0,
        grace=float(2 * terms.grace),
        full_pace=0.0,
        moments=np.zeros(0),
        tolls=np.zeros((0, 0)),
        slices_a_time=slices_a_time,
        max_tasks=terms.max_tasks if terms.max_tasks < terms.tasks else 0,
        latest_first=np.argsort(-job["start"][: terms.tasks], kind="stable").astype(np.int64),
        remembered=remembered,
        bit=bit,
    )


def _slices_a_time(terms: Terms, job: Records, legs: Records) -> float:
    """Return how finely the prospects follow the time, or 0 if that would be too much work."""
    tasks, shift = terms.tasks, job["latest"][-1] - terms.shift_start
    between = np.where(np.isfinite(legs["least"]), legs["time"], np.inf)[:tasks, :tasks]
    length = job["loading"] + job["drive"] + job["unloading"]
    shortest = float((length[:tasks] + between.min(axis=1)).min())
    if not (0 < shortest < math.inf and 0 < shift < math.inf):
        return 0.0
    slices = min(SLICES_A_TASK * shift / shortest, MOST_SLICES, SLICED_WORK / tasks**2)
    return float(slices / shift) if shift / slices < 0.99 * shortest else 0.0


def _with_sites(net: Net, relaxation: Relaxation) -> Net:
    problem, terms = relaxation.problem, relaxation.problem.terms
    calls, spare = list_calls(problem), 4 * terms.rounding
    backwards = np.where(np.isfinite(net.legs["least"]), relaxation.energy, np.inf).T
    backwards = csgraph_from_dense(backwards + net.job["energy"], null_value=np.inf)
    depots = np.arange(terms.tasks, len(net.job))
    net.job["homeward"] = dijkstra(backwards, indices=depots, min_only=True) - spare
    pauses = math.isfinite(min(net.hours.break_, net.hours.rest))
    fastest = terms.site["rate"][problem.usable_sites].max()
    return net._replace(
        calls=calls,
        fullest=float(terms.battery + spare),
        cap=float(terms.cap + spare),
        pace=0.0 if pauses else float(net.tick / fastest),
        quickest_call=float(calls.after["delay"].min()),
        plug_in=float(terms.plug_in),
        full_pace=0.0 if terms.partial else float(1 / fastest),
    )


def _jobs(relaxation: Relaxation) -> Records:
    problem = relaxation.problem
    terms, haul = problem.terms, problem.haul
    assert haul is not None
    nodes = problem.node[np.append(problem.task_nodes, problem.depot_nodes)]
    job = np.zeros(len(nodes), JOB)
    job["start"], job["latest"], job["due"] = nodes["start"], nodes["latest"], np.inf
    job["energy"] = np.nan_to_num(nodes["energy"], posinf=0.0)  # no leg leads to such a load
    for key in ("loading", "drive", "due", "unloading"):
        job[key][: terms.tasks] = haul.load[key]
    # A deadline's grace falls a little short of the instant that the verifier allows.
    job["latest"] += terms.grace
    job["due"] += terms.grace
    # The last piece of any route comes from a site, or from a drop-off.
    homeward = problem.arcs(terms.tasks + problem.usable_sites, problem.depot_nodes)["energy"]
    from_tasks = problem.arcs(problem.task_nodes, problem.depot_nodes)["energy"]
    job["last_leg"][terms.tasks :] = np.vstack([homeward, from_tasks]).min(axis=0)
    return job


def _legs(relaxation: Relaxation, job: Records) -> Records:
    problem, (base, surcharge) = relaxation.problem, relaxation.tariff
    terms, haul = problem.terms, problem.haul
    assert haul is not None
    nodes = problem.node[np.append(problem.task_nodes, problem.depot_nodes)]
    energy = relaxation.energy + nodes["energy"]
    possible = np.isfinite(energy)
    np.fill_diagonal(possible, False)
    legs = np.zeros(energy.shape, LEG)
    legs["time"] = np.where(possible, relaxation.time, 0.0)
    legs["energy"] = np.where(possible, energy, 0.0)
    legs["cost"] = terms.travel * legs["time"] + nodes["fee"] + base * legs["energy"]
    ready = np.maximum(job["start"], terms.shift_start) + job["loading"] + job["unloading"]
    road = least_span(job["drive"][:, None] + legs["time"], haul.hours, terms.grace)
    arrive = ready[:, None] + road
    late = terms.lateness * np.maximum(arrive - job["start"], 0.0)
    late[:, terms.tasks :] = 0.0
    least = legs["cost"] + surcharge * legs["energy"] + late
    legs["least"] = np.where(possible & (arrive <= job["latest"]), least, np.inf)
    return legs


def _nearest(cost: Floats) -> Records:
    """Return for each task itself, and then the tasks with which it makes the cheapest loop."""
    loop = cost + cost.T
    np.fill_diagonal(loop, -np.inf)
    return np.ascontiguousarray(loop.argsort(axis=1, kind="stable")[:, :REMEMBERED], np.int64)
