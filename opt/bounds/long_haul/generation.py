"""Column generation for long haul. Its bound holds for any duals, so whenever it is stopped."""

import math
import time

import numpy as np

from haulwatt.opt.bounds.assignment import assignment_bound
from haulwatt.opt.bounds.column_generation import BoxStep
from haulwatt.opt.bounds.duals import Column, Duals, best_layout, open_choice
from haulwatt.opt.bounds.fleet_limits import fleet_limits
from haulwatt.opt.bounds.long_haul.pricer import HaulPricer
from haulwatt.opt.bounds.long_haul.relaxation import Relaxation, relax
from haulwatt.opt.bounds.long_haul.stations import Stations
from haulwatt.opt.bounds.master import Master
from haulwatt.opt.bounds.mixed_fleet import buyable, of_kind, own_duals
from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.bounds.request import KNOWN_SITES, LONG_HAUL_TASKS, Proof, Request
from haulwatt.opt.model.problem import (
    ARC,
    LOAD,
    Haul,
    Hours,
    Problem,
    is_mixed,
    of_one_kind,
)

STATION_STEPS, STEPS_A_ROUND = 1_500, 20  # at most; and per round that an iteration limit allows
STATION_SHARE = 0.15  # of the time left, at most
SITELESS_SHARE = 0.25  # of the time, at most, before the routes get to know the sites
MOMENTS_A_CHARGE, MOST_MOMENTS = 8, 400  # at which the piles are counted
PASSES = 3  # over stations and routes in turn, where outsourcing ties the two together
BOX = 0.1  # of a task's price beyond its load: how far it may move in a round
EXPLAINED = 0.8  # of the known cost, by the first prices


def prove_haul(request: Request) -> Proof:
    problem, terms = request.problem, request.problem.terms
    floor = assignment_bound(problem)
    request.ledger.note(floor)
    if terms.tasks > LONG_HAUL_TASKS or not terms.max_trucks or time.time() > request.deadline:
        return Proof(floor, request.incumbent)
    enough, whole = request.incumbent.cost / (1 + request.gap), request
    if few_sites := 0 < len(problem.usable_sites) <= KNOWN_SITES:
        deadline = time.time() + SITELESS_SHARE * (request.deadline - time.time())
        request = request._replace(deadline=deadline, rounds=SITELESS_SHARE * request.rounds)
    generation = HaulGeneration(request)
    generation.solve(enough)
    if few_sites and generation.bound < enough and time.time() < whole.deadline:
        spent = request.rounds - generation.rounds if math.isfinite(request.rounds) else 0
        generation = HaulGeneration(whole._replace(rounds=whole.rounds - spent), generation)
        generation.solve(enough)
        generation.count_piles()
    return Proof(max(floor, generation.bound), request.incumbent, generation.task_duals)


def warm_up(one_task: Problem) -> None:
    legs, hours = np.zeros((1, 0), ARC), Hours(*[math.inf] * len(Hours._fields))
    haul = Haul(False, 1, hours, 0.0, np.zeros(1, LOAD), legs, legs, legs[:0])
    problem = one_task._replace(haul=haul)
    relaxation = relax(problem, 1.0)
    Stations(problem, relaxation).shares(np.zeros(1), 1, math.inf)
    HaulPricer(relaxation).price(Duals(np.zeros(1), np.zeros(1), np.zeros(0)), 1, math.inf)


