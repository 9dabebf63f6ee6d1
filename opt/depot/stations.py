"""The stations' demand charge where peaks are metered by the interval or billed by the month."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from math import fsum

from immutabledict import immutabledict

from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Steps
from haulwatt.opt.model.night_filling import bands_to_fill
from haulwatt.scenarios.plan import Plan, Truck, charges_in
from haulwatt.scenarios.scenario import Overnight, Scenario
from haulwatt.scenarios.units import DAY


def station_demand(scenario: Scenario, trucks: Iterable[Truck]) -> float:
    """Return the charge on the peaks that the trucks' predicted charges make."""
    draws = defaultdict[str, Steps](list)
    for truck in trucks:
        kind = scenario.truck_type(truck.type)
        for charge in charges_in(truck.stops):
            site, expect = scenario.site(charge.site), charge.expect
            level = (kind.max_charge or kind.battery) if charge.to is None else charge.to
            time = expect["arrive"] + expect["wait"] + scenario.charging.plug_in
            bands = (
                () if site.public else bands_to_fill(expect["soc"], level, kind.curve, site.rate)
            )
            for energy, power in bands:
                draws[charge.site].append((time, time := time + energy / power, power))
    meters = (
        (Meter(scenario, Overnight(), (0.0, max(end for _, end, _ in own) + DAY)), own)
        for own in draws.values()
    )
    return fsum(meter.bill(own)[1] for meter, own in meters)


def with_metered_demand(scenario: Scenario, plan: Plan) -> Plan:
    """Replace the search's estimate of the demand charge, in a plan without nights."""
    cost = {**plan.cost, "demand": station_demand(scenario, plan.trucks)}
    cost["total"] += cost["demand"] - plan.cost["demand"]
    return replace(plan, cost=immutabledict(cost))
