"""The queueing lab's answers as text."""

from collections.abc import Mapping
from typing import Any

from haulwatt.scenarios.errors import counted
from haulwatt.validation.summary import columns


def describe_lab(at: Mapping[str, Any]) -> str:
    simulated, theory = at["simulation"], at["theory"] or {}

    def row(name: str, key: str, formula: str = "", form: str = ".2f") -> list[str]:
        estimate = simulated[key]
        interval = (
            f"{estimate['low']:{form}} to {estimate['high']:{form}}" if at["runs"] > 1 else ""
        )
        return [
            name,
            f"{estimate['mean']:{form}}",
            interval,
            f"{theory[formula]:{form}}" if formula in theory else "",
        ]

    head = [
        f"{counted(at['piles'], 'pile')} at a load of {at['load']:.3f}, "
        f"{at['discipline']}. Times are in minutes."
    ]
    if at["warm_up"]:
        head.append(
            f"{at['runs']} runs, each without its first {at['warm_up']:,} trucks as warm-up."
        )
    if not at["stable"]:
        head.append(
            "The load is 1 or more, so there is no steady state and no formula applies. With any\n"
            "randomness the queue keeps growing; the figures below hold for this length "
            "of run only."
        )
    rows = [
        row("mean wait", "mean", "erlang_c"),
        row("p95 wait", "p95", "erlang_c_p95"),
        row("share that waits", "waiting", "erlang_c_waiting", ".1%"),
        row("queue length", "queue_length", form=".3f"),
        row("by Little's law", "little", form=".3f"),
    ]
    blocks = [
        head,
        columns(
            ["", "simulated", "95% interval" * (at["runs"] > 1), "Erlang C" * bool(theory)], rows
        ),
    ]
    if theory:
        plain = at["discipline"] == "fcfs" and at["arrivals"]["shape"] == "exponential"
        plain &= "at_stop" not in at  # the formulas are for the long run
        exact = {
            "erlang_c": plain and at["charging"]["shape"] == "exponential",
            "pollaczek_khinchine": plain,
        }
        names = {
            "erlang_c": "Erlang C",
            "pollaczek_khinchine": "Pollaczek-Khinchine",
            "allen_cunneen": "Allen-Cunneen",
        }
        formulas = [
            [name, f"{theory[key]:.2f}", "exact here" if exact.get(key) else "approximate"]
            for key, name in names.items()
            if theory[key] is not None
        ]
        blocks.append(columns(["Mean wait by", "", ""], formulas))
    if "at_stop" in at and not at["at_stop"]["arrived"]:
        blocks[1:] = [["No trucks arrive before the stop."]]
    elif "at_stop" in at:
        blocks.append(
            [
                (
                    "At the stop: {arrived} arrived, {finished} finished, {charging} "
                    "charging, {waiting} waiting."
                ).format(**at["at_stop"])
            ]
        )
    if sizing := at["sizing"]:
        doubt = " That is within the noise; try more trucks." * sizing["too_close"]
        erlang = f" Erlang C says {sizing['erlang_c']}." if sizing["erlang_c"] else ""
        blocks.append(
            [f"For {sizing['target']}: {counted(sizing['piles'], 'pile')}.{doubt}{erlang}"]
        )
    return "\n\n".join("\n".join(block) for block in blocks)
