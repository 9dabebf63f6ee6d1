"""What is kept of each sampled run, so that its trace can be dropped."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.bill import prices_of_losses
from haulwatt.sim.period import ReplayedDay
from haulwatt.sim.replay import piles_standing
from haulwatt.sim.sampled_period import short_starts
from haulwatt.sim.trace import NOISE, Delivery, Trace
from haulwatt.validation.outcomes import missed_deadlines
from haulwatt.validation.stress.estimates import Floats

AMOUNTS = ("cost", "lateness", "wait", "longest_wait")
RISKS = ("flat", "reserve", "deadline")
PERIOD_RISKS = (*RISKS, "short_start")
COUNTS = ("lost", "stranded", "added_charges", "diversions")
OTHERS = ("unpriced_losses", "demand")  # for notes and for the year; no table shows them
# What can befall a truck, a task or a station. The last is a wait there, or a diversion from it.
MISHAPS = (*PERIOD_RISKS, "lost", "no_pile")
TRUCK, TASK, STATION = range(3)
MISHAP = np.dtype([("run", "i4"), ("what", "i1"), ("subject", "i1"), ("number", "i4")])
WAIT = np.dtype([("run", "i4"), ("site", "i4"), ("wait", "f8")])


def risks_of(scenario: Scenario) -> tuple[str, ...]:
    return PERIOD_RISKS if scenario.shifts else RISKS


def columns_of(scenario: Scenario) -> tuple[str, ...]:
    return (*AMOUNTS, *risks_of(scenario), *COUNTS, *OTHERS)


def failed(runs: Floats) -> Floats:
    """Return whether each run broke a rule or lost a load."""
    counts = runs.shape[1] - len(COUNTS) - len(OTHERS)
    risks, lost = runs[:, len(AMOUNTS) : counts], runs[:, counts]
    return np.asarray(np.maximum(risks.max(axis=1), lost > 0))


class Tally(NamedTuple):
    """The first three are tables with rows of each run. The rest are sums over the runs."""

    runs: Floats  # one row each, with the columns of `columns_of`
    waits: NDArray[Any]  # one for each charge
    mishaps: NDArray[Any]  # each at most once a run
    tasks: Floats  # lateness
    trucks: Floats  # lateness, wait, and the time paid
    stations: Floats  # wait, time on its piles, and the length of the working day
    days: Floats  # whether each risk came about

    def take_sums(self, other: "Tally") -> "Tally":
        """Add the other's sums to these, and return it without them to save memory."""
        for ours, theirs in zip(self[3:], other[3:], strict=True):
            ours += theirs
        return Tally(*other[:3], *(np.zeros(()) for _ in other[3:]))

    @staticmethod
    def joined(parts: Sequence["Tally"]) -> "Tally":
        tables = list(zip(*parts, strict=True))
        return Tally(*map(np.concatenate, tables[:3]), *map(sum, tables[3:]))


