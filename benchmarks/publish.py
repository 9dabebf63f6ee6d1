"""Writes the measured table and plot into the docs."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean, median
from typing import Any

from matplotlib.figure import Figure

from benchmarks import evsp, gvrp
from benchmarks.cases import CASES, CONTESTED, PARTIAL, TIMETABLES, Case

Runs = Mapping[Case, Sequence[dict[str, Any]]]
NAMES = {
    "or_tools": "OR-Tools",
    "py_vrp": "PyVRP",
    "charging.partial=true": "partial",
    "--robust": "robust",
    "--workers=1": "one worker",
}
SLOW_VERIFY = 2.0  # seconds
MANY_SEEDS = 5
COLOURS = {"search": "#0072B2", "or_tools": "#D55E00"}


def table(runs: Runs, bench: Path, before: str) -> str:
    """A case that has no run keeps the row that it had."""
    lines = [
        "| scenario | tool | limit | seeds | took | cost | reference | proven gap | memory |",
        "|---|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for case in CASES:
        if not (seeds := runs.get(case)):
            lines += [row for row in before.splitlines() if row.startswith(_row_head(case))]
            continue
        reference = bench / "plans" / f"{case.scenario}.json"
        known = json.loads(reference.read_text())["cost"]["total"] if reference.exists() else None
        cost = _cost(seeds)
        gaps = [100 * (seed["cost"] / seed["bound"] - 1) for seed in seeds if seed.get("bound")]
        cells = [
            str(len(seeds)),
            f"{median(seed['wall'] for seed in seeds):.1f} s",
            f"{cost:,.0f}" if math.isfinite(cost) else "no plan",
            f"{known:,.0f}" if known else "",
            f"{abs(median(gaps)):.1f}%" if gaps else "",
            f"{max(seed['megabytes'] for seed in seeds):,.0f} MB",
        ]
        lines.append(f"{_row_head(case)} {' | '.join(cells)} |")
    return "\n".join(lines)


def timetables(runs: Runs, bench: Path, before: str) -> str:
    lines = [
        "| instance | limit | seeds | trucks | published | empty distance | published | memory |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for case in TIMETABLES:
        head = f"| {case.scenario} | {case.seconds:g} s |"
        if not (seeds := runs.get(case)):
            lines += [row for row in before.splitlines() if row.startswith(head)]
            continue
        instance = evsp.instance_file(case.scenario, bench)
        middle, best = (
            sorted(seeds, key=lambda s: s["cost"])[len(seeds) // 2],
            evsp.published(instance),
        )
        empty = middle["travel"] - evsp.trips_length(instance)
        lines.append(
            f"{head} {len(seeds)} | {middle['trucks']} | {best['vehicles']} | {empty:,.1f} | "
            f"{float(best['deadhead']):,.1f} | {max(s['megabytes'] for s in seeds):,.0f} MB |"
        )
    return "\n".join(lines)


def contested(runs: Runs, bench: Path, before: str) -> str:
    """The last row sums up the others, so the table changes only once every case has a run."""
    if any(case not in runs for case in CONTESTED):
        return before.rstrip()
    lines = [
        "| instance | limit | trucks | distance | `mets` | difference | proven gap |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    differences, gaps = [], []
    for case in CONTESTED:
        run, best = runs[case][0], evsp.published(gvrp.instance_file(case.scenario, bench))
        cost, theirs = _cost([run]), float(best["mets"])
        differences.append(cost / theirs - 1)
        gaps.append(cost / run["bound"] - 1 if run.get("bound") else math.inf)
        lines.append(
            f"| {best['instance']} | {case.seconds:g} s | {run.get('trucks', '')} | {cost:,.2f} | "
            f"{theirs:,.2f} | {differences[-1]:+.2%} | {gaps[-1]:.1%} |"
        )
    return "\n".join(
        [*lines, f"| all | | | | | mean {mean(differences):+.2%} | median {median(gaps):.1%} |"]
    )


def fewer(runs: Runs, before: str) -> str:
    lines = ["| scenario | tool | limit | trucks | cost with one fewer |", "|---|---|--:|--:|--:|"]
    for case in (*CASES, *TIMETABLES):
        if "fewer" not in (first := runs.get(case, [{}])[0]):
            lines += [row for row in before.splitlines() if row.startswith(_row_head(case))]
        else:
            change = f"{first['fewer'] / first['cost'] - 1:+.1%}" if first["fewer"] else "no plan"
            lines.append(f"{_row_head(case)} {first['trucks']} | {change} |")
    return "\n".join(lines)


def _row_head(case: Case) -> str:
    tool = [NAMES.get(case.tool, f"`{case.tool}`"), *(NAMES[flag] for flag in case.flags[-1:])]
    return f"| {case.scenario} | {', '.join(tool)} | {case.seconds:g} s |"


def ratios(runs: Runs, before: str) -> str:
    lines = []
    for case, theirs in runs.items():
        ours = _like(runs, case._replace(tool="search", flags=()))
        if case.tool in NAMES and ours:
            quick = _like(runs, case._replace(tool="search", seconds=case.seconds / 20))
            times = {f"{case.seconds:g} s each": ours, "in a twentieth of its time": quick}
            lines += [
                f"- {case.scenario}, {time}: our cost is "
                f"{_cost(seeds) / _cost(theirs):.3f} of {NAMES[case.tool]}'s."
                for time, seeds in times.items()
                if seeds
            ]
        elif case.tool == "rolling-ga" and (least := _search_within(runs, case)):
            ratio = _cost(theirs) / least
            lines.append(f"- {case.scenario}: `rolling-ga` costs {ratio:.2f} times the search's.")
        elif case.flags == PARTIAL and ours:
            saving = 1 - _cost(theirs) / _cost(ours)
            lines.append(f"- {case.scenario}: partial charging lowers the cost by {saving:.1%}.")
        elif len(theirs) >= MANY_SEEDS:
            costs = [seed["cost"] for seed in theirs]
            subject = ", ".join([case.scenario, *(NAMES[flag] for flag in case.flags)])
            lines.append(
                f"- {subject}: the worst of {len(costs)} seeds costs {max(costs):,.0f} "
                f"and is {max(costs) / min(costs) - 1:.2%} above the best."
            )
    lines += [
        f"- {case.scenario}: `verify` takes {seeds[0]['verify']:.1f} s."
        for case, seeds in runs.items()
        if seeds[0].get("verify", 0) > SLOW_VERIFY and case.seconds >= 600
    ]
    by_subject = {
        re.sub(r"[\d.,]+(?=[ %.])", "", line): line for line in before.splitlines() + lines
    }
    return "\n".join(by_subject.values())


def _search_within(runs: Runs, other: Case) -> float | None:
    """Return the search's cost on that scenario, in no more time than the other tool had."""
    costs = (
        _cost(seeds)
        for case, seeds in runs.items()
        if (case.scenario, case.tool, case.flags) == (other.scenario, "search", ())
        and max(seed["wall"] for seed in seeds) <= other.seconds + 1
    )
    return min(costs, default=None)


