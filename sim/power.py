"""The power that stations and depots draw over time, and its peaks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from haulwatt.scenarios.scenario import INSTANT, Scenario
from haulwatt.sim.station import charging_steps
from haulwatt.sim.tariffs import Timetable
from haulwatt.sim.trace import Flow, Trace

HAIR = 1.001  # an overlap of one instant, give or take the clock's rounding, is still no peak


class Connection(NamedTuple):
    """To the grid. A station at a depot has its own, unless the yard has one meter."""

    place: str
    kind: str  # station or depot


class Step(NamedTuple):
    start: float
    end: float
    power: float


def is_metered(scenario: Scenario) -> bool:
    """Whether it matters when energy flows."""
    return bool(scenario.has_night_piles or scenario.charging.tariff or scenario.costs.demand)


def station_flows(scenario: Scenario, trace: Trace) -> Iterator[Flow]:
    """Return the power that stations give. Nothing flows while a truck plugs in or stays."""
    for session in trace.sessions:
        clock, curve = session.start + scenario.charging.plug_in, trace.kinds[session.truck].curve
        levels = (session.soc, session.soc + session.energy)
        for time, power in charging_steps(*levels, trace.power[session.site], curve):
            yield Flow(session.truck, session.site, clock, clock + time, power)
            clock += time


def by_place(flows: Iterable[Flow]) -> dict[str, list[Flow]]:
    places = defaultdict(list)
    for flow in flows:
        places[flow.place].append(flow)
    return dict(places)


def steps(flows: Iterable[Flow], instant: float) -> list[Step]:
    """Return the sum of the flows, wherever there is one and it lasts longer than an instant."""
    changes = sorted(
        change for f in flows for change in ((f.start, 1, f.power), (f.end, -1, -f.power))
    )
    found, drawing, power = [], 0, 0.0
    for (time, trucks, more), (until, _, _) in pairwise(changes):
        drawing += trucks
        power = power + more if drawing else 0.0
        if drawing and until - time > HAIR * instant:
            found.append(Step(time, until, power))
    return found


def loads(scenario: Scenario, trace: Trace) -> dict[Connection, list[Step]]:
    """Return what the trucks draw at each meter, with the losses of charging."""
    flows, efficiency = defaultdict[Connection, list[Flow]](list), scenario.charging.efficiency
    yards = scenario.fleet.depots if scenario.has_night_piles else ()
    for place, there in by_place(station_flows(scenario, trace)).items():
        shared = place in yards and scenario.depot(place).has_one_meter
        shared = shared and place not in scenario.charging.public
        flows[Connection(place, "depot" if shared else "station")] += there
    for place, there in by_place(trace.draws).items():
        flows[Connection(place, "depot")] += there
    return {
        at: [Step(a, b, power / efficiency) for a, b, power in steps(there, trace.instant)]
        for at, there in flows.items()
    }


def building(scenario: Scenario, depot: str, start: float, end: float) -> list[Step]:
    """Return the depot's other load between those times."""
    timetable = Timetable(scenario.depot(depot).other_load, scenario.units)
    return [Step(*band) for band in timetable.between(start, end)]


def with_building(
    scenario: Scenario, depot: str, load: Iterable[Step], start: float, end: float
) -> list[Step]:
    """Return all that the depot's meter sees between those times."""
    both = [*load, *building(scenario, depot, start, end)]
    return steps((Flow("", depot, *step) for step in both), INSTANT)


def peaks(scenario: Scenario, traces: Iterable[Trace]) -> dict[Connection, float]:
    highest: dict[Connection, float] = {}
    for trace in traces:
        for at, load in loads(scenario, trace).items():
            highest[at] = max([highest.get(at, 0.0), *(step.power for step in load)])
    return highest
