"""A long-haul truck, from its steps."""

from dataclasses import replace

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.model.solution import CHARGE, DIRECT, DROPOFF, HOME, PICKUP, VIA, Route
from haulwatt.opt.predictions.writer import Writer
from haulwatt.opt.search.kernels.long_haul.driving import HaulState, off_duty, on_the_road
from haulwatt.scenarios.plan import Charge, Deliver, Stop, Truck


def long_haul_truck(writer: Writer, route: Route, truck: int, name: str) -> Truck:
    scenario, cost = writer.scenario, writer.cost
    problem: HaulProblem = writer.problem
    terms = problem.terms
    positions = {task: index for index, task in enumerate(route.stops["task"].tolist())}
    stops: list[Stop] = []
    via: list[Charge] = []
    for number, step in enumerate(route.steps):
        task = scenario.tasks[step["task"]]
        if step["action"] in (CHARGE, VIA):
            within = number - int(np.argmax(route.steps["task"] == step["task"]))
            visit, rank = writer.visits[truck, positions[step["task"]], within]
            charge = writer.charge(visit, rank, visit["arrive"], visit["soc"], step["time"])
            (via if step["action"] == VIA else stops).append(charge)
        elif step["action"] == PICKUP:
            pickup, via = step, []
        elif step["action"] == DROPOFF:
            start = problem.node["start"][step["task"]]
            begin = max(pickup["arrive"], start, pickup["time"])
            cost["lateness"] += terms.lateness * (begin - start)
            held = begin > max(pickup["arrive"], start)
            times = {
                "arrive": pickup["arrive"],
                "depart": pickup["leave"],
                "deliver": step["leave"],
            }
            until = writer.moment(begin) if held else None
            expect = writer.expected(step["soc"], **times)
            stops.append(Deliver(task.id, hold_until=until, via=tuple(via), expect=expect))
    home, depart = route.steps[-1], writer.moment(route.steps[0]["time"])
    drives = _drives(problem, route)
    cost["travel"] += (terms.travel - problem.haul.driver) * sum(drives)
    if problem.haul.driver:
        cost["driver"] += problem.haul.driver * _paid(problem, route, drives)
    written = writer.truck(name, route.depot, stops, home["arrive"], home["soc"])
    return replace(written, depart=depart if depart > scenario.fleet.shift_start else None)


def _drives(problem: HaulProblem, route: Route) -> list[float]:
    """Return the driving before each step but the first."""
    haul, tasks, times = problem.haul, problem.terms.tasks, []
    here, site = route.depot, DIRECT
    for action, to_site, task in route.steps[["action", "site", "task"]].tolist()[1:]:
        if action == VIA:
            way = haul.to_site[task, to_site] if site < 0 else haul.between[site, to_site]
            times.append(way["time"])
        elif action == DROPOFF:
            times.append(
                haul.load["drive"][task] if site < 0 else haul.from_site["time"][task, site]
            )
        else:
            there = {CHARGE: tasks + to_site, PICKUP: task, HOME: route.depot}[action]
            times.append(problem.arcs([here if site < 0 else tasks + site], [there])["time"].item())
        here, site = task, to_site
    return times


def _paid(problem: HaulProblem, route: Route, drives: list[float]) -> float:
    """Return the paid time, from departure to homecoming less the rests."""
    drive, pause = (getattr(step, "py_func", step) for step in (on_the_road, off_duty))
    clocked, depart = (
        problem._replace(haul=problem.haul._replace(driver=1.0)),
        route.steps[0]["time"],
    )
    now, working = (
        HaulState(depart, 0.0, 0.0, 0.0, 0.0, depart + problem.haul.hours.duty),
        sum(drives),
    )
    for step, driving in zip(route.steps[1:], drives, strict=True):
        now = drive(clocked, now, driving)
        spell = step["leave"] - step["arrive"]
        if step["action"] == PICKUP:
            off = spell - problem.haul.load["loading"][step["task"]]
            now = pause(clocked, now, off)
        elif step["site"] != DIRECT:
            off = step["leave"] - step["start"] - problem.terms.plug_in
            now = pause(clocked, now._replace(time=step["leave"] - off), off)
        else:
            off = 0.0
        now, working = now._replace(time=step["leave"]), working + spell - off
    return float(working + now.cost)
