"""What a replay cost."""

from math import fsum

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.replay import bought
from haulwatt.sim.trace import Trace


def bill(scenario: Scenario, plan: Plan, trace: Trace) -> dict[str, float]:
    prices = scenario.costs
    drives = (event for event in trace.events if event.activity in ("empty", "loaded"))
    parts = {
        "travel": prices.travel * fsum(drive.end - drive.start for drive in drives),
        "lateness": prices.lateness * fsum(delivery.lateness for delivery in trace.deliveries),
        "energy": prices.energy * fsum(session.energy for session in trace.sessions),
        "queueing": prices.queueing * fsum(session.wait for session in trace.sessions),
        "truck": prices.truck * len(bought(plan)),
        "station": prices.station * len(plan.stations),
        "pile": prices.pile * sum(station.piles for station in plan.stations),
    }
    return parts | {"total": fsum(parts.values())}
