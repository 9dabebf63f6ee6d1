"""The demand charge: on what the trucks add to each meter's peak, in each month that is billed."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from haulwatt.scenarios.scenario import INSTANT, Scenario
from haulwatt.sim.power import Connection, Step, building, loads, with_building
from haulwatt.sim.trace import Trace


def demand_charge(scenario: Scenario, traces: Iterable[Trace]) -> float:
    costs = scenario.costs
    if not costs.demand:
        return 0.0
    drawn: dict[Connection, list[Step]] = defaultdict(list)
    for trace in traces:
        for at, load in loads(scenario, trace).items():
            if at.kind == "depot" or at.place not in scenario.charging.public:
                drawn[at] += load
    prices = [price for _, price in costs.demand_months] or [costs.demand]
    return math.fsum(
        price * added
        for at, load in drawn.items()
        for price, added in zip(prices, added_peaks(scenario, at, load), strict=True)
    )


def added_peaks(scenario: Scenario, at: Connection, load: Sequence[Step]) -> list[float]:
    """Return for each billed month by how much that load raises the meter's peak."""
    if at.kind != "depot" or not scenario.depot(at.place).other_load:
        return _peaks(scenario, load)
    own = _peaks(scenario, building(scenario, at.place, *scenario.metered))
    both = _peaks(scenario, with_building(scenario, at.place, load, *scenario.metered))
    return [max(total - alone, 0.0) for total, alone in zip(both, own, strict=True)]


def _peaks(scenario: Scenario, load: Iterable[Step]) -> list[float]:
    later_months = [start for start, _ in scenario.costs.demand_months[1:]]
    peaks = [0.0] * (len(later_months) + 1)
    if interval := scenario.costs.demand_interval:
        load = _means(scenario, load, interval)
    for start, end, power in load:
        first = bisect_right(later_months, start + INSTANT)
        for month in range(first, max(bisect_right(later_months, end - INSTANT), first) + 1):
            peaks[month] = max(peaks[month], power)
    return peaks


def _means(scenario: Scenario, load: Iterable[Step], interval: float) -> Iterator[Step]:
    """Return the mean power in each interval of the clock."""
    zero, energy = scenario.units.zero, defaultdict[int, float](float)
    ahead = zero.minute + zero.second / 60 if zero else 0.0
    for start, end, power in load:
        for k in range(math.floor((start + ahead) / interval), math.ceil((end + ahead) / interval)):
            since = k * interval - ahead
            energy[k] += power * (min(end, since + interval) - max(start, since))
    for k, amount in energy.items():
        yield Step(k * interval - ahead, (k + 1) * interval - ahead, amount / interval)
