"""A truck of the paper's model, which charges only after a drop-off."""

from collections.abc import Mapping
from typing import Any

from haulwatt.opt.predictions.figures import expected
from haulwatt.opt.problem import Problem
from haulwatt.opt.solution import DIRECT, Solution
from haulwatt.scenarios.plan import Charge, Deliver, Stop, Truck
from haulwatt.scenarios.scenario import Scenario


def plain_truck(
    scenario: Scenario,
    problem: Problem,
    solution: Solution,
    truck: int,
    name: str,
    visit_at: Mapping[tuple[int, ...], tuple[Any, int]],
    cost: dict[str, float],
) -> Truck:
    terms, (depot, route, *_) = problem.terms, solution.route(truck)
    scale, here, soc = problem.scale, depot, terms.battery
    time = (scenario.fleet.shift_start - scale.origin) / scale.time
    stops: list[Stop] = []

    def drive_to(node: int) -> None:
        nonlocal here, time, soc
        leg = problem.arc[problem.node["exit"][here], problem.node["entry"][node]]
        here, time, soc = node, time + leg["time"], soc - leg["energy"] * terms.empty
        cost["travel"] += terms.travel * leg["time"]

    for index, (number, site) in enumerate(route[["task", "site"]].tolist()):
        drive_to(number)
        task, load, arrive = scenario.tasks[number], problem.node[number], time
        visit, rank = visit_at[truck, index] if site != DIRECT else (None, 0)
        hold = 0.0 if visit is None else visit["held"] - visit["earliest"]
        begin = max(arrive, load["start"]) + hold
        time, soc = begin + load["time"], soc - load["energy"] * terms.laden
        cost["travel"] += load["fee"]
        cost["lateness"] += terms.lateness * (begin - load["start"])
        depart = begin + task.loading / scale.time
        expect = expected(scale, soc, arrive=arrive, depart=depart, deliver=time)
        until = scale.origin + float(begin) * scale.time if hold > 1e-3 * terms.grace else None
        stops.append(Deliver(task.id, hold_until=until, expect=expect))
        if visit is not None:
            drive_to(terms.tasks + site)
            wait, leave = visit["start"] - visit["held"], visit["start"] + visit["duration"]
            expect = expected(scale, soc, arrive=visit["held"], wait=wait, depart=leave)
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
    return Truck(name, home, tuple(stops), expect=expected(scale, soc, arrive=time))
