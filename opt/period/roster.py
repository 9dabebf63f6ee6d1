"""The fleet that the days' routes need, and which of its trucks drives each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from haulwatt.opt.model.start import kept_routes
from haulwatt.opt.period.design.space import DesignSpace
from haulwatt.scenarios.plan import Plan, Truck, tasks_of


class Roster:
    """A kept truck drives its own routes and no others. The rest share those of their group."""

    def __init__(self, space: DesignSpace, plans: Sequence[Plan]) -> None:
        groups = [(depot, kind.name or None) for depot, kind in space.groups]
        kept = kept_routes(space.scenario)
        own = {route.truck: (route.depot, route.type or None) for route in kept}
        firsts = {route.tasks[0] for route in kept}
        days = [
            Counter((t.depot, t.type) for t in plan.trucks if tasks_of(t)[0] not in firsts)
            for plan in plans
        ]
        routes = np.array([[day[group] for group in groups] for day in days])
        owned = np.minimum(routes.sum(axis=0), 0 if space.kept.exactly else space.least.fleet)
        shared = np.repeat(np.arange(len(groups)), np.maximum(routes.max(axis=0), owned))
        self.fleet = [
            Truck(f"T{number}", depot, (), type=kind)
            for number, (depot, kind) in enumerate([*own.values(), *(groups[k] for k in shared)], 1)
        ]
        names = dict(zip(own, (truck.id for truck in self.fleet), strict=False))
        self.driver_of = {route.tasks[0]: names[route.truck] for route in kept}
        self.shared = self.fleet[len(own) :]
        self.unused = {truck.id for truck in self.shared}

    def named(self, trucks: Sequence[Truck]) -> tuple[Truck, ...]:
        """Name a day's trucks in their own order, which settles ties in a queue.

        Trucks that have had no route yet get one first.
        """
        idle, named = sorted(self.shared, key=lambda own: own.id not in self.unused), []
        for truck in trucks:
            if (name := self.driver_of.get(tasks_of(truck)[0])) is None:
                own = next(t for t in idle if (t.depot, t.type) == (truck.depot, truck.type))
                idle.remove(own)
                self.unused.discard(name := own.id)
            named.append(replace(truck, id=name))
        return tuple(named)