class HaulGeneration(BoxStep):
    """A task is worth its price in the routes and its share of the stations, or its outsourcing."""

    def __init__(self, request: Request, siteless: "HaulGeneration | None" = None) -> None:
        """Given the relaxation without sites, go on from its duals with routes that know them."""
        self.request, self.rounds, terms = request, request.rounds, request.problem.terms
        site = terms.site.copy()
        site["station"] = site["pile"] = 0.0  # the stations' part counts those
        self.terms, self.moments = terms._replace(site=site), np.zeros(0)
        self.enough, self.deadline = math.inf, request.deadline
        problem, cost, mixed = request.problem, request.incumbent.cost, is_mixed(self.terms)
        kinds = buyable(self.terms) if mixed else [0]
        relaxed = {kind: relax(of_one_kind(problem, kind), cost) for kind in kinds}
        with_sites = siteless is not None
        self.pricers = {kind: HaulPricer(relaxed[kind], with_sites=with_sites) for kind in kinds}
        self.stations = None
        if self.terms.charges and not mixed:  # in a mixed fleet, a load may need no station at all
            self.stations = Stations(problem, relaxed[0], detours=not with_sites)
        self.limits = fleet_limits(problem)
        task, self.width = _first_duals(relaxed[kinds[0]], cost)
        self.master = Master(self.terms, self.limits)
        self.duals = self.master.at_rest(task)
        self.shares, self.bound = np.zeros(self.terms.tasks), 0.0
        if siteless is not None:
            self.duals, self.bound = siteless.duals, siteless.bound

    def goes_on(self) -> bool:
        timely = self.rounds > 0 and time.time() < self.request.deadline
        return timely and self.bound < self.enough

    @property
    def task_duals(self) -> Floats:
        return self._worth(self.duals)

    def solve(self, enough: float) -> None:
        self.enough = enough
        for _ in range(PASSES if self.terms.outsourcing else 1):
            before = self.bound
            self.share_stations()
            self.converge()
            if not self.goes_on() or self.bound <= before + 1e-4 * abs(self.bound):
                break

    def count_piles(self) -> None:
        """Go on with a toll wherever the routes would overfill a site."""
        terms, end = self.terms, float(self.request.problem.node["latest"][-1])
        spell = terms.plug_in if terms.partial else (terms.plug_in + terms.longest_charge) / 2
        counts = any(pricer.net.pace for pricer in self.pricers.values())
        if not (counts and spell > 0 and math.isfinite(end) and self.goes_on()):
            return
        count = min(MOMENTS_A_CHARGE * (end - terms.shift_start) / spell, MOST_MOMENTS)
        self.moments = np.linspace(terms.shift_start, end, int(count) + 2)
        for pricer in self.pricers.values():
            pricer.count_piles_at(self.moments)
        self.duals = self.duals._replace(toll=np.zeros((terms.sites, len(self.moments))))
        self.converge()

    def share_stations(self) -> None:
        if self.stations is None:
            return
        now, outsource = time.time(), self.terms.outsource
        steps = int(min(STATION_STEPS, 1 + STEPS_A_ROUND * max(self.rounds, 0)))
        until = now + STATION_SHARE * (self.request.deadline - now)
        shares = self.stations.shares(np.maximum(outsource - self.duals.task, 0), steps, until)
        # A task without a chain must be outsourced, so any share holds for it.
        self.shares = np.where(np.isfinite(shares), shares, self.request.incumbent.cost)

    def converge(self) -> None:
        """Start a new master LP, in which each task's share of the stations is already paid."""
        outsource, columns = self.terms.outsource - self.shares, self.master.columns
        # A box above the price of outsourcing would leave the LP unbounded.
        self.duals = self.duals._replace(task=np.minimum(self.duals.task, outsource))
        self.master = Master(self.terms._replace(outsource=outsource), self.limits)
        # Pricing proves nothing of routes that save nothing, so no least fleet may be asked for.
        self.master.restrict(open_choice(self.terms)._replace(trucks=(0, self.terms.max_trucks)))
        self.master.count_piles_at(self.moments)
        self.master.add(columns)
        self.fixed_cost = self.shares.sum()
        self.iterate(self.duals, self.width, 0.0)

    def accept(self, duals: Duals, bound: float) -> None:
        self.duals, self.bound = duals, max(bound, self.bound)
        self.request.ledger.note(self.bound)

    def tighten(self) -> bool:
        master, pricers = self.master, self.pricers.values()
        used = [column.path for column, _ in master.used()]
        if not sum(pricer.forbid_loops(used) for pricer in pricers):
            return False
        master.remove([all(p.forbids(column.path) for p in pricers) for column in master.columns])
        return True

    def price(self, duals: Duals) -> tuple[float, list[Column]]:
        """Price the routes. No two routes of a plan end with one task, so each saves at most
        once."""
        terms, least, found = self.terms, np.zeros(self.terms.tasks), list[Column]()
        self.rounds -= 1
        wanted = max(terms.tasks, 60) // len(self.pricers)
        for kind, pricer in self.pricers.items():
            own, extra = (
                own_duals(terms, self.limits, duals, kind) if is_mixed(terms) else (duals, 0.0)
            )
            priced = pricer.price(own, wanted, self.request.deadline, extra)
            least = np.minimum(least, priced.least)
            found += [c._replace(path=of_kind(terms, c.path, kind)) for c in priced.columns]
        saving = float(np.sort(least)[: terms.max_trucks].sum() - duals.limit @ self.limits.most)
        if len(self.moments):
            saving += best_layout(terms, open_choice(terms), duals)
        return float(self._worth(duals).sum()) + saving, found

    def _worth(self, duals: Duals) -> Floats:
        return np.asarray(np.minimum(duals.task + self.shares, self.terms.outsource))


def _first_duals(relaxation: Relaxation, cost: float) -> tuple[Floats, float]:
    """Start each task's dual at its load's cost and a share of the rest. Return a box width too."""
    terms = relaxation.problem.terms
    loads = relaxation.problem.node[: terms.tasks]
    price = sum(relaxation.tariff) if len(relaxation.problem.usable_sites) else terms.refill
    loaded = loads["fee"] + price * np.nan_to_num(loads["energy"], posinf=0.0)
    loaded = np.minimum(loaded, terms.outsource)
    share = max(EXPLAINED * cost - loaded.sum(), 0.0) / terms.tasks
    task = np.minimum(loaded + share, terms.outsource)
    return task, BOX * share + 1e-2 * cost / terms.tasks
