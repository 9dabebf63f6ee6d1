"""The whole MILP in the scenario's own ids and units, for a user who changes it."""

import math
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.milp import routing
from haulwatt.opt.milp.arcs import build_graph
from haulwatt.opt.milp.model import families, read_answer
from haulwatt.opt.milp.variables import Variables
from haulwatt.opt.milp.window import NONE, Step, Window
from haulwatt.opt.model.problem import Problem
from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.plan import Charge, Deliver, Outsourced, Plan, Station, Stop, Truck
from haulwatt.scenarios.scenario import Scenario


class OpenModel:
    """Nothing is cut off by cost, since a user's constraint may forbid every cheap plan."""

    def __init__(self, scenario: Scenario, problem: Problem) -> None:
        window = Window(problem, np.arange(problem.terms.tasks))
        graph = build_graph(window, math.inf, ())
        if not len(graph.arcs):
            raise InputError(f"{scenario.name} has no task that a truck can serve, so no model.")
        self.scenario, self.scale = scenario, problem.scale
        self.v = Variables(window, graph)
        self.cost = self.scale.money * routing.total_cost(self.v)
        self.families = {name: rules for name, rules in families(self.v).items() if rules}

    def variables(self) -> dict[str, dict[Any, cp.Expression]]:
        """Return each decision by its name and ids. What cannot happen is the constant 0."""
        v, scenario, arcs, scale = self.v, self.scenario, self.v.arcs, self.scale
        tasks, sites = [task.id for task in scenario.tasks], scenario.charging.sites
        depots, charging = scenario.fleet.depots, bool(len(v.charging))
        built = [cp.Constant(scenario.site(site).built) for site in sites]
        piles = [cp.sum(v.pile[k]) for k in range(len(sites))] if charging else built
        stations = [v.pile[k, 0] if charging else cp.minimum(n, 1) for k, n in enumerate(built)]
        return {
            "station": dict(zip(sites, stations, strict=True)),
            "piles": dict(zip(sites, piles, strict=True)),
            "first": self._used(
                depots, np.where(arcs["tail"] == NONE, arcs["depot"], NONE), tasks, arcs["head"]
            ),
            "follows": self._used(tasks, arcs["tail"], tasks, arcs["head"]),
            "charges": self._used(tasks, arcs["tail"], sites, arcs["site"]),
            "outsourced": {task: v.outsourced[k] for k, task in enumerate(tasks)},
            "begins": {t: scale.origin + scale.time * v.depart[k] for k, t in enumerate(tasks)},
            "wait": {
                task: scale.time * v.wait[k] if charging else cp.Constant(0)
                for k, task in enumerate(tasks)
            },
        }

    def _used(
        self, firsts: Sequence[str], first: Any, seconds: Sequence[str], second: Any
    ) -> dict[Any, cp.Expression]:
        """Return for each pair of ids whether an arc with both is used."""
        arcs: dict[tuple[str, str], list[int]] = {(a, b): [] for a in firsts for b in seconds}
        for arc in np.flatnonzero((first != NONE) & (second != NONE)).tolist():
            arcs[firsts[first[arc]], seconds[second[arc]]].append(arc)
        return {
            ids: cp.sum(self.v.use[own]) if own else cp.Constant(0) for ids, own in arcs.items()
        }

    def plan(self, solver: dict[str, Any]) -> Plan:
        """Return the solution as it stands, with its times as holds and its cost predicted."""
        scenario, answer = self.scenario, read_answer(self.v, 0.0, 0.0)
        steps = answer.steps or []
        leaving = {step.tail: (rank, step) for rank, step in enumerate(steps)}
        trucks: list[Truck] = []
        for first in (step for step in steps if step.tail == NONE):
            stops, task = list[Stop](), first.head
            while task != NONE:
                stops += self._stops(*leaving[task])
                task = leaving[task][1].head
            trucks.append(
                Truck(f"T{len(trucks) + 1}", scenario.fleet.depots[first.depot], tuple(stops))
            )
        built = zip(scenario.charging.sites, map(int, answer.piles), strict=True)
        return Plan(
            tuple(Station(site, piles) for site, piles in built if piles),
            tuple(trucks),
            outsourced=tuple(
                Outsourced(scenario.tasks[s.tail].id) for s in steps if s.tail == s.head
            ),
            units=immutabledict(scenario.units.for_plan()),
            cost=immutabledict(total=float(self.cost.value)),
            solver=immutabledict(solver),
        )

    def _stops(self, rank: int, step: Step) -> list[Stop]:
        scale, task = self.scale, self.scenario.tasks[step.tail]
        begins = scale.on_clock(float(self.v.depart.value[step.tail]))
        stops: list[Stop] = [Deliver(task.id, hold_until=begins if begins > task.start else None)]
        if step.site != NONE:
            to = scale.in_battery(step.to)
            site = self.scenario.charging.sites[step.site]
            stops.append(Charge(site, rank=rank, to=to if self.scenario.charging.partial else None))
        return stops
