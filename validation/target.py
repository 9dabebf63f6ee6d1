"""A plan's target in words, from its `solver` record."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.plan import Plan
from haulwatt.scenarios.units import Units
from haulwatt.validation.wording import duration, in_column, money, percent


class Target(NamedTuple):
    met: bool
    sentences: list[str]
    header: list[str]  # of the table of cost against risk
    rows: list[list[str]]
    record: Mapping[str, Any]


def shown_value(units: Units, unit: str, value: float) -> str:
    """Write the figure of a requirement."""
    if unit == "share":
        return percent(value)
    return (money if unit == "money" else duration)(units, value, value / 100)


def target_of(units: Units, plan: Plan) -> Target | None:
    try:
        record = plan.solver["target"]
        header, rows = _table(units, record)
        return Target(bool(record["met"]), _sentences(units, record), header, rows, record)
    except (KeyError, IndexError, TypeError, ValueError):  # absent, or another tool's use of it
        return None


def _sentences(units: Units, record: Mapping[str, Any]) -> list[str]:
    runs, rows = counted(record["runs"], "run"), record["requirements"]
    each = "; ".join(_outcome(units, row) for row in rows)
    if not record["met"]:
        advice = "Give it more time, raise a limit on trucks or piles, or ask for less."
        if all(row["met"] for row in rows):
            advice = "Give it more time, so that more runs can be made."
        return [f"TARGET NOT MET. This is the nearest plan found. On {runs}: {each}.", advice]
    how = f"on {runs} that it was not chosen on, at 95% confidence"
    if not record["random"]:
        how = "on the perturbed day, which leaves nothing to chance"
    cheapest, chosen = record["curve"][0]["cost"], record["curve"][-1]["cost"]
    price = "That costs nothing: it is the cheapest plan found."
    if chosen > cheapest > 0:
        more = f"{money(units, chosen - cheapest)} ({percent(chosen / cheapest - 1)})"
        price = f"That costs {more} more than the cheapest plan found."
    return [f"The plan meets its target {how}: {each}.", price]


def _outcome(units: Units, row: Mapping[str, Any]) -> str:
    text, value = row["requirement"].strip(), shown_value(units, row["unit"], row["value"])
    if not row["met"]:
        over = shown_value(units, row["unit"], max(row["value"] - row["limit"], 0.0))
        return f"{text} fails by {over} (it is {value})"
    return f"{text} (it is {value}{'' if row['shown'] else ', which may be luck'})"


def _table(units: Units, record: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    wanted, curve = record["requirements"], record["curve"]
    names = [row["requirement"].split("<")[0].strip() for row in wanted]
    rows = [
        [
            in_column(point["cost"], point["cost"]),
            *(f"{point[key]:,}" for key in ("trucks", "stations", "piles")),
            *(shown_value(units, row["unit"], point["values"][k]) for k, row in enumerate(wanted)),
            f"{point['runs']:,}",
        ]
        for point in curve
    ]
    header = ["What safety costs", "trucks", "stations", "piles", *names, "runs"]
    return header, rows if len(rows) > 1 else []
