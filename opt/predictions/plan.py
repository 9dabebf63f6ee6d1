"""The whole plan: its trucks in order, its stations and its bill."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.model.problem import Problem, Records
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.predictions import power, truck_types
from haulwatt.opt.predictions.long_haul import long_haul_truck
from haulwatt.opt.predictions.regional import plain_truck
from haulwatt.opt.predictions.writer import Writer
from haulwatt.scenarios.plan import Outsourced, Plan, Station, Truck
from haulwatt.scenarios.scenario import Scenario

TIED = 100  # instants: arrivals this close get ranks
BY_CHOICE = "the search found no cheaper way to serve it."


def write_plan(
    scenario: Scenario,
    problem: Problem,
    solution: Solution,
    solver: Mapping[str, Any],
    reasons: Mapping[int, str] | None = None,
) -> Plan:
    """Queue times and the total are those that the search worked with."""
    terms, visits = problem.terms, solution.visits
    ranks = _ranks(visits, TIED * terms.grace)
    keys = ["truck", "stop"] if problem.haul is None else ["truck", "stop", "step"]
    visit_at = dict(zip(visits[keys].tolist(), zip(visits, ranks, strict=True), strict=True))
    write_truck = plain_truck if problem.haul is None else long_haul_truck
    cost = dict.fromkeys(scenario.cost_parts, 0.0)
    start_of = problem.node["start"][solution.stops["task"]]
    order = sorted(solution.trucks, key=lambda truck: start_of[solution.routes["first"][truck]])
    billed = [truck_types.as_billed(problem, kind) for kind in range(max(len(terms.kinds), 1))]
    writers = [Writer(scenario, own, visit_at, cost) for own in billed]
    numbers = solution.routes["kind"][order].tolist()
    trucks = [
        write_truck(writers[kind], solution.route(truck), truck, f"T{number}")
        for number, (truck, kind) in enumerate(zip(order, numbers, strict=True), 1)
    ]
    if len(terms.kinds):
        trucks = _with_types(scenario, problem, trucks, numbers, cost)
    stations = [
        Station(scenario.charging.sites[site], int(solution.piles[site]))
        for site in solution.stations
    ]
    left, site = sorted(solution.outsourced.tolist()), terms.site
    cost["truck"] = sum(billed[kind].terms.truck for kind in numbers)
    cost["station"] = site["station"] @ (solution.piles > 0)
    cost["pile"] = site["pile"] @ (solution.piles - site["built"])
    if terms.outsourcing:
        cost["outsource"] = terms.outsource[left].sum()
    flows, total = power.spells(terms, solution), solution.cost
    cost["energy"] += power.surcharge(terms, flows)
    if terms.demand:  # which the search only estimates
        cost["demand"] = terms.demand * power.peaks(terms, flows).sum()
        total = sum(cost.values())
    return Plan(
        tuple(stations),
        tuple(trucks),
        cost=immutabledict(
            (part, problem.scale.in_money(value))
            for part, value in (cost | {"total": total}).items()
        ),
        solver=immutabledict(solver),
        outsourced=tuple(
            Outsourced(scenario.tasks[k].id, (reasons or {}).get(k, BY_CHOICE)) for k in left
        ),
        units=immutabledict(scenario.units.for_plan()),
    )


def _with_types(
    scenario: Scenario,
    problem: Problem,
    trucks: list[Truck],
    numbers: list[int],
    cost: dict[str, float],
) -> list[Truck]:
    rows, typed = problem.terms.kinds, []
    for truck, number, distance in zip(
        trucks, numbers, truck_types.distances(scenario, trucks), strict=True
    ):
        kind = scenario.truck_types[rows["type"][number]]
        for part, price in (("fuel", kind.fuel), ("distance", kind.distance)):
            if price:
                cost[part] += price * distance / problem.scale.money
        truck = replace(truck, type=kind.name or None)
        typed.append(truck if rows["charges"][number] else truck_types.without_charge(truck))
    return typed


def _ranks(visits: Records, tied: float) -> list[int]:
    """Return the ranks, counted from 0 within each run of tied arrivals at a site."""
    ranks = []
    previous: dict[int, tuple[float, int]] = {}
    for site, arrive in visits[["site", "held"]].tolist():
        before, rank = previous.get(site, (-np.inf, 0))
        ranks.append(rank + 1 if arrive - before < tied else 0)
        previous[site] = (arrive, ranks[-1])
    return ranks
