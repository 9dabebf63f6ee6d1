"""The verb `check`: how a scenario is read, and what is wrong with it."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from haulwatt.describing import describe
from haulwatt.opt.model.losses import at_the_battery
from haulwatt.scenarios.errors import (
    InputWarning,
    NoPlanError,
    counted,
    some_of,
)
from haulwatt.scenarios.keys.reading_log import Reading
from haulwatt.scenarios.readers.doubts import after_the_shift
from haulwatt.scenarios.readers.scenario_file import read_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.trips import loaded_trips

LISTED = 3  # of one kind, before the rest are counted
PLACES_LISTED = 20  # sites, or depots
ALIKE = 10  # problems of one kind that are all shown
HINT = "To plan without such tasks, give them a price: costs.outsource."
DAY_LABEL = re.compile(r"Day [\d-]+: ")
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
        groups = (
            _first_places(self.notes),
            self.warnings,
            _abridged(self.problems),
            _abridged(self.impossible),
        )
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
            because = f": no truck can serve {share}" if self.unservable else ""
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
        reading.notes += describe(read)
        found = _limits(read)
    lists = (reading.notes, remarks + found.remarks, reading.problems, found.impossible, found.ids)
    return Checked(read, *map(tuple, lists))


def _limits(scenario: Scenario) -> _Limits:
    """Return what no truck can do, whatever the plan."""
    if scenario.as_driven:
        return _as_driven(scenario)
    scenario = at_the_battery(scenario)
    tasks, reasons, refusals = scenario.tasks, dict[int, str](), dict[str, str]()
    for label, day, numbers in _days(scenario):
        try:
            found = _unservable(day)
        except NoPlanError as error:
            for line in str(error).splitlines():
                refusals.setdefault(line, "" if line.startswith(("Task ", HINT)) else label)
            found = _unservable_by_themselves(day)
        reasons |= {numbers[k]: why for k, why in found.items()}
    if refusals:
        stuck = {k: why for k, why in reasons.items() if tasks[k].outsource is None}
        lines = [label + line for line, label in refusals.items() if line != HINT]
        if len(stuck) > LISTED:
            lines = [line for line in lines if DAY_LABEL.match(line) and "... and" not in line]
            lines = [*_by_reason(scenario, stuck, "cannot be served"), *lines]
        if HINT in refusals or len(stuck) > LISTED:
            lines += [HINT]
        return _Limits([], lines, [tasks[k].id for k in stuck])
    named = {task.id for task in after_the_shift(scenario)}  # the reader has warned of these
    others = {k: why for k, why in reasons.items() if tasks[k].id not in named}
    remarks = list(_by_reason(scenario, others, "can only be outsourced"))
    return _Limits(remarks, [], [tasks[k].id for k in reasons])


def _as_driven(scenario: Scenario) -> _Limits:
    from haulwatt.opt.as_driven.log import fullest_starts, read_log
    from haulwatt.opt.as_driven.planner import refuse_if_impossible

    try:
        if scenario.tasks:
            log = read_log(at_the_battery(scenario))
            refuse_if_impossible(scenario, log, fullest_starts(log, cautious=False) >= 0)
    except NoPlanError as error:
        return _Limits(impossible=[str(error)])
    return _Limits()


def _days(scenario: Scenario) -> Iterator[tuple[str, Scenario, Sequence[int]]]:
    """Return how a message names each day, that day alone, and its tasks' positions in the
    whole."""
    if not scenario.shifts:
        yield "", scenario, range(len(scenario.tasks))
        return
    loaded_trips(scenario)  # finding them all at once is quicker than day by day
    for shift in scenario.shifts:
        yield f"Day {shift.name}: ", scenario.on(shift), shift.tasks


def _unservable(scenario: Scenario) -> dict[int, str]:
    from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
    from haulwatt.opt.model.formulation import build_problem

    return refuse_if_impossible(scenario, build_problem(scenario)) if scenario.tasks else {}


def _unservable_by_themselves(day: Scenario) -> dict[int, str]:
    """Find the tasks that fail even if all others are left out and no fleet rule holds."""
    tasks = tuple(replace(task, outsource=0) for task in day.tasks)
    rules = replace(day.rules, min_electric_share=0.0, max_outlay=None)
    try:
        return _unservable(replace(day, tasks=tasks, rules=rules))
    except NoPlanError:  # the reason has been given, and lies with no one task
        return {}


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


def _first_places(notes: Sequence[str]) -> list[str]:
    """Cut the lines on each site, and on each depot, to the first few."""
    lines = []
    for noun, group in groupby(notes, key=lambda note: note.partition(" ")[0]):
        alike = list(group)
        if noun in ("Site", "Depot") and len(alike) > PLACES_LISTED:
            rest = counted(len(alike) - PLACES_LISTED, f"more {noun.lower()}")
            alike[PLACES_LISTED:] = [f"... and {rest}; --json lists all."]
        lines += alike
    return lines


def _abridged(problems: Sequence[str]) -> list[str]:
    """Shorten the list, so that a fault in every row does not bury the others."""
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
