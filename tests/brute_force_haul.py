"""A cheap plan for a tiny long-haul scenario, by trying many. The verifier prices them all.

Every split and order of the tasks is tried from every depot, with chains of sites on every leg.
Amounts, stays, holds and departures then come from a small grid, one change at a time.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import haulwatt
from haulwatt.scenarios.plan import Charge, Deliver, Outsourced, Plan, Station, Truck
from tests.brute_force import _splits

LONGEST_CHAIN = 3  # sites


def cheapest_found(scenario, width=3):
    """Infinite if none is valid. `width` is how many ways are kept for each order of tasks."""
    routes = cache(lambda tasks: _routes(scenario, tasks, width))
    choices = [(True,) if task.outsource is None else (True, False) for task in scenario.tasks]
    best = math.inf
    for kept in product(*choices):
        own = tuple(task for task, keep in zip(scenario.tasks, kept, strict=True) if keep)
        left = [task for task in scenario.tasks if task not in own]
        for split in _splits(own):
            for trucks in product(*map(routes, split)):
                for piles in range(1, max(len(trucks), 1) + 1):
                    best = min(best, _cost(scenario, trucks, piles, left))
    return best


def _cost(scenario, trucks, piles=1, left=()):
    stations = {site.id: site.built for site in scenario.charging.table if site.built}
    for stop in (stop for truck in trucks for stop in truck.stops):
        for charge in stop.via if isinstance(stop, Deliver) else (stop,):
            stations[charge.site] = max(stations.get(charge.site, 0), piles)
    plan = Plan(
        tuple(Station(*station) for station in stations.items()),
        tuple(replace(truck, id=f"T{k}") for k, truck in enumerate(trucks)),
        outsourced=tuple(Outsourced(task.id) for task in left),
    )
    result = haulwatt.verify(scenario, plan)
    return result.cost["total"] if result.ok else math.inf


def _routes(scenario, tasks, width):
    alone = replace(scenario, tasks=tasks)
    cost = cache(lambda truck: _cost(alone, [truck]))
    trucks = [
        Truck("T", depot, stops)
        for depot in scenario.fleet.depots
        for stops in _ways(scenario, depot, tasks, width)
    ]
    polished = [_polished(alone, truck, cost) for truck in sorted(trucks, key=cost)[:width]]
    return [truck for truck in polished if cost(truck) < math.inf]


def _ways(scenario, depot, tasks, width):
    """Stops that full charges can do. The best for each set of sites and charge is carried on."""
    fleet, charging, rules = scenario.fleet, scenario.charging, scenario.rules
    sites = [site for site in charging.sites if scenario.site(site).max_piles != 0]
    longest = min(rules.max_charges_in_a_row or LONGEST_CHAIN, LONGEST_CHAIN)
    longest = longest if charging.en_route else 1
    chains = [chain for n in range(longest + 1) for chain in permutations(sites, n)]
    laden = fleet.consumption if fleet.consumption_loaded is None else fleet.consumption_loaded
    leg = cache(lambda a, b: scenario.network.legs([(a, b)])[a, b])

    def onward(states, origin, end, consumption, allowed):
        best = {}
        for (spent, soc, used, made), chain in product(states, allowed):
            for a, b in zip((origin, *chain), (*chain, end), strict=True):
                spent, arrival = spent + leg(a, b).time, soc - leg(a, b).distance * consumption
                if not arrival >= fleet.reserve - 1e-9:
                    break
                soc = max(arrival, charging.max_charge or fleet.battery)
            else:
                key = (used | set(chain), round(arrival, 6))
                if (spent := spent + 1e-3 * len(chain)) < best.get(key, (math.inf,))[0]:
                    best[key] = (spent, arrival, key[0], (*made, tuple(map(Charge, chain))))
        return list(best.values())

    anywhere = chains if charging.en_route else [()]
    states, place = [(0.0, fleet.battery, frozenset(), ())], depot
    for k, task in enumerate(tasks):
        states = onward(states, place, task.pickup, fleet.consumption, chains if k else anywhere)
        states, place = onward(states, task.pickup, task.dropoff, laden, anywhere), task.dropoff
    states = onward(states, place, depot, fleet.consumption, chains[rules.charge_before_return :])
    quickest = sorted(states, key=lambda state: state[0])[:width]
    leanest = sorted(states, key=lambda state: (len(state[2]), state[0]))[:width]
    for made in dict.fromkeys(state[3] for state in quickest + leanest):
        stops = [(*made[2 * k], Deliver(t.id, via=made[2 * k + 1])) for k, t in enumerate(tasks)]
        yield (*(stop for part in stops for stop in part), *made[-1])


def _polished(scenario, truck, cost):
    for k in reversed(range(len(truck.stops))):
        stop = truck.stops[k]
        for via in reversed(range(-1, len(stop.via) if isinstance(stop, Deliver) else 0)):
            stops = truck.stops
            changed = ((*stops[:k], new, *stops[k + 1 :]) for new in _grid(scenario, stops[k], via))
            truck = min([truck, *(replace(truck, stops=stops) for stops in changed)], key=cost)
    first = next(stop.task for stop in truck.stops if isinstance(stop, Deliver))
    task, opens = next(t for t in scenario.tasks if t.id == first), scenario.fleet.shift_start
    way = scenario.network.legs([(truck.depot, task.pickup)])[truck.depot, task.pickup].time
    times = {max(opens, task.start - way), max(opens, task.start)}
    return min([truck, *(replace(truck, depart=time) for time in sorted(times))], key=cost)


def _grid(scenario, stop, via=-1):
    """Other versions of a stop, or of one of the charges on its way."""
    spells = [s for s in (scenario.drivers.break_, scenario.drivers.rest) if math.isfinite(s)]
    if via >= 0:
        others = _grid(scenario, stop.via[via])
        return [replace(stop, via=(*stop.via[:via], c, *stop.via[via + 1 :])) for c in others]
    if isinstance(stop, Deliver):
        start = next(task.start for task in scenario.tasks if task.id == stop.task)
        return [replace(stop, hold_until=start + k * spell) for spell in spells for k in (1, 2)]
    cap = scenario.charging.max_charge or scenario.fleet.battery
    amounts = [None, *(cap * k / 4 for k in (1, 2, 3) if scenario.charging.partial)]
    return [replace(stop, to=to, stay=stay) for to in amounts for stay in (None, *spells)]
