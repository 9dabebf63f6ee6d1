"""The terms of a yard and of its meter in words, for `check` and for the report."""

from collections.abc import Iterator

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Overnight, Scenario
from haulwatt.scenarios.units import DAY, Units
from haulwatt.scenarios.values.tariffs import outline
from haulwatt.validation.wording import duration, in_days, percent, power


def one_meter(units: Units, depot: Overnight) -> Iterator[str]:
    if depot.connection is not None:
        yield f"connection {power(units, depot.connection)}"
    if depot.other_load:
        yield f"other load {outline(depot.other_load, lambda value: power(units, value))}"


def metering(scenario: Scenario) -> Iterator[str]:
    costs, efficiency = scenario.costs, scenario.charging.efficiency
    if efficiency < 1:
        yield f"Of the metered energy, {percent(efficiency)} reaches the battery."
    if not costs.demand:
        return
    if costs.demand_interval:
        yield f"A peak is the mean over {duration(scenario.units, costs.demand_interval)}."
    if costs.demand_months:
        yield f"It is billed anew in each of {counted(len(costs.demand_months), 'month')}."
    if scenario.has_night_piles and any(
        scenario.depot(d).other_load for d in scenario.fleet.depots
    ):
        yield "A yard pays only on what the trucks add to its building's own peak."


def as_driven(scenario: Scenario) -> Iterator[str]:
    if scenario.as_driven:
        vehicles = counted(len({task.vehicle for task in scenario.tasks}), "vehicle")
        distance = sum(task.distance or 0.0 for task in scenario.tasks)
        yield (
            f"As driven: {vehicles} with {counted(len(scenario.tasks), 'round')} and "
            f"{distance:,.0f} {scenario.units.distance}, in a period of "
            f"{in_days(scenario.metered[1] / DAY)} that repeats."
        )
