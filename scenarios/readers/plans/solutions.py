"""The solutions of VROOM and of tools that write VRPLIB files, as rows of a plan's table."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from haulwatt.scenarios.errors import InputError, InputWarning, did_you_mean
from haulwatt.scenarios.keys.section import as_id
from haulwatt.scenarios.readers.plans.columns import PLAN, PlanTables
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.tables.frames import table_of

ROUTE_LINE = re.compile(r"(?im)^[ \t]*route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)$")
Routes = dict[str, list[str]]  # each truck's visits, as the tool names them


def from_vrplib(text: str, source: str, scenario: Scenario) -> PlanTables:
    routes: Routes = {}
    for number, visits in ROUTE_LINE.findall(text):
        if f"T{number}" in routes:
            raise InputError(f"{source}: route {number} is listed twice. Keep one.")
        routes[f"T{number}"] = re.split(r"[\s,;]+", visits.strip()) if visits.strip() else []
    return _as_table(source, routes, {}, scenario)


def from_vroom(data: Mapping[str, Any], source: str, scenario: Scenario) -> PlanTables:
    if data.get("error"):
        raise InputError(f"{source}: VROOM found no solution: {data['error']}")
    routes: Routes = {}
    depots, known = {}, {task.id for task in scenario.tasks}
    try:
        for route in data["routes"]:
            truck, steps = f"T{as_id(route['vehicle'])}", route["steps"]
            _refuse_shared_trips(f"{source}, vehicle {route['vehicle']}", steps)
            routes[truck] = [
                step["description"] if step.get("description") in known else as_id(step["id"])
                for step in (s | {"id": s.get("id", s.get("job"))} for s in steps)
                if step["type"] in ("job", "pickup")
            ]
            start: Mapping[str, Any] = next((step for step in steps if step["type"] == "start"), {})
            index = start.get("location_index")
            if route.get("description") in scenario.fleet.depots:
                depots[truck] = route["description"]
            elif isinstance(index, int) and 0 <= index < len(scenario.fleet.depots):
                depots[truck] = scenario.fleet.depots[index]
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            f'{source}: this is not VROOM\'s solution. Each of its "routes" needs a "vehicle" and '
            '"steps", and each step a "type".'
        ) from None
    return _as_table(source, routes, depots, scenario)


def _refuse_shared_trips(where: str, steps: Sequence[Mapping[str, Any]]) -> None:
    on_board = 0
    for step in steps:
        if on_board and step["type"] in ("job", "pickup"):
            raise InputError(
                f"{where}: it picks up a load before the last one is delivered. Each task fills a "
                "truck, so give every shipment an amount equal to the vehicles' capacity."
            )
        on_board += (step["type"] == "pickup") - (step["type"] == "delivery")


def _as_table(
    source: str, routes: Routes, depots: Mapping[str, str], scenario: Scenario
) -> PlanTables:
    tasks = _tasks_meant(
        source, [visit for visits in routes.values() for visit in visits], scenario
    )
    routes = {
        truck: [tasks[visit] for visit in visits] for truck, visits in routes.items() if visits
    }
    guessed = {t: _best_depot(scenario, visits) for t, visits in routes.items() if t not in depots}
    if guessed and len(scenario.fleet.depots) > 1:
        _note(f"{source} names no depots, so each truck has the one nearest to its route's ends.")
    depots = {**guessed, **depots}
    rows = [(t, task, depots[t]) for t, visits in routes.items() for task in visits]
    cells = {name: [row[k] for row in rows] for k, name in enumerate(("truck", "task", "depot"))}
    return PlanTables(table_of(source, [f"route of {row[0]}" for row in rows], cells, PLAN, {}))


def _tasks_meant(source: str, visits: Sequence[str], scenario: Scenario) -> dict[str, str]:
    """Read the visits as task ids, or else as rows: from 1, after the depots, or from 0."""
    ids = [task.id for task in scenario.tasks]
    unknown = sorted(set(visits) - set(ids))
    if not unknown:
        return {visit: visit for visit in visits}
    if all(re.fullmatch(r"C\d+", visit) and int(visit[1:]) < len(ids) for visit in visits):
        return {visit: ids[int(visit[1:])] for visit in visits}  # as PyVRP prints a solution
    if all(visit.isdecimal() for visit in visits):
        numbers = [int(visit) for visit in visits]
        firsts = dict.fromkeys((1, len(scenario.fleet.depots), 0))
        fitting = [k for k in firsts if k <= min(numbers) and max(numbers) < k + len(ids)]
        if len(fitting) > 1:
            _note(f"{source} leaves tasks out, so the first task is taken to be {fitting[0]}.")
        if fitting:
            return {visit: ids[int(visit) - fitting[0]] for visit in visits}
    raise InputError(
        f'{source}: "{unknown[0]}" is neither a task\'s id nor one of its {len(ids):,} rows.'
        + did_you_mean(unknown[0], ids)
    )


def _best_depot(scenario: Scenario, route: Sequence[str]) -> str:
    tasks, depots = {task.id: task for task in scenario.tasks}, scenario.fleet.depots
    first, last = tasks[route[0]].pickup, tasks[route[-1]].dropoff
    legs = scenario.network.legs([pair for d in depots for pair in ((d, first), (last, d))])
    return min(depots, key=lambda depot: legs[depot, first].time + legs[last, depot].time)


def _note(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)
