"""The cheapest plan without holds, by trying them all. It uses neither `opt` nor `sim`."""

import math
from functools import cache
from itertools import permutations, product

import networkx as nx


def brute_force(scenario):
    """Every split and order of the tasks, type, depot, charge, pile count and order of ties."""
    fleet, charging, costs = scenario.fleet, scenario.charging, scenario.costs
    leg = _legs(scenario.network.graph)

    @cache
    def options(tasks):
        routes = (
            (depot, tuple(zip(tasks, sites, strict=True)), kind)
            for kind in scenario.truck_types
            if all(map(kind.carries, tasks))
            for depot in fleet.depots
            for sites in product([None, *charging.sites * kind.is_electric], repeat=len(tasks))
            if sites[-1] or not (scenario.rules.charge_before_return and kind.is_electric)
        )
        alone = dict.fromkeys(charging.sites, 1)
        priced = [(_play(scenario, leg, [route], alone), route) for route in routes]
        return [(cost, route) for cost, route in priced if cost < math.inf]

    best = math.inf
    for split in _splits(scenario.tasks):
        longest = max(map(len, split))
        if _over(len(split), fleet.max_trucks) or _over(
            longest, scenario.rules.max_tasks_per_truck
        ):
            continue
        for choice in product(*map(options, split)):
            routes = [route for _, route in choice]
            used = sorted({site for _, stops, _ in routes for _, site in stops if site})
            unqueued = sum(cost for cost, _ in choice)
            if _over(len(used), charging.max_stations) or not _may_buy(scenario, leg, routes):
                continue
            for piles in product(range(1, len(routes) + 1), repeat=len(used)):
                building = costs.station * len(used) + costs.pile * sum(piles)
                if (
                    unqueued + building >= best
                    or _over(sum(piles), charging.max_piles)
                    or _over(max(piles, default=0), charging.max_piles_per_station)
                ):
                    continue
                for order in permutations(routes):
                    played = _play(scenario, leg, order, dict(zip(used, piles, strict=True)))
                    best = min(best, building + played)
    return best


def _may_buy(scenario, leg, routes):
    kinds, rules = [kind for *_, kind in routes], scenario.rules
    loads = [(leg(t.pickup, t.dropoff)[1], kind) for _, stops, kind in routes for t, _ in stops]
    electric = sum(distance for distance, kind in loads if kind.is_electric)
    return not (
        any(_over(kinds.count(kind), kind.max_trucks) for kind in kinds)
        or _over(sum(kind.purchase for kind in kinds), rules.max_outlay)
        or electric < rules.min_electric_share * sum(distance for distance, _ in loads) - 1e-9
    )


def _over(count, limit):
    return limit is not None and count > limit


def _splits(tasks):
    if not tasks:
        yield []
        return
    for split in _splits(tasks[1:]):
        yield [*split, tasks[:1]]
        for k, route in enumerate(split):
            for at in range(len(route) + 1):
                yield [*split[:k], route[:at] + tasks[:1] + route[at:], *split[k + 1 :]]


def _legs(graph):
    @cache
    def leg(a, b):
        sums = [
            [sum(graph.edges[edge][key] for edge in path) for key in ("time", "distance")]
            for path in nx.all_simple_edge_paths(graph, a, b)
        ]
        return min(sums, key=lambda s: (round(s[0], 9), s[1]), default=(math.inf, math.inf))

    return leg


def _play(scenario, leg, routes, piles):
    costs = scenario.costs
    total = sum(kind.cost for *_, kind in routes)

    def day(depot, stops, kind):
        """Yields (arrival, site, duration) at each charge and is told when the charge starts."""
        nonlocal total
        place, clock, soc = depot, 0.0, kind.battery

        def go(to):
            nonlocal place, clock, soc, total
            time, distance = leg(place, to)
            place, clock, soc = to, clock + time, soc - distance * kind.consumption
            total += costs.travel * time if soc >= -1e-9 else math.inf
            total += (kind.distance + (kind.fuel or 0)) * distance

        for task, site in stops:
            go(task.pickup)
            clock = max(clock, task.start)
            total += costs.lateness * (clock - task.start)
            go(task.dropoff)
            if site:
                go(site)
                duration = (kind.battery - soc) / scenario.charging.rate
                start = yield clock, site, duration
                total += costs.queueing * (start - clock) + costs.energy * (kind.battery - soc)
                clock, soc = start + duration, kind.battery
        go(depot)

    days = [day(*route) for route in routes]
    coming = {k: visit for k, truck in enumerate(days) if (visit := next(truck, None))}
    free = {site: [0.0] * count for site, count in piles.items()}
    while coming:
        k = min(coming, key=lambda k: (round(coming[k][0], 7), k))
        arrive, site, duration = coming.pop(k)
        start = max(arrive, free[site][0])
        free[site] = sorted([start + duration, *free[site][1:]])
        try:
            coming[k] = days[k].send(start)
        except StopIteration:
            continue
    return math.inf if math.isnan(total) else total
