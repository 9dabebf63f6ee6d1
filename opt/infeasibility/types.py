"""What no type of truck can do, and electric shares and outlays that no fleet can keep."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from haulwatt.opt.model.problem import Problem, of_one_kind
from haulwatt.opt.model.truck_types import JUST_ENOUGH, as_only_truck, in_order
from haulwatt.scenarios.errors import counted, some_of
from haulwatt.scenarios.scenario import Scenario, TruckType
from haulwatt.scenarios.trips import loaded_distances


class View(NamedTuple):
    """As if there were only one type."""

    scenario: Scenario
    problem: Problem
    kind: TruckType


Check = Callable[[View], Mapping[int, str]]  # gives the tasks that a type cannot serve, and why


def each_type(scenario: Scenario, problem: Problem) -> list[View]:
    """Return each type that may be bought, or the first if none may."""
    if not len(problem.terms.kinds):
        return [View(scenario, problem, scenario.truck_types[0])]
    kinds = list(enumerate(in_order(scenario)))
    return [
        View(as_only_truck(scenario, kind), of_one_kind(problem, number), kind)
        for number, kind in [pair for pair in kinds if pair[1].max_trucks != 0] or kinds[:1]
    ]


def too_heavy(view: View) -> dict[int, str]:
    kind, unit = view.kind, (" t" if view.scenario.units.energy else "")
    return {
        number: f"it weighs {task.weight:g}{unit}, and the largest payload is "
        f"{kind.payload:g}{unit} ({kind.name}). Split the load, or add a type that can carry it."
        for number, task in enumerate(view.scenario.tasks)
        if not kind.carries(task)
    }


def beyond_all(scenario: Scenario, views: Sequence[View], check: Check) -> dict[int, str]:
    """Find the tasks that no type can serve, each with the reason of the type that comes
    nearest."""
    found: dict[int, str] = {}
    if not (by_type := _while_any_is_left(scenario, views, check)):
        return found
    for number in (k for k in by_type[0] if all(k in own for own in by_type)):
        pairs = list(zip(views, by_type, strict=True))
        if able := [pair for pair in pairs if pair[0].kind.carries(scenario.tasks[number])]:
            view, own = min(able, key=lambda pair: pair[0].kind.is_electric)
            found[number] = (f"with {view.kind.name}, " if len(views) > 1 else "") + own[number]
        else:
            found[number] = max(pairs, key=lambda pair: pair[0].kind.payload or 0.0)[1][number]
    return found


def beyond_electric(scenario: Scenario, views: Sequence[View], check: Check) -> set[int]:
    electric = [view for view in views if view.kind.is_electric and view.kind.max_trucks != 0]
    by_type = _while_any_is_left(scenario, electric, check)
    return set() if by_type is None else set(range(len(scenario.tasks))).intersection(*by_type)


def _while_any_is_left(
    scenario: Scenario, views: Sequence[View], check: Check
) -> list[Mapping[int, str]] | None:
    """Check the types one by one. Returns None as soon as every task has one that may serve it."""
    left, found = set(range(len(scenario.tasks))), {}
    for number in sorted(range(len(views)), key=lambda k: views[k].kind.is_electric):
        found[number] = check(views[number])
        left.intersection_update(found[number])
        if not left:
            return None
    return [found[number] for number in range(len(views))]


def share_out_of_reach(scenario: Scenario, beyond: Collection[int]) -> list[str]:
    wanted = scenario.rules.min_electric_share
    if not (wanted and beyond):
        return []
    distances = loaded_distances(scenario)
    most = 1 - math.fsum(distances[k] for k in beyond) / (math.fsum(distances) or 1.0)
    if most >= wanted * (1 - JUST_ENOUGH):
        return []
    asked = f"rules.min_electric_share is {100 * wanted:g}%, but"
    if not any(kind.is_electric and kind.max_trucks != 0 for kind in scenario.truck_types):
        return [f"{asked} no electric truck may be bought. Allow one, or drop the rule."]
    names = [scenario.tasks[k].id for k in sorted(beyond, key=lambda k: -distances[k])]
    percent = math.floor(1000 * most + 1e-6) / 10
    return [
        f"{asked} {counted(len(beyond), 'task')} cannot go on any electric type, for weight, range "
        f"or time ({some_of(names)}). Lower it to {percent:g}% or less, "
        "or add sites or a larger type."
    ]


def outlay_too_low(scenario: Scenario, trucks: int) -> list[str]:
    """Say whether the cap on the outlay is too low for at least this many trucks."""
    cap, kinds = scenario.rules.max_outlay, [k for k in scenario.truck_types if k.max_trucks != 0]
    if cap is None or not kinds:
        return []
    prices = [min(kind.purchase for kind in kinds)] * trucks
    electric = [kind.purchase for kind in kinds if kind.is_electric]
    one = bool(electric and scenario.rules.min_electric_share and any(loaded_distances(scenario)))
    least = math.fsum([min(electric), *prices[1:]] if one else prices)
    if least <= cap * (1 + JUST_ENOUGH):
        return []
    money = f" {scenario.units.money}".rstrip()
    note = ", one of them electric" if one and trucks > 1 else ""
    return [
        f"rules.max_outlay is {cap:,.0f}{money}, but it takes at least "
        f"{counted(max(trucks, 1), 'truck')}{note}, "
        f"for {math.ceil(least):,}{money} or more. Raise the cap, or outsource more."
    ]
