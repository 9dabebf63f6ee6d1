"""How far a plan's figures may be from the simulation's. All follow the scenario's own scale."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from haulwatt.scenarios.scenario import TICKS_PER_INSTANT, Scenario
from haulwatt.sim.night import SLACK
from haulwatt.sim.trace import NOISE as NOISE
from haulwatt.sim.trace import Trace

ROUNDING = 1e-5  # other tools round to six decimals; for figures below 1, this share of them
INSTANTS = 3  # by which a time may be off, as holds are rounded to the clock's ticks
PROOF = 1e-6  # the share of a cost by which a solver's bound may be off
IDLE = ("waiting", "staying", "break", "rest")


def allowance(scale: float) -> float:
    return max(ROUNDING * min(scale, 1.0), NOISE * scale)


class Tolerances(NamedTuple):
    time: float
    energy: float

    @classmethod
    def of(cls, scenario: Scenario, trace: Trace) -> "Tolerances":
        """Times are measured against the longest piece of work, never the height of the clock."""
        work = (e.end - e.start for e in trace.events if e.activity not in IDLE)
        time = max(allowance(max(work, default=0.0)), INSTANTS * trace.instant)
        batteries = (kind.battery for kind in scenario.truck_types if kind.is_electric)
        return cls(time, allowance(max(batteries, default=0.0)))

    def agree(self, quantity: str, predicted: float, simulated: float, more: float = 0.0) -> bool:
        """Whether the figures agree. A time may be off by that much `more`."""
        within = self.energy if quantity == "soc" else self.time + more
        return abs(predicted - simulated) <= max(within, TICKS_PER_INSTANT * math.ulp(simulated))


def cost_tolerances(
    scenario: Scenario, trace: Trace, cost: Mapping[str, float]
) -> dict[str, float]:
    """Return the tolerance of each part and the total. Some depend on the clock's ticks."""
    slip = INSTANTS * trace.instant
    timing = {
        "lateness": scenario.costs.lateness * slip * len(trace.deliveries),
        "queueing": scenario.costs.queueing * slip * len(trace.sessions),
        "driver": scenario.costs.driver * slip * (len(trace.paid) + len(trace.pauses)),
        "demand": SLACK * cost.get("demand", 0.0),
        "energy": SLACK * abs(cost["energy"]) if scenario.charging.tariff else 0.0,
        "refill": SLACK * abs(cost["refill"]) if scenario.has_night_piles else 0.0,
    }
    timing["total"] = sum(timing.values())
    rounding = ROUNDING * min(abs(cost["total"]), 1.0)
    return {
        part: rounding + NOISE * abs(value) + timing.get(part, 0.0) for part, value in cost.items()
    }
