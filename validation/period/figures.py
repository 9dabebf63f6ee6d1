"""Rows of figures across days, depots and nights. Powers are in the unit that is shown."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum
from typing import NamedTuple

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import refill, running_costs
from haulwatt.sim.demand import demand_charge
from haulwatt.sim.night import with_night
from haulwatt.sim.period import ReplayedDay
from haulwatt.sim.power import Connection, building, loads, peaks, with_building
from haulwatt.sim.purchases import night_piles
from haulwatt.sim.replay import bought
from haulwatt.sim.tariffs import Timetable
from haulwatt.validation.period.nights import within_the_grid

Days = Sequence[ReplayedDay]


class DayRow(NamedTuple):
    day: str
    tasks: int  # served or not
    trucks: int
    outsourced: int
    wait: float
    longest_wait: float
    lateness: float
    cost: float  # of running that day and its night
    chosen_on: bool


class DepotRow(NamedTuple):
    depot: str
    trucks: int
    night_piles: int
    energy: float
    peak: float
    grid_limit: float | None


class YardRow(NamedTuple):
    """A depot with one meter. The peaks are those of an instant."""

    depot: str
    peak: float
    building: float
    connection: float | None


class DrawRow(NamedTuple):
    day: str
    truck: str
    depot: str
    start: float
    end: float
    power: float
    energy: float
    cost: float


class NightSaving(NamedTuple):
    """Against plugging in at full power on arrival."""

    amount: float  # of night energy and demand charges
    overloaded: dict[str, float]  # the depots whose grid limit that would break, and their peaks


def day_rows(plan: Plan, days: Days) -> list[DayRow]:
    listed = plan.solver.get("chosen_on")
    chosen = set(map(str, listed)) if isinstance(listed, list | tuple) else set()
    rows = []
    for day in days:
        trace = day.trace
        waits = [session.wait for session in trace.sessions if session.wait > trace.instant]
        rows.append(
            DayRow(
                day=day.shift.name,
                tasks=len(day.shift.tasks),
                trucks=len(bought(day.plan)),
                outsourced=len(day.plan.outsourced),
                wait=fsum(waits),
                longest_wait=max(waits, default=0.0),
                lateness=fsum(d.lateness for d in trace.deliveries if d.lateness > trace.instant),
                cost=fsum(running_costs(*day).values()),
                chosen_on=day.shift.name in chosen,
            )
        )
    return rows


def depot_rows(scenario: Scenario, plan: Plan, days: Days) -> list[DepotRow]:
    trucks, piles = Counter(truck.depot for truck in bought(plan)), night_piles(plan)
    highest, shown = peaks(scenario, (day.trace for day in days)), scenario.units.power[0]
    energy = dict.fromkeys([*scenario.fleet.depots, *trucks], 0.0)
    for night in (night for day in days for night in day.trace.nights):
        energy[night.depot] = energy.get(night.depot, 0.0) + night.soc_end - night.soc
    rows = []
    for depot, drawn in energy.items():
        peak, limit = highest.get(Connection(depot, "depot"), 0.0), scenario.depot(depot).grid_limit
        powers = (peak * shown, None if limit is None else limit * shown)
        rows.append(DepotRow(depot, trucks[depot], piles.get(depot, 0), drawn, *powers))
    return rows


def yard_rows(scenario: Scenario, days: Days) -> Iterator[YardRow]:
    yards = [depot for depot in scenario.fleet.depots if scenario.depot(depot).has_one_meter]
    drawn = [loads(scenario, day.trace) for day in days if yards]
    shown, span = scenario.units.power[0], scenario.metered
    for depot in yards:
        load = [step for day in drawn for step in day.get(Connection(depot, "depot"), ())]
        both = (with_building(scenario, depot, load, *span), building(scenario, depot, *span))
        peak, own = (shown * max([0.0, *(step.power for step in steps)]) for steps in both)
        connection = scenario.depot(depot).connection
        yield YardRow(depot, peak, own, connection and shown * connection)


def draw_rows(scenario: Scenario, days: Days) -> Iterator[DrawRow]:
    depots = {flow.place for day in days for flow in day.trace.draws}
    meters = {depot: Timetable(scenario.depot(depot).tariff, scenario.units) for depot in depots}
    for day in days:
        for flow in day.trace.draws:
            truck, depot, start, end, power = flow
            drawn = (power * scenario.units.power[0], power * (end - start))
            cost = meters[depot].cost([flow]) / scenario.charging.efficiency
            name = day.shift.name if scenario.shifts else scenario.units.name_of_day(start)
            yield DrawRow(name, truck, depot, start, end, *drawn, cost)


def night_saving(scenario: Scenario, days: Days) -> NightSaving:
    planned = [day.trace for day in days]
    at_once = [with_night(*day, planned=False) for day in days]
    before, after = (
        fsum(refill(scenario, trace) for trace in traces) + demand_charge(scenario, traces)
        for traces in (at_once, planned)
    )
    overloaded: dict[str, float] = {}
    for fault in (fault for trace in at_once for fault in within_the_grid(scenario, trace)):
        place = str(fault.place)
        overloaded[place] = max(overloaded.get(place, 0.0), fault.simulated or 0.0)
    return NightSaving(before - after, overloaded)
