"""One run of a whole period: each day has its own weather, and each night leads into the next."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario, TruckType
from haulwatt.sim.days import Weather, on_day
from haulwatt.sim.manager import Stand, manage
from haulwatt.sim.night import is_short
from haulwatt.sim.period import PlannedDay, ReplayedDay
from haulwatt.sim.purchases import night_piles
from haulwatt.sim.replay import bought, replay
from haulwatt.sim.trace import Flow, Night, Trace


def run_period(
    planned: Sequence[PlannedDay], weather: Weather, seed: int, run: int, instant: float
) -> list[ReplayedDay]:
    days = []
    carried: dict[str, Night] = {}  # the trucks that the last night left short
    kinds: dict[str, TruckType] = {}  # of all that have worked so far
    for number, (scenario, plan, legs) in enumerate(planned):
        day = replace(
            weather.day(scenario, seed, run, number),
            soc={truck: night.soc_end for truck, night in carried.items()},
            home={truck: night.arrive for truck, night in carried.items()},
        )
        today = on_day(scenario, day)
        trace = replay(today, plan, day, legs, instant)
        kinds = kinds | trace.kinds
        trace = with_managed_night(
            today, plan, replace(trace, kinds=kinds), carried, scenario.shifts[0].morning
        )
        carried = {n.truck: n for n in trace.nights if is_short(n.battery, n.soc_end)}
        days.append(ReplayedDay(today, plan, trace))
    return days


def short_starts(days: Sequence[ReplayedDay]) -> Iterator[tuple[int, Night, float]]:
    """List each night after which a truck sets off short or ends the period so, with its end."""
    for number, morning in enumerate(day.shift.morning for day in days):
        needed = {truck.id for day in days[number + 1 : number + 2] for truck in bought(day.plan)}
        for night in days[number].trace.nights:
            counts = night.truck in needed or number == len(days) - 1
            if counts and is_short(night.battery, night.soc_end):
                yield number, night, morning


def with_managed_night(
    scenario: Scenario, plan: Plan, trace: Trace, carried: Mapping[str, Night], morning: float
) -> Trace:
    """The day's trucks get piles as they return, and those that stayed in get the rest."""
    schedules = {truck.id: truck.night for truck in bought(plan)}
    waiting, kinds = defaultdict(list), trace.kinds
    for truck, _, depot, arrive, soc in sorted(trace.homecomings, key=lambda home: home.arrive):
        if is_short(kinds[truck].battery, soc):
            stay = (arrive, morning, schedules[truck])
            waiting[depot].append(Stand(truck, kinds[truck], max(soc, 0.0), *stay))
    for truck, last in carried.items():
        if truck not in schedules:
            since = max(scenario.shifts[0].start, last.arrive)
            waiting[last.depot].append(Stand(truck, kinds[truck], last.soc_end, since, morning, ()))
    nights, draws = [], []
    for depot, trucks in waiting.items():
        stands = _at_piles(trucks, night_piles(plan).get(depot, 0))
        fillings = manage(scenario, depot, stands)
        for stand, filling in zip(stands, fillings, strict=True):
            levels = (stand.soc, filling.soc, stand.kind.battery)
            nights.append(Night(stand.truck, depot, stand.since, *levels))
            draws += [Flow(stand.truck, depot, *step) for step in filling.drawn]
    return replace(trace, nights=nights, draws=draws)


def _at_piles(trucks: Sequence[Stand], piles: int) -> list[Stand]:
    """Put trucks on piles. One with none of its own may use another's until that one is home."""
    owners = sorted((stand.since for stand in trucks[:piles]), reverse=True)
    owners += [-float("inf")] * len(trucks)
    others = zip(trucks[piles:], owners, strict=False)
    return [*trucks[:piles], *(s._replace(until=min(home, s.until)) for s, home in others)]
