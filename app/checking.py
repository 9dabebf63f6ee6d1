"""The verb `check`: how a scenario is read, and what is wrong with it."""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from haulwatt.scenarios.errors import (
    InputWarning,
    NoPlanError,
    counted,
    figure,
    some_of,
)
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.readers.doubts import after_the_shift
from haulwatt.scenarios.readers.scenario_file import read_scenario
from haulwatt.scenarios.scenario import Scenario

LISTED = 3  # of one kind, before the rest are counted
ALIKE = 10  # problems of one kind that are all shown
FIGURES = re.compile(r" ?\(day \d+\)| ?\d[\d,.:-]*(?: h| min)?")
QUOTED = re.compile(r'(?<!column )"[^"]*"(?=,| is)')


@dataclass(frozen=True)
class _Limits:
    remarks: list[str] = field(default_factory=list)
    impossible: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class Checked:
    scenario: Scenario | None
    notes: tuple[str, ...]  # how each input was read
    warnings: tuple[str, ...]
    problems: tuple[str, ...]  # bad input
    impossible: tuple[str, ...]  # why no plan can exist
    unservable: tuple[str, ...] = ()  # the tasks that no truck can serve

    @property
    def ok(self) -> bool:
        return not self.problems and not self.impossible

    def to_dict(self) -> dict[str, Any]:
        lists = {key: list(lines) for key, lines in vars(self).items() if key != "scenario"}
        return {"ok": self.ok, "tasks": len(self.scenario.tasks) if self.scenario else None} | lists

    def __repr__(self) -> str:
        titles = ("Read", "Worth a look", "Problems", "No plan can exist")
        groups = (self.notes, self.warnings, _abridged(self.problems), self.impossible)
        blocks = [
            "\n  ".join([title, *(line.replace("\n", "\n  ") for line in lines)])
            for title, lines in zip(titles, groups, strict=True)
            if lines
        ]
        return "\n\n".join([*blocks, *self._verdict()])

    def _verdict(self) -> list[str]:
        if self.scenario is None or self.problems:
            return []
        share = f"{len(self.unservable):,} of {counted(len(self.scenario.tasks), 'task')}"
        if self.impossible:
            because = f": no truck can serve {share}" * bool(self.unservable)
            return [f"The files are valid, but no plan can exist{because}."]
        if self.unservable:
            return [f"The files are valid, but {share} can only be outsourced."]
        if self.warnings:
            return [f"The files are valid, with {counted(len(self.warnings), 'warning')} above."]
        return ["No problem found."]


