"""A replayed solution as a plan, with the optimizer's own predictions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from immutabledict import immutabledict

from haulwatt.opt.problem import Problem, Records
from haulwatt.opt.scale import Scale
from haulwatt.opt.solution import DIRECT, Solution
from haulwatt.scenarios.plan import Charge, Deliver, Outsourced, Plan, Station, Stop, Truck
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
    visit_at = {(v["truck"], v["stop"]): (v, rank) for v, rank in zip(visits, ranks, strict=True)}
    cost = dict.fromkeys(scenario.cost_parts, 0.0)
    start_of = problem.node["start"][solution.stops["task"]]
    order = sorted(solution.trucks, key=lambda truck: start_of[solution.routes["first"][truck]])
    trucks = [
        _truck(scenario, problem, solution, truck, f"T{number}", visit_at, cost)
        for number, truck in enumerate(order, 1)
    ]
    stations = [
        Station(scenario.charging.sites[site], int(solution.piles[site]))
        for site in solution.stations
    ]
    left, site = sorted(solution.outsourced.tolist()), terms.site
    cost["truck"], cost["station"] = (
        terms.truck * len(trucks),
        site["station"] @ (solution.piles > 0),
    )
    cost["pile"] = site["pile"] @ (solution.piles - site["built"])
    if terms.outsourcing:
        cost["outsource"] = terms.outsource[left].sum()
    return Plan(
        tuple(stations),
        tuple(trucks),
        cost=immutabledict(
            (part, problem.scale.in_money(value))
            for part, value in (cost | {"total": solution.cost}).items()
        ),
        solver=immutabledict(solver),
        outsourced=tuple(
            Outsourced(scenario.tasks[k].id, (reasons or {}).get(k, BY_CHOICE)) for k in left
        ),
        units=immutabledict(scenario.units.for_plan()),
    )


def _truck(
    scenario: Scenario,
    problem: Problem,
    solution: Solution,
    truck: int,
    name: str,
    visit_at: Mapping[tuple[int, int], tuple[Any, int]],
    cost: dict[str, float],
) -> Truck:
    terms, (depot, route) = problem.terms, solution.route(truck)
    scale, here, soc = problem.scale, depot, terms.battery
    time = (scenario.fleet.shift_start - scale.origin) / scale.time
    stops: list[Stop] = []

    def drive_to(node: int) -> None:
        nonlocal here, time, soc
        leg = problem.arc[problem.node["exit"][here], problem.node["entry"][node]]
        here, time, soc = node, time + leg["time"], soc - leg["energy"]
        cost["travel"] += terms.travel * leg["time"]

    for index, (number, site) in enumerate(route[["task", "site"]].tolist()):
        drive_to(number)
        task, load, arrive = scenario.tasks[number], problem.node[number], time
        visit, rank = visit_at[truck, index] if site != DIRECT else (None, 0)
        hold = 0.0 if visit is None else visit["held"] - visit["earliest"]
        begin = max(arrive, load["start"]) + hold
        time, soc = begin + load["time"], soc - load["energy"]
        cost["travel"] += load["fee"]
        cost["lateness"] += terms.lateness * (begin - load["start"])
        depart = begin + task.loading / scale.time
        expect = _expect(scale, soc, arrive=arrive, depart=depart, deliver=time)
        until = scale.origin + float(begin) * scale.time if hold > 1e-3 * terms.grace else None
        stops.append(Deliver(task.id, hold_until=until, expect=expect))
        if visit is not None:
            drive_to(terms.tasks + site)
            wait, leave = visit["start"] - visit["held"], visit["start"] + visit["duration"]
            expect = _expect(scale, soc, arrive=visit["held"], wait=wait, depart=leave)
            level = max(scale.floor + float(visit["to"]) * scale.energy, 0.0)
            to = level if visit["to"] < terms.cap else None
            stops.append(Charge(scenario.charging.sites[site], rank=rank, to=to, expect=expect))
            cost["queueing"] += terms.queueing * wait
            cost["energy"] += terms.site["energy"][site] * (visit["to"] - soc)
            time, soc = leave, visit["to"]
    drive_to(depot)
    if terms.refill:
        cost["refill"] += terms.refill * (terms.battery - soc)
    home = scenario.fleet.depots[depot - terms.tasks - terms.sites]
    return Truck(name, home, tuple(stops), expect=_expect(scale, soc, arrive=time))


def _ranks(visits: Records, tied: float) -> list[int]:
    """Counted from 0 within each run of tied arrivals at a site."""
    ranks = []
    previous: dict[int, tuple[float, int]] = {}
    for site, arrive in visits[["site", "held"]].tolist():
        before, rank = previous.get(site, (-np.inf, 0))
        ranks.append(rank + 1 if arrive - before < tied else 0)
        previous[site] = (arrive, ranks[-1])
    return ranks


def _expect(scale: Scale, soc: float, **times: float) -> Mapping[str, float]:
    shown = {k: scale.lasting(t) if k == "wait" else scale.on_clock(t) for k, t in times.items()}
    return immutabledict(shown | {"soc": scale.in_battery(soc)})
