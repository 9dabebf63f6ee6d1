"""Depots one at a time, and those that have no room for a truck."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from haulwatt.opt.model.problem import Problem, fewest_trucks
from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.scenario import Scenario


def with_depots(problem: Problem, numbers: Sequence[int]) -> Problem:
    terms, own = problem.terms, list(numbers)
    node = np.append(problem.node[: -terms.depots], problem.node[problem.depot_nodes[own]])
    night = terms.night[own] if len(terms.night) else terms.night
    room = terms.room[own] if len(terms.room) else terms.room
    terms = terms._replace(depots=len(own), night=night, room=room)
    return problem._replace(terms=terms, node=node)


def without_closed_depots(scenario: Scenario, problem: Problem) -> tuple[Scenario, Problem, str]:
    """Drop closed depots, unless all are closed, and return a sentence that names them too."""
    depots, closed = scenario.fleet.depots, _closed(scenario)
    if not 0 < len(closed) < len(depots):
        return scenario, problem, ""
    kept = [number for number, place in enumerate(depots) if place not in closed]
    fleet = replace(scenario.fleet, depots=tuple(depots[number] for number in kept))
    remark = f" No truck may be based at {some_of(closed)}: max_trucks is 0 in the depot table."
    return replace(scenario, fleet=fleet), with_depots(problem, kept), remark


def too_little_room(scenario: Scenario, problem: Problem) -> Iterator[str]:
    rooms = {depot.id: depot.max_trucks for depot in scenario.fleet.table}
    limits = [limit for at in scenario.fleet.depots if (limit := rooms.get(at)) is not None]
    if len(limits) == len(scenario.fleet.depots) and sum(limits) < (need := least_fleet(problem)):
        own = int(np.isinf(problem.terms.outsource).sum())
        yield (
            f"The depots have room for {counted(sum(limits), 'truck')}, and it takes at least "
            f"{need:,} to serve {counted(own, 'task')}. Raise max_trucks in the depot table."
        )


def least_fleet(problem: Problem) -> int:
    """Return the fewest trucks that the tasks without a price need, by number and by hours."""
    terms = problem.terms
    span = problem.node["latest"][-1] - terms.shift_start
    work = problem.node["time"][: terms.tasks][np.isinf(terms.outsource)]
    # On a long haul, a way by sites may be quicker than the direct one.
    timed = span > 0 and not (problem.haul and problem.haul.en_route)
    hours = np.minimum(work, span).sum() / span if timed else 0.0
    return max(fewest_trucks(terms), int(np.ceil(hours - 1e-6)))


def _closed(scenario: Scenario) -> list[str]:
    full = {depot.id for depot in scenario.fleet.table if depot.max_trucks == 0}
    return [place for place in scenario.fleet.depots if place in full]
