"""The losses of charging, folded into the prices and limits, so that no search meets them."""

from dataclasses import replace
from typing import TypeVar

from haulwatt.scenarios.scenario import Depot, Overnight, Scenario
from haulwatt.scenarios.series import scaled

Yard = TypeVar("Yard", Depot, Overnight)


def at_the_battery(scenario: Scenario) -> Scenario:
    """Return the scenario without losses in which every plan holds and costs the same."""
    charging, costs, share = scenario.charging, scenario.costs, scenario.charging.efficiency
    if share == 1:
        return scenario

    def yard(own: Yard) -> Yard:
        return replace(
            own,
            tariff=scaled(own.tariff, 1 / share),
            grid_limit=own.grid_limit and own.grid_limit * share,
            connection=own.connection and own.connection * share,
            other_load=scaled(own.other_load, share),
        )

    sites = tuple(
        replace(
            s,
            energy=s.energy and s.energy / share,
            grid_limit=s.grid_limit and s.grid_limit * share,
        )
        for s in charging.table
    )
    return replace(
        scenario,
        fleet=replace(scenario.fleet, table=tuple(map(yard, scenario.fleet.table))),
        charging=replace(
            charging,
            efficiency=1.0,
            table=sites,
            tariff=scaled(charging.tariff, 1 / share),
            overnight=yard(charging.overnight),
        ),
        costs=replace(
            costs,
            energy=costs.energy / share,
            refill=costs.refill / share,
            demand=costs.demand / share,
            demand_months=scaled(costs.demand_months, 1 / share),
        ),
    )
