"""The figures that a truck runs with."""

from dataclasses import replace

from haulwatt.scenarios.plan import Truck
from haulwatt.scenarios.scenario import Scenario, TruckType


def kind_of(scenario: Scenario, truck: Truck) -> TruckType:
    """Return a truck's type. A diesel has a battery of 0, which is always full."""
    kind = scenario.truck_type(truck.type)
    if kind.is_electric:
        return kind
    return replace(
        kind, battery=0.0, consumption=0.0, consumption_loaded=None, reserve=0.0, max_charge=None
    )
