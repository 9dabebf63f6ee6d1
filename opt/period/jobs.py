"""The work that is sent to the executor. Each job is about one day, and repeats under a seed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.opt.infeasibility.depots import least_fleet
from haulwatt.opt.infeasibility.kept_routes import kept_that_fail
from haulwatt.opt.infeasibility.reasons import not_for_electric, refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.problem import Problem, outsourced_only, with_stations
from haulwatt.opt.model.solution import Solution, cheapest
from haulwatt.opt.model.start import fitted, starting_solution, with_start
from haulwatt.opt.period.day import Aim, aiming_at, electric_share, needs, on_design
from haulwatt.opt.period.design.space import Design
from haulwatt.opt.period.prices import Prices, at_prices
from haulwatt.opt.period.usage import Usage, usage_of
from haulwatt.opt.predictions.plan import write_plan
from haulwatt.opt.robust.hardening import Margins, blurred, on_the_planned_day, scaled
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search import tuning
from haulwatt.opt.search.annealer import Annealer, compile_search, replayed
from haulwatt.opt.search.budget import Budget
from haulwatt.opt.search.cooling import Cooling, cool, temperature_unit
from haulwatt.opt.search.neighbours import find_neighbours
from haulwatt.opt.search.runs import anneal_from, full_run
from haulwatt.opt.search.stages.dispatch import dispatch
from haulwatt.opt.search.stages.tidying import without_waste
from haulwatt.opt.search.strategy import search
from haulwatt.scenarios.errors import NoPlanError
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances

LEAST_SECONDS = 0.02  # of any run, even after the time limit
HASTY_SECONDS = 0.06  # likewise, of a day's own search


class Ration(NamedTuple):
    """What one job may spend. One of the two is infinite."""

    seconds: float
    moves: float
    seed: int

    def effort(self) -> Effort:
        moves = max(int(self.moves), 1) if math.isfinite(self.moves) else None
        return Effort(max(self.seconds, LEAST_SECONDS), moves, self.seed)

    def budget(self, share: float, most: float) -> Budget:
        effort, seconds = self.effort(), max(share * self.seconds, LEAST_SECONDS)
        effort.seconds = math.inf
        return Budget(effort, seconds, min(share * self.moves, most))


class Sizing(NamedTuple):
    """How hard a day is."""

    trucks: int  # that a plain dispatcher needs
    work: float  # time spent on loads
    energy: float  # of the longest loads
    distance: float = 0.0  # of the loads that some truck could carry
    fewest: int = 0  # trucks, for certain
    beyond_electric: tuple[int, ...] = ()  # tasks
    impossible: str = ""


class Routed(NamedTuple):
    solution: Solution
    cost: float  # in the scenario's money, without what is bought
    valid: bool
    needs: Design
    electric: float  # its share
    usage: Usage | None  # if it is valid, and on a design


class Finished(NamedTuple):
    routed: Routed
    plan: Plan | None  # if it is valid
    failing: str = ""  # which kept routes make it invalid


def size_up(day: Scenario, electric: bool, _: Ration) -> Sizing:
    whole = build_problem(day)
    try:
        problem = outsourced_only(whole, refuse_if_impossible(day, whole))
    except NoPlanError as error:
        return Sizing(0, 0.0, 0.0, impossible=str(error))
    loads, scale = problem.node[: problem.terms.tasks], problem.scale
    long = (loads["energy"] > problem.terms.battery / 2) & np.isfinite(loads["energy"])
    trucks = len(dispatch(problem, problem.terms.site["built"]).trucks)
    work, energy = loads["time"].sum() * scale.time, loads["energy"][long].sum() * scale.energy
    distance = float(np.isfinite(loads["energy"]) @ np.array(loaded_distances(day)))
    beyond = tuple(not_for_electric(day, whole)) if electric else ()
    return Sizing(trucks, float(work), float(energy), distance, least_fleet(problem), beyond)


def plan_alone(
    day: Scenario, piles: Sequence[int] | None, aim: Aim, prices: Prices, ration: Ration
) -> tuple[Problem, Routed]:
    """Plan a day with a fleet of its own, and with its own stations unless they are given."""
    problem = alone = _prepared(day)[0]
    if piles is not None:
        alone = with_stations(problem, np.array(piles, np.int32))
    alone = at_prices(aiming_at(alone, aim), prices)
    solution = search(alone, ration.effort(), prove=False, least=HASTY_SECONDS).solution
    return problem, _routed(alone, solution)


def plan_without_night(day: Scenario, ration: Ration) -> Plan | None:
    """Plan a day without its night, to find out whether the night stands in the way."""
    whole, reasons = _prepared(day)
    problem = whole._replace(terms=whole.terms._replace(night=whole.terms.night[:0]))
    solution = search(problem, ration.effort(), prove=False).solution
    valid = solution.cost < problem.terms.penalty
    return write_plan(day, problem, solution, {}, reasons) if valid else None


def try_designs(
    problem: Problem,
    starts: Sequence[tuple[Design, Prices, Solution]],
    days: int,
    aim: Aim,
    ration: Ration,
) -> list[Routed]:
    """Try each design in a run that is warm enough to lose the start's bias to its own design."""
    compile_search(problem, Effort(math.inf))
    neighbours, found = find_neighbours(problem), []
    budget = ration.budget(1 / len(starts), tuning.TRIAL_RUNS * full_run(problem))
    for design, prices, start in starts:
        fixed = on_design(aiming_at(problem, aim), design, days, prices)
        annealer = Annealer(fixed, neighbours, ration.seed)
        solution = _repaired(annealer, fixed, start, design, budget)
        unit = temperature_unit(fixed, solution)
        cool(annealer, Cooling(unit, tuning.SHAKE), budget.part(tuning.SHAKE_PART))
        annealer.load(annealer.current(), fixed)
        ended = cool(annealer, Cooling(unit, tuning.TRIAL), budget.part(1 - tuning.SHAKE_PART))
        found.append(
            _routed(
                fixed, ended if ended.cost < fixed.terms.penalty else cheapest([ended, solution])
            )
        )
    return found


