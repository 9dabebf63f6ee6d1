"""The course of a search: survey the sites, race the best layouts, then anneal the winner."""

import math
import time
from functools import partial

from haulwatt.opt.engines import is_timetable
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest
from haulwatt.opt.model.start import is_restricted
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer, compile_search
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, temperature_unit
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.stages.congestion import is_congested, spread_demand, without_queues
from haulwatt.opt.search.stages.decomposition import can_share, cool_together
from haulwatt.opt.search.stages.layouts import (
    Layout,
    Survey,
    size_stations,
)
from haulwatt.opt.search.stages.recombine import recombine
from haulwatt.opt.search.stages.restart import restart
from haulwatt.opt.search.stages.shedding import shed_trucks
from haulwatt.opt.search.stages.simple_plans import first_plans
from haulwatt.opt.search.stages.thinning import is_within_limits, thin_out
from haulwatt.opt.search.stages.tidying import tidied
from haulwatt.opt.search.stages.timetabling import solve_timetable

LEAST_SECONDS = 0.25  # even if starting up took the whole time limit


def search(
    problem: Problem, effort: Effort, *, prove: bool = True, least: float = LEAST_SECONDS
) -> Outcome:
    """Return the best solution found. It is valid if it costs less than the penalty."""
    compile_search(problem, effort)
    first, simple = first_plans(problem)
    prove = prove and not is_restricted(problem)
    effort.seconds = max(effort.seconds, effort.elapsed + effort.reserve + least)
    portfolio = Portfolio(problem, effort, simple)
    with portfolio.threads, portfolio.prover.files:
        try:
            routes, racers, speed = _choose_layouts(portfolio, first, simple)
            racers = _with_fewer_trucks(portfolio, racers, prove)
            if _is_small(portfolio, speed):
                _restart_until_stale(portfolio, racers, speed, prove)
            else:
                if prove:
                    portfolio.start_proof(_proof_share(effort, small=False), routes)
                _long_runs(portfolio, racers[0], speed)
            _polish(portfolio)
        except BaseException:
            effort.interrupt.set()  # or the threads would run on to the time limit
            raise
    # Under an iteration limit the plan must repeat, and the clock's readings would not.
    details = {} if effort.iterations else {"history": _thinned(portfolio.history)}
    return Outcome(
        tidied(problem, portfolio.best), portfolio.prover.bound, details, portfolio.rivals()
    )


def _proof_share(effort: Effort, *, small: bool) -> float:
    if effort.workers == 1:
        return tuning.PROOF_SHARE
    return tuning.SMALL_PROOF_SHARE if small else tuning.PARALLEL_PROOF_SHARE


def _with_fewer_trucks(
    portfolio: Portfolio, racers: list[Solution], solver: bool
) -> list[Solution]:
    best = racers[0]
    if is_restricted(portfolio.problem):
        return racers
    if solver and is_timetable(portfolio.problem):
        best = solve_timetable(portfolio, best)
    if best is racers[0]:
        best = shed_trucks(portfolio, best)
    return racers if best is racers[0] else [best, *racers]


