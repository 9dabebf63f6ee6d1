"""A valid plan for a tiny scenario with any options, if trying many finds one.

It uses nothing of the optimizer. Every split and order of each day's tasks is tried with every
type and depot, and with the best chains of sites. The verifier judges and prices each plan.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import haulwatt
from haulwatt import Deliver, Draw, NightPiles, Outsourced, Plan, Station, Truck, Workday
from haulwatt.scenarios.scenario import Rules
from tests.brute_force import _splits
from tests.brute_force_haul import _ways

WIDTH = 3  # chains of sites that are tried for each order of tasks, type and depot
MOST_PLANS = 300  # that are within the limits on the fleet, and are replayed


def some_valid_plan(scenario):
    """Return the result of a cheap valid plan, or None."""
    days = [scenario.on(shift) for shift in scenario.shifts] or [scenario]
    mixes = sorted(product(*map(_days_ways, days)), key=lambda mix: sum(way[0] for way in mix))
    allowed = (mix for mix in mixes if _has_room(scenario, _fleet([way[1] for way in mix])))
    for _, mix in zip(range(MOST_PLANS), allowed, strict=False):
        work, left = [way[1] for way in mix], [task for way in mix for task in way[2]]
        for piles in range(1, max(1, *map(len, work)) + 1):
            if result := _verified(scenario, _plan(scenario, work, left, piles)):
                return result
    return None


def _days_ways(day):
    """Each way is its cost without queues, its trucks, and the tasks that it leaves out."""
    routes, ways = cache(lambda tasks: _routes(day, tasks)), []
    for kept in product(*((True,) if t.outsource is None else (True, False) for t in day.tasks)):
        own = tuple(task for task, keep in zip(day.tasks, kept, strict=True) if keep)
        left = [task for task in day.tasks if task not in own]
        for split in _splits(own):
            for priced in product(*map(routes, split)):
                cost = sum(cost for cost, _ in priced) + sum(task.outsource for task in left)
                ways.append((cost, [truck for _, truck in priced], left))
    return ways


def _routes(day, tasks):
    """The cheapest valid truck for each type, depot and set of sites, with its cost."""
    rules = replace(day.rules, min_electric_share=0.0, max_outlay=None)
    shifts = tuple(replace(shift, tasks=tuple(range(len(tasks)))) for shift in day.shifts)
    alone, best = replace(day, tasks=tasks, rules=rules, shifts=shifts), {}
    for kind, depot in product(day.truck_types, day.fleet.depots):
        for truck in _trucks(alone, kind, depot):
            if result := _verified(alone, _plan(alone, [[truck]], [], 1)):
                key, cost = (kind.name, depot, frozenset(_sites(truck))), result.cost["total"]
                if cost < best.get(key, (math.inf,))[0]:
                    best[key] = (cost, truck)
    return list(best.values())


def _trucks(day, kind, depot):
    if not all(map(kind.carries, day.tasks)):
        return
    first = day.tasks[0]
    way = day.network.legs([(depot, first.pickup)])[depot, first.pickup].time
    departures = [None]
    if day.is_long_haul and first.start - way > day.fleet.shift_start:
        departures.append(first.start - way)
    for stops, depart in product(_stops(day, kind, depot), departures):
        yield Truck("T", depot, stops, depart=depart, type=kind.name or None)


def _stops(day, kind, depot):
    if not kind.is_electric:
        yield tuple(Deliver(task.id) for task in day.tasks)
        return
    own = {key: getattr(kind, key) for key in ("battery", "consumption", "consumption_loaded")}
    fleet = replace(day.fleet, **own, reserve=kind.reserve)
    single = replace(day, fleet=fleet, charging=replace(day.charging, max_charge=kind.max_charge))
    # A truck may need a last charge only because its night is short.
    topped_up = Rules(
        max_charges_in_a_row=day.rules.max_charges_in_a_row, charge_before_return=True
    )
    found = [*_ways(single, depot, day.tasks, WIDTH)]
    if day.shifts:
        found += _ways(replace(single, rules=topped_up), depot, day.tasks, WIDTH)
    for stops in dict.fromkeys(found):
        yield stops
        if day.charging.partial and not isinstance(stops[-1], Deliver):
            yield (*stops[:-1], replace(stops[-1], to=0.6 * kind.battery))


def _sites(truck):
    chains = (stop.via if isinstance(stop, Deliver) else (stop,) for stop in truck.stops)
    return [charge.site for chain in chains for charge in chain]


def _fleet(work):
    """The trucks that the busiest day needs, counted by depot and type."""
    fleet = Counter()
    for trucks in work:
        fleet |= Counter((truck.depot, truck.type) for truck in trucks)
    return fleet


def _has_room(scenario, fleet):
    depots, types = (Counter(pair[k] for pair in fleet.elements()) for k in (0, 1))
    limits = [(fleet.total(), scenario.fleet.max_trucks)]
    limits += [(count, scenario.depot(depot).max_trucks) for depot, count in depots.items()]
    limits += [(count, scenario.truck_type(name).max_trucks) for name, count in types.items()]
    return all(most is None or count <= most for count, most in limits)


def _plan(scenario, work, left, piles):
    stations = {site.id: site.built for site in scenario.charging.table if site.built}
    fleet, days = {}, []
    for trucks in work:
        taken = Counter()
        days.append([])
        for truck in trucks:
            taken[truck.depot, truck.type] += 1
            name = f"{truck.depot}-{truck.type}-{taken[truck.depot, truck.type]}"
            fleet[name] = Truck(name, truck.depot, (), type=truck.type)
            days[-1].append(replace(truck, id=name))
            stations |= {site: max(stations.get(site, 0), piles) for site in _sites(truck)}
    plan = Plan(
        tuple(Station(*station) for station in stations.items()),
        tuple(days[0]),
        outsourced=tuple(Outsourced(task.id) for task in left),
    )
    if not scenario.shifts:
        return plan
    plugged = Counter(t.depot for t in fleet.values() if scenario.truck_type(t.type).is_electric)
    return replace(
        plan,
        trucks=tuple(fleet.values()),
        days=tuple(Workday(s.name, tuple(d)) for s, d in zip(scenario.shifts, days, strict=True)),
        night_piles=tuple(NightPiles(*depot) for depot in plugged.items()),
    )


def _verified(scenario, plan):
    """Where full power on arrival is too much for the grid, an even draw all night is tried."""
    result = haulwatt.verify(scenario, plan)
    if result.findings and all(finding.kind == "grid" for finding in result.findings):
        result = haulwatt.verify(scenario, _with_even_nights(scenario, plan, result))
    return result if result.ok else None


def _with_even_nights(scenario, plan, result):
    home = {(str(row.day), row.truck): row for row in result.trucks.itertuples()}

    def at_night(shift, truck):
        kind, back = scenario.truck_type(truck.type), home[shift.name, truck.id]
        if not kind.is_electric:
            return truck
        power = 60 * (kind.battery - back.soc) / (shift.morning - back.arrive)
        return replace(truck, night=(Draw(back.arrive, shift.morning, power),))

    days = (
        replace(day, trucks=tuple(at_night(shift, truck) for truck in day.trucks))
        for shift, day in zip(scenario.shifts, plan.days, strict=True)
    )
    return replace(plan, days=tuple(days))
