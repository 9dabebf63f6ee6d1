"""The command line: its arguments, exit codes and error messages."""

import argparse
import io
import os
import sys
import time
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from haulwatt.scenarios import examples
from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError

FINE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may be in any script
    arguments = build_parser().parse_args(argv)
    arguments.started = started
    try:
        from haulwatt import commands

        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"Note: {message}")
            ok = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        _say(str(error))
        return BAD_INPUT
    except NoPlanError as error:
        _say(str(error))
        return FAILED
    except KeyboardInterrupt:
        _say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    return FINE if ok else FAILED


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="haulwatt",
        description="Plan charging stations, trucks and routes together, and verify the plan.",
        epilog="Exit codes: 0 fine; 1 the plan fails, or there is none; 2 bad input. "
        "To start, try: haulwatt plan midlands",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"haulwatt {version('haulwatt')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    plan = command("plan", "optimize a scenario, replay the plan and print a summary")
    _add_scenario(plan)
    plan.add_argument("-o", "--output", type=Path, metavar="PLAN", help="write the plan here")
    _add_effort(plan)
    plan.add_argument("--json", action="store_true", help="print the result as JSON only")

    verify = command("verify", "replay any plan and list what is wrong with it")
    _add_scenario(verify)
    verify.add_argument("plan", type=Path, metavar="PLAN", help="a plan file")
    verify.add_argument("--json", action="store_true", help="print the result as JSON only")
    verify.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")

    check = command("check", "say how a scenario is read, and list all its problems")
    _add_scenario(check)
    check.add_argument("--json", action="store_true", help="print the result as JSON only")

    init = command("init", "write a commented starter scenario in real units")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="where to put it (here)")

    reproduce = command("reproduce", "redo the results of Xu et al. 2025, beside the paper's")
    add = reproduce.add_argument
    add("--chicago", type=Path, metavar="FILE", help="ChicagoSketch_net.tntp, to run that case too")
    add("--tasks", type=Path, metavar="FILE", help="tasks for Chicago (300 drawn at random)")
    add("--time-limit", type=float, default=30.0, metavar="S", help="seconds per run (30)")
    add("--json", action="store_true", help="print the rows as JSON only")
    return parser


def _add_scenario(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file, or {', '.join(examples.names())}")
    add("--tasks", type=Path, metavar="FILE", help="use this task file instead")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace one key, as in costs.pile=40; `none` removes it; may be repeated",
    )


def _add_effort(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", default="search", help="search (the default), exact or rolling-ga")
    add("--solver", metavar="NAME", help="MILP solver for exact and rolling-ga (HIGHS)")
    add(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of rolling-ga, as in period=120 or population=20; may be repeated",
    )
    add("--time-limit", type=float, metavar="S", help="seconds for the whole command (30)")
    add("--iterations", type=int, metavar="N", help="moves to try; makes a seed repeatable")
    add("--gap", type=percent, default=0.0, help="stop once proven within this percentage (0)")
    add("--seed", type=int, default=0, metavar="N", help="of the random choices (0)")
    add("--workers", type=int, metavar="N", help="cores to use (all)")


def percent(text: str) -> float:
    return float(text.removesuffix("%"))


def _say(message: str) -> None:
    print(message, file=sys.stderr)
