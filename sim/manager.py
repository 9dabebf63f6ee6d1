"""A depot's load manager, on a night that differs from the plan's.

It follows the schedule while each truck is there. What a truck would then still lack is made up
when the depot draws least, within the pile's rate and the grid limit. A calm night is the plan's.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from haulwatt.scenarios.plan import Draw
from haulwatt.scenarios.scenario import Scenario, TruckType
from haulwatt.sim.night import SLACK, Filling, fill, is_short, offers
from haulwatt.sim.power import Step, building

TRIES = 4  # at finding how much to offer a truck whose curve refuses some; then it gets all


class Stand(NamedTuple):
    """A truck at a night pile."""

    truck: str
    kind: TruckType
    soc: float
    since: float
    until: float
    schedule: Sequence[Draw] | None


class Room(NamedTuple):
    """A spell in which nothing changes, and how much more a truck could be given in it."""

    start: float
    end: float
    own: float
    load: float  # the depot's, with the truck's own
    spare: float


class Load:
    """A sum of powers over time."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self.times, self.levels = [-math.inf, math.inf], [0.0, 0.0]
        self.add(steps)

    def add(self, steps: Iterable[Step], sign: int = 1) -> None:
        for start, end, power in steps:
            for k in range(self._cut(start), self._cut(end)):
                self.levels[k] += sign * power

    def between(self, start: float, end: float) -> Iterator[Step]:
        k = bisect_right(self.times, start) - 1
        while start < end:
            yield Step(start, start := min(self.times[k + 1], end), self.levels[k])
            k += 1

    def _cut(self, time: float) -> int:
        k = bisect_left(self.times, time)
        if self.times[k] != time:
            self.times.insert(k, time)
            self.levels.insert(k, self.levels[k - 1])
        return k


def limit_and_load(scenario: Scenario, place: str, start: float, end: float) -> tuple[float, Load]:
    """Return the most that a depot's piles may give, and how much of it the building takes."""
    depot, efficiency = scenario.depot(place), scenario.charging.efficiency
    limit = math.inf if depot.grid_limit is None else depot.grid_limit * efficiency
    if depot.connection is None:
        return limit, Load()
    rooms = [
        Step(since, until, min((depot.connection - power) * efficiency, limit))
        for since, until, power in building(scenario, place, start, end)
    ]
    limit = max((room.power for room in rooms), default=limit)
    return limit, Load(Step(since, until, limit - room) for since, until, room in rooms)


def manage(scenario: Scenario, place: str, stands: Sequence[Stand]) -> list[Filling]:
    """Return what each truck draws. Where power is scarce, the earlier in `stands` has it first."""
    depot, fillings = scenario.depot(place), []
    span = min(s.since for s in stands), max(s.until for s in stands)
    limit, load = limit_and_load(scenario, place, *span)
    for stand in stands:
        offered = [
            Step(start, end, min(spell.power, limit * (1 + SLACK) - others))
            for spell in offers(scenario, stand.schedule, depot.rate, stand.since, stand.until)
            for start, end, others in load.between(spell.start, spell.end)
            if others < limit
        ]
        fillings.append(fill(stand.kind, stand.soc, offered))
        load.add(fillings[-1].drawn)
    for k, stand in enumerate(stands):
        if is_short(stand.kind.battery, fillings[k].soc):
            fillings[k] = catch_up(stand, fillings[k], load, depot.rate, limit)
    return fillings


def catch_up(stand: Stand, filling: Filling, load: Load, rate: float, limit: float) -> Filling:
    """Fill the battery from what the depot can spare. `load` has the truck in it throughout."""
    rooms = [
        Room(start, end, own, level, max(min(rate - own, limit - level), 0.0))
        for since, until, own in Load(filling.drawn).between(stand.since, stand.until)
        for start, end, level in load.between(since, until)
    ]
    load.add(filling.drawn, -1)
    filling = make_up(stand.kind, stand.soc, filling, rooms)
    load.add(filling.drawn)
    return filling


def make_up(kind: TruckType, soc: float, filling: Filling, rooms: Sequence[Room]) -> Filling:
    extra = 0.0
    for attempt in range(TRIES + 1):
        extra += (kind.battery - filling.soc) * 2**attempt
        level = level_for(extra, rooms) if attempt < TRIES else math.inf
        offered = [
            Step(room.start, room.end, power)
            for room in rooms
            if (power := room.own + min(max(level - room.load, 0.0), room.spare)) > 0
        ]
        filling = fill(kind, soc, offered)
        if math.isinf(level) or not is_short(kind.battery, filling.soc):
            break
    return filling


def level_for(energy: float, rooms: Iterable[Room]) -> float:
    """Return the lowest power up to which the depot's load must be raised to hold that much
    more."""
    edges = sorted(
        edge
        for start, end, _, load, spare in rooms
        for edge in ((load, end - start), (load + spare, start - end))
    )
    level = width = 0.0
    for height, wider in edges:
        if width > 0 and width * (height - level) >= energy:
            return level + energy / width
        energy, level, width = energy - width * (height - level), height, width + wider
    return math.inf
