"""Which route evaluator, timetable step and bound a scenario gets, and why not the others.

What the paper's two methods cannot model is refused here too.
"""

from typing import Any, NamedTuple

import numpy as np

from haulwatt.opt.bounds.request import (
    GENERATION_TASKS,
    KNOWN_SITES,
    LISTING_TASKS,
    LONG_HAUL_TASKS,
)
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.problem import Problem, has_public_terms, is_mixed
from haulwatt.opt.model.start import is_restricted
from haulwatt.opt.search import tuning
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.scenario import Drivers, Scenario


class Engine(NamedTuple):
    long_haul: bool  # otherwise routes are regional, with a charge only after a drop-off
    timetable: bool  # whether column generation proposes routes, beside the annealing
    pricing: bool  # whether column generation gives the bound, and not only the assignment


def engine_for(problem: Problem) -> Engine:
    long_haul = problem.haul is not None
    most = LONG_HAUL_TASKS if long_haul else GENERATION_TASKS
    return Engine(long_haul, is_timetable(problem), problem.terms.tasks <= most)


def is_timetable(problem: Problem) -> bool:
    return not _against_timetable(problem)


def explain(scenario: Scenario, problem: Problem) -> dict[str, Any]:
    """Return the `engine` of a plan's `solver` record. Of many days, `problem` is the busiest."""
    keys, against = _long_haul_keys(scenario), _against_timetable(problem)
    routes = f"long haul, because of {' and '.join(keys)}" if keys else "regional"
    timetable = f"not used, as {against}" if against else "used"
    return {"routes": routes, "timetable": timetable, "bound": _bound(scenario, problem)}


def _long_haul_keys(scenario: Scenario) -> list[str]:
    used = {
        "charging.en_route": scenario.charging.en_route,
        "[drivers]": scenario.drivers != Drivers(),
        "costs.driver": scenario.costs.driver > 0,
    }
    return [key for key in used if used[key]]


def _against_timetable(problem: Problem) -> str:
    """Return the first reason why the timetable step cannot be used, or "" if it can."""
    terms, loads = problem.terms, problem.node[: problem.terms.tasks]
    window = tuning.FIXED_WINDOW * np.median(loads["time"]) + 2 * terms.grace
    fixed = (loads["latest"] - loads["start"] <= window).mean()
    fewest, most = tuning.TINY_TASKS, tuning.TIMETABLE_TASKS
    reasons = {
        "it knows no nights": len(terms.night) > 0,
        f"under {tuning.FIXED_SHARE:.0%} of the tasks have fixed times": fixed < tuning.FIXED_SHARE,
        f"it is for {fewest} to {most} tasks": not fewest <= terms.tasks <= most,
        "it knows no rules.max_tasks_per_truck": terms.max_tasks != terms.tasks,
        "it knows no drivers' hours": bool(problem.haul and np.isfinite(problem.haul.hours).any()),
        "it knows no types, price per distance, electric share or cap": len(terms.kinds) > 0,
        "it knows no depot's max_trucks": len(terms.room) > 0,
        "it knows no busy site or max_stay": has_public_terms(terms),
        "it keeps no routes or fleet": is_restricted(problem),
        "it leaves no slack for a robust plan": problem.modes.blur > 0,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _bound(scenario: Scenario, problem: Problem) -> str:
    terms, engine = problem.terms, engine_for(problem)
    if not engine.pricing:
        name = f"assignment, as {terms.tasks:,} tasks are too many for column generation"
    elif engine.long_haul and 0 < len(problem.usable_sites) <= KNOWN_SITES and not scenario.shifts:
        name = "long-haul column generation, with each charge's detour and time"
    elif engine.long_haul:
        name = "long-haul column generation, which is weak since it counts no queues"
    elif scenario.shifts:
        name = "column generation without queues"
    elif terms.tasks <= LISTING_TASKS and not is_mixed(terms):
        name = "branch and price, with routes listed"
    else:
        name = "branch and price"
    return f"day by day, {name}" if scenario.shifts else name


def refuse_what_only_the_search_knows(scenario: Scenario, method: str) -> None:
    used = {
        "fleet.home_every_night": scenario.fleet.home_every_night,
        "charging.tariff": bool(scenario.charging.tariff),
        "costs.demand": scenario.costs.demand > 0,
        "fleet.types": bool(scenario.fleet.types),
        "costs.distance": scenario.costs.distance > 0,
        "rules.min_electric_share": scenario.rules.min_electric_share > 0,
        "rules.max_outlay": scenario.rules.max_outlay is not None,
        "a site's busy": any(site.busy for site in scenario.charging.table),
        "a site's max_stay": any(site.max_stay for site in scenario.charging.table),
    }
    if keys := [*_long_haul_keys(scenario), *(key for key in used if used[key])]:
        raise InputError(
            f"The method {method} cannot model {' or '.join(keys)}. Use --method search."
        )


def refuse_what_the_yard_cannot_do(scenario: Scenario, method: str, kept: Kept) -> None:
    if scenario.as_driven and method != "search":
        raise InputError(f"The method {method} cannot model tasks.as_driven. Use --method search.")
    if scenario.as_driven and (kept.start or (kept.stations, kept.fleet) != (None, None)):
        raise InputError(
            "With tasks.as_driven every vehicle keeps its rounds, and the plan cannot start from "
            "another or keep its stations or fleet. To fix a type's number, set its max_trucks."
        )
    for depot in scenario.fleet.depots if scenario.shifts else ():
        ours = depot in scenario.charging.sites and depot not in scenario.charging.public
        if ours and scenario.depot(depot).has_one_meter:
            raise InputError(
                f"The search cannot plan a station at depot {depot} on one meter with its "
                "connection or other_load. Take it off charging.sites, or use grid_limit for each. "
                "`haulwatt verify` does check such plans."
            )


def refuse_what_is_not_linear(problem: Problem, method: str) -> None:
    terms = problem.terms
    used = {
        "charging.curve": len(terms.curve) > 0,
        "charging.max_charge": terms.cap < terms.battery and terms.max_stations > 0,
    }
    if keys := [key for key in used if used[key]]:
        raise InputError(
            f"The method {method} cannot model {' or '.join(keys)}. Use --method search, or add "
            f"--set {keys[0]}=none."
        )
