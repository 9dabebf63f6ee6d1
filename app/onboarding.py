"""Getting a planner's own files in: `init` writes a starter, and `check` says how it is read."""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError, counted, figure
from haulwatt.scenarios.files import make_folder, write_text
from haulwatt.scenarios.reading import Reading
from haulwatt.scenarios.scenario import Scenario
from haulwatt.scenarios.scenario_file import read_scenario

STARTER = {
    "midlands.toml": "scenario.toml",
    "midlands-orders.csv": "orders.csv",
    "midlands-places.csv": "places.csv",
    "midlands-sites.csv": "sites.csv",
}


@dataclass(frozen=True, repr=False)
class Checked:
    scenario: Scenario | None
    notes: tuple[str, ...]  # how each input was read
    warnings: tuple[str, ...]
    problems: tuple[str, ...]  # bad input
    impossible: tuple[str, ...]  # why no plan can exist

    @property
    def ok(self) -> bool:
        return not self.problems and not self.impossible

    def to_dict(self) -> dict[str, Any]:
        lists = {key: list(lines) for key, lines in vars(self).items() if key != "scenario"}
        return {"ok": self.ok, "tasks": len(self.scenario.tasks) if self.scenario else None} | lists

    def __repr__(self) -> str:
        titles = ("Read", "Worth a look", "Problems", "No plan can exist")
        groups = (self.notes, self.warnings, self.problems, self.impossible)
        blocks = [
            "\n  ".join([title, *(line.replace("\n", "\n  ") for line in lines)])
            for title, lines in zip(titles, groups, strict=True)
            if lines
        ]
        return "\n\n".join(blocks + ["No problem found."] * self.ok)


def check(
    scenario: str | os.PathLike[str],
    *,
    tasks: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Checked:
    """Read a scenario as `load_scenario` does, but report instead of raising."""
    reading, impossible, remarks = Reading(), list[str](), list[str]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        read = reading.attempt(read_scenario, scenario, tasks, overrides, reading)
    if read is not None:
        reading.notes += _describe(read)
        try:
            remarks += _only_outsourced(read)
        except NoPlanError as error:
            impossible = str(error).splitlines()
    remarks = [
        str(warning.message) for warning in caught if warning.category is InputWarning
    ] + remarks
    return Checked(read, *map(tuple, (reading.notes, remarks, reading.problems, impossible)))


def init(folder: str | os.PathLike[str] = ".") -> Path:
    """Write a starter scenario with its tables, and return its path. Nothing is overwritten."""
    folder = Path(folder)
    if taken := [name for name in STARTER.values() if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder / taken[0]} is already there. Name a new folder: haulwatt init FOLDER"
        )
    make_folder(folder)
    for source, name in STARTER.items():
        text = (examples.FOLDER / source).read_text(encoding="utf-8")
        write_text(folder / name, text.replace('"midlands-', '"'))
    return folder / STARTER["midlands.toml"]


def _only_outsourced(scenario: Scenario) -> list[str]:
    from haulwatt.opt.impossible import refuse_if_impossible
    from haulwatt.opt.problem import build_problem

    reasons = refuse_if_impossible(scenario, build_problem(scenario)) if scenario.tasks else {}
    return [
        f"Task {scenario.tasks[k].id} can only be outsourced: {why}" for k, why in reasons.items()
    ]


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
        for key in ("travel", "lateness", "queueing")
    )
    yield f"Prices: {', '.join(hourly)}; a truck {shown(costs.truck, money)} for this plan."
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
