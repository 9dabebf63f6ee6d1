"""The difference between two plans, as tables of text."""

from collections.abc import Mapping, Sequence
from typing import Any

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.units import Units
from haulwatt.validation.summary import columns
from haulwatt.validation.wording import energy, in_column, money, percent

Table = tuple[list[str], list[list[str]]]
ROWS_SHOWN = 15


def tables(units: Units, found: Mapping[str, Any], names: Sequence[str]) -> list[Table]:
    """Return a table for each thing that differs. `names` are those of the two plans."""

    def counts(title: str, key: str, label: str) -> Table:
        rows = [[label.format(**row).strip(), str(row["a"]), str(row["b"])] for row in found[key]]
        return [title, *names], rows

    def of_truck(row: Mapping[str, Any]) -> str:
        return f"{row['truck']} on {row['day']}" if row["day"] else str(row["truck"])

    def level(row: Mapping[str, Any], side: str) -> str:
        if row["change"] == ("added" if side == "a" else "removed"):
            return "none"
        return "full" if row[side] is None else f"to {energy(units, row[side])}"

    charges = [
        [f"{of_truck(r)} at {r['site']}, {r['when']} task {r['task']}"]
        + [level(r, side) for side in "ab"]
        for r in found["charges"]
    ]
    orders = [[of_truck(r), " ".join(r["a"]), " ".join(r["b"])] for r in found["reordered"]]
    total = max(found["cost"]["total"]["a"], found["cost"]["total"]["b"])
    costs = [
        [part, *(in_column(row[key], total) for key in ("a", "b", "change"))]
        for part, row in found["cost"].items()
        if row["change"] or part == "total"
    ]
    every = [
        counts("Trucks", "fleet", "{type} at {depot}"),
        counts("Piles", "stations", "at {site}"),
        counts("Night piles", "night_piles", "at {depot}"),
        counts("Loads moved", "loads_moved", "task {task}"),
        (["Order of loads", *names], orders),
        (["Charges", *names], charges),
        ([f"Cost ({units.money})" if units.money else "Cost", *names, "change"], costs),
    ]
    return [table for table in every if table[1]]


def sentences(units: Units, found: Mapping[str, Any], names: Sequence[str]) -> list[str]:
    changes = [row["change"] for row in found["charges"]]
    each = ", ".join(f"{changes.count(kind):,} {kind}" for kind in ("added", "removed", "changed"))
    said = [f"{counted(len(found['loads_moved']), 'load')} moved. Charges: {each}."]
    for name, side in zip(names, "ab", strict=True):
        if faults := found[side]["findings"]:
            said.append(f"The replay of {name} has {counted(faults, 'finding')}.")
    if days := found.get("bad_days"):
        saving, (first, second) = days["saving"], names
        mean, low, high = (money(units, -saving[key]) for key in ("mean", "high", "low"))
        interval = f" (95% interval {low} to {high})" if days["random"] else ""
        said.append(
            f"On the same {counted(days['runs'], 'sampled run')}, the cost changes by {mean}"
            f"{interval} from {first} to {second}. The loads lost go from "
            f"{percent(days['a']['lost'])} to {percent(days['b']['lost'])}, and the runs that fail "
            f"from {percent(days['a']['failed'])} to {percent(days['b']['failed'])}."
        )
    return said


def describe(units: Units, found: Mapping[str, Any], names: Sequence[str]) -> str:
    blocks = ["\n".join(sentences(units, found, names))]
    for header, rows in tables(units, found, names):
        more = [f"  ... and {len(rows) - ROWS_SHOWN:,} more."] if len(rows) > ROWS_SHOWN else []
        blocks.append("\n".join([*columns(header, rows[:ROWS_SHOWN]), *more]))
    return "\n\n".join(blocks)
