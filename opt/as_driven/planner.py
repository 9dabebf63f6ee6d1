"""Plans a log as driven: a valid schedule first, then shared piles and a bound."""

import math

import numpy as np

from haulwatt.opt.as_driven.asking import Asker
from haulwatt.opt.as_driven.log import Log, fullest_starts, read_log, rounds_by_vehicle
from haulwatt.opt.as_driven.program import Answer, Question, count_cells
from haulwatt.opt.as_driven.schedule import Schedule, fixed_cost, write_plan
from haulwatt.opt.as_driven.weeks import plan_by_weeks
from haulwatt.opt.model.problem import Records
from haulwatt.opt.runtime.effort import Effort
from haulwatt.scenarios.errors import NoPlanError, counted, some_of
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario

# Sizes of a program, in cells.
WHOLE_CELLS = 40_000  # by the hour; a longer log is planned in parts
EXACT_MILP_CELLS = 12_000
EXACT_LP_CELLS = 80_000
FIRST_SHARE, FIRST_GAP = 0.35, 1e-3  # of the time, for the schedule in which every stop has a pile
SECOND_SHARE = 0.75  # of the rest; what is left is for the last schedule and the replay
ROUNDED_UP_FROM = (0.5, 0.999)  # shares of an electric truck, in the order in which they are tried
LEAST_MILP_SECONDS = 0.5  # with less, the solver would be stopped and have to load again
PROVEN = 1e-7  # the share of the cost within which the bound meets it


def plan_as_driven(scenario: Scenario, effort: Effort, *, prove: bool = True) -> Plan:
    """Without `prove`, the plan claims no bound."""
    about = {"method": "search", "engine": "as driven, a MILP", "seed": effort.seed}
    if not scenario.tasks:
        return Plan((), (), units=scenario.units.for_plan(), solver=about)
    log = read_log(scenario)
    possible = fullest_starts(log, cautious=False) >= 0
    refuse_if_impossible(scenario, log, possible)
    asker, starts = Asker(log, effort), fullest_starts(log, cautious=True)
    with_battery = log.spells[(possible & log.electric).any(axis=1)[log.spells["vehicle"]]]
    cells = count_cells(log, with_battery, exact=False)
    asker.offer(_on_fuel(log, possible))
    if asker.best and not len(with_battery) and not np.isfinite(log.limits.most).any():
        asker.bound = asker.best.cost
    elif cells > WHOLE_CELLS:
        plan_by_weeks(asker, possible, starts, cells)
    else:
        _plan_at_once(asker, possible, starts >= 0, with_battery)
    if asker.best is None:
        raise _no_plan(log, proven=asker.bound == math.inf)
    cost, bound = asker.best.cost, asker.bound if prove else -math.inf
    within = PROVEN * abs(cost) + 1e-6
    proven = abs(cost - bound) <= within
    claims = {"status": "optimal" if proven else "feasible", "seconds": round(effort.elapsed, 2)}
    if proven or -math.inf < bound < cost:
        claims["bound"] = (cost if proven else bound) + fixed_cost(scenario)
    if effort.interrupt.is_set():
        claims["interrupted"] = True
    return write_plan(scenario, log, asker.best, about | claims)


def refuse_if_impossible(scenario: Scenario, log: Log, possible: np.ndarray) -> None:
    names = list(rounds_by_vehicle(scenario))
    if stuck := [names[vehicle] for vehicle in np.flatnonzero(~possible.any(axis=1))]:
        raise NoPlanError(
            f"No type can drive the rounds of {some_of(stuck)}, even at full power in every stop. "
            "Add a type that burns fuel, and the plan will say for each what it lacks.",
            True,
        )
    for depot, vehicles in zip(scenario.fleet.depots, np.bincount(log.depot), strict=False):
        if (room := scenario.depot(depot).max_trucks) is not None and vehicles > room:
            raise NoPlanError(
                f"Depot {depot} has {counted(int(vehicles), 'vehicle')} in the log, but its "
                f"max_trucks is {room}.",
                True,
            )


