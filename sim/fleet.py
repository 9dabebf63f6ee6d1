"""The figures that a truck runs with."""

from dataclasses import replace

from haulwatt.scenarios.plan import Truck
from haulwatt.scenarios.scenario import Scenario, TruckType


def kind_of(scenario: Scenario, truck: Truck, share: float = 1.0) -> TruckType:
    """Return a truck's type, with that share of its battery. A diesel has one of 0, always full."""
    kind = scenario.truck_type(truck.type)
    if kind.is_electric:
        return kind if share == 1 else _aged(kind, share)
    return replace(
        kind, battery=0.0, consumption=0.0, consumption_loaded=None, reserve=0.0, max_charge=None
    )


def _aged(kind: TruckType, share: float) -> TruckType:
    """Shrink the battery, its curve, and the levels that were given as shares of it."""
    battery = kind.battery * share

    def level(value: float, is_share: float | None) -> float:
        return value * share if is_share else min(value, battery)

    return replace(
        kind,
        battery=battery,
        reserve=level(kind.reserve, kind.reserve_share),
        max_charge=kind.max_charge and level(kind.max_charge, kind.max_charge_share),
        curve=tuple((start * share, power) for start, power in kind.curve),
    )


def energy_rate(kind: TruckType, *, loaded: bool) -> float:
    """Return the energy that the truck uses per unit of distance on the planned day."""
    if loaded and kind.consumption_loaded is not None:
        return kind.consumption_loaded
    return kind.consumption
