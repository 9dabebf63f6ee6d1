"""The soonest that each task's truck could be at its pickup, at its drop-off and home again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulwatt.opt.impossible.reach import Floats, earliest_pickups, quickest_ways_home
from haulwatt.opt.least import least_loaded, least_span
from haulwatt.opt.problem import Problem
from haulwatt.scenarios.scenario import Scenario


class Soonest(NamedTuple):
    begin: Floats  # loading
    arrive: Floats  # at the drop-off
    home: Floats


def tasks_out_of_time(scenario: Scenario, problem: Problem) -> Iterator[tuple[int, str]]:
    tasks, scale, end = scenario.tasks, problem.scale, problem.node["latest"][-1]
    latest, due = (
        (np.array([np.inf if time is None else time for time in times]) - scale.origin) / scale.time
        + problem.terms.grace
        for times in ([task.latest for task in tasks], [task.due for task in tasks])
    )
    limits = Soonest(latest, due, np.full(len(tasks), end))
    for chained in (False, True):
        bare, soonest = _soonest(scenario, problem, chained)
        missed = np.greater(soonest, limits)
        if scenario.network.obeys_triangle or not missed.any():
            break
    for stage, k in np.argwhere(missed).tolist():
        words, limit = (
            ("no truck can be there before {}, and its latest pickup is {}.", tasks[k].latest),
            ("no truck can be at its drop-off before {}, and it is due at {}.", tasks[k].due),
            (
                "its truck cannot be home before {}, and the shift ends at {}.",
                scenario.fleet.shift_end,
            ),
        )[stage]
        time = scenario.units.when(scale.on_clock(soonest[stage][k]))
        if soonest[stage][k] > bare[stage][k] + problem.terms.grace:
            time += ", with the breaks and rests that its driver must take"
        yield k, words.format(time, scenario.units.when(limit or 0.0))


def _soonest(scenario: Scenario, problem: Problem, chained: bool) -> tuple[Soonest, Soonest]:
    """Without the drivers' hours, and with them."""
    terms, haul, node = problem.terms, problem.haul, problem.node.copy()
    loads = node[: terms.tasks]
    loading = np.array([task.loading for task in scenario.tasks]) / problem.scale.time
    unloading = np.array([task.unloading for task in scenario.tasks]) / problem.scale.time
    drive = loads["time"] - loading - unloading
    if haul is not None and chained:
        drive = np.minimum(drive, least_loaded(problem, "time"))
        loads["time"] = loading + drive + unloading
    problem = problem._replace(node=node)
    begin = earliest_pickups(problem, chained=chained)
    home = begin + loads["time"] + quickest_ways_home(problem, chained=chained)
    bare = Soonest(begin, begin + loading + drive, home)
    if haul is None:
        return bare, bare

    loads["start"], loads["time"] = 0.0, drive
    driving = problem._replace(terms=terms._replace(shift_start=0.0))
    out = earliest_pickups(driving, chained=chained)
    back = quickest_ways_home(driving, chained=chained)

    def span(road: Floats) -> Floats:
        return least_span(road, haul.hours, terms.grace)

    # A wait at the pickup may be a rest, so the driver is taken to be fresh there as well.
    begin = np.maximum(begin, terms.shift_start + span(out))
    arrive = loading + np.maximum(begin + span(drive), terms.shift_start + span(out + drive))
    whole = np.maximum(begin + span(drive + back), terms.shift_start + span(out + drive + back))
    home = np.maximum(home, unloading + np.maximum(arrive + span(back), loading + whole))
    return bare, Soonest(begin, arrive, home)
