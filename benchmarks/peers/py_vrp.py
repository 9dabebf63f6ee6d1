"""PyVRP, on the special case that it can state exactly: no battery, and no lateness allowed."""

import sys
import time

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import haulwatt
from benchmarks.peers.reporting import hand_in
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.scale import Scale

SCALE = 1_000  # the solver works in whole numbers; times are rounded up, so no plan is late


def main(path: str, output: str, seconds: str, seed: str) -> None:
    started, scenario = time.monotonic(), haulwatt.load_scenario(path)
    problem = build_problem(scenario, Scale(floor=scenario.fleet.reserve))
    terms, nodes = problem.terms, np.concatenate([problem.depot_nodes, problem.task_nodes])
    times = (problem.arcs(nodes, nodes)["time"] + problem.node["time"][nodes, None]) * SCALE
    np.fill_diagonal(times, 0)
    starts = [round(task.start * SCALE) for task in scenario.tasks]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in nodes],
        clients=[
            pyvrp.Client(location=terms.depots + k, tw_early=start, tw_late=start)
            for k, start in enumerate(starts)
        ],
        depots=[pyvrp.Depot(location=depot) for depot in range(terms.depots)],
        vehicle_types=[
            pyvrp.VehicleType(
                max(2, terms.tasks // 20),
                start_depot=depot,
                end_depot=depot,
                fixed_cost=round(terms.truck * SCALE),
            )
            for depot in range(terms.depots)
        ],
        distance_matrices=[np.rint(times * terms.travel).astype(int)],
        duration_matrices=[np.ceil(times - 1e-9).astype(int)],
    )
    stop = MaxRuntime(float(seconds) - (time.monotonic() - started))
    routes = [
        (
            scenario.fleet.depots[route.start_depot()],
            [haulwatt.Deliver(scenario.tasks[a.idx].id) for a in route.schedule() if a.is_client()],
        )
        for route in pyvrp.solve(data, stop, seed=int(seed), display=False).best.routes()
    ]
    hand_in(output, started, [], routes)


if __name__ == "__main__":
    main(*sys.argv[1:])
