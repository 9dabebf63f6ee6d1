"""Other fleets and layouts that the search met at nearly the same cost, and its agreement."""

from collections.abc import Mapping, Sequence
from typing import Any

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Purchase, Solution
from haulwatt.opt.model.truck_types import in_order
from haulwatt.opt.search import tuning
from haulwatt.scenarios.scenario import Scenario

MOST_TIES = 5


def near_ties(
    scenario: Scenario, problem: Problem, best: Solution, rivals: Mapping[Purchase, float]
) -> list[dict[str, Any]]:
    chosen, money = best.purchase(problem.terms), problem.scale.in_money
    extras = {rival: money(cost - best.cost) for rival, cost in rivals.items() if rival != chosen}
    return listed(scenario, extras, money(best.cost))


def listed(
    scenario: Scenario, extras: Mapping[Purchase, float], total: float
) -> list[dict[str, Any]]:
    """List the near ties by their extra cost. Other fleets come before other layouts."""
    close = sorted(
        (extra, rival) for rival, extra in extras.items() if extra <= tuning.NEAR_TIE * total
    )
    best_of_fleet = {rival.fleet: rival for _, rival in reversed(close)}.values()
    shown = sorted(sorted(close, key=lambda tie: tie[1] not in best_of_fleet)[:MOST_TIES])
    names = [kind.name for kind in in_order(scenario)]
    return [
        {"trucks": sum(rival.fleet)}
        | ({"types": dict(zip(names, rival.fleet, strict=True))} if scenario.fleet.types else {})
        | {"stations": [scenario.charging.sites[site] for site in rival.stations]}
        | {"extra": max(extra, 0.0)}
        for extra, rival in shown
    ]


def agreement(
    scenario: Scenario, chosen: Sequence[int], layouts: Sequence[Sequence[int]], of: str
) -> dict[str, Any]:
    """Return the record of how many of those runs or days built each of the plan's new stations."""
    sites = scenario.charging.sites
    new = [site for site in chosen if not scenario.site(sites[site]).built]
    if not new or not layouts:
        return {}
    counts = {sites[site]: sum(site in layout for layout in layouts) for site in new}
    return {"agreement": {"of": of, "count": len(layouts), "stations": counts}}
