"""A truck of the paper's model, which charges only after a drop-off."""

from haulwatt.opt.model.solution import DIRECT, Route
from haulwatt.opt.predictions.writer import Writer
from haulwatt.scenarios.plan import Deliver, Stop, Truck


def plain_truck(writer: Writer, route: Route, truck: int, name: str) -> Truck:
    scenario, problem, cost = writer.scenario, writer.problem, writer.cost
    terms, depot = problem.terms, route.depot
    scale, here, soc = problem.scale, depot, terms.battery
    time = (scenario.fleet.shift_start - scale.origin) / scale.time
    stops: list[Stop] = []

    def drive_to(node: int) -> None:
        nonlocal here, time, soc
        leg = problem.arc[problem.node["exit"][here], problem.node["entry"][node]]
        here, time, soc = node, time + leg["time"], soc - leg["energy"] * terms.empty
        cost["travel"] += terms.travel * leg["time"]

    for index, (number, site) in enumerate(route.stops[["task", "site"]].tolist()):
        drive_to(number)
        task, load, arrive = scenario.tasks[number], problem.node[number], time
        visit, rank = writer.visits[truck, index] if site != DIRECT else (None, 0)
        hold = 0.0 if visit is None else visit["held"] - visit["earliest"]
        begin = max(arrive, load["start"]) + hold
        time, soc = begin + load["time"], soc - load["energy"] * terms.laden
        cost["travel"] += load["fee"]
        cost["lateness"] += terms.lateness * (begin - load["start"])
        depart = begin + task.loading / scale.time
        expect = writer.expected(soc, arrive=arrive, depart=depart, deliver=time)
        until = writer.moment(begin) if hold > 1e-3 * terms.grace else None
        stops.append(Deliver(task.id, hold_until=until, expect=expect))
        if visit is not None:
            drive_to(terms.tasks + site)
            stops.append(writer.charge(visit, rank, visit["held"], soc))
            time, soc = visit["start"] + visit["duration"], visit["to"]
    drive_to(depot)
    return writer.truck(name, depot, stops, time, soc)
