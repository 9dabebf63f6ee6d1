"""When and where in a replay each finding occurs, and the order that follows from it."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from haulwatt.sim.trace import DeadEnd, Event, Trace
from haulwatt.validation.findings import Finding

DECISIONS = ("coverage", "layout", "limit", "rule")  # the kinds of finding that need no replay


def located(findings: Iterable[Finding], traces: Mapping[str | None, Trace]) -> list[Finding]:
    """Give each finding its time and place. `traces` are by day, or under None without days."""
    scenes = cache(lambda day: Scenes(traces[day]))
    return _dated_by_first_call(
        [scenes(f.day).locate(f) if f.day in traces else f for f in findings]
    )


def in_order(findings: Iterable[Finding], instant: float) -> list[Finding]:
    """Sort by time. Those without one come first, as they are wrong before any truck sets off.

    A wrong prediction may show before the faulty decision that causes it, but is listed after it.
    """
    findings = list(findings)
    faulty = [f.time for f in findings if f.kind in DECISIONS and f.time is not None]
    first_fault = min(faulty, default=-math.inf)

    def when(finding: Finding) -> tuple[float, bool, int]:
        if finding.time is None:
            return -math.inf, False, 0
        waits = finding.kind == "prediction" and finding.time <= first_fault
        return (
            round((first_fault if waits else finding.time) / instant, 0),
            waits,
            finding.stop or 0,
        )

    return sorted(findings, key=when)


def on_leg(finding: Finding, origin: str, destination: str, along: float) -> Finding:
    """Place the finding where that share of a leg is behind the truck."""
    if along >= 1 or origin == destination:
        return replace(finding, place=destination)
    if along <= 0:
        return replace(finding, place=origin)
    return replace(finding, place=origin, towards=destination, along=along)


class Scenes:
    """Looks up in a trace the time or the place that a finding still lacks."""

    def __init__(self, trace: Trace) -> None:
        self.events: dict[str, list[Event]] = defaultdict(list)
        self.legs: dict[str, list[Event]] = defaultdict(list)
        self.dead_ends: dict[str, DeadEnd] = {end.truck: end for end in trace.dead_ends}
        for event in trace.events:
            self.events[event.truck].append(event)
        for leg in trace.legs:
            self.legs[leg.truck].append(leg)

    def locate(self, finding: Finding) -> Finding:
        """A finding about a stop that the truck never came to stays as it is."""
        if finding.truck is None or finding.place is not None:
            return finding
        if finding.time is not None:
            return self._at_time(finding, finding.truck, finding.time)
        return self._at_stop(finding, finding.truck)

    def _at_time(self, finding: Finding, truck: str, time: float) -> Finding:
        events, legs = self.events[truck], self.legs[truck]
        if not events:
            return replace(finding, place=legs[0].origin) if legs else finding
        event = events[min(bisect_left(events, time, key=lambda e: e.end), len(events) - 1)]
        behind, reached = event.along
        if time < event.end:
            share = (time - event.start) / (event.end - event.start) if time > event.start else 0.0
            reached = behind + share * (reached - behind)
        return on_leg(finding, event.origin, event.destination, reached)

    def _at_stop(self, finding: Finding, truck: str) -> Finding:
        """Place a finding on arrival at its charge or pickup, or without a stop on leaving the
        depot."""
        stop, via = finding.stop or 0, finding.via or 0
        on_leaving = finding.quantity == "charge_before_return"
        for leg in self.legs[truck]:
            if (leg.stop, leg.via) == (stop, via) and not on_leaving:
                return replace(finding, time=leg.end, place=leg.destination)
            if leg.stop > stop:
                return replace(finding, time=leg.start, place=leg.origin)
        end = self.dead_ends.get(truck)
        if end and (end.stop > stop or (end.stop, end.via) == (stop, via)):
            return replace(finding, time=end.time, place=end.origin)
        return finding


def _dated_by_first_call(findings: list[Finding]) -> list[Finding]:
    """A station that cannot charge goes wrong when the first truck comes to it."""
    calls: dict[str | None, float] = {}
    for f in findings:
        if (f.kind, f.quantity) == ("layout", "site") and f.truck and f.time is not None:
            calls[f.place] = min(f.time, calls.get(f.place, f.time))
    return [
        replace(f, time=calls.get(f.place)) if (f.kind, f.quantity) == ("layout", "piles") else f
        for f in findings
    ]
