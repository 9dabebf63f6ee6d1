"""How what is bought once is split among the days. Any split gives a bound; a plan suggests one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.truck_types import as_only_truck, charges
from haulwatt.scenarios.plan import Charge, Plan, Truck
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips

# How sharply the weights favour the days that set a purchase's size.
NIGHT_FOCUS, FLEET_FOCUS, TYPE_FOCUS = 3, 8, 1
NEXT_TO_NOTHING = 1e-4  # of energy, and of a battery: a truck so little short may pass for full


class Share(NamedTuple):
    """One day's. The first four add up to 1 over the days, or to less."""

    stations: float  # with their piles and demand charges
    depots: float  # their demand charges
    night_piles: float  # 0 where each truck's price includes one
    fleet: float
    dearer: tuple[float, ...]  # per type: its part of what a truck costs above the cheapest
    # The rest only says where to look.
    trucks: tuple[Truck, ...]
    short: float  # of energy, when they are home
    cost: float  # about, without the trucks


class Split(NamedTuple):
    truck: float  # the lowest price of one, with a night pile if none can do without
    days: list[Share]


def split(scenario: Scenario, plan: Plan) -> Split:
    worked, kinds = {day.day: day.trucks for day in plan.days}, scenario.truck_types
    days = [worked.get(shift.name, ()) for shift in scenario.shifts]
    short = [sum(_short(scenario, truck) for truck in day) for day in days]
    stations = _weights([sum(map(_charges, day)) for day in days], 1)
    nights, fleet = _weights(short, NIGHT_FOCUS), _weights(list(map(len, days)), FLEET_FOCUS)
    electric = [as_only_truck(scenario, kind) for kind in kinds if charges(kind)]
    spared = any(map(_may_come_home_full, electric))
    pile = 0.0 if spared else cheapest_night_pile(scenario)
    prices = np.array([kind.cost + pile * charges(kind) for kind in kinds])
    truck = float(prices.min())
    even = _weights(list(map(len, days)), TYPE_FOCUS)
    dearer = [tuple((weight * (prices - truck)).tolist()) for weight in even]
    running = max(plan.cost["total"] - truck * len(plan.trucks), 0.0)
    costs = running * _weights([len(shift.tasks) for shift in scenario.shifts], 1)
    columns = (stations, nights, nights * spared, fleet, dearer, days, short, costs)
    return Split(truck, [Share(*row) for row in zip(*columns, strict=True)])


def cheapest_night_pile(scenario: Scenario) -> float:
    return min(scenario.depot(depot).pile for depot in scenario.fleet.depots)


def _weights(sizes: Sequence[float], focus: int) -> Floats:
    weights = np.maximum(sizes, 0.0) ** focus
    return np.asarray(weights / weights.sum() if weights.any() else weights + 1 / len(weights))


def _short(scenario: Scenario, truck: Truck) -> float:
    battery = scenario.truck_type(truck.type).battery
    return battery - truck.expect.get("soc", battery)


def _charges(truck: Truck) -> int:
    return sum(1 if isinstance(stop, Charge) else len(stop.via) for stop in truck.stops)


def _may_come_home_full(scenario: Scenario) -> bool:
    """Whether a truck might need no night pile. It is False only where that is proven."""
    fleet, charging, network = scenario.fleet, scenario.charging, scenario.network
    nothing = NEXT_TO_NOTHING * (1 + fleet.battery)
    laden = fleet.consumption if fleet.consumption_loaded is None else fleet.consumption_loaded
    if any(trip.distance * laden <= nothing for trip in loaded_trips(scenario)):
        return True
    fills = (charging.max_charge or fleet.battery) >= fleet.battery - nothing
    last = list(charging.sites) if fills or charging.en_route else []
    if charging.en_route:
        last += dict.fromkeys(task.dropoff for task in scenario.tasks)
    home = network.legs([(place, depot) for place in last for depot in fleet.depots])
    return any(leg.distance * fleet.consumption <= nothing for leg in home.values())
