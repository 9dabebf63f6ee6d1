"""The soonest that each task's truck could be at its pickup, at its drop-off and home again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import least_loaded, least_span
from haulwatt.opt.infeasibility.depots import with_depots
from haulwatt.opt.infeasibility.reach import (
    Floats,
    depot_groups,
    direct_ways,
    earliest_pickups,
    quickest_ways_home,
)
from haulwatt.opt.infeasibility.shift_advice import shift_advice
from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import DAY, Units


class Soonest(NamedTuple):
    begin: Floats  # loading
    arrive: Floats  # at the drop-off
    home: Floats


def tasks_out_of_time(scenario: Scenario, problem: Problem) -> Iterator[tuple[int, str]]:
    tasks, scale, limits = scenario.tasks, problem.scale, limits_of(scenario, problem)
    for chained in (False, True):
        bare, soonest = _from_best_depot(scenario, problem, chained, limits)
        missed = np.greater(soonest, limits)
        if scenario.obeys_triangle or not missed.any():
            break
    advice = (
        _advice(scenario, problem, chained, soonest) if scenario.shifts and missed.any() else {}
    )
    for stage, k in np.argwhere(missed).tolist():
        words, limit = (
            ("no truck can be there before {}, and its latest pickup is {}.", tasks[k].latest),
            ("no truck can be at its drop-off before {}, and it is due at {}.", tasks[k].due),
            (
                "its truck cannot be home before {}, and the shift ends at {}.",
                scenario.fleet.shift_end,
            ),
        )[stage]
        time = soonest_in_words(scenario.units, scale.on_clock(soonest[stage][k]))
        if soonest[stage][k] > bare[stage][k] + problem.terms.grace:
            time += ", with the breaks and rests that its driver must take"
        yield k, words.format(time, scenario.units.when(limit or 0.0)) + advice.get(k, "")


def soonest_in_words(units: Units, time: float) -> str:
    """Read a clock to the second, since each break is counted an instant short to be safe."""
    if units.clock and np.isfinite(time):
        time = round(60 * time) / 60
    return units.when(time)


def limits_of(scenario: Scenario, problem: Problem) -> Soonest:
    """Return the latest that each time may be."""
    tasks, scale = scenario.tasks, problem.scale
    latest, due = (
        (np.array([np.inf if time is None else time for time in times]) - scale.origin) / scale.time
        + problem.terms.grace
        for times in ([task.latest for task in tasks], [task.due for task in tasks])
    )
    return Soonest(latest, due, np.full(len(tasks), problem.node["latest"][-1]))


def _from_best_depot(
    scenario: Scenario, problem: Problem, chained: bool, limits: Soonest
) -> tuple[Soonest, Soonest]:
    """Return the times from the best depot, given that a truck ends where it began."""
    if not scenario.shifts or len(depot_groups(problem)) == 1:
        return soonest_times(scenario, problem, chained)
    if chained:
        alone = (with_depots(problem, [depot]) for depot in range(problem.terms.depots))
        times = np.array([soonest_times(scenario, own, chained) for own in alone])
    else:
        times = np.moveaxis(np.array(soonest_times(scenario, problem, False, apart=True)), 2, 0)
    late = np.maximum(times[:, 1] - limits, 0.0)
    best = np.lexsort((times[:, 1, 2], late[:, :2].max(axis=1)), axis=0)[0]
    bare, soonest = np.moveaxis(times[best, :, :, np.arange(len(best))], 0, -1)
    return Soonest(*bare), Soonest(*soonest)


def _advice(
    scenario: Scenario, problem: Problem, chained: bool, soonest: Soonest
) -> dict[int, str]:
    terms, scale, limits = problem.terms, problem.scale, limits_of(scenario, problem)
    early = terms._replace(shift_start=terms.shift_start - 2 * DAY / scale.time)
    free = _from_best_depot(scenario, problem._replace(terms=early), chained, limits)[1]
    late, still = np.subtract(soonest, limits), np.subtract(free, limits)
    return {
        k: shift_advice(
            scenario,
            scenario.tasks[k].start,
            float(late[:, k].max() + terms.grace) * scale.time,
            scale.on_clock(soonest.home[k]) if late[:2, k].max() <= 0 else None,
            scale.on_clock(free.home[k]) if still[:2, k].max() <= 0 else None,
        )
        for k in np.flatnonzero((late > 0).any(axis=0)).tolist()
    }


def soonest_times(
    scenario: Scenario, problem: Problem, chained: bool, *, apart: bool = False
) -> tuple[Soonest, Soonest]:
    """Return the soonest times without and with drivers' hours. `apart` gives a row per depot."""

    def ways(problem: Problem) -> tuple[Floats, Floats]:
        if apart:
            return direct_ways(problem)
        return (
            earliest_pickups(problem, chained=chained),
            quickest_ways_home(problem, chained=chained),
        )

    terms, haul, node = problem.terms, problem.haul, problem.node.copy()
    loads = node[: terms.tasks]
    loading = np.array([task.loading for task in scenario.tasks]) / problem.scale.time
    unloading = np.array([task.unloading for task in scenario.tasks]) / problem.scale.time
    drive = loads["time"] - loading - unloading
    if haul is not None and chained:
        drive = np.minimum(drive, least_loaded(problem, "time"))
        loads["time"] = loading + drive + unloading
    problem = problem._replace(node=node)
    begin, back = ways(problem)
    home = begin + loads["time"] + back
    bare = Soonest(begin, begin + loading + drive, home)
    if haul is None:
        return bare, bare

    loads["start"], loads["time"] = 0.0, drive
    out, back = ways(problem._replace(terms=terms._replace(shift_start=0.0)))

    def span(road: Floats) -> Floats:
        return least_span(road, haul.hours, terms.grace)

    # A wait at the pickup may be a rest, so the driver is taken to be fresh there as well.
    begin = np.maximum(begin, terms.shift_start + span(out))
    arrive = loading + np.maximum(begin + span(drive), terms.shift_start + span(out + drive))
    whole = np.maximum(begin + span(drive + back), terms.shift_start + span(out + drive + back))
    home = np.maximum(home, unloading + np.maximum(arrive + span(back), loading + whole))
    return bare, Soonest(begin, arrive, home)
