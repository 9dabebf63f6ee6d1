"""The results of Xu et al. 2025 beside ours."""

from __future__ import annotations

import csv
import os
import random
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from haulwatt import planning
from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import InputError, NoPlanError, figure
from haulwatt.scenarios.files import check_outputs, make_folder
from haulwatt.scenarios.readers.scenario_file import load_scenario
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result
from haulwatt.validation.summary import columns

if TYPE_CHECKING:
    import pandas as pd

PAGE = "paper.html"
CHICAGO_ZONES, CHICAGO_TASKS, CHICAGO_DAY = 387, 300, 480


class Published(NamedTuple):
    cost: float
    layout: str
    wait: float | None = None
    caveat: str | None = None  # why it is not like for like


PUBLISHED = {
    "corridor-1": Published(516, "b:1", 17),
    "corridor-2": Published(532, "b:1", 24),
    "corridor-3": Published(475, "a:2 b:1", 0),
    "corridor-4": Published(502, "a:1 b:1", 6),
    "corridor-5": Published(551, "b:1", 17),
    "sioux-falls": Published(
        3869,
        "11:2 15:1 20:2",
        caveat="the paper's road lengths were not available, four of its tasks are ambiguous, "
        "and it may use rules that it does not state",
    ),
    "chicago": Published(
        127389, "569:3 892:2 786:2 584:2", caveat="the paper's 300 tasks are not published"
    ),
}


class Row(NamedTuple):
    case: str
    method: str
    like_for_like: bool
    paper_cost: float
    paper_layout: str
    paper_wait: float | None
    cost: float | None = None
    simulated: float | None = None
    layout: str | None = None
    wait: float | None = None
    status: str = "no plan"
    seconds: float | None = None
    holds: bool = True  # any plan verifies and, if like for like, costs what the paper says


def reproduce(
    *,
    chicago: str | os.PathLike[str] | None = None,
    tasks: str | os.PathLike[str] | None = None,
    time_limit: float = 30.0,
    folder: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Return a row per case and method. `chicago` is the path of ChicagoSketch_net.tntp.

    With a `folder`, the paper's tables and figures are redrawn there, on one page.
    """
    import pandas as pd

    return pd.DataFrame(rows(chicago, tasks, time_limit, folder=folder))


def rows(
    chicago: str | os.PathLike[str] | None,
    tasks: str | os.PathLike[str] | None,
    seconds: float,
    progress: bool = False,
    folder: str | os.PathLike[str] | None = None,
) -> list[Row]:
    if tasks is not None and chicago is None:
        raise InputError("Tasks can be given for Chicago only. Give its network too.")
    runs = [(name, load_scenario(name), "exact") for name in PUBLISHED if "corridor" in name]
    runs.append(("sioux-falls", load_scenario("sioux-falls"), "search"))
    if chicago is not None:
        city = _chicago(Path(chicago), tasks)
        runs += [("chicago", city, "rolling-ga"), ("chicago", city, "search")]
    if folder is not None:
        make_folder(Path(folder))
        check_outputs([Path(folder, PAGE)], [])
        if chicago is None:  # the page shows the GA's convergence
            runs.append(("sioux-falls", load_scenario("sioux-falls"), "rolling-ga"))
    results = {(case, how): _plan(scenario, how, seconds, progress) for case, scenario, how in runs}
    found = [_row(*key, result) for key, result in results.items()]
    if folder is not None:
        from haulwatt.reporting.paper import write_paper_page

        planned = {key: result for key, result in results.items() if result}
        write_paper_page(Path(folder, PAGE), planned, text(found))
    return found


def text(rows: Sequence[Row]) -> str:
    def shown(value: float | None) -> str:
        return "-" if value is None else figure(round(value, 1))

    header = ["Cost", "method", "paper", "ours", "simulated", "status", "seconds", "like for like"]
    costs = [
        [r.case, r.method, *map(shown, (r.paper_cost, r.cost, r.simulated)),
         r.status if r.holds else "FAILED", shown(r.seconds), "yes" if r.like_for_like else "no"]
        for r in rows
    ]  # fmt: skip
    layouts = [
        [r.case, r.paper_layout, r.layout or "none", shown(r.paper_wait), shown(r.wait)]
        for r in rows
        if r.like_for_like
    ]
    notes = [
        textwrap.fill(
            f"{case} is not like for like: {PUBLISHED[case].caveat}. The paper's cost is context, "
            "and the difference is no saving.",
            96,
        )
        for case in dict.fromkeys(row.case for row in rows if not row.like_for_like)
    ]
    if all(row.case != "chicago" for row in rows):
        notes.append("For Chicago, add --chicago ChicagoSketch_net.tntp.")
    sites = columns(["Site:piles", "paper", "ours", "paper's wait", "our wait"], layouts)
    return "\n\n".join("\n".join(block) for block in (columns(header, costs), sites, notes))


def _plan(scenario: Scenario, method: str, seconds: float, progress: bool) -> Result | None:
    try:
        result = planning.plan(scenario, method=method, time_limit=seconds, progress=progress)
    except NoPlanError:
        return None
    if result.plan.solver.get("interrupted"):
        raise KeyboardInterrupt
    return result


def _row(case: str, method: str, result: Result | None) -> Row:
    paper = PUBLISHED[case]
    row = Row(case, method, paper.caveat is None, paper.cost, paper.layout, paper.wait)
    if result is None:
        return row._replace(holds=False)
    plan, total = result.plan, result.cost["total"]
    return row._replace(
        cost=plan.cost["total"],
        simulated=total,
        layout=" ".join(f"{station.site}:{station.piles}" for station in plan.stations),
        wait=float(result.charges["wait"].sum()),
        status=plan.solver["status"],
        seconds=plan.solver["seconds"],
        holds=result.ok and (not row.like_for_like or abs(total - paper.cost) < 1e-6),
    )


def _chicago(network: Path, tasks: str | os.PathLike[str] | None) -> Scenario:
    if not network.is_file():
        raise InputError(f"{network}: no such file. Give the path of ChicagoSketch_net.tntp.")
    settings = examples.FOLDER / "chicago.template"
    overrides = {"network.links": str(network.resolve())}
    if tasks is not None:
        return load_scenario(settings, tasks=tasks, overrides=overrides)
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        drawn = Path(folder) / "tasks.csv"
        with drawn.open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["id", "pickup", "dropoff", "start"])
            for task in range(1, CHICAGO_TASKS + 1):
                ends = rng.sample(range(1, CHICAGO_ZONES + 1), 2)
                table.writerow([task, *ends, rng.randint(0, CHICAGO_DAY)])
        return load_scenario(settings, tasks=drawn, overrides=overrides)
