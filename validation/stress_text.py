"""A stress test's answers as text."""

from collections.abc import Mapping
from typing import Any

from haulwatt.scenarios.errors import counted, figure
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.summary import columns

AMOUNT_NAMES = {
    "cost": "cost",
    "lateness": "total lateness",
    "wait": "total wait",
    "longest_wait": "longest wait",
}
RISK_NAMES = {
    "flat": "a truck runs flat",
    "reserve": "a truck breaks its reserve",
    "deadline": "a deadline is missed",
}
WORST = 3


def amount_rows(scenario: Scenario, answers: Mapping[str, Any]) -> list[list[str]]:
    rows = []
    for name, label in AMOUNT_NAMES.items():
        shown = "{:,.2f}".format if name == "cost" else scenario.units.lasting
        at = answers[name]
        figures = (
            answers["nominal"][name],
            at["mean"],
            at["high"] - at["mean"],
            at["p50"],
            at["p95"],
        )
        rows.append([label, *map(shown, figures)])
    return rows


def risk_rows(scenario: Scenario, answers: Mapping[str, Any]) -> list[list[str]]:
    fleet = scenario.fleet
    deadlines = fleet.shift_end is not None or any(
        task.latest is not None for task in scenario.tasks
    )
    relevant = {"flat": True, "reserve": fleet.reserve > 0, "deadline": deadlines}
    return [
        [label, f"{at['chance']:.1%}", f"{at['low']:.1%} to {at['high']:.1%}"]
        for name, label in RISK_NAMES.items()
        if relevant[name] and (at := answers[name])
    ]


def pile_rows(answers: Mapping[str, Any]) -> list[list[str]]:
    return [
        [
            row["site"],
            f"{row['mean']:,.2f}",
            f"{row['high'] - row['mean']:,.2f}",
            "" if row["allowed"] else "over a limit",
        ]
        for row in sorted(answers["extra_pile"], key=lambda row: -row["mean"])
    ]


def damage_rows(answers: Mapping[str, Any]) -> list[list[str]]:
    return [
        [f"{noun} {row[key]}", f"{row['damage']:,.2f}"]
        for noun, key in (("station", "site"), ("truck", "truck"), ("task", "task"))
        for row in answers[f"{noun}s"][:WORST]
        if row["damage"] >= 0.005
    ]


def describe_stress(scenario: Scenario, answers: Mapping[str, Any]) -> str:
    curve = [
        [f"{row['size']:.0%}", f"{row['mean']:,.2f}", f"{row['p95']:,.2f}"]
        for row in answers["curve"]
    ]
    verdicts = [
        f"{'Met' if row['met'] else 'NOT MET'}: {row['requirement']} (it is "
        f"{figure(round(row['value'], 3))})"
        for row in answers["requirements"]
    ]
    blocks = [
        [
            f"{scenario.name}: {counted(answers['runs'], 'run')}, seed {answers['seed']}. "
            "Intervals are at 95%."
        ],
        columns(
            ["Per run", "as planned", "mean", "+/-", "p50", "p95"], amount_rows(scenario, answers)
        ),
        columns(["Chance that", "", "interval"], risk_rows(scenario, answers)),
        columns(["Most damage", "extra cost"], damage_rows(answers)),
        columns(["One more pile at", "saves, net", "+/-", ""], pile_rows(answers)),
        columns(["Perturbation size", "mean cost", "p95"], curve),
        [
            f"The dearest is run {answers['worst_run']}; add --replay "
            f"{answers['worst_run']} to see it."
        ],
        verdicts,
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)
