"""The days' plans as one: a fleet, its stations, its nights and its bill."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import fsum

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.period.design import Design, Market
from haulwatt.opt.period.jobs import Finished
from haulwatt.opt.period.nights import Return, plan_nights
from haulwatt.scenarios.plan import NightPiles, Plan, Station, Truck, Workday
from haulwatt.scenarios.scenario import Scenario


def assemble(market: Market, finished: Sequence[Finished]) -> Plan:
    """Only what some day uses is bought, unless the stations were given."""
    scenario, plans = market.scenario, [day.plan for day in finished if day.plan]
    used = reduce(Design.joined, (day.routed.needs for day in finished))
    piles = np.maximum(market.given_piles or used.piles, market.built).astype(int).tolist()
    homes = [
        depot
        for depot, count in zip(scenario.fleet.depots, used.fleet, strict=True)
        for _ in range(count)
    ]
    fleet = [Truck(f"T{number}", depot, ()) for number, depot in enumerate(homes, 1)]
    nights = plan_nights(scenario, returns(scenario, plans))
    draws = iter(nights.draws)
    days = [
        Workday(
            shift.name, _on_the_fleet([replace(t, night=next(draws)) for t in plan.trucks], fleet)
        )
        for shift, plan in zip(scenario.shifts, plans, strict=True)
    ]
    cost = {part: fsum(plan.cost[part] for plan in plans) for part in scenario.cost_parts}
    sites = list(zip(market.sites, piles, strict=True))
    cost |= {
        "truck": scenario.costs.truck * len(fleet),
        "station": fsum(site.station for site, count in sites if count),
        "pile": fsum(site.pile * (count - site.built) for site, count in sites),
        "refill": nights.refill,
        "night_pile": fsum(scenario.depot(at).pile * count for at, count in nights.piles.items()),
    }
    if scenario.costs.demand:
        peaks = np.max([day.peaks for day in finished], axis=0)
        cost["demand"] = nights.demand + scenario.costs.demand * float(peaks.sum())
    return Plan(
        tuple(Station(*at) for at in zip(scenario.charging.sites, piles, strict=True) if at[1]),
        tuple(fleet),
        days=tuple(days),
        night_piles=tuple(NightPiles(*at) for at in nights.piles.items() if at[1]),
        outsourced=tuple(left for plan in plans for left in plan.outsourced),
        units=plans[0].units,
        cost=immutabledict(cost | {"total": fsum(cost.values())}),
    )


def returns(scenario: Scenario, plans: Sequence[Plan]) -> list[Return]:
    battery, curve = scenario.fleet.battery, scenario.charging.curve
    return [
        Return(
            truck.depot, truck.expect["arrive"], truck.expect["soc"], shift.morning, battery, curve
        )
        for shift, plan in zip(scenario.shifts, plans, strict=True)
        for truck in plan.trucks
    ]


def _on_the_fleet(trucks: Sequence[Truck], fleet: Sequence[Truck]) -> tuple[Truck, ...]:
    """In the day's own order, which settles ties in a queue."""
    taken, named = Counter[str](), []
    for truck in trucks:
        same = [own for own in fleet if own.depot == truck.depot]
        named.append(replace(truck, id=same[taken[truck.depot]].id))
        taken[truck.depot] += 1
    return tuple(named)
