"""The command line's arguments."""

import argparse
from argparse import ArgumentParser
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from haulwatt.scenarios import examples

REPEATED: dict[str, Any] = {"action": "append", "default": []}
PLAN_FORMS = "a plan file, a table (.csv, .xlsx), or a solution of VROOM (.json) or PyVRP (.sol)"
PURPOSES = {
    "init": "write a commented starter scenario in real units",
    "check": "say how a scenario is read, and list its problems",
    "sites": "propose charging sites along the trips, as a table to edit",
    "plan": "optimize, replay the plan and print a summary",
    "compare": "plan all-diesel and as given: outlay, yearly cost, payback and CO2",
    "build-order": "plan for rising electric shares, each step keeping what the last built",
    "firmness": "what it costs to do without each station of a plan, and its near ties",
    "verify": "replay any plan and list what is wrong with it",
    "stress": "replay a plan on many perturbed days",
    "diff": "say what differs between two plans, also on the same bad days",
    "sweep": "plan once per value of a key: --set KEY=V1,V2",
    "report": "write one HTML page; with a perturbation, it has a stress test",
    "queue": "the queueing lab: one station, simulated beside theory",
    "reproduce": "redo the results of Xu et al. 2025, beside the paper's",
}


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="haulwatt",
        description="Plan charging stations, trucks and routes together, and verify the plan.",
        epilog="Exit codes: 0 fine; 1 the plan fails, or there is none; 2 bad input; "
        "130 interrupted. To start, try: haulwatt plan midlands",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"haulwatt {version('haulwatt')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, parts in _arguments().items():
        purpose = PURPOSES[name]
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        for part in parts:
            part(command)
    return parser


def _arguments() -> dict[str, list[Callable[[ArgumentParser], None]]]:
    case = [_searches, _machines, _page, _json]
    sampling = [_perturbation, _runs, _machines]
    safely = [_robust, _target, _perturbation]
    planning = [_keeping, _robust, _objective, _effort, _machines, _perturbation]
    return {
        "init": [_init],
        "check": [_scenario, _json],
        "sites": [_scenario, _sites, _json],
        "plan": [_scenario, _plan, _page, *planning, _target, _start, _export, _json],
        "compare": [_scenario, _plan, _year, *case, *safely, _start, _compare_runs, _export],
        "build-order": [_scenario, _build_order, _year, *case, *safely],
        "firmness": [_scenario, _given_plan, _firmness, *case],
        "verify": [_scenario, _given_plan, _tolerance, _verify, _day, _export, _json],
        "stress": [_scenario, _given_plan, _perturbation, _runs, _stress, _machines, _json],
        "diff": [_scenario, _two_plans, _page, *sampling, _json],
        "sweep": [_scenario, _sweep, *planning, _json],
        "report": [_scenario, _given_plan, _tolerance, _report, _day, _export, *sampling],
        "queue": [_queue, _json],
        "reproduce": [_reproduce, _json],
    }


def percent(text: str) -> float:
    return float(text.removesuffix("%"))


def export_file(text: str) -> Path:
    if Path(text).suffix.casefold() not in (".csv", ".xlsx", ".geojson"):
        raise argparse.ArgumentTypeError("its name must end in .csv, .xlsx or .geojson")
    return Path(text)


def figure_file(text: str) -> Path:
    if Path(text).suffix.casefold() not in (".png", ".svg"):
        raise argparse.ArgumentTypeError("its name must end in .png or .svg")
    return Path(text)


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON only")


def _init(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), help="where to put it (here)"
    )
    parser.add_argument("--log", type=Path, metavar="FILE", help="write it around this trip log")


