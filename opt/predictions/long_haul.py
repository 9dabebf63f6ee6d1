"""A long-haul truck, from its steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from haulwatt.opt.predictions.figures import expected
from haulwatt.opt.problem import HaulProblem
from haulwatt.opt.search.kernels.haul.driving import Rig, off_duty, on_the_road
from haulwatt.opt.solution import CHARGE, DIRECT, DROPOFF, HOME, PICKUP, VIA, Route, Solution
from haulwatt.scenarios.plan import Charge, Deliver, Stop, Truck
from haulwatt.scenarios.scenario import Scenario


def long_haul_truck(
    scenario: Scenario,
    problem: HaulProblem,
    solution: Solution,
    truck: int,
    name: str,
    visit_at: Mapping[tuple[int, ...], tuple[Any, int]],
    cost: dict[str, float],
) -> Truck:
    terms, scale, route = problem.terms, problem.scale, solution.route(truck)
    positions = {task: index for index, task in enumerate(route.stops["task"].tolist())}
    stops: list[Stop] = []
    via: list[Charge] = []
    for number, step in enumerate(route.steps):
        task = scenario.tasks[step["task"]]
        if step["kind"] in (CHARGE, VIA):
            within = number - int(np.argmax(route.steps["task"] == step["task"]))
            visit, rank = visit_at[truck, positions[step["task"]], within]
            charge = _charge(scenario, problem, step, visit, rank, cost)
            (via if step["kind"] == VIA else stops).append(charge)
        elif step["kind"] == PICKUP:
            pickup, via = step, []
        elif step["kind"] == DROPOFF:
            start = problem.node["start"][step["task"]]
            begin = max(pickup["arrive"], start, pickup["time"])
            cost["lateness"] += terms.lateness * (begin - start)
            held = begin > max(pickup["arrive"], start)
            times = {
                "arrive": pickup["arrive"],
                "depart": pickup["leave"],
                "deliver": step["leave"],
            }
            until = scale.origin + float(begin) * scale.time if held else None
            expect = expected(scale, step["soc"], **times)
            stops.append(Deliver(task.id, hold_until=until, via=tuple(via), expect=expect))
    home, depart = route.steps[-1], scale.origin + float(route.steps[0]["time"]) * scale.time
    drives = _drives(problem, route)
    cost["travel"] += (terms.travel - problem.haul.driver) * sum(drives)
    if problem.haul.driver:
        cost["driver"] += problem.haul.driver * _paid(problem, route, drives)
    if terms.refill:
        cost["refill"] += terms.refill * (terms.battery - home["soc"])
    return Truck(
        name,
        scenario.fleet.depots[route.depot - terms.tasks - terms.sites],
        tuple(stops),
        depart=depart if depart > scenario.fleet.shift_start else None,
        expect=expected(scale, home["soc"], arrive=home["arrive"]),
    )


def _charge(
    scenario: Scenario,
    problem: HaulProblem,
    step: Any,
    visit: Any,
    rank: int,
    cost: dict[str, float],
) -> Charge:
    terms, scale, wait = problem.terms, problem.scale, visit["start"] - visit["arrive"]
    cost["queueing"] += (terms.queueing - problem.haul.driver) * wait
    cost["energy"] += terms.site["energy"][step["site"]] * (visit["to"] - visit["soc"])
    level = max(scale.floor + float(visit["to"]) * scale.energy, 0.0)
    times = {"arrive": visit["arrive"], "wait": wait, "depart": visit["start"] + visit["duration"]}
    return Charge(
        scenario.charging.sites[step["site"]],
        rank=rank,
        to=level if visit["to"] < terms.cap else None,
        stay=float(step["time"]) * scale.time or None,
        expect=expected(scale, visit["soc"], **times),
    )


def _drives(problem: HaulProblem, route: Route) -> list[float]:
    """The driving before each step but the first."""
    haul, tasks, times = problem.haul, problem.terms.tasks, []
    here, site = route.depot, DIRECT
    for kind, to_site, task in route.steps[["kind", "site", "task"]].tolist()[1:]:
        if kind == VIA:
            way = haul.to_site[task, to_site] if site < 0 else haul.between[site, to_site]
            times.append(way["time"])
        elif kind == DROPOFF:
            times.append(
                haul.load["drive"][task] if site < 0 else haul.from_site["time"][task, site]
            )
        else:
            there = {CHARGE: tasks + to_site, PICKUP: task, HOME: route.depot}[kind]
            times.append(problem.arcs([here if site < 0 else tasks + site], [there])["time"].item())
        here, site = task, to_site
    return times


def _paid(problem: HaulProblem, route: Route, drives: list[float]) -> float:
    """The time from departure to homecoming, less the rests. The kernels' own clocks find those."""
    drive, pause = (getattr(step, "py_func", step) for step in (on_the_road, off_duty))
    clocked, depart = (
        problem._replace(haul=problem.haul._replace(driver=1.0)),
        route.steps[0]["time"],
    )
    rig, working = Rig(depart, 0.0, 0.0, 0.0, 0.0, depart + problem.haul.hours.duty), sum(drives)
    for step, driving in zip(route.steps[1:], drives, strict=True):
        rig = drive(clocked, rig, driving)
        spell = step["leave"] - step["arrive"]
        if step["kind"] == PICKUP:
            off = spell - problem.haul.load["loading"][step["task"]]
            rig = pause(clocked, rig, off)
        elif step["site"] != DIRECT:
            off = step["leave"] - step["start"] - problem.terms.plug_in
            rig = pause(clocked, rig._replace(time=step["leave"] - off), off)
        else:
            off = 0.0
        rig, working = rig._replace(time=step["leave"]), working + spell - off
    return float(working + rig.cost)
