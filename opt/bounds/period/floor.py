"""The bound that takes no time: the loads alone, since every plan drives or outsources each."""

import math

from haulwatt.scenarios.scenario import Scenario, Task, TruckType
from haulwatt.scenarios.trips import loaded_trips


def loaded_floors(scenario: Scenario) -> list[float]:
    """Return each day's least cost without trucks. All energy is bought, as trucks are refilled."""
    fleet, charging, costs = scenario.fleet, scenario.charging, scenario.costs
    tariffs = [scenario.depot(depot).tariff for depot in fleet.depots]
    tariffs += [site.tariff or ((0, site.energy),) for site in map(scenario.site, charging.sites)]
    price = min(price for tariff in tariffs for _, price in tariff)

    def per_distance(kind: TruckType) -> float:
        laden = kind.consumption if kind.consumption_loaded is None else kind.consumption_loaded
        return kind.distance + (price * laden if kind.fuel is None else kind.fuel)

    rates = {kind: per_distance(kind) for kind in scenario.truck_types}
    trips = dict(zip(scenario.tasks, loaded_trips(scenario), strict=True))

    def least(task: Task) -> float:
        time, distance = trips[task]
        if charging.en_route or math.isinf(time):  # a way by sites may be shorter, or even quicker
            distance = 0.0
            time = time if math.isfinite(time) and scenario.obeys_triangle else 0.0
        cost = costs.travel * time + costs.driver * (time + task.loading + task.unloading)
        cost += distance * min((rates[kind] for kind in rates if kind.carries(task)), default=0.0)
        return cost if task.outsource is None else min(cost, task.outsource)

    return [math.fsum(least(scenario.tasks[k]) for k in shift.tasks) for shift in scenario.shifts]