def check(
    scenario: str | os.PathLike[str],
    *,
    tasks: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Checked:
    """Read a scenario as `load_scenario` does, but report instead of raising."""
    reading = Reading()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        read = reading.attempt(read_scenario, scenario, tasks, overrides, reading)
    remarks = [str(warning.message) for warning in caught if warning.category is InputWarning]
    found = _Limits()
    if read is not None:
        reading.notes += _describe(read)
        found = _limits(read)
    lists = (reading.notes, remarks + found.remarks, reading.problems, found.impossible, found.ids)
    return Checked(read, *map(tuple, lists))


def _limits(scenario: Scenario) -> _Limits:
    """What no truck can do, whatever the plan."""
    tasks = scenario.tasks
    try:
        reasons = _unservable(scenario)
    except NoPlanError as error:
        priced = replace(scenario, tasks=tuple(replace(task, outsource=0.0) for task in tasks))
        stuck = {k: why for k, why in _unservable(priced).items() if tasks[k].outsource is None}
        lines = str(error).splitlines()
        if len(stuck) > LISTED:
            hint = "To plan without such tasks, give them a price: costs.outsource."
            lines = [*_by_reason(scenario, stuck, "cannot be served"), hint]
        return _Limits([], lines, [tasks[k].id for k in stuck])
    named = {task.id for task in after_the_shift(scenario)}  # the reader has warned of these
    others = {k: why for k, why in reasons.items() if tasks[k].id not in named}
    remarks = list(_by_reason(scenario, others, "can only be outsourced"))
    return _Limits(remarks, [], [tasks[k].id for k in reasons])


def _unservable(scenario: Scenario) -> dict[int, str]:
    from haulwatt.opt.formulation import build_problem
    from haulwatt.opt.impossible.reasons import refuse_if_impossible

    return refuse_if_impossible(scenario, build_problem(scenario)) if scenario.tasks else {}


def _by_reason(scenario: Scenario, reasons: Mapping[int, str], fate: str) -> Iterator[str]:
    groups = defaultdict[str, list[tuple[str, str]]](list)
    for number, why in reasons.items():
        task = scenario.tasks[number]
        wording = why.replace(f"pickup {task.pickup}", "").replace(f"drop-off {task.dropoff}", "")
        groups[FIGURES.sub("", wording)].append((task.id, why))
    for group in sorted(groups.values(), key=len, reverse=True):
        if len(group) <= LISTED:
            yield from (f"Task {task} {fate}: {why}" for task, why in group)
        else:
            ids = some_of([task for task, _ in group], 5)
            yield f"{len(group):,} tasks {fate} ({ids}). For task {group[0][0]}, {group[0][1]}"


def _abridged(problems: Sequence[str]) -> list[str]:
    """A fault in every row must not bury the others."""
    groups = defaultdict[str, list[str]](list)
    for problem in problems:
        groups[FIGURES.sub("", QUOTED.sub("", problem.partition(" Did you mean")[0]))].append(
            problem
        )
    lines = []
    for group in groups.values():
        lines += group if len(group) <= ALIKE else group[:LISTED]
        if len(group) > ALIKE:
            lines.append(f"... and {len(group) - LISTED:,} more like these; --json lists all.")
    return lines


def _long_haul_terms(scenario: Scenario) -> Iterator[str]:
    units, hours = scenario.units, scenario.drivers
    if dues := [task.due for task in scenario.tasks if task.due is not None]:
        yield (
            f"Due at the drop-off: {counted(len(dues), 'task')}, from {units.when(min(dues))} to "
            f"{units.when(max(dues))}."
        )
    if scenario.charging.en_route:
        most = scenario.rules.max_charges_in_a_row
        limit = f", with at most {counted(most, 'charge')} in a row" if most else ""
        yield f"Trucks may charge anywhere on the way, loaded or empty{limit}."
    terms = {
        "a break after {} of driving": hours.drive_before_break,
        "a break lasts {}": hours.break_,
        "{} of driving a day": hours.drive_per_day,
        "no driving after {} on duty": hours.duty,
        "a rest lasts {}": hours.rest,
    }
    if stated := [term.format(units.lasting(t)) for term, t in terms.items() if t < math.inf]:
        yield f"Drivers' hours: {'; '.join(stated)}."


def _describe(scenario: Scenario) -> Iterator[str]:
    units, fleet, graph = scenario.units, scenario.fleet, scenario.network.graph
    hour = 60 if units.time else 1

    def shown(value: float, unit: str) -> str:
        return f"{figure(round(value, 3))} {unit if units.time else ''}".strip()

    links = f" and {counted(graph.number_of_edges(), 'link')}" * bool(graph.number_of_edges())
    yield (
        f"{counted(len(graph), 'place')}{links}; {counted(len(fleet.depots), 'depot')}, "
        f"{counted(len(scenario.charging.sites), 'site')}."
    )
    if starts := [task.start for task in scenario.tasks]:
        yield (
            f"{counted(len(starts), 'task')}, starting from {units.when(min(starts))} to "
            f"{units.when(max(starts))}."
        )
    if not units.time:
        yield "Numbers have no units, and are taken to agree with each other."
    elif units.zero:
        yield (
            f"Time 0 is {units.zero:%Y-%m-%d %H:%M} "
            f"({units.zero.tzinfo or 'no time zone, so no daylight saving'})."
        )
    usable, thirstiest = (
        fleet.battery - fleet.reserve,
        max(fleet.consumption, fleet.consumption_loaded or 0),
    )
    if thirstiest:
        yield (
            f"A truck has {units.charge(usable)} to use at "
            f"{shown(thirstiest, f'{units.energy}/{units.distance}')} "
            f"loaded: a range of {shown(round(usable / thirstiest, 1), units.distance)}."
        )
    costs, money = scenario.costs, units.money
    hourly = (
        f"{key} {shown(getattr(costs, key) * hour, f'{money}/h')}"
        for key in ("travel", "lateness", "queueing", *["driver"] * bool(costs.driver))
    )
    yield f"Prices: {', '.join(hourly)}; a truck {shown(costs.truck, money)} for this plan."
    yield from _long_haul_terms(scenario)
    for place in scenario.charging.sites[:20]:
        site = scenario.site(place)
        scale, watts = units.power
        most = "" if site.max_piles is None else f", at most {counted(site.max_piles, 'pile')}"
        yield (
            f"Site {place}: "
            f"{shown(site.rate * scale, watts)} a pile, energy "
            f"{shown(site.energy, f'{money}/{units.energy}')}, station "
            f"{shown(site.station, money)}, pile "
            f"{shown(site.pile, money)}{most}{f', {site.built} built' * bool(site.built)}."
        )