class Tallying:
    """Adds up runs of one plan."""

    def __init__(self, scenario: Scenario, plan: Plan, instant: float) -> None:
        self.instant, self.risks, self.nights = instant, risks_of(scenario), bool(scenario.shifts)
        self.numbers = [
            {name: k for k, name in enumerate(names)}
            for names in (
                (truck.id for truck in plan.trucks),
                (task.id for task in scenario.tasks),
                piles_standing(scenario, plan),
            )
        ]
        self.trucks = [[0.0, 0.0, 0.0] for _ in plan.trucks]
        self.tasks = [0.0] * len(scenario.tasks)
        self.stations = [[0.0, 0.0, 0.0] for _ in self.numbers[STATION]]
        self.days = np.zeros((len(scenario.shifts) or 1, len(self.risks)))
        self.rows: list[tuple[float, ...]] = []
        self.waits: list[tuple[int, int, float]] = []
        self.mishaps: list[tuple[int, int, int, int]] = []

    def add(self, run: int, days: Sequence[ReplayedDay], cost: Mapping[str, float]) -> None:
        first, lateness = len(self.waits), 0.0
        for day in days:
            lateness += self._add_times(run, day.trace)
        waits = [wait for _, _, wait in self.waits[first:]]
        found = [set(_mishaps(day)) for day in days]
        for number, night, _ in short_starts(days) if self.nights else ():
            found[number].add(("short_start", TRUCK, night.truck))
        kinds = [{what for what, _, _ in day} for day in found]
        happened = np.array([[risk in day for risk in self.risks] for day in kinds])
        self.days += happened
        self.mishaps += [
            (run, MISHAPS.index(what), subject, self.numbers[subject][name])
            for what, subject, name in sorted(set().union(*found))
        ]
        amounts = (cost["total"], lateness, sum(waits), max(waits, default=0.0))
        counts = map(sum, zip(*map(_counts, days), strict=True))
        self.rows.append((*amounts, *happened.max(axis=0), *counts, cost.get("demand", 0.0)))

    def tally(self) -> Tally:
        return Tally(
            np.array(self.rows, float),
            np.array(self.waits, WAIT),
            np.array(self.mishaps, MISHAP),
            np.array(self.tasks),
            np.array(self.trucks).reshape(-1, 3),
            np.array(self.stations).reshape(-1, 3),
            self.days,
        )

    def _add_times(self, run: int, trace: Trace) -> float:
        """Add a day's lateness, waits and paid time to whom they belong. Return its lateness."""
        (truck_at, task_at, site_at), trucks, lateness = self.numbers, self.trucks, 0.0
        for delivery in trace.deliveries:
            if delivery.lateness > self.instant:
                self.tasks[task_at[delivery.task]] += delivery.lateness
                trucks[truck_at[delivery.truck]][0] += delivery.lateness
                lateness += delivery.lateness
        for session in trace.sessions:
            site, wait = site_at[session.site], session.wait if session.wait > self.instant else 0.0
            self.waits.append((run, site, wait))
            self.stations[site][0] += wait
            self.stations[site][1] += session.depart - session.start
            trucks[truck_at[session.truck]][1] += wait
        for truck, time in trace.paid:
            trucks[truck_at[truck]][2] += time
        length = _working_day(trace)
        for station in self.stations:
            station[2] += length
        return lateness


def _working_day(trace: Trace) -> float:
    """Return the time from the first load or charge until the last truck is home."""
    starts = [d.depart for d in trace.deliveries] + [s.start for s in trace.sessions]
    ends = [home.arrive for home in trace.homecomings] + [s.depart for s in trace.sessions]
    return max(ends) - min(starts) if starts and ends else 0.0


def _counts(day: ReplayedDay) -> tuple[int, ...]:
    trace = day.trace
    diversions = sum(reaction.kind == "diversion" for reaction in trace.reactions)
    added = len(trace.reactions) - diversions
    unpriced = prices_of_losses(day.scenario, trace).count(None)
    return len(trace.losses), len(trace.strandings), added, diversions, unpriced


def _mishaps(day: ReplayedDay) -> Iterator[tuple[str, int, str]]:
    trace = day.trace
    for end in trace.strandings:
        yield from (("flat", TRUCK, end.truck), ("reserve", TRUCK, end.truck))
    lowest = {truck: k.reserve - NOISE * k.battery for truck, k in trace.kinds.items()}
    low = {leg.truck for leg in trace.legs if leg.soc_end < lowest[leg.truck]}
    yield from (("reserve", TRUCK, truck) for truck in low)
    for loss in trace.losses:
        yield from (("lost", TRUCK, loss.truck), ("lost", TASK, loss.task))
    for miss in missed_deadlines(day.scenario, trace):
        yield "deadline", TRUCK, miss.record.truck
        if isinstance(miss.record, Delivery):
            yield "deadline", TASK, miss.record.task
    yield from (("no_pile", STATION, s.site) for s in trace.sessions if s.wait > trace.instant)
    yield from (("no_pile", STATION, r.site) for r in trace.reactions if r.kind == "diversion")
