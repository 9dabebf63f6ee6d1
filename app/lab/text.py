"""The queueing lab's answers as text."""

from collections.abc import Mapping
from typing import Any

from haulwatt.scenarios.errors import counted
from haulwatt.validation.summary import columns

FORMULAS = {
    "erlang_c": "Erlang C",
    "pollaczek_khinchine": "Pollaczek-Khinchine",
    "allen_cunneen": "Allen-Cunneen",
    "mmck": "M/M/c/K",
}


def describe_lab(at: Mapping[str, Any]) -> str:
    if "at_stop" in at and not at["at_stop"]["arrived"]:
        answers = [["No trucks arrive before the stop."]]
    else:
        answers = [_waits(at), _formulas(at), _at_stop(at)]
    blocks = [_heading(at), *answers, _sizing(at["sizing"])]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _heading(at: Mapping[str, Any]) -> list[str]:
    head = [
        f"{counted(at['piles'], 'pile')} at a load of {at['load']:.3f}, "
        f"{at['discipline']}. Times are in minutes."
    ]
    if "max_queue" in at:
        head.append(f"A truck drives on if it finds no pile free and {at['max_queue']:,} waiting.")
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
    return head


def _waits(at: Mapping[str, Any]) -> list[str]:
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

    model = "mmck" if "max_queue" in at else "erlang_c"
    rows = [
        row("mean wait", "mean", model),
        row("p95 wait", "p95", "erlang_c_p95"),
        row("share that waits", "waiting", f"{model}_waiting", ".1%"),
        row("queue length", "queue_length", form=".3f"),
        row("by Little's law", "little", form=".3f"),
    ]
    if "max_queue" in at:
        rows.append(row("share that drives on", "driving_on", "mmck_driving_on", ".1%"))
    header = ["", "simulated", "95% interval" if at["runs"] > 1 else ""]
    header.append(FORMULAS[model] if theory else "")
    return columns(header, rows)


def _formulas(at: Mapping[str, Any]) -> list[str]:
    if not (theory := at["theory"]):
        return []
    plain = at["discipline"] == "fcfs" and at["arrivals"]["shape"] == "exponential"
    plain &= "at_stop" not in at  # the formulas are for the long run
    exact = {
        "erlang_c": plain and at["charging"]["shape"] == "exponential",
        "pollaczek_khinchine": plain,
    }
    exact["mmck"] = exact["erlang_c"]
    rows = [
        [name, f"{theory[key]:.2f}", "exact here" if exact.get(key) else "approximate"]
        for key, name in FORMULAS.items()
        if theory.get(key) is not None
    ]
    return columns(["Mean wait by", "", ""], rows)


def _at_stop(at: Mapping[str, Any]) -> list[str]:
    counts = "{arrived} arrived, {finished} finished, {charging} charging, {waiting} waiting"
    return [f"At the stop: {counts.format(**at['at_stop'])}."] if "at_stop" in at else []


def _sizing(sizing: Mapping[str, Any] | None) -> list[str]:
    if not sizing:
        return []
    doubt = " That is within the noise; try more trucks." if sizing["too_close"] else ""
    erlang = f" Erlang C says {sizing['erlang_c']}." if sizing["erlang_c"] else ""
    return [f"For {sizing['target']}: {counted(sizing['piles'], 'pile')}.{doubt}{erlang}"]
