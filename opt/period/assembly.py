"""The days' plans as one: a fleet, its stations, its nights and its bill."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import fsum

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.depot.nights import Return, plan_nights
from haulwatt.opt.depot.stations import station_demand
from haulwatt.opt.model.tariffs import is_billed_by_instant
from haulwatt.opt.period.design.space import Design, DesignSpace
from haulwatt.opt.period.jobs import Finished
from haulwatt.opt.period.roster import Roster
from haulwatt.scenarios.plan import NightPiles, Plan, Station, Workday
from haulwatt.scenarios.scenario import Scenario


def assemble(space: DesignSpace, finished: Sequence[Finished], spare: Design | None = None) -> Plan:
    """Join the days into one plan. It buys what some day uses, what is kept, and `spare` piles."""
    scenario, plans = space.scenario, [day.plan for day in finished if day.plan]
    used = reduce(Design.joined, (day.routed.needs for day in finished))
    piles = np.maximum(used.joined(spare or space.least).piles, space.built).astype(int).tolist()
    roster = Roster(space, plans)
    fleet = roster.fleet
    nights = plan_nights(scenario, returns(scenario, plans))
    draws, days = iter(nights.draws), []
    for shift, plan in zip(scenario.shifts, plans, strict=True):
        trucks = [replace(t, night=next(draws)) if "soc" in t.expect else t for t in plan.trucks]
        days.append(Workday(shift.name, roster.named(trucks)))
    cost = {part: fsum(plan.cost.get(part, 0.0) for plan in plans) for part in scenario.cost_parts}
    sites = list(zip(space.sites, piles, strict=True))
    cost |= {
        "truck": fsum(scenario.truck_type(truck.type).cost for truck in fleet),
        "station": fsum(site.station for site, count in sites if count),
        "pile": fsum(site.pile * (count - site.built) for site, count in sites),
        "refill": nights.refill,
        "night_pile": fsum(scenario.depot(at).pile * count for at, count in nights.piles.items()),
    }
    if not is_billed_by_instant(scenario):
        at_stations = station_demand(scenario, (truck for plan in plans for truck in plan.trucks))
        cost["demand"] = nights.demand + at_stations
    elif scenario.costs.demand:
        peaks = np.max([day.routed.usage.peaks for day in finished if day.routed.usage], axis=0)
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
    """Return the homecomings of the trucks that have a battery to fill."""
    return [
        Return(
            truck.depot,
            truck.expect["arrive"],
            truck.expect["soc"],
            shift.morning,
            kind.battery,
            kind.curve,
        )
        for shift, plan in zip(scenario.shifts, plans, strict=True)
        for truck in plan.trucks
        if "soc" in truck.expect and (kind := scenario.truck_type(truck.type))
    ]