def _like(runs: Runs, wanted: Case) -> Sequence[dict[str, Any]]:
    """With any number of seeds."""
    return next((seeds for case, seeds in runs.items() if case.name == wanted.name), [])


def _cost(seeds: Sequence[dict[str, Any]]) -> float:
    return median(seed["cost"] or math.inf for seed in seeds)


def commands(timings: Mapping[str, Mapping[str, float]]) -> str:
    rows = [
        f"| {name} | {at['wall']:.1f} s | {at['megabytes']:,.0f} MB |"
        for name, at in timings.items()
    ]
    return "\n".join(["| command | took | memory |", "|---|--:|--:|", *rows])


def hardening(figures: Mapping[str, Mapping[str, float]]) -> str:
    row = "| {} | {planned:,.0f} | {mean:,.0f} | {low:,.0f} to {high:,.0f} | {p95:,.0f} |"
    lines = ["| plan | as planned | mean | 95% interval | p95 |", "|---|--:|--:|--:|--:|"]
    lines += [row.format(name, **figures[name]) for name in ("nominal", "hardened")]
    saving = "| saving, day by day | | {mean:,.0f} | {low:,.0f} to {high:,.0f} | |"
    return "\n".join([*lines, saving.format(**figures["saving"])])


def designs(rows: Mapping[str, Mapping[str, float]]) -> str:
    lines = [
        "| fleet and layout from | workers | took | trucks | stations | outsourced | cost |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    row = "| {} | {workers} | {wall:.0f} s | {trucks} | {stations} | {left:,} | {cost:,.0f} |"
    return "\n".join(lines + [row.format(name.strip(), **at) for name, at in rows.items()])


def types(rows: Mapping[str, Mapping[str, float]]) -> str:
    lines = [
        "| types | took | trucks | outsourced | cost | proven gap | memory |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    row = (
        "| {} | {wall:.0f} s | {trucks} | {left} | {cost:,.0f} | {gap:.1%} | {megabytes:,.0f} MB |"
    )
    return "\n".join(lines + [row.format(name, **at) for name, at in rows.items()])


def logs(rows: list[dict[str, Any]]) -> str:
    lines = [
        "| log | limit | took | cost | reference | proven gap | memory |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for row in rows:
        reference = f"{row['reference']:,.2f}" if row["reference"] else ""
        gap = max(row["cost"] / row["bound"] - 1, 0)
        lines.append(
            f"| {row['name']} | {row['limit']} s | {row['wall']:.0f} s | {row['cost']:,.2f} | "
            f"{reference} | {gap:.1%} | {row['megabytes']:,.0f} MB |"
        )
    return "\n".join(lines)


def targets(rows: list[dict[str, Any]]) -> str:
    lines = [
        "| scenario | sampled days | target | took | cost | holds | the simple way | its cost |",
        "|---|---|---|--:|--:|---|---|--:|",
    ]
    for row in rows:
        wanted = ", ".join(f"`{text}`" for text in row["target"].require)
        simple = f"{row['simple']:,.0f}" if row["simple"] else ""
        lines.append(
            f"| {row['name']} | {row['target'].days} | {wanted} | {row['took']:.0f} s | "
            f"{row['cost']:,.0f} | {'yes' if row['met'] else 'no'} | {row['how']} | {simple} |"
        )
    return "\n".join(lines)


def plot(runs: Runs, path: Path) -> None:
    contests = [case for case in runs if case.tool == "or_tools"]
    if len(contests) < sum(case.tool == "or_tools" for case in CASES):
        return
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for number, peer in enumerate(contests, 1):
        axes = figure.add_subplot(1, len(contests), number)
        for tool, name in (("search", "haulwatt"), ("or_tools", "OR-Tools")):
            planned = [seed for seed in _like(runs, peer._replace(tool=tool)) if seed["cost"]]
            for k, seed in enumerate(planned):
                seconds, costs = zip(*seed["history"], (peer.seconds, seed["cost"]), strict=True)
                label = None if k else name
                axes.step(seconds, costs, where="post", color=COLOURS[tool], label=label)
        worst = max(seed["cost"] or 0 for seed in runs[peer])
        axes.set(
            title=peer.scenario, xlabel="seconds", ylabel="cost", ylim=(0, 1.6 * worst or None)
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)


def section(page: Path, name: str) -> str:
    return page.read_text().split(f"<!-- {name} -->\n")[1].split("<!-- end -->")[0]


def replace_section(page: Path, name: str, text: str) -> None:
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(marked.sub(lambda match: f"{match[1]}{text}\n{match[2]}", page.read_text()))
