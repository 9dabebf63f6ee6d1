"""What differs between two plans for one scenario."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from haulwatt.scenarios.plan import Charge, Plan, routes_of, tasks_of
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.purchases import night_piles
from haulwatt.sim.replay import bought, piles_standing

Rows = list[dict[str, Any]]
SAME_NAME = 0.5  # of a shared load: of two matchings that are as good, the one by name counts


def matched_trucks(before: Plan, after: Plan) -> dict[str, str]:
    """Pair trucks of the second plan with those of the first, so that the fewest loads move."""
    from scipy.optimize import linear_sum_assignment

    old, new = _truck_of(before), _truck_of(after)
    olds, news = (list(dict.fromkeys(trucks.values())) for trucks in (old, new))
    row, column = ({truck: k for k, truck in enumerate(names)} for names in (news, olds))
    shared = np.zeros((len(news), len(olds)))
    for task in old.keys() & new.keys():
        shared[row[new[task]], column[old[task]]] += 1
    for truck in row.keys() & column.keys():
        shared[row[truck], column[truck]] += SAME_NAME / len(news)
    pairs = zip(*linear_sum_assignment(shared, maximize=True), strict=True)
    return {news[r]: olds[c] for r, c in pairs if shared[r, c]}


def differences(scenario: Scenario, before: Plan, after: Plan) -> dict[str, Rows]:
    """Return what differs in the fleet, the layout, the loads and the charges."""
    plans, same = (before, after), matched_trucks(before, after)
    fleets = [
        Counter((truck.depot, scenario.truck_type(truck.type).name) for truck in bought(plan))
        for plan in plans
    ]
    layouts = [{(site,): n for site, n in piles_standing(scenario, p).items()} for p in plans]
    nights = [{(depot,): n for depot, n in night_piles(plan).items()} for plan in plans]
    return {
        "fleet": _changed(("depot", "type"), *fleets),
        "stations": _changed(("site",), *layouts),
        "night_piles": _changed(("depot",), *nights),
        "loads_moved": list(_moved(scenario, before, after, same)),
        "reordered": _reordered(before, after, same),
        "charges": list(_charges(before, after, same)),
    }


def _changed(keys: tuple[str, ...], before: Mapping[Any, int], after: Mapping[Any, int]) -> Rows:
    return [
        dict(zip(keys, key, strict=True)) | {"a": before.get(key, 0), "b": after.get(key, 0)}
        for key in {**before, **after}
        if before.get(key, 0) != after.get(key, 0)
    ]


def _truck_of(plan: Plan) -> dict[str, str]:
    return {task: truck.id for _, truck in routes_of(plan) for task in tasks_of(truck)}


def _moved(
    scenario: Scenario, before: Plan, after: Plan, same: Mapping[str, str]
) -> Iterator[dict[str, Any]]:
    old, new = _truck_of(before), _truck_of(after)
    left = [{left.task for left in plan.outsourced} for plan in (before, after)]
    for task in (task.id for task in scenario.tasks):
        a, b = (
            trucks.get(task) or ("outsourced" if task in others else "not served")
            for trucks, others in zip((old, new), left, strict=True)
        )
        if a != (same.get(b) if task in new else b):
            yield {"task": task, "a": a, "b": b}


def _reordered(before: Plan, after: Plan, same: Mapping[str, str]) -> Rows:
    """Return the routes on which the loads that stay come in another order."""
    old, rows = {(day, truck.id): tasks_of(truck) for day, truck in routes_of(before)}, []
    for day, truck in routes_of(after):
        earlier, tasks = old.get((day, same.get(truck.id, "")), []), tasks_of(truck)
        if [t for t in earlier if t in tasks] != [t for t in tasks if t in earlier]:
            rows.append({"day": day, "truck": truck.id, "a": earlier, "b": tasks})
    return rows


def _charges(before: Plan, after: Plan, same: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Yield each charge that is added, removed, or ends at another level."""
    old, new = _charges_by_place(before, {}), _charges_by_place(after, same)
    for key in {**old, **new}:
        (truck, a), (other, b) = (side.get(key, (None, None)) for side in (old, new))
        change = "added" if a is None else "removed" if b is None else "changed"
        levels = [None if charge is None else charge.to for charge in (a, b)]
        if change != "changed" or not _alike(*levels):
            day, _, when, task, site, _ = key
            about = {"change": change, "day": day, "truck": other or truck, "site": site}
            yield about | {"when": when, "task": task, "a": levels[0], "b": levels[1]}


def _alike(one: float | None, other: float | None) -> bool:
    return one == other if one is None or other is None else bool(np.isclose(one, other))


def _charges_by_place(plan: Plan, names: Mapping[str, str]) -> dict[Any, tuple[str, Charge]]:
    """Key each charge by its day and truck, its task, its site, and how many like it came first."""
    found, seen = {}, Counter[Any]()
    for day, truck in routes_of(plan):
        name, place = names.get(truck.id, truck.id), ("before", next(iter(tasks_of(truck)), None))
        for stop in truck.stops:
            if isinstance(stop, Charge):
                charges = [(place, stop)]
            else:
                charges = [(("during", stop.task), via) for via in stop.via]
                place = ("after", stop.task)
            for where, charge in charges:
                key = (day, name, *where, charge.site)
                found[(*key, seen[key])] = (truck.id, charge)
                seen[key] += 1
    return found
