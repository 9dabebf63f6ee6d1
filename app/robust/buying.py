"""Piles to add to a plan that misses its target, and piles to take from one that meets it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from haulwatt.robust.examining import Verdict
from haulwatt.scenarios.plan import Deliver, Plan, Station
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import piles_standing
from haulwatt.validation.decisions import within_limits
from haulwatt.validation.stress.requirements import Requirement
from haulwatt.validation.stress.tally import TRUCK

SITES_TRIED = 6  # for a station that only drivers who react will use


def with_piles(plan: Plan, piles: dict[str, int]) -> Plan:
    """Return the plan with other piles, for a stress test. Its predictions are then stale."""
    return replace(plan, stations=tuple(Station(*at) for at in piles.items() if at[1]))


def price_of_pile(scenario: Scenario, piles: dict[str, int], site: str) -> float:
    terms = scenario.site(site)
    return terms.pile + (0.0 if piles.get(site) else terms.station)


def busiest(scenario: Scenario, verdict: Verdict, require: Sequence[Requirement]) -> list[str]:
    """Return the stations that may get a pile, the most waiting for its price first."""
    failing = [r for r, passes in zip(require, verdict.passes, strict=True) if not passes]
    piles, waits = piles_standing(scenario, verdict.plan), verdict.tally.waits
    limits = [r.limit for r in failing if r.name == "truck_wait" and r.figure != "mean"]
    weights = waits["wait"] > min(limits) if limits else waits["wait"]
    waiting = dict(zip(piles, np.bincount(waits["site"], weights, len(piles)), strict=True))
    named = {requirement.site for requirement in failing}
    sites = [site for site in piles if waiting[site] and (None in named or site in named)]
    sites.sort(key=lambda site: price_of_pile(scenario, piles, site) / waiting[site])
    return [site for site in sites if _is_allowed(scenario, verdict.plan, site)]


def on_standby(scenario: Scenario, verdict: Verdict) -> list[str]:
    """Return the sites without a station that lie nearest to the loads of the trucks that fail."""
    plan, mishaps = verdict.plan, verdict.tally.mishaps
    standing = piles_standing(scenario, plan)
    sites = [site for site in scenario.charging.sites if site not in standing]
    sites = [site for site in sites if _is_allowed(scenario, plan, site)]
    failing = Counter(plan.trucks[k].id for k in mishaps["number"][mishaps["subject"] == TRUCK])
    dropoffs, weights = {task.id: task.dropoff for task in scenario.tasks}, Counter[str]()
    for truck in (*plan.trucks, *(truck for day in plan.days for truck in day.trucks)):
        for stop in truck.stops:
            if isinstance(stop, Deliver) and failing[truck.id]:
                weights[dropoffs[stop.task]] += failing[truck.id]
    times = scenario.network.table(list(weights), sites)[0]
    if not np.isfinite(times).any():
        return []
    nearness = 1 / (times + times.mean(where=np.isfinite(times)) + scenario.instant)
    near = np.array(list(weights.values())) @ nearness
    return [sites[k] for k in np.argsort(-near, kind="stable")[:SITES_TRIED]]


def least_needed(scenario: Scenario, verdict: Verdict, floor: dict[str, int]) -> Iterator[str]:
    """Yield the stations that could do with a pile fewer, the least waiting first."""
    piles, waiting = piles_standing(scenario, verdict.plan), verdict.tally.stations[:, 0].tolist()
    for _, site in sorted(zip(waiting, piles, strict=True)):
        terms = scenario.site(site)
        if terms.pile and piles[site] > max(1, terms.built, floor.get(site, 0)):
            yield site


def _is_allowed(scenario: Scenario, plan: Plan, site: str) -> bool:
    piles = piles_standing(scenario, plan)
    piles[site] = piles.get(site, 0) + 1
    return not any(within_limits(scenario, with_piles(plan, piles)))
