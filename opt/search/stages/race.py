"""The race among layouts: each gets a short run, and the better ones longer runs."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer, replayed
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, temperature_unit
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.runs import anneal_from, full_run
from haulwatt.opt.search.stages.congestion import Spreading, is_congested, spread_demand
from haulwatt.opt.search.stages.decomposition import can_share, run_together
from haulwatt.opt.search.stages.layouts import Layout, size_stations


def is_small(portfolio: Portfolio, speed: float) -> bool:
    """Whether many runs fit, and each can settle on stations of its own."""
    return portfolio.problem.terms.tasks < tuning.SMALL_TASKS and portfolio.fits(
        tuning.SMALL_RUNS * full_run(portfolio.problem), speed
    )


def race(
    portfolio: Portfolio,
    routes: Solution,
    layouts: dict[Layout, float],
    speed: float,
    simple: Solution,
) -> list[Solution]:
    """Return a solution for each layout that was raced, best first."""
    problem, unit = portfolio.problem, temperature_unit(portfolio.problem, routes)
    portfolio.activity = "trying layouts"
    sized = partial(size_stations, problem=problem, routes=routes)
    racers = portfolio.each(sized, list(layouts)[: _entrants(portfolio, speed)])
    portfolio.offer(*racers)

    def handicap(racer: Solution) -> float:
        return layouts.get(frozenset(racer.stations), 0.0)

    def score(racer: Solution) -> float:
        return racer.cost + tuning.SURVEY_WEIGHT * handicap(racer)

    out: list[Solution] = []
    large = not is_small(portfolio, speed)
    if large and is_congested(problem, racers[0]):
        tolled = partial(_with_tolls, problem=problem, unit=unit)
        favourite = racers[0].stations
        winner, *others = _rounds(
            portfolio, racers, tolled, score, tuning.SPREAD_LAYOUTS, tuning.TOLLED_ROUND_SHARE
        )
        # Short runs tell only large differences, so the survey's favourite gets a long one too.
        ranked = [winner, *sorted(others, key=lambda racer: racer.stations != favourite)]
        racers = [replayed(problem, racer) for racer in ranked]
        racers, out = racers[:1], racers[1:]
    elif large and racers[0].cost < problem.terms.penalty:
        # The survey knows nothing of queues, but otherwise it is sharper than a short run.
        close = sum(handicap(racer) < tuning.CLOSE_LAYOUT * unit for racer in racers)
        racers, out = racers[:close], racers[close:]
    if large and simple.cost < problem.terms.penalty <= cheapest(racers).cost:
        racers = [_repaired(portfolio, racers[0]), *racers[1:]]
    if simple.cost < min(problem.terms.penalty, (1 + tuning.SIMPLE_CHANCE) * cheapest(racers).cost):
        # The survey's routes lean on charging, so they say little of a day with few stations.
        racers = [*racers, simple]

    racers = _rounds(portfolio, racers, partial(anneal_from, problem=problem), score, 1)
    portfolio.offer(*racers, *out)
    return racers + out


def _repaired(portfolio: Portfolio, start: Solution) -> Solution:
    """Anneal until the plan is valid. A racer's own run may be too short for that."""
    problem = portfolio.problem
    budget = portfolio.allot(tuning.REPAIR_SHARE, tuning.ROUND_RUNS * full_run(problem))
    cooling = Cooling(temperature_unit(problem, start), tuning.REPAIR)

    def repair(annealer: Annealer, _: int) -> Solution:
        annealer.load(start, problem)
        for progress, moves in budget.slices():
            annealer.run(cooling.plateau(progress, moves))
            if annealer.best_cost < problem.terms.penalty:
                break
        return annealer.best()

    return cheapest(portfolio.each(repair, range(portfolio.lanes)))


def _entrants(portfolio: Portfolio, speed: float) -> int:
    """Return how many layouts can have a run that is long enough not to rank them by luck."""
    settling = tuning.SETTLING_MOVES_A_PAIR * portfolio.problem.terms.tasks**2
    entrants, lanes = tuning.RACERS, len(portfolio.annealers)
    while entrants > 1 and not portfolio.fits(
        entrants / lanes * settling / tuning.ROUND_SHARE, speed
    ):
        entrants //= 2
    return entrants


def _rounds(
    portfolio: Portfolio,
    racers: list[Solution],
    run: Callable[..., Solution],
    score: Callable[[Solution], float],
    winners: int,
    share: float = tuning.ROUND_SHARE,
) -> list[Solution]:
    """Run the racers, and then the better half, until that many are left. Return all, ranked."""
    out: list[Solution] = []
    speed = 0.0
    while len(racers) > winners and portfolio.effort.left > 0:
        turns = math.ceil(len(racers) / len(portfolio.annealers))
        most = turns * full_run(portfolio.problem) * tuning.ROUND_RUNS
        budget = portfolio.allot(share, most).part(1 / turns)
        if budget.seconds < math.inf:
            # A machine's speed comes and goes, so runs of equal time would be ranked by luck.
            if not speed:
                pilot = partial(run, budget=budget.part(tuning.PILOT_PART))
                _, speed = portfolio.timed(pilot, racers[:1])
            moves = min(budget.moves, speed * budget.seconds)
            budget = Budget(budget.effort, tuning.SLOWEST_RACER * budget.seconds, moves)
        racers, speed = portfolio.timed(partial(run, budget=budget), racers)
        racers.sort(key=score)
        portfolio.offer_records()
        portfolio.runs = portfolio.runs or racers
        stay = max(len(racers) // 2, winners)
        racers, out = racers[:stay], racers[stay:] + out
    return racers + out


def _with_tolls(
    annealer: Annealer, start: Solution, problem: Problem, unit: float, budget: Budget
) -> Solution:
    """Make a run with tolls alone. Its estimate ranks layouts far better than short queued runs."""
    return spread_demand(annealer, problem, start, Cooling(unit, tuning.WITH_TOLLS), budget)


def spread_the_best(portfolio: Portfolio, racers: list[Solution], routes: Solution) -> Solution:
    """Make a long run with tolls, and return the best solution with real queues.

    Each lane begins on one of the best layouts. All then go on with the one that did best.
    """
    problem, portfolio.activity = portfolio.problem, "annealing"
    rivals = [racer for racer in racers if is_congested(problem, racer)][: tuning.SPREAD_LAYOUTS]
    budget = portfolio.allot(tuning.SPREADING_SHARE, tuning.SPREADING_RUNS * full_run(problem))
    tolled, unit = budget.part(tuning.SPREADING_PART), temperature_unit(problem, routes)
    runs = [
        Spreading(problem, rivals[lane % len(rivals)], Cooling(unit, tuning.WITH_TOLLS))
        for lane in range(portfolio.lanes)
    ]
    apart = tuning.APART_PART if can_share(portfolio, rivals[0]) else 1.0

    def begin(annealer: Annealer, run: Spreading) -> Solution:
        return run.advance(annealer.run_from, tolled.part(apart), apart)

    def queue(annealer: Annealer, spread: Solution) -> Solution:
        annealer.load(spread, problem)
        cooling = Cooling(unit, tuning.FIRST_QUEUES)
        return cool(annealer, cooling, budget.part(1 - tuning.SPREADING_PART))

    portfolio.runs = ends = portfolio.each(begin, runs)
    if apart < 1:
        best = runs[int(np.argmin([end.cost for end in ends]))]
        ends = [best.advance(partial(run_together, portfolio), tolled.part(1 - apart))] * len(runs)
    portfolio.offer(*portfolio.each(queue, ends))
    return portfolio.best
