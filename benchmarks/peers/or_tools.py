"""OR-Tools routing, given the stations, piles and depots of one of our plans.

Each station has optional copies to visit. A battery dimension counts the energy used since the
last charge. Energy is priced on the arcs, lateness is a soft bound, and a charge takes the mean
time that it takes in our plan. The solver cannot see queues. It starts from a greedy plan.
"""

import random
import sys
import time
from collections import Counter

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

import haulwatt
from benchmarks.peers.reporting import hand_in
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.scale import Scale
from haulwatt.scenarios.plan import Stop

SCALE = 100  # the solver works in whole numbers
SPARE_COPIES = 1.6  # per charge that our plan makes at a station


class Model:
    def __init__(self, scenario: haulwatt.Scenario, ours: haulwatt.Plan, seed: int) -> None:
        self.scenario, problem = (
            scenario,
            build_problem(scenario, Scale(floor=scenario.fleet.reserve)),
        )
        self.terms = terms = problem.terms
        charges = [
            s for truck in ours.trucks for s in truck.stops if isinstance(s, haulwatt.Charge)
        ]
        sites = [
            terms.tasks + scenario.charging.sites.index(site)
            for site, count in Counter(charge.site for charge in charges).items()
            for _ in range(int(SPARE_COPIES * count) + 2)
        ]
        self.homes = [truck.depot for truck in ours.trucks]
        depots = [int(problem.depot_nodes[scenario.fleet.depots.index(d)]) for d in self.homes]
        # The solver has no seed; the order of the nodes stands in for one.
        tasks = random.Random(seed).sample(range(terms.tasks), terms.tasks)
        self.nodes = np.array([*tasks, *sites, *depots])
        self.tasks, self.hubs = len(tasks), len(tasks) + len(sites)
        self.load, self.arcs = problem.node[self.nodes], problem.arcs(self.nodes, self.nodes)
        spans = [c.expect["depart"] - c.expect["arrive"] - c.expect["wait"] for c in charges]
        self.charging_time = float(np.mean(spans or [0]))

        ends = list(range(self.hubs, len(self.nodes)))
        self.index = pywrapcp.RoutingIndexManager(len(self.nodes), len(ends), ends, ends)
        self.routing = pywrapcp.RoutingModel(self.index)
        self._add_dimensions()

    def _add_dimensions(self) -> None:
        terms, routing, load = self.terms, self.routing, self.load
        stations = slice(self.tasks, self.hubs)
        driving = self.arcs["time"] + load["time"][:, None]
        energy = np.minimum(self.arcs["energy"] + load["energy"][:, None], 3 * terms.battery)
        cost = terms.travel * driving + terms.energy * energy * (self.hubs > self.tasks)
        duration, used, battery = (
            driving.copy(),
            np.ceil(energy * SCALE),
            int(terms.battery * SCALE),
        )
        duration[stations] += self.charging_time
        used[stations] -= battery

        def matrix(values: np.ndarray) -> int:
            return int(routing.RegisterTransitMatrix(np.rint(values).astype(int).tolist()))

        routing.SetArcCostEvaluatorOfAllVehicles(matrix(cost * SCALE**2))
        free_energy = terms.energy * terms.battery * (self.hubs > self.tasks)
        routing.SetFixedCostOfAllVehicles(int(max(terms.truck - free_energy, 0) * SCALE**2))
        routing.AddDimension(matrix(duration * SCALE), 10**9, 10**9, True, "time")
        routing.AddDimension(matrix(used), battery, battery, True, "used")
        clock, drained = routing.GetDimensionOrDie("time"), routing.GetDimensionOrDie("used")
        for task in range(self.tasks):
            start = round(load["start"][task] * SCALE)
            clock.CumulVar(task).SetMin(start)
            clock.SetCumulVarSoftUpperBound(task, start, round(terms.lateness * SCALE))
        copies = list(range(self.tasks, self.hubs))
        for copy in copies:
            routing.AddDisjunction([copy], 0)
            drained.CumulVar(copy).SetValue(battery)  # slack makes up the rest; leaving resets it
        for index in [*copies, *map(routing.Start, range(len(self.homes)))]:
            routing.NextVar(index).RemoveValues([copy for copy in copies if copy != index])

    def greedy_routes(self) -> list[list[int]]:
        """In order of start time, keeping enough energy to reach a station or home."""
        terms, load, arcs = self.terms, self.load, self.arcs
        battery, free = 0.999 * terms.battery, list(range(self.tasks, self.hubs))
        routes: list[list[int]] = [[] for _ in self.homes]
        trucks = [(self.hubs + k, 0.0, battery) for k in range(len(routes))]

        def ways(truck: int, goal: int, keep: float) -> list[tuple[float, float, float, int]]:
            here, clock, soc = trucks[truck]
            found = []
            copies = {self.nodes[copy]: copy for copy in free}.values() if routes[truck] else ()
            for copy in (-1, *copies):
                inward, onward = (
                    (None, arcs[here, goal]) if copy < 0 else arcs[[here, copy], [copy, goal]]
                )
                left, time_, used = soc, clock, onward["energy"]
                if inward is not None:
                    left = battery if soc >= inward["energy"] else -np.inf
                    time_, used = (
                        time_ + inward["time"] + self.charging_time,
                        used + inward["energy"],
                    )
                left -= onward["energy"] + load["energy"][goal]
                depart = max(time_ + onward["time"], load["start"][goal])
                cost = terms.energy * used + load["lateness"][goal] * depart + 1e-6 * depart
                if left >= keep:
                    found.append((cost, depart + load["time"][goal], left, copy))
            return found

        for task in np.argsort(load["start"][: self.tasks]).tolist():
            reach = arcs["energy"][task, free].min(initial=np.inf)
            options = [
                (*way, truck)
                for truck in range(len(routes))
                for way in ways(truck, task, min(reach, arcs["energy"][task, self.hubs + truck]))
            ]
            if not options:
                return []
            _, clock, soc, copy, truck = min(options)
            routes[truck] += [task] if copy < 0 else [free.pop(free.index(copy)), task]
            trucks[truck] = (task, clock, soc)
        for truck, route in enumerate(routes):
            if (copy := min(ways(truck, self.hubs + truck, 0), default=[-1])[-1]) >= 0:
                route.append(free.pop(free.index(int(copy))))
        return routes

    def current_routes(self) -> list[tuple[str, list[Stop]]]:
        routes = []
        for truck, home in enumerate(self.homes):
            stops: list[Stop] = []
            index = self.routing.Start(truck)
            while not self.routing.IsEnd(index := self.routing.NextVar(index).Value()):
                node = self.nodes[index]
                if index < self.tasks:
                    stops.append(haulwatt.Deliver(self.scenario.tasks[node].id))
                else:
                    stops.append(haulwatt.Charge(self.scenario.charging.sites[node - self.tasks]))
            routes.append((home, stops))
        return routes


def main(scenario: str, output: str, seconds: str, seed: str, given: str) -> None:
    started, ours = time.monotonic(), haulwatt.load_plan(given)
    model = Model(haulwatt.load_scenario(scenario), ours, int(seed))
    routing, best = model.routing, [np.inf]

    def on_solution() -> None:
        if (cost := routing.CostVar().Min()) < best[0]:
            best[0] = cost
            hand_in(output, started, ours.stations, model.current_routes())

    routing.AddAtSolutionCallback(on_solution)
    options = pywrapcp.DefaultRoutingSearchParameters()
    kinds = routing_enums_pb2.LocalSearchMetaheuristic
    options.local_search_metaheuristic = kinds.GUIDED_LOCAL_SEARCH
    options.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    )
    options.time_limit.FromMilliseconds(int(1000 * (float(seconds) - (time.monotonic() - started))))
    routing.CloseModelWithParameters(options)
    routes = model.greedy_routes()
    first = routing.ReadAssignmentFromRoutes(routes, True) if routes else None
    if first is None:
        routing.SolveWithParameters(options)
    else:
        routing.SolveFromAssignmentWithParameters(first, options)


if __name__ == "__main__":
    main(*sys.argv[1:])