def _thinned(history: list[tuple[float, float]]) -> list[list[float]]:
    early, late = history[:20], history[20:]
    return [list(point) for point in early + late[::-1][:: len(late) // 40 + 1][::-1]]


def full_run(problem: Problem) -> float:
    """Return the moves past which a fresh start does more good than slower cooling."""
    return tuning.RUN_MOVES_A_PAIR * problem.terms.tasks**2 + tuning.RUN_MOVES


def _is_small(portfolio: Portfolio, speed: float) -> bool:
    """Whether many runs fit, and each can settle on stations of its own."""
    return portfolio.problem.terms.tasks < tuning.SMALL_TASKS and portfolio.fits(
        tuning.SMALL_RUNS * full_run(portfolio.problem), speed
    )


def _choose_layouts(
    portfolio: Portfolio, first: Solution, simple: Solution
) -> tuple[Solution, list[Solution], float]:
    """Return routes that know little of queues, a solution for each good layout, and the speed."""
    problem = portfolio.problem
    if problem.haul is not None:
        portfolio.activity = "thinning out sites"
        share = tuning.KEPT_THINNING_SHARE if problem.modes.keeps_all else tuning.THINNING_SHARE
        if (problem.terms.site["most"] == problem.terms.site["built"]).all():
            share = tuning.SURVEY_SHARE  # there is nothing to thin out
        budget = portfolio.allot(share, tuning.THINNING_RUNS * full_run(problem))
        began, starts = time.monotonic(), [first] * len(portfolio.annealers)
        found = portfolio.each(partial(thin_out, problem=problem, budget=budget), starts)
        speed = portfolio.annealers[0].moves / max(time.monotonic() - began, 1e-9)
        if allowed := [solution for solution in found if is_within_limits(problem, solution)]:
            portfolio.offer(*allowed)
            racers = sorted([*allowed, simple], key=lambda solution: solution.cost)
            return racers[0], racers, speed
        first = cheapest(found)._replace(piles=first.piles)
    routes, layouts, speed = _survey(portfolio, first)
    return routes, _race(portfolio, routes, layouts, speed, simple), speed


def _survey(portfolio: Portfolio, first: Solution) -> tuple[Solution, dict[Layout, float], float]:
    """Return routes made with all sites open and no queues, their layouts, and the speed."""
    problem, free = portfolio.problem, without_queues(portfolio.problem)
    portfolio.activity = "surveying sites"
    budget = portfolio.allot(tuning.SURVEY_SHARE, tuning.SURVEY_RUNS * full_run(problem))

    def explore(annealer: Annealer, _: int) -> Solution:
        annealer.load(first, free, recharge=True)
        rough = cool(annealer, Cooling(1.0, tuning.DESCENT), budget.part(tuning.DESCENT_PART))
        annealer.samples.clear()
        cooling = Cooling(temperature_unit(problem, rough), tuning.SURVEY)
        return cool(annealer, cooling, budget.part(1 - tuning.DESCENT_PART))

    began, made = time.monotonic(), portfolio.annealers[0].moves
    found = portfolio.each(explore, range(len(portfolio.annealers)))
    speed = (portfolio.annealers[0].moves - made) / max(time.monotonic() - began, 1e-9)
    routes = cheapest(found)
    wanted = min(tuning.SURVEY_SAMPLES, tuning.SURVEY_SAMPLED_TASKS // problem.terms.tasks)
    wanted //= len(found)
    samples = list(found)
    for annealer in portfolio.annealers:
        samples += list(annealer.samples)[:: max(1, len(annealer.samples) // (wanted or 1))][
            :wanted
        ]
        annealer.samples.clear()
    if problem.terms.max_stations == 0:
        return routes, {frozenset(): 0.0}, speed
    survey = Survey(portfolio.annealers[0], problem, samples, temperature_unit(problem, routes))
    budget = portfolio.allot(tuning.RANKING_SHARE, tuning.RANKING_RUNS * full_run(problem))
    return routes, survey.rank(budget), speed


def _race(
    portfolio: Portfolio,
    routes: Solution,
    layouts: dict[Layout, float],
    speed: float,
    simple: Solution,
) -> list[Solution]:
    """Run each layout briefly and the better half for longer. Return them best first."""
    problem, lanes = portfolio.problem, len(portfolio.annealers)
    portfolio.activity = "trying layouts"
    entrants, settling = tuning.RACERS, tuning.SETTLING_MOVES_A_PAIR * problem.terms.tasks**2
    # A run too short to settle would rank the layouts by luck.
    while entrants > 1 and not portfolio.fits(
        entrants / lanes * settling / tuning.ROUND_SHARE, speed
    ):
        entrants //= 2
    sized = partial(size_stations, problem=problem, routes=routes)
    racers = portfolio.each(sized, list(layouts)[:entrants])
    portfolio.offer(*racers)

    def handicap(racer: Solution) -> float:
        return layouts.get(frozenset(racer.stations), 0.0)

    out: list[Solution] = []
    if not _is_small(portfolio, speed) and _is_easy(problem, racers[0]):
        # The survey knows nothing of queues, but otherwise it is sharper than a short run.
        close = sum(
            handicap(racer) < tuning.CLOSE_LAYOUT * temperature_unit(problem, routes)
            for racer in racers
        )
        racers, out = racers[:close], racers[close:]
    close_enough = (1 + tuning.SIMPLE_CHANCE) * cheapest(racers).cost
    if simple.cost < min(problem.terms.penalty, close_enough):
        # The survey's routes lean on charging, so they say little of a day with few stations.
        racers = [*racers, simple]
    while len(racers) > 1 and portfolio.effort.left > 0:
        turns = math.ceil(len(racers) / lanes)
        most = turns * full_run(problem) * tuning.ROUND_RUNS
        budget = portfolio.allot(tuning.ROUND_SHARE, most).part(1 / turns)
        racers = portfolio.each(partial(anneal_from, problem=problem, budget=budget), racers)
        portfolio.offer(*racers)
        racers.sort(key=lambda racer: racer.cost + tuning.SURVEY_WEIGHT * handicap(racer))
        racers, out = racers[: len(racers) // 2], racers[len(racers) // 2 :] + out
    return racers + out


def _is_easy(problem: Problem, solution: Solution) -> bool:
    return solution.cost < problem.terms.penalty and not is_congested(problem, solution)


def anneal_from(annealer: Annealer, start: Solution, problem: Problem, budget: Budget) -> Solution:
    """Make one run from hot to cold on the start's stations."""
    annealer.load(start, problem)
    unit = temperature_unit(problem, start)
    if start.cost >= problem.terms.penalty or is_congested(problem, start):
        # Such a start costs far more than it need, and would make the run too hot.
        start = cool(annealer, Cooling(unit, tuning.REPAIR), budget.part(tuning.REPAIR_PART))
        unit, budget = temperature_unit(problem, start), budget.part(1 - tuning.REPAIR_PART)
    if not is_congested(problem, start):
        return cool(annealer, Cooling(unit, tuning.RUN), budget)
    tolled, first = Cooling(unit, tuning.WITH_TOLLS), budget.part(tuning.TOLLS_PART)
    annealer.load(spread_demand(annealer, problem, start, tolled, first), problem)
    return cool(annealer, Cooling(unit, tuning.AFTER_TOLLS), budget.part(1 - tuning.TOLLS_PART))


def _restart_until_stale(
    portfolio: Portfolio, racers: list[Solution], speed: float, prove: bool
) -> None:
    """Restart until that gains nothing. This is for problems in which many full runs fit."""
    problem = portfolio.problem
    portfolio.activity = "annealing"
    by_layout = {racer.stations: racer for racer in reversed(racers)}
    stale = runs = 0
    patience = tuning.STALE_RUNS * max(problem.terms.tasks, tuning.TINY_TASKS)
    while stale < patience and portfolio.fits(tuning.SHORTEST_RESTART * full_run(problem), speed):
        ranked = sorted(by_layout.values(), key=lambda solution: solution.cost)
        picks = portfolio.rng.geometric(tuning.RESTART_FROM_BEST, lanes := portfolio.lanes) - 1
        starts = [ranked[pick % len(ranked)] for pick in picks]
        budget, record = (
            portfolio.allot(tuning.RESTART_SHARE, full_run(problem)),
            portfolio.best.cost,
        )
        found = portfolio.each(partial(restart, problem=problem, budget=budget), starts)
        portfolio.offer(*found)
        runs += 1
        if prove:
            portfolio.start_proof(_proof_share(portfolio.effort, small=True))
        if runs & (runs - 1) == 0 and runs >= tuning.FIRST_MIX:
            found += recombine(portfolio, tuning.RESTART_MIX_SHARE)
        for solution in found:
            rival = by_layout.get(solution.stations, solution)
            by_layout[solution.stations] = cheapest([solution, rival])
        stale = 0 if portfolio.best.cost < record * (1 - 1e-9) else stale + lanes
        if portfolio.effort.left <= 0:
            return


def _long_runs(portfolio: Portfolio, start: Solution, speed: float) -> None:
    """Make as many long runs as fit, each from the best so far. Most large problems get one."""
    problem, again = portfolio.problem, True
    portfolio.activity = "annealing"
    while again:
        budget = portfolio.allot(tuning.LONG_RUN_SHARE, full_run(problem))
        if can_share(portfolio, start) and not is_congested(problem, start):
            cooling = Cooling(temperature_unit(problem, start), tuning.DECOMPOSED)
            cool_together(portfolio, start, cooling, budget)
        else:
            starts = [start] * portfolio.lanes
            portfolio.each(partial(anneal_from, problem=problem, budget=budget), starts)
        portfolio.offer_records()
        again = portfolio.effort.left > 0 and portfolio.fits(
            tuning.SHORTEST_LONG_RUN * full_run(problem), speed
        )
        recombine(portfolio, tuning.EARLY_MIX_SHARE if again else tuning.LAST_MIX_SHARE)
        start = portfolio.best


def _polish(portfolio: Portfolio) -> None:
    """Make a last cold run, which also sheds piles and stations that are not worth their cost."""
    portfolio.activity = "proving a bound"
    portfolio.offer(*portfolio.prover.collect(wait=True))
    problem, best = portfolio.problem, portfolio.best
    portfolio.activity = "polishing"
    cooling = Cooling(temperature_unit(problem, best), tuning.POLISH)
    budget = portfolio.allot(1.0, tuning.POLISH_RUNS * full_run(problem))

    def polish(annealer: Annealer, _: int) -> Solution:
        annealer.load(best, problem)
        return cool(annealer, cooling, budget)

    portfolio.offer(*portfolio.each(polish, range(len(portfolio.annealers))))
