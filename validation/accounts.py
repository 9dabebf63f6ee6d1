"""A plan's figures for a business case: what it buys, drives, uses and emits."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import fsum
from typing import Any

from immutabledict import immutabledict

from haulwatt.scenarios.plan import Deliver, Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_distances
from haulwatt.scenarios.units import DAY
from haulwatt.sim.bill import missing_at_home
from haulwatt.sim.purchases import PARTS, purchases
from haulwatt.sim.replay import bought
from haulwatt.sim.trace import Trace


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """From the simulation, in the scenario's units. All but the outlay are for `days`."""

    outlay: Mapping[str, float]  # truck, station, pile, night_pile and total
    unpriced: tuple[str, ...]  # parts with a cost that is no purchase, so not in the outlay
    capital: float  # the part of the cost that pays off the outlay
    running: float  # the rest of the cost
    days: float | None  # the period that the cost covers; None without units
    distance: float  # of the plan's own trucks
    loaded_distance: float
    electric_share: float  # of the distance from pickup to drop-off of all tasks
    energy: float  # bought at stations and depots
    fuel_distance: float
    co2: float | None  # in kg, of the plan's own trucks; None where a factor is not given
    served: int  # by the plan's own trucks
    tasks: int
    fleet: Mapping[tuple[str, str], int]  # by depot and type

    def to_dict(self) -> dict[str, Any]:
        fleet = [{"depot": at, "type": kind, "trucks": n} for (at, kind), n in self.fleet.items()]
        plain = {"outlay": dict(self.outlay), "unpriced": list(self.unpriced), "fleet": fleet}
        return {field.name: getattr(self, field.name) for field in fields(self)} | plain


def draw_up(scenario: Scenario, plan: Plan, trace: Trace, cost: Mapping[str, float]) -> Accounts:
    """Draw up the costs. One day out of many buys nothing, and so has no fixed parts."""
    whole = "truck" in cost
    items = list(purchases(scenario, plan)) if whole else []
    outlay = {part: fsum(item.outlay for item in items if item.part == part) for part in PARTS}
    unpriced = {item.part for item in items if item.cost and not (item.outlay or item.owned)}
    capital = fsum(item.cost for item in items if item.outlay)
    electric, every = hauled(scenario, plan)
    energy = energy_bought(scenario, trace)
    fleet = Counter((t.depot, scenario.truck_type(t.type).name) for t in bought(plan))
    return Accounts(
        outlay=immutabledict(outlay | {"total": fsum(outlay.values())}),
        unpriced=tuple(part for part in PARTS if part in unpriced),
        capital=capital,
        running=cost["total"] - capital,
        days=days_covered(scenario) if whole else 1.0,
        distance=fsum(leg.distance for leg in trace.legs),
        loaded_distance=fsum(leg.distance for leg in trace.legs if leg.activity == "loaded"),
        electric_share=electric / every if every else 0.0,
        energy=energy,
        fuel_distance=fsum(
            leg.distance for leg in trace.legs if not trace.kinds[leg.truck].is_electric
        ),
        co2=emitted(scenario, trace, energy),
        served=len({delivery.task for delivery in trace.deliveries}),
        tasks=len(scenario.tasks),
        fleet=immutabledict(fleet),
    )


def days_covered(scenario: Scenario) -> float | None:
    return scenario.horizon / DAY if scenario.horizon and scenario.units.time else None


def hauled(scenario: Scenario, plan: Plan) -> tuple[float, float]:
    """Return the distance from pickup to drop-off of the tasks on electric trucks, and of all."""
    fleet = {truck.id: truck.type for truck in reversed(plan.trucks)}
    electric = {
        stop.task
        for truck in (*plan.trucks, *(truck for day in plan.days for truck in day.trucks))
        if scenario.truck_type(fleet.get(truck.id, truck.type)).is_electric
        for stop in truck.stops
        if isinstance(stop, Deliver)
    }
    lengths = dict(
        zip((task.id for task in scenario.tasks), loaded_distances(scenario), strict=True)
    )
    return fsum(lengths.get(task, 0.0) for task in electric), fsum(lengths.values())


def energy_bought(scenario: Scenario, trace: Trace) -> float:
    at_stations = fsum(session.energy for session in trace.sessions)
    if scenario.has_night_piles:
        at_depots = fsum(night.soc_end - night.soc for night in trace.nights)
    else:
        at_depots = missing_at_home(trace)
    return (at_stations + at_depots) / scenario.charging.efficiency


def emitted(scenario: Scenario, trace: Trace, energy: float) -> float | None:
    sources = [(energy, scenario.charging.co2)]
    sources += [(burnt, trace.kinds[truck].co2) for truck, burnt in trace.burnt]
    if any(amount and factor is None for amount, factor in sources):
        return None
    return fsum(amount * (factor or 0.0) for amount, factor in sources)
