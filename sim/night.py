"""A night at the depot: each truck draws what is planned, as far as pile and battery take it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from haulwatt.scenarios.plan import Draw, Plan
from haulwatt.scenarios.scenario import Scenario, TruckType
from haulwatt.sim.power import Step
from haulwatt.sim.station import charging_steps
from haulwatt.sim.trace import Flow, Night, Trace

SLACK = 1e-5  # the share of a battery or of a power that a rounded schedule may be off by


class Filling(NamedTuple):
    drawn: list[Step]
    soc: float  # at the end
    refused: float  # energy on offer that the truck's curve did not let in
    refused_from: float | None  # when that first happened


def is_short(battery: float, soc: float) -> bool:
    return soc < battery * (1 - SLACK)


def offers(
    scenario: Scenario, night: Sequence[Draw] | None, rate: float, arrive: float, morning: float
) -> list[Step]:
    """Return what the pile gives of a schedule: one draw at a time, while the truck is there."""
    if night is None:
        return [Step(arrive, morning, rate)] if arrive < morning else []
    spells, clock, shown = [], arrive, scenario.units.power[0]
    for draw in sorted(night, key=lambda draw: draw.start):
        start, end = max(draw.start, clock), min(draw.end, morning)
        if start < end and draw.power > 0:
            spells.append(Step(start, end, min(draw.power / shown, rate)))
            clock = end
    return spells


def fill(kind: TruckType, soc: float, offered: Iterable[Step]) -> Filling:
    """The truck takes what its curve allows, and stops when it is full."""
    battery, curve = kind.battery, kind.curve
    drawn, refused, refused_from = [], 0.0, None
    for clock, end, offer in offered:
        for needed, power in charging_steps(soc, battery, offer, curve):
            time = min(needed, end - clock)
            if clock + time > clock:
                drawn.append(Step(clock, clock + time, power))
                if refused_from is None and power < offer * (1 - SLACK):
                    refused_from = clock
            clock, soc = clock + time, min(soc + time * power, battery)
            refused += time * (offer - power)
            if time < needed:
                break
    return Filling(drawn, soc, refused, refused_from)


def with_night(scenario: Scenario, plan: Plan, trace: Trace, *, planned: bool = True) -> Trace:
    """Add its night to a day's trace, as planned or else at full power on arrival."""
    morning, trucks = scenario.shifts[0].morning, {truck.id: truck for truck in plan.trucks}
    rates = {depot: scenario.depot(depot).rate for depot in {t.depot for t in plan.trucks}}
    nights, draws = [], []
    for truck, _, depot, arrive, soc in trace.homecomings:
        if not (kind := trace.kinds[truck]).is_electric:
            continue
        schedule = trucks[truck].night if planned else None
        filling = fill(kind, soc, offers(scenario, schedule, rates[depot], arrive, morning))
        refusal = (filling.refused, filling.refused_from)
        nights.append(Night(truck, depot, arrive, soc, filling.soc, kind.battery, *refusal))
        draws += [Flow(truck, depot, *step) for step in filling.drawn]
    return replace(trace, nights=nights, draws=draws)
