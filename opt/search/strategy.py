"""The course of a search: survey the sites, race the best layouts, then anneal the winner."""

from functools import partial

from haulwatt.opt.engines import is_timetable
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution, cheapest
from haulwatt.opt.model.start import is_restricted
from haulwatt.opt.runtime.effort import Effort, Outcome
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer, are_short, compile_search
from haulwatt.opt.search.cooling import Cooling, cool, hot_enough_for_trucks, temperature_unit
from haulwatt.opt.search.portfolio import Portfolio
from haulwatt.opt.search.runs import anneal_from, full_run, settle
from haulwatt.opt.search.stages.congestion import is_congested, without_queues
from haulwatt.opt.search.stages.decomposition import can_share, cool_together
from haulwatt.opt.search.stages.layouts import (
    Layout,
    Survey,
)
from haulwatt.opt.search.stages.race import is_small, race, spread_the_best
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
            if is_small(portfolio, speed):
                _restart_until_stale(portfolio, racers, speed, prove)
            else:
                congested = is_congested(problem, racers[0])
                start = spread_the_best(portfolio, racers, routes) if congested else racers[0]
                if prove:
                    portfolio.start_proof(_proof_share(effort, small=False, late=congested), routes)
                _long_runs(portfolio, start, speed, spread=congested)
            _polish(portfolio)
        except BaseException:
            effort.interrupt.set()  # or the threads would run on to the time limit
            raise
    # Under an iteration limit the plan must repeat, and the clock's readings would not.
    details = {} if effort.iterations else {"history": _thinned(portfolio.history)}
    return Outcome(
        tidied(problem, portfolio.best),
        portfolio.prover.bound,
        details,
        portfolio.rivals(),
        portfolio.layouts(),
    )


def _proof_share(effort: Effort, *, small: bool, late: bool = False) -> float:
    if effort.workers == 1:
        return tuning.PROOF_SHARE
    if late:
        return tuning.LATE_PROOF_SHARE
    return tuning.SMALL_PROOF_SHARE if small else tuning.PARALLEL_PROOF_SHARE


def _with_fewer_trucks(
    portfolio: Portfolio, racers: list[Solution], solver: bool
) -> list[Solution]:
    best = racers[0]
    if solver and is_timetable(portfolio.problem):
        best = solve_timetable(portfolio, best)
    if best is racers[0]:
        best = shed_trucks(portfolio, best)
    return racers if best is racers[0] else [best, *racers]


def _thinned(history: list[tuple[float, float]]) -> list[list[float]]:
    early, late = history[:20], history[20:]
    return [list(point) for point in early + late[::-1][:: len(late) // 40 + 1][::-1]]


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
        starts = [first] * len(portfolio.annealers)
        found, speed = portfolio.timed(partial(thin_out, problem=problem, budget=budget), starts)
        if allowed := [solution for solution in found if is_within_limits(problem, solution)]:
            portfolio.offer(*allowed)
            portfolio.runs = allowed
            racers = sorted([*allowed, simple], key=lambda solution: solution.cost)
            return racers[0], racers, speed
        first = cheapest(found)._replace(piles=first.piles)
    routes, layouts, speed = _survey(portfolio, first)
    return routes, race(portfolio, routes, layouts, speed, simple), speed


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

    found, speed = portfolio.timed(explore, range(len(portfolio.annealers)))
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
        portfolio.runs = [*portfolio.runs, *found] if runs else [*found]
        runs += 1
        if prove:
            portfolio.start_proof(_proof_share(portfolio.effort, small=True))
        doubled = runs & (runs - 1) == 0
        if doubled:
            found.append(shed_trucks(portfolio, portfolio.best))
            portfolio.activity = "annealing"
        if doubled and runs >= tuning.FIRST_MIX:
            found += recombine(portfolio, tuning.RESTART_MIX_SHARE)
        for solution in found:
            rival = by_layout.get(solution.stations, solution)
            by_layout[solution.stations] = cheapest([solution, rival])
        stale = 0 if portfolio.best.cost < record * (1 - 1e-9) else stale + lanes
        if portfolio.effort.left <= 0:
            return


def _long_runs(portfolio: Portfolio, start: Solution, speed: float, *, spread: bool) -> None:
    """Make as many long runs as fit, each from the best so far. Most large problems get one.

    A start whose demand is `spread` already has only to settle into the real queues.
    """
    problem, again = portfolio.problem, True
    portfolio.activity = "annealing"
    while again:
        budget = portfolio.allot(tuning.LONG_RUN_SHARE, full_run(problem))
        if can_share(portfolio, start) and not is_congested(problem, start):
            schedule = tuning.SHORT_DECOMPOSED if are_short(start.routes) else tuning.DECOMPOSED
            cooling = Cooling(temperature_unit(problem, start), schedule)
            cool_together(portfolio, start, hot_enough_for_trucks(problem, cooling), budget)
        else:
            starts = [start] * portfolio.lanes
            run = settle if spread else anneal_from
            portfolio.each(partial(run, problem=problem, budget=budget), starts)
        portfolio.offer_records()
        again = portfolio.effort.left > 0 and portfolio.fits(
            tuning.SHORTEST_LONG_RUN * full_run(problem), speed
        )
        recombine(portfolio, tuning.EARLY_MIX_SHARE if again else tuning.LAST_MIX_SHARE)
        start, spread = portfolio.best, False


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