def route(
    day: Scenario,
    design: Design,
    prices: Prices,
    start: Solution | None,
    days: int,
    aim: Aim,
    anneal: bool,
    ration: Ration,
) -> Finished:
    """Route a day on a design. Without `anneal`, a valid start is only written down."""
    whole, reasons = _prepared(day)
    problem = on_design(aiming_at(whole, aim), design, days, prices)
    compile_search(problem, Effort(math.inf))
    if start is None:
        start = starting_solution(whole) or dispatch(
            whole._replace(terms=whole.terms._replace(max_trucks=problem.terms.max_trucks)), ()
        )
    annealer = Annealer(problem, find_neighbours(problem), ration.seed)
    budget = ration.budget(1.0, tuning.DAY_RUNS * full_run(problem))
    solution = _repaired(annealer, problem, start, design, budget)
    if problem.terms.max_trucks and (anneal or solution.cost >= problem.terms.penalty):
        hot = anneal_from(annealer, solution, problem, budget.part(1 - tuning.DAY_POLISH_PART))
        annealer.load(solution := cheapest([solution, hot]), problem)
        cooling = Cooling(temperature_unit(problem, solution), tuning.POLISH)
        solution = cool(annealer, cooling, budget.part(tuning.DAY_POLISH_PART))
    return _finished(day, problem, solution, reasons)


def add_slack(
    day: Scenario,
    design: Design,
    prices: Prices,
    start: Routed,
    days: int,
    margins: Margins,
    caution: float,
    ration: Ration,
) -> Finished:
    """Route a day again on a blurred problem, and then replay it as planned."""
    whole, reasons = _prepared(day)
    problem = on_design(aiming_at(whole, Aim(start.electric)), design, days, prices)
    problem = problem.with_modes(hold_margin=np.inf)
    compile_search(problem, Effort(math.inf))
    (shift,), solution = day.shifts, fitted(problem, start.solution, design.fleet)
    today = tuple(c for c in margins.closures if c.start < shift.end and c.end > shift.start)
    rough = blurred(
        problem, start.solution.cost, scaled(margins._replace(closures=today), problem), caution
    )
    if problem.terms.max_trucks:
        annealer = Annealer(rough, find_neighbours(problem), ration.seed)
        annealer.load(solution, rough)
        solution = anneal_from(
            annealer, annealer.current(), rough, ration.budget(1.0, full_run(problem))
        )
    return _finished(day, problem, on_the_planned_day(problem, solution), reasons)


def _finished(
    day: Scenario, problem: Problem, solution: Solution, reasons: dict[int, str]
) -> Finished:
    solution = replayed(problem, without_waste(problem, solution))
    routed = _routed(problem, solution)
    plan = write_plan(day, problem, solution, {}, reasons) if routed.valid else None
    failing = kept_that_fail(day, problem, solution)
    return Finished(routed, plan, failing)


def _prepared(day: Scenario) -> tuple[Problem, dict[int, str]]:
    problem = build_problem(day)
    reasons = refuse_if_impossible(day, problem)
    return with_start(day, outsourced_only(problem, reasons)), reasons


def _repaired(
    annealer: Annealer, problem: Problem, start: Solution, design: Design, budget: Budget
) -> Solution:
    """Load the start on this design, and give another truck to the tasks that lost theirs."""
    solution = fitted(problem, start, design.fleet)
    changed = not np.array_equal(start.piles > 0, solution.piles > 0)
    # Only the carrier's moves take a task off its list.
    lenient, loaded = problem._replace(terms=problem.terms._replace(outsourcing=True)), []
    for recharge in (True,) if changed else (False, True):  # other prices may want other charges
        annealer.load(solution, lenient, recharge=recharge)
        loaded.append(annealer.current())
    solution = cheapest(loaded)
    if solution.cost >= problem.terms.penalty and problem.terms.max_trucks:
        cooling = Cooling(temperature_unit(problem, solution), tuning.REPAIR)
        solution = cool(annealer, cooling, budget.part(tuning.DAY_REPAIR_PART))
    annealer.load(solution, problem)
    return solution


def _routed(problem: Problem, solution: Solution) -> Routed:
    valid = bool(solution.cost < problem.terms.penalty)
    cost = (solution.cost - solution.shortfall_cost(problem)) * problem.scale.money
    usage = usage_of(problem, solution) if valid and problem.modes.fixed_fleet else None
    electric = electric_share(problem, solution)
    return Routed(solution, cost, valid, needs(problem, solution), electric, usage)