def _scenario(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file, or {', '.join(examples.names())}")
    add("--tasks", type=Path, metavar="FILE", help="use this task file instead")
    add(
        "--set",
        **REPEATED,
        metavar="KEY=VALUE",
        help="replace one key, as in costs.pile=40; `none` removes it",
    )


def _sites(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--spacing", required=True, metavar="DISTANCE", help='the most between two, as in "80 km"')
    add("-o", "--output", type=Path, metavar="FILE", help="write the site table here, as CSV")


def _given_plan(parser: ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help=PLAN_FORMS)
    parser.add_argument(
        "--stations-from", type=Path, metavar="FILE", help="a plan or table with its stations"
    )


def _tolerance(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance", metavar="TIME", help='by which predicted times may be off, as in "5 min"'
    )


def _plan(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="PLAN", help="write the plan here")


def _keeping(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--stations-from", type=Path, metavar="PLAN", help="keep that plan's stations and piles")
    add("--fleet-from", type=Path, metavar="PLAN", help="use only that plan's trucks")


def _start(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="start", type=Path, metavar="PLAN", help="start from it, valid or not")
    add("--keep", **REPEATED, metavar="WHAT", help="its routes, stations, fleet, or trucks: T1,T2")


def _two_plans(parser: ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="A", help=PLAN_FORMS)
    parser.add_argument("other", type=Path, metavar="B", help="the plan to compare it with")


def _robust(parser: ArgumentParser) -> None:
    parser.add_argument("--robust", action="store_true", help="harden against the perturbation")


def _objective(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--objective", default="mean", help="of a robust plan: mean, or tail (the worst tenth)"
    )


def _target(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--require", **REPEATED, metavar="TEST", help='with --robust: meet, say, "lost<=1%%"'
    )


def _page(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        type=Path,
        nargs="?",
        const=Path("report.html"),
        metavar="FILE",
        help="also write a report",
    )


def _compare_runs(parser: ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, metavar="N", help="sampled days for both plans (200)")


def _build_order(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--shares", metavar="LIST", help="least electric shares (0%%,25%%,50%%,75%%,100%%)")
    add("-o", "--output", type=Path, metavar="FOLDER", help="for the plans, table and curve")


def _firmness(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="for the plans found")


def _year(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--working-days", type=float, metavar="N", help="in a year (as clock.horizon implies)"
    )


def _searches(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("planning").add_argument
    add("--time-limit", type=float, metavar="S", help="seconds for the whole command (30 a plan)")
    add("--iterations", type=int, metavar="N", help="moves for each plan; makes a seed repeatable")
    add("--seed", type=int, default=0, metavar="N", help="of the random choices (0)")


def _effort(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("planning").add_argument
    add("--method", default="search", help="search (the default), exact or rolling-ga")
    add("--time-limit", type=float, metavar="S", help="seconds for one plan, all told (30)")
    add("--iterations", type=int, metavar="N", help="moves to try; makes a seed repeatable")
    add("--gap", type=percent, default=0.0, help="stop once proven within this percentage (0)")
    add("--seed", type=int, default=0, metavar="N", help="of the random choices (0)")
    add("--solver", metavar="NAME", help="MILP solver for exact and rolling-ga (HIGHS)")
    add("--option", **REPEATED, metavar="KEY=VALUE", help="of rolling-ga, as in period=120")


def _machines(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="cores to use (all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")


def _perturbation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("perturbation").add_argument
    add(
        "--start-sd", metavar="TIME", help='standard deviation of start times, as in 10 or "15 min"'
    )
    add("--start-shape", metavar="SHAPE", help="normal (the default), uniform or late")
    add("--delays", type=Path, metavar="FILE", help="draw from this table's column `delay` instead")
    add("--shared", action="store_true", help="one delay a day, for all tasks")
    add("--drive-sd", metavar="SHARE", help="of each leg's driving time, as in 10%%")
    add("--extra-consumption", metavar="SHARE", help="a cold day, as in 15%%")
    add("--consumption-sd", metavar="SHARE", help="of consumption, from day to day")
    add("--battery-loss", metavar="SHARE", help="smaller batteries, as with age: 15%%")
    add("--power-loss", metavar="SHARE", help="less charging power, as in 20%%")
    add("--power-sd", metavar="SHARE", help="of charging power, per site and day")
    add(
        "--outage",
        **REPEATED,
        dest="outages",
        nargs="+",
        metavar="X",
        help="SITE FROM UNTIL [PILES]",
    )
    add("--react", action="store_true", help="drivers charge more, add charges, avoid outages")
    add("--discipline", help="fcfs, shortest-charge, lowest-charge, most-urgent or line-per-pile")


def _runs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--runs", type=int, metavar="N", help="to sample (200; fewer of a long period)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the sampled days (0)")


def _stress(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--require", **REPEATED, metavar="TEST", help='exit 1 unless, say, "longest_wait.p95<=10"')
    add("--replay", type=int, metavar="RUN", help="show only this run, in full")
    add("--tables", type=Path, metavar="FOLDER", help="write the tables there as CSV")


def _verify(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--junit", type=Path, metavar="FILE", help="also write JUnit XML")
    add("--refresh", action="store_true", help="drop its predictions, cost and solver record")
    add("-o", "--output", type=Path, metavar="PLAN", help="write it as a plan file")


def _day(parser: ArgumentParser) -> None:
    parser.add_argument("--day", help="show one day of the plan in full, as in 2025-03-05")


def _export(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--export", **REPEATED, type=export_file, metavar="FILE", help=".csv, .xlsx or .geojson"
    )


def _sweep(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("sweep"),
        metavar="FOLDER",
        help="for the plans, table and plot (sweep)",
    )


def _report(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="the page (report.html)",
    )


def _queue(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--arrivals",
        metavar="GAPS",
        help="MEAN (exponential), fixed:V, uniform:A,B, gamma:MEAN,SD or lognormal:MEAN,SD",
    )
    add("--charging", metavar="TIMES", help="likewise; both are in minutes")
    add(
        "--log",
        type=Path,
        metavar="FILE",
        help="or real sessions: arrival, and departure or duration",
    )
    add("--log-option", **REPEATED, metavar="KEY=VALUE", help="as in columns.arrival=Start")
    add("--piles", type=int, metavar="N", help="how many piles (chargers) the station has")
    add("--target", metavar="TEST", help='find the fewest piles for a wait such as "p95<10"')
    add("--discipline", default="fcfs", help="or shortest-charge, lowest-charge, line-per-pile")
    add(
        "--per-hour", type=float, nargs="+", metavar="N", help="or arrivals in each hour, repeating"
    )
    add("--max-queue", type=int, metavar="N", help="a truck that finds this many waiting drives on")
    add("--trucks", type=int, default=50_000, metavar="N", help="over all ten runs (50,000)")
    add("--until", metavar="TIME", help="make one run, and count the trucks at this time")
    add("--seed", type=int, default=0, metavar="N")
    add("--figure", type=figure_file, metavar="FILE", help="draw the waits as .png or .svg")
    add("--playground", type=Path, metavar="FILE", help="only write the page with the sliders")


def _reproduce(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--chicago", type=Path, metavar="FILE", help="ChicagoSketch_net.tntp, to run that case too")
    add("--tasks", type=Path, metavar="FILE", help="tasks for Chicago (300 drawn at random)")
    add("--time-limit", type=float, default=30.0, metavar="S", help="seconds per run (30)")
    add("-o", "--output", type=Path, metavar="FOLDER", help="redraw its tables and figures there")
