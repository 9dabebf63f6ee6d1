"""A replayed solution as a plan, with the optimizer's own predictions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.problem import Problem, Records
from haulwatt.opt.solution import DIRECT, Solution
from haulwatt.scenarios.plan import COST_PARTS, Charge, Deliver, Plan, Station, Stop, Truck
from haulwatt.scenarios.scenario import Scenario

TIED = 1e-4  # arrivals this close get ranks: well over the instant that makes a tie


def write_plan(
    scenario: Scenario, problem: Problem, solution: Solution, solver: Mapping[str, Any]
) -> Plan:
    """Queue times and the total are those that the search worked with."""
    terms, visits = problem.terms, solution.visits
    ranks = _ranks(visits)
    visit_at = {(v["truck"], v["stop"]): (v, rank) for v, rank in zip(visits, ranks, strict=True)}
    amounts = dict.fromkeys(COST_PARTS, 0.0)
    start_of = problem.node["start"][solution.stops["task"]]
    order = sorted(solution.trucks, key=lambda truck: start_of[solution.routes["first"][truck]])
    trucks = [
        _truck(scenario, problem, solution, truck, f"T{number}", visit_at, amounts)
        for number, truck in enumerate(order, 1)
    ]
    stations = [
        Station(scenario.charging.sites[site], int(solution.piles[site]))
        for site in solution.stations
    ]
    amounts.update(truck=len(trucks), station=len(stations), pile=int(solution.piles.sum()))
    cost = {part: getattr(terms, part) * amount for part, amount in amounts.items()}
    return Plan(
        tuple(stations),
        tuple(trucks),
        cost=_figures(**cost, total=solution.cost),
        solver=immutabledict(solver),
    )


def _truck(
    scenario: Scenario,
    problem: Problem,
    solution: Solution,
    truck: int,
    name: str,
    visit_at: Mapping[tuple[int, int], tuple[Any, int]],
    amounts: dict[str, float],
) -> Truck:
    terms, (depot, route) = problem.terms, solution.route(truck)
    here, time, soc = depot, 0.0, terms.battery
    stops: list[Stop] = []

    def drive_to(node: int) -> None:
        nonlocal here, time, soc
        leg = problem.arc[problem.node["exit"][here], problem.node["entry"][node]]
        here, time, soc = node, time + leg["time"], soc - leg["energy"]
        amounts["travel"] += leg["time"]

    for index, (task, site) in enumerate(route[["task", "site"]].tolist()):
        drive_to(task)
        load, arrive = problem.node[task], time
        visit, rank = visit_at[truck, index] if site != DIRECT else (None, 0)
        hold = 0.0 if visit is None else visit["arrive"] - visit["earliest"]
        depart = max(arrive, load["start"]) + hold
        time, soc = depart + load["time"], soc - load["energy"]
        amounts["travel"] += load["time"]
        amounts["lateness"] += depart - load["start"]
        stops.append(
            Deliver(
                scenario.tasks[task].id,
                hold_until=float(depart) if hold > 1e-9 else None,
                expect=_figures(arrive=arrive, depart=depart, deliver=time, soc=soc),
            )
        )
        if visit is not None:
            drive_to(terms.tasks + site)
            wait, leave = visit["start"] - visit["arrive"], visit["start"] + visit["duration"]
            expect = _figures(arrive=visit["arrive"], wait=wait, depart=leave, soc=soc)
            stops.append(Charge(scenario.charging.sites[site], rank=rank, expect=expect))
            amounts["queueing"] += wait
            amounts["energy"] += terms.battery - soc
            time, soc = leave, terms.battery
    drive_to(depot)
    home = scenario.fleet.depots[depot - terms.tasks - terms.sites]
    return Truck(name, home, tuple(stops), expect=_figures(arrive=time, soc=soc))


def _ranks(visits: Records) -> list[int]:
    """Counted from 0 within each run of tied arrivals at a site."""
    ranks = []
    previous: dict[int, tuple[float, int]] = {}
    for site, arrive in visits[["site", "arrive"]].tolist():
        before, rank = previous.get(site, (-np.inf, 0))
        ranks.append(rank + 1 if arrive - before < max(TIED, 1e-13 * arrive) else 0)
        previous[site] = (arrive, ranks[-1])
    return ranks


def _figures(**values: float) -> Mapping[str, float]:
    return immutabledict((name, round(float(value), 9) + 0.0) for name, value in values.items())
