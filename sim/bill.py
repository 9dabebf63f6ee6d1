"""What a replay cost."""

from collections.abc import Mapping, Sequence
from math import fsum

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.demand import demand_charge
from haulwatt.sim.period import ReplayedDay
from haulwatt.sim.power import by_place, station_flows
from haulwatt.sim.purchases import PARTS, purchases
from haulwatt.sim.tariffs import Timetable
from haulwatt.sim.trace import Trace

MISHAPS = ("stranded", "lost")  # parts of the cost that only a sampled day can have


def bill(scenario: Scenario, plan: Plan, trace: Trace) -> dict[str, float]:
    fixed = fixed_costs(scenario, plan) | {"demand": demand_charge(scenario, [trace])}
    return with_total(scenario, running_costs(scenario, plan, trace) | fixed)


def bill_days(scenario: Scenario, plan: Plan, days: Sequence[ReplayedDay]) -> dict[str, float]:
    daily = [running_costs(*day) for day in days]
    names = (*scenario.cost_parts, *MISHAPS)
    parts = {part: fsum(day.get(part, 0.0) for day in daily) for part in names}
    demand = demand_charge(scenario, (day.trace for day in days))
    return with_total(scenario, parts | fixed_costs(scenario, plan) | {"demand": demand})


def with_total(scenario: Scenario, parts: Mapping[str, float]) -> dict[str, float]:
    shown = {part: parts[part] for part in scenario.cost_parts if part in parts}
    shown |= {part: parts[part] for part in MISHAPS if parts.get(part)}
    return shown | {"total": fsum(parts.values())}


def running_costs(scenario: Scenario, plan: Plan, trace: Trace) -> dict[str, float]:
    prices, left = scenario.costs, {outsourced.task for outsourced in plan.outsourced}
    return {
        "travel": prices.travel * fsum(trace.driving),
        "lateness": prices.lateness * fsum(delivery.lateness for delivery in trace.deliveries),
        "energy": station_energy(scenario, trace) / scenario.charging.efficiency,
        "queueing": prices.queueing * fsum(session.wait for session in trace.sessions),
        "refill": refill(scenario, trace),
        "outsource": fsum(task.outsource or 0.0 for task in scenario.tasks if task.id in left),
        "driver": prices.driver * fsum(time for _, time in trace.paid),
        "fuel": fsum((trace.kinds[truck].fuel or 0.0) * burnt for truck, burnt in trace.burnt),
        "distance": fsum(trace.kinds[leg.truck].distance * leg.distance for leg in trace.legs),
        "stranded": (prices.stranded or 0.0) * len(trace.strandings),
        "lost": fsum(price or 0.0 for price in prices_of_losses(scenario, trace)),
    }


def prices_of_losses(scenario: Scenario, trace: Trace) -> list[float | None]:
    """Return what each lost load costs, or None where it has no price."""
    if scenario.costs.lost is not None or not trace.losses:
        return [scenario.costs.lost] * len(trace.losses)
    lost = {loss.task for loss in trace.losses}
    return [task.outsource for task in scenario.tasks if task.id in lost]


def fixed_costs(scenario: Scenario, plan: Plan) -> dict[str, float]:
    items = list(purchases(scenario, plan))
    return {part: fsum(item.cost for item in items if item.part == part) for part in PARTS}


def station_energy(scenario: Scenario, trace: Trace) -> float:
    sites = {site: scenario.site(site) for site in {session.site for session in trace.sessions}}
    flat = [sites[s.site].energy * s.energy for s in trace.sessions if not sites[s.site].tariff]
    if not scenario.charging.tariff:
        return fsum(flat)
    timed = (flow for flow in station_flows(scenario, trace) if sites[flow.place].tariff)
    return fsum(flat) + Timetable(scenario.charging.tariff, scenario.units).cost(timed)


def missing_at_home(trace: Trace) -> float:
    """Return the energy that fills every battery again, also those of the stranded trucks."""
    ends = [(end.truck, 0.0) for end in trace.strandings]
    ends += [(home.truck, home.soc) for home in trace.homecomings]
    return fsum(trace.kinds[truck].battery - soc for truck, soc in ends)


def refill(scenario: Scenario, trace: Trace) -> float:
    efficiency = scenario.charging.efficiency
    if not scenario.has_night_piles:
        return scenario.costs.refill * missing_at_home(trace) / efficiency
    return fsum(
        Timetable(scenario.depot(depot).tariff, scenario.units).cost(flows) / efficiency
        for depot, flows in by_place(trace.draws).items()
    )