def _on_fuel(log: Log, possible: np.ndarray) -> Schedule | None:
    burning = possible & ~log.electric
    if not burning.any(axis=1).all():
        return None
    return Schedule.of(log, np.where(burning, log.cost, np.inf).argmin(axis=1))


def _plan_at_once(
    asker: Asker, possible: np.ndarray, allowed: np.ndarray, with_battery: Records
) -> None:
    log, effort = asker.log, asker.effort
    everywhere = Question(log.spells, allowed, log.cost, np.ones(log.stops, bool))
    first = None
    if allowed.any(axis=1).all():
        first = _rounded(asker, everywhere)  # it takes what time it needs, as all else builds on it
        if first and effort.left < LEAST_MILP_SECONDS:
            return
        with effort.part(FIRST_SHARE):
            better, _ = asker.ask(everywhere, max(effort.gap, FIRST_GAP), first)
        if better:
            first = _refine(asker, better.kinds, better.plugged) or better
            asker.offer(Schedule.found(log, first))
    exact = count_cells(log, with_battery, exact=True) <= EXACT_MILP_CELLS
    shared = Question(log.spells, possible, log.cost, exact=exact, relaxed=True)
    with effort.part(1 / 3):
        asker.prove(asker.ask(shared._replace(exact=False, whole=False))[1])
    if asker.is_close_enough:
        return
    with effort.part(SECOND_SHARE):
        second, bound = asker.ask(shared, effort.gap, first, small=exact)
    asker.prove(bound)
    if second and not _refine(asker, second.kinds, second.plugged) and allowed.any(axis=1).all():
        with effort.part(SECOND_SHARE):  # the relaxation promised too much
            third, _ = asker.ask(shared._replace(allowed=allowed, relaxed=False), FIRST_GAP, first)
        if third:
            asker.offer(Schedule.found(log, third))


def _rounded(asker: Asker, question: Question) -> Answer | None:
    """Round the types of the linear program, or where that fails, keep only the whole ones."""
    log, (fractions, _) = asker.log, asker.ask(question._replace(whole=False))
    if fractions is None:
        return None
    burning = question.allowed & ~log.electric
    on_fuel = np.where(burning, log.cost, np.inf).argmin(axis=1)
    electric = np.where(log.electric, fractions.shares, -1.0).argmax(axis=1)
    for least in ROUNDED_UP_FROM:
        goes = (fractions.shares @ log.electric >= least) | ~burning.any(axis=1)
        if found := _refine(asker, np.where(goes, electric, on_fuel), question.plugged):
            return found
    return None


def _refine(asker: Asker, kinds: np.ndarray, plugged: np.ndarray) -> Answer | None:
    """Find the cheapest draws for those types and piles, if there are any."""
    log = asker.log
    spells = log.spells[log.electric[kinds[log.spells["vehicle"]]]]
    exact = count_cells(log, spells, exact=True) <= EXACT_LP_CELLS
    allowed = np.arange(len(log.use)) == kinds[:, None]
    refined, _ = asker.ask(
        Question(log.spells, allowed, log.cost, plugged, exact, with_limits=False, early=True)
    )
    if refined:
        asker.offer(Schedule.found(log, refined))
    return refined


def _no_plan(log: Log, proven: bool) -> NoPlanError:
    limits = {
        "the connection": any(meter.terms.connection is not None for meter in log.meters),
        "the grid limit": any(meter.terms.grid_limit is not None for meter in log.meters),
        "the types' max_trucks": np.isfinite(log.limits.most).any(),
        "rules.min_electric_share": log.limits.electric_distance > 0,
        "rules.max_outlay": math.isfinite(log.limits.outlay),
    }
    named = " and ".join(name for name, given in limits.items() if given) or "the charging curves"
    if proven:
        return NoPlanError(f"No plan as driven keeps to {named}. Loosen one.", True)
    return NoPlanError(
        f"No plan as driven was found within {named}. Give it more time, or loosen one."
    )
