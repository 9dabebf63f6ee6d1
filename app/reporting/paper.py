"""The tables and figures of Xu et al. 2025, redrawn from our own runs on one page."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulwatt.reporting.decision import COST_NAMES
from haulwatt.reporting.drawing import figure
from haulwatt.reporting.figures.curves import chart
from haulwatt.reporting.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Picture
from haulwatt.reporting.inlining import inline
from haulwatt.reporting.page import TEMPLATES
from haulwatt.scenarios.files import write_text
from haulwatt.scenarios.plan import tasks_of
from haulwatt.sim.lab import serve
from haulwatt.validation.result import Result
from haulwatt.validation.wording import number

# From the paper's Tables 3 to 5, for tasks 1 to 4: the station, the arrival and the charge's start.
CHARGES = {
    "corridor-1": (("b", 7, 7), ("b", 22, 22), ("b", 28, 40), ("b", 28, 33)),
    "corridor-2": (("b", 7, 7), ("b", 22, 22), ("b", 25, 33), ("b", 28, 44)),
    "corridor-3": (("b", 7, 7), ("a", 20, 20), ("a", 23, 23), ("b", 28, 28)),
    "corridor-4": (("b", 7, 7), ("a", 20, 20), ("a", 23, 29), ("b", 28, 28)),
    "corridor-5": (("b", 7, 7), ("b", 22, 22), ("b", 28, 40), ("b", 28, 33)),
}
TITLES = ("Table 3: case 1", "Table 4: case 2", *(f"Table 5: case {k}" for k in (3, 4, 5)))
CHARGE_HEADER = (
    *("Task", "leaves pickup", "station", "arrives", "starts", "charge left"),
    *("paper: station", "arrives", "starts"),
)
ARRIVALS, DURATIONS = np.array([0.0, 2.0, 4.0, 6.0]), np.array([30.0, 12.0, 10.0, 10.0])


def write_paper_page(path: Path, results: Mapping[tuple[str, str], Result], totals: str) -> None:
    """`results` are by case and method. What has no result is left off the page."""
    cases = {case: results[case, "exact"] for case in CHARGES if (case, "exact") in results}
    city = results.get(("sioux-falls", "search"))
    evolved = next((r for (_, method), r in results.items() if method == "rolling-ga"), None)
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["named"] = str
    page = environment.get_template("paper.html").render(
        totals=totals,
        header=CHARGE_HEADER,
        corridors={
            title: _charges(cases[case], case)
            for title, case in zip(TITLES, CHARGES, strict=True)
            if case in cases
        },
        overtaking=[inline(_overtaking(rule)) for rule in ("line-per-pile", "fcfs")],
        costs=inline(_cost_parts({case[-1]: r for case, r in cases.items() if case[-1] >= "3"})),
        visits=city and _visits(city),
        city=city and inline(figure(city, "map")),
        convergence=evolved and (evolved.scenario.name, inline(figure(evolved, "convergence"))),
    )
    write_text(path, page)


def _charges(result: Result, case: str) -> list[list[str]]:
    trace, rows = result._trace, []
    carried = {truck.id: tasks_of(truck)[0] for truck in result.plan.trucks}
    leaves = {delivery.task: delivery.depart for delivery in trace.deliveries}
    for session in sorted(trace.sessions, key=lambda session: carried[session.truck]):
        task = carried[session.truck]
        site, *times = CHARGES[case][int(task) - 1]
        ours = map(number, (session.arrive, session.start, session.soc))
        rows.append([task, number(leaves[task]), session.site, *ours, site, *map(str, times)])
    return rows


def _visits(result: Result) -> list[list[str]]:
    counts = Counter((session.site, session.truck) for session in result._trace.sessions)
    return [[site, truck, str(count)] for (site, truck), count in sorted(counts.items())]


def _overtaking(discipline: str) -> Picture:
    picture, axes = chart("time", "truck, in order of arrival")
    starts, trucks = serve(ARRIVALS, DURATIONS, 2, discipline), np.arange(1, len(ARRIVALS) + 1)
    axes.barh(trucks, starts - ARRIVALS, left=ARRIVALS, color=RED, label="waits")
    axes.barh(trucks, DURATIONS, left=starts, color=GREEN, label="charges")
    axes.set(yticks=trucks, xlim=(0, 50), ylim=(len(trucks) + 0.6, 0.4))
    axes.legend(frameon=False, fontsize=9, loc="upper right")
    return picture


def _cost_parts(cases: Mapping[str, Result]) -> Picture:
    picture, axes = chart("case", "cost")
    below = np.zeros(len(cases))
    parts = ("truck", "energy", "travel", "station", "pile", "lateness", "queueing")
    for part, colour in zip(parts, (GREY, GREEN, SKY, BLUE, ORANGE, PINK, RED), strict=True):
        costs = np.array([result.cost[part] for result in cases.values()])
        axes.bar(list(cases), costs, bottom=below, color=colour, label=COST_NAMES[part])
        below += costs
    axes.set_xlim(-0.6, len(cases) + 1.8)
    axes.legend(frameon=False, fontsize=8, loc="center right", reverse=True)
    return picture
