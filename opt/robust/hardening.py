"""Plans with slack: search on a blurred problem, and let sampled days judge the candidates.

In the blurred problem every "the later of two times" becomes its expectation under noise, so a
tight connection costs something even when it is just made. That keeps the search at full speed.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from haulwatt.opt.model.problem import Haul, Problem
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.search.annealer import Annealer, replayed
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.runs import anneal_from
from haulwatt.opt.search.strategy import search

Judge = Callable[[Sequence[Solution]], list[float]]
CAUTION = (0.7, 1.5, 2.2)  # multiples of the blur that are tried besides 1
PILE_ROUNDS = 4


class Closure(NamedTuple):
    site: int
    start: float
    end: float
    piles: int | None  # None: the whole station


class Margins(NamedTuple):
    """What the sampled days look like."""

    delay: float  # the mean, of start times
    delay_sd: float
    drive_sd: float  # as a share
    consumption: float  # the factor on a bad day
    power: float  # the mean factor
    closures: tuple[Closure, ...]
    waiting: float = 0.0  # a price on the waits that are to be expected, beyond their cost


def harden(
    problem: Problem, effort: Effort, nominal: Solution, margins: Margins, judge: Judge
) -> Outcome:
    """Return the candidate that the judge finds cheapest. The nominal plan is one of them."""
    if effort.interrupt.is_set():
        return Outcome(nominal)
    rough = partial(blurred, problem, nominal.cost)
    with effort.part(0.55):
        found = search(rough(margins, 1.0), effort, prove=False).solution
    if effort.interrupt.is_set():
        return Outcome(nominal)
    # Those runs avoid a site that loses any pile. This one may stay, and build a spare.
    mild = margins._replace(closures=tuple(c for c in margins.closures if c.piles is None))
    runs = [(nominal, mild, 1.0), *((found, margins, caution) for caution in CAUTION)]
    portfolio = Portfolio(problem, effort, nominal)
    portfolio.activity = "adding slack"
    with portfolio.threads:
        turns = math.ceil(len(runs) / len(portfolio.annealers))
        budget = portfolio.allot(0.5, 200.0 * problem.terms.tasks**2 + 5_000).part(1 / turns)

        def vary(annealer: Annealer, run: tuple[Solution, Margins, float]) -> Solution:
            return anneal_from(annealer, run[0], rough(*run[1:]), budget)

        variants = portfolio.each(vary, runs)
    if effort.interrupt.is_set():
        return Outcome(nominal)
    plain, stayed, *others = (on_the_planned_day(problem, s) for s in (nominal, *variants, found))
    candidates = [nominal, plain, stayed, *others]
    if mild != margins:
        candidates += [_with_spares(problem, kept, margins.closures) for kept in (plain, stayed)]
    best, least = _best(problem, candidates, judge, (nominal, math.inf))
    for _ in range(PILE_ROUNDS):
        if effort.left <= 0:
            break
        effort.tell("trying other pile counts", best.cost)
        before = best
        best, least = _best(problem, _other_piles(problem, best), judge, (best, least))
        if best is before:
            break
    return Outcome(best)


def scaled(margins: Margins, problem: Problem) -> Margins:
    origin, unit = problem.scale.origin, problem.scale.time
    closures = tuple(
        closure._replace(start=(closure.start - origin) / unit, end=(closure.end - origin) / unit)
        for closure in margins.closures
    )
    return margins._replace(
        delay=margins.delay / unit,
        delay_sd=margins.delay_sd / unit,
        closures=closures,
        waiting=margins.waiting * unit / problem.scale.money,
    )


def _best(
    problem: Problem, candidates: Sequence[Solution], judge: Judge, known: tuple[Solution, float]
) -> tuple[Solution, float]:
    valid = [solution for solution in candidates if solution.cost < problem.terms.penalty]
    return min([known, *zip(valid, judge(valid), strict=True)], key=lambda pair: pair[1])


def blurred(problem: Problem, failure: float, margins: Margins, caution: float) -> Problem:
    terms, node, arc = problem.terms, problem.node.copy(), problem.arc.copy()
    loads, site = node[: terms.tasks], terms.site.copy()
    for key in ("start", "latest"):
        loads[key] = np.maximum(loads[key] + margins.delay, 0)
    haul = problem.haul and _blurred_haul(problem.haul, margins)
    for table in (node, arc):
        table["energy"] *= margins.consumption
    site["rate"] *= margins.power
    site["peak"] *= margins.power
    spread = math.hypot(margins.delay_sd, 1.5 * margins.drive_sd * float(loads["time"].mean()))
    spread = max(spread, 0.1 * terms.longest_charge * bool(margins.closures))
    blur = 2.0 * caution * spread  # the half-width of a uniform noise that acts much the same
    for at in {closure.site for closure in margins.closures}:
        spans = [(c.start - blur, c.end) for c in margins.closures if c.site == at]
        site["closes"][at], site["reopens"][at] = np.min(spans), np.max(spans)
    # Close calls, each worth up to half a day, must add up to less than one real miss.
    penalty = 4 * terms.penalty + terms.deadlines * terms.tasks * failure
    penalty += terms.tasks * terms.longest_charge * margins.waiting
    kinds = terms.kinds.copy()
    kinds["reach"] *= margins.consumption if haul else 1
    terms = terms._replace(
        kinds=kinds,
        least_electric=terms.least_electric * margins.consumption,
        reach=terms.reach * (margins.consumption if haul else 1),
        site=site,
        penalty=penalty,
    )
    modes = problem.modes._replace(blur=blur, failure=failure)
    if margins.waiting:
        modes = modes._replace(longest_wait=0.0, sharing=margins.waiting + terms.queueing)
    return problem._replace(terms=terms, node=node, arc=arc, haul=haul, modes=modes)


def _blurred_haul(haul: Haul, margins: Margins) -> Haul:
    load, to_site, from_site, between = (
        table.copy() for table in (haul.load, haul.to_site, haul.from_site, haul.between)
    )
    load["due"] += margins.delay
    for table in (to_site, from_site, between):
        table["energy"] *= margins.consumption
    return haul._replace(load=load, to_site=to_site, from_site=from_site, between=between)


def on_the_planned_day(problem: Problem, solution: Solution) -> Solution:
    """Replay a solution without turns, since letting a truck go first is timed for one exact
    day."""
    stops = solution.stops.copy()
    stops["turn"] = 0.0
    visits = solution.visits
    stops["to"][solution.routes["first"][visits["truck"]] + visits["stop"]] = visits["to"]
    return replayed(problem, solution._replace(stops=stops))


def _with_spares(problem: Problem, solution: Solution, closures: Sequence[Closure]) -> Solution:
    """Add a pile for each that goes out of service, as far as the limits allow."""
    terms, piles = problem.terms, solution.piles.copy()
    for site in solution.stations:
        lost = max((c.piles or 0 for c in closures if c.site == site), default=0)
        piles[site] += min(
            lost, terms.site["most"][site] - piles[site], terms.max_piles - piles.sum()
        )
    return replayed(problem, solution._replace(piles=piles))


def _other_piles(problem: Problem, solution: Solution) -> list[Solution]:
    """Return layouts with one pile more or fewer at each of the busiest stations."""
    terms, piles = problem.terms, solution.piles
    busy = np.bincount(solution.visits["site"], solution.visits["duration"], terms.sites)
    by_load = sorted(solution.stations, key=lambda site: -busy[site] / piles[site])
    room = piles.sum() < terms.max_piles
    changes = [(site, 1) for site in by_load if room and piles[site] < terms.site["most"][site]][:4]
    spare = [site for site in by_load if piles[site] > max(1, terms.site["built"][site])]
    changes += [(site, -1) for site in spare[-2:]]
    return [
        replayed(
            problem, solution._replace(piles=piles + change * (np.arange(terms.sites) == site))
        )
        for site, change in changes
    ]
