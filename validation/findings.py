"""What the verifier reports."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from haulwatt.scenarios.errors import did_you_mean, first_lines
from haulwatt.scenarios.plan import Charge, Truck

# Every kind of finding, with what must hold for there to be none.
CHECKS = {
    "coverage": "every task is served exactly once",
    "layout": "depots and stations are where the scenario allows",
    "limit": "trucks, stations and piles are within their limits",
    "rule": "every route follows the rules",
    "road": "a road leads to every stop",
    "battery": "no battery runs flat or falls below its reserve",
    "deadline": "no latest pickup, due time or end of shift is missed",
    "night": "every truck is full by morning, within the night piles and the grid limit",
    "prediction": "predicted times and charges match the simulation",
    "cost": "predicted costs match the simulation",
}
AS_DRIVEN = "every truck ends the period as charged as it began, within the piles and the grid"
# In the order in which people need them: broken rules, then figures that are off.
HEADINGS = {
    "coverage": "Tasks not served exactly once",
    "layout": "Depots, stations or types out of place",
    "limit": "Limits exceeded",
    "rule": "Route rules broken",
    "road": "Roads missing",
    "battery": "Batteries flat or below the reserve",
    "deadline": "Deadlines missed",
    "night": "Charging at depots that does not work",
    "prediction": "Predictions that are off",
    "cost": "Costs that are off",
}
MISMATCHES = ("prediction", "cost")
MOST_SUGGESTIONS = 25
PREDICTIONS_SHOWN = 5  # beside broken rules, which they would bury


@dataclass(frozen=True)
class Finding:
    """One way in which a plan fails. For a limit or a rule, `predicted` is the allowed value."""

    kind: str
    message: str
    _: KW_ONLY
    truck: str | None = None
    stop: int | None = None  # counted from 1; the way home is one past the last
    quantity: str | None = None
    predicted: float | None = None
    simulated: float | None = None
    time: float | None = None  # when it first shows
    via: int | None = None  # which of the stop's charges on the way, counted from 1
    day: str | None = None  # the shift's name; a night belongs to the day before it
    place: str | None = None  # where it occurs; on the road, where the leg began
    towards: str | None = None  # on the road, where the leg ends
    along: float | None = None  # on the road, the share of the leg behind the truck

    def __str__(self) -> str:
        return self.message


class Suggestions:
    """Adds the nearest known name to findings. That is slow, so it stops after the first few."""

    def __init__(self, known: Sequence[str]) -> None:
        self.known, self.left = known, MOST_SUGGESTIONS

    def after(self, finding: Finding, name: str) -> Finding:
        self.left -= 1
        hint = did_you_mean(name, self.known) if self.left >= 0 else ""
        return replace(finding, message=finding.message + hint)


def by_kind(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """Sort the findings with broken rules first. Within a kind the order is kept."""
    groups = {kind: [f for f in findings if f.kind == kind] for kind in HEADINGS}
    return {kind: group for kind, group in groups.items() if group}


def count_by_kind(findings: Sequence[Finding]) -> str:
    return ", ".join(f"{len(group):,} {kind}" for kind, group in by_kind(findings).items())


def describe_findings(findings: Sequence[Finding], most: int | None = None) -> str:
    """Count the findings, and list each kind under its heading, with at `most` so many of each."""
    broken = any(finding.kind not in MISMATCHES for finding in findings)
    blocks, first = [f"By kind: {count_by_kind(findings)}."], 1
    for kind, group in by_kind(findings).items():
        shown = len(group) if most is None else most
        if most is not None and broken and kind == "prediction":
            shown = PREDICTIONS_SHOWN
        lines = [f"{number:3}. {finding}" for number, finding in enumerate(group, first)]
        blocks.append(f"{HEADINGS[kind]} ({len(group):,})\n{first_lines(lines, shown)}")
        first += len(group)
    return "\n\n".join(blocks)


def name_day(day: str) -> str:
    return f"day {day}" if day.isdecimal() else day


def on_day(day: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    label = f"Day {day}" if day.isdecimal() else day
    return (replace(f, message=f"{label}: {f.message}", day=day) for f in findings)


def name_stop(truck: Truck, number: int, via: int = 0) -> str:
    if number > len(truck.stops):
        return f"Truck {truck.id}, return to {truck.depot}"
    stop = truck.stops[number - 1]
    what = f"charge at {stop.site}" if isinstance(stop, Charge) else f"task {stop.task}"
    if via and not isinstance(stop, Charge):
        what += f", via {via}: charge at {stop.via[via - 1].site}"
    return f"Truck {truck.id}, stop {number} ({what})"


def at_stop(
    kind: str,
    truck: Truck,
    number: int,
    quantity: str,
    problem: str,
    allowed: float | None = None,
    found: float | None = None,
    via: int = 0,
) -> Finding:
    return Finding(
        kind,
        f"{name_stop(truck, number, via)}: {problem}.",
        truck=truck.id,
        stop=number,
        quantity=quantity,
        predicted=allowed,
        simulated=found,
        via=via or None,
    )
