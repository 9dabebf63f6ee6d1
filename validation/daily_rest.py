"""Notes on daily rests that the model allows and the law may not.

The model's hours limit driving only, and every day of a period starts with a fresh driver.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.units import DAY
from haulwatt.sim.trace import Trace
from haulwatt.validation.wording import duration, moment

EU_DRIVING = 270  # minutes before a break, by which the EU's rules are known


class Spell(NamedTuple):
    truck: str
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


def notes_on_rest(scenario: Scenario, traces: Sequence[Trace]) -> Iterator[str]:
    """Note short rests. `traces` has a trace for each working day, or one for the whole plan."""
    if math.isinf(scenario.drivers.rest):
        return
    spells = [_working_spells(trace) for trace in traces]
    if scenario.units.time and scenario.drivers.drive_before_break == EU_DRIVING:
        yield from _long_days(scenario, [s for day in spells for own in day.values() for s in own])
    yield from _short_nights(scenario, spells)


def _working_spells(trace: Trace) -> dict[str, list[Spell]]:
    """Cut each truck's time away from its depot at its driver's rests."""
    edges: dict[str, list[float]] = {}
    for event in trace.events:
        edges.setdefault(event.truck, [event.start, event.end])[-1] = event.end
    for pause in trace.pauses:
        if pause.kind == "rest":
            edges[pause.truck][-1:-1] = [pause.start, pause.end]
    return {
        truck: [Spell(truck, *ends) for ends in zip(times[::2], times[1::2], strict=True)]
        for truck, times in edges.items()
    }


def _long_days(scenario: Scenario, spells: Sequence[Spell]) -> Iterator[str]:
    units, rest = scenario.units, scenario.drivers.rest
    if long := [spell for spell in spells if spell.length + rest > DAY + scenario.instant]:
        worst = max(long, key=lambda spell: spell.length)
        yield (
            f"The driver of {worst.truck} is at work for {duration(units, worst.length)} from "
            f"{moment(units, worst.start)}, so a rest of {duration(units, rest)} does not fit "
            "within 24 hours, as Article 8(2) of Regulation (EC) 561/2006 asks. The model limits "
            f"only the driving.{_in_all(len(long), 'such day')}"
        )


def _short_nights(scenario: Scenario, days: Sequence[dict[str, list[Spell]]]) -> Iterator[str]:
    units, rest = scenario.units, scenario.drivers.rest
    nights = [
        Spell(truck, today[truck][-1].end, tomorrow[truck][0].start)
        for today, tomorrow in pairwise(days)
        for truck in today
        if truck in tomorrow
    ]
    if short := [night for night in nights if night.length < rest - scenario.instant]:
        worst = min(short, key=lambda night: night.length)
        yield (
            f"Truck {worst.truck} is home at {moment(units, worst.start)} and leaves again "
            f"{duration(units, worst.length)} later, but a rest lasts {duration(units, rest)}. "
            f"It needs a second driver or a later start.{_in_all(len(short), 'such night')}"
        )


def _in_all(count: int, noun: str) -> str:
    return f" The plan has {counted(count, noun)}." if count > 1 else ""
