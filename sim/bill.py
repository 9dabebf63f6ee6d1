"""What a replay cost."""

from math import fsum

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought
from haulwatt.sim.trace import Trace


def bill(scenario: Scenario, plan: Plan, trace: Trace) -> dict[str, float]:
    prices, battery = scenario.costs, scenario.fleet.battery
    listed = {station.site: station.piles for station in plan.stations}
    sites = {site: scenario.site(site) for site in {*listed, *(s.site for s in trace.sessions)}}
    left = {outsourced.task for outsourced in plan.outsourced}
    parts = {
        "travel": prices.travel * fsum(trace.driving),
        "lateness": prices.lateness * fsum(delivery.lateness for delivery in trace.deliveries),
        "energy": fsum(sites[session.site].energy * session.energy for session in trace.sessions),
        "queueing": prices.queueing * fsum(session.wait for session in trace.sessions),
        "truck": prices.truck * len(bought(plan)),
        "station": fsum(sites[site].station for site in listed),
        "pile": fsum(
            sites[site].pile * max(listed[site] - sites[site].built, 0) for site in listed
        ),
        "refill": prices.refill * fsum(battery - home.soc for home in trace.homecomings),
        "outsource": fsum(task.outsource or 0.0 for task in scenario.tasks if task.id in left),
        "driver": prices.driver * fsum(time for _, time in trace.paid),
    }
    return {part: parts[part] for part in scenario.cost_parts} | {"total": fsum(parts.values())}
