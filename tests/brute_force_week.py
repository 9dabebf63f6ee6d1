"""A cheap plan for a tiny week, by trying many. The verifier prices them all.

Each day's routes come from the brute force for one day, under several prices. All mixes of the
days are then tried, or the best day by day where they are too many, each with its cheapest nights.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import haulwatt
from haulwatt.opt.depot.nights import Return, plan_nights
from haulwatt.scenarios.plan import Deliver, NightPiles, Outsourced, Plan, Station, Truck, Workday
from tests.brute_force import _splits
from tests.brute_force_haul import _routes

MOST_MIXES = 40


def cheapest_week(scenario, width=2):
    """With its cost, and each truck's charge at home; None if no plan was valid."""
    days = [_ways(scenario, shift, width) for shift in scenario.shifts]
    plan = cache(lambda mix: _cheapest_piles(scenario, mix))

    def cost(mix):
        return plan(mix).cost["total"] if plan(mix) else math.inf

    if not all(days):
        return None
    if math.prod(map(len, days)) <= MOST_MIXES:
        return plan(min(product(*days), key=cost))
    mix = tuple(ways[0] for ways in days)
    for k in [*range(len(days))] * 2:
        mix = min(((*mix[:k], way, *mix[k + 1 :]) for way in days[k]), key=cost)
    return plan(mix)


def _ways(scenario, shift, width):
    """Each is some trucks, and the tasks that they leave out."""
    day = replace(scenario.on(shift), shifts=(), charging=replace(scenario.charging, tariff=()))

    @cache
    def routes(tasks):
        found = []
        for depot, refill in product(day.fleet.depots, (0.0, 50.0)):
            fleet = replace(day.fleet, home_every_night=False, depots=(depot,), table=())
            costs = replace(day.costs, refill=refill, demand=0.0)
            found += _routes(replace(day, fleet=fleet, costs=costs), tasks, width)
        return list(dict.fromkeys(found))

    ways = []
    for kept in product(*((True,) if t.outsource is None else (False, True) for t in day.tasks)):
        own = tuple(task for task, keep in zip(day.tasks, kept, strict=True) if keep)
        left = tuple(Outsourced(task.id) for task in day.tasks if task not in own)
        ways += [(trucks, left) for s in _splits(own) for trucks in product(*map(routes, s))]
    return ways


def _cheapest_piles(scenario, mix):
    charging = max(sum(bool(_sites(truck)) for truck in trucks) for trucks, _ in mix)
    plans = (_priced(scenario, _joined(scenario, mix, n)) for n in range(1, max(charging, 1) + 1))
    return min(filter(None, plans), key=lambda plan: plan.cost["total"], default=None)


def _sites(truck):
    charges = (stop.via if isinstance(stop, Deliver) else (stop,) for stop in truck.stops)
    return [charge.site for chain in charges for charge in chain]


def _joined(scenario, mix, piles):
    stations = {site.id: site.built for site in scenario.charging.table if site.built}
    fleet, days = {}, []
    for shift, (trucks, _) in zip(scenario.shifts, mix, strict=True):
        taken, named = Counter(), []
        for truck in trucks:
            taken[truck.depot] += 1
            name = f"{truck.depot}-{taken[truck.depot]}"
            fleet[name] = Truck(name, truck.depot, ())
            named.append(replace(truck, id=name))
            stations |= {site: max(stations.get(site, 0), piles) for site in _sites(truck)}
        days.append(Workday(shift.name, tuple(named)))
    return Plan(
        tuple(Station(*station) for station in stations.items()),
        tuple(fleet.values()),
        days=tuple(days),
        night_piles=tuple(NightPiles(at, len(fleet)) for at in scenario.fleet.depots),
        outsourced=tuple(task for _, left in mix for task in left),
    )


def _priced(scenario, plan):
    """One replay tells how the trucks come home, and a second judges the nights made for that."""
    table, fleet = haulwatt.verify(scenario, plan).trucks, scenario.fleet
    working = list(zip(scenario.shifts, plan.days, strict=True))
    home = {(str(row.day), row.truck): (row.arrive, row.soc) for row in table.itertuples()}
    if len(home) < sum(len(day.trucks) for day in plan.days):
        return None
    returns = [
        Return(t.depot, *home[day.day, t.id], shift.morning, fleet.battery, scenario.charging.curve)
        for shift, day in working
        for t in day.trucks
    ]
    nights = plan_nights(scenario, returns)
    each = iter(zip(nights.draws, returns, strict=True))

    def at_night(truck):
        draws, back = next(each)
        return replace(truck, night=draws, expect={"soc": back.soc})

    plan = replace(
        plan,
        days=tuple(replace(day, trucks=tuple(map(at_night, day.trucks))) for day in plan.days),
        night_piles=tuple(NightPiles(*at) for at in nights.piles.items() if at[1]),
    )
    result = haulwatt.verify(scenario, plan)
    return replace(plan, cost=result.cost) if result.ok else None
