"""The command line: its exit codes and error messages."""

from __future__ import annotations

import gc
import io
import os
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from haulwatt.scenarios.memory import is_out_of_memory
from haulwatt.workers.ending import discard, exit_code, say, take_signals

if TYPE_CHECKING:
    from argparse import Namespace

FINE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
GARBAGE_THRESHOLD = 20_000  # at the default of 700, collections slow every import
NO_MEMORY = "There is not enough memory for this. Free some, or try fewer workers or tasks."


def run() -> int:
    """Run the command as a process of its own, which may set signals and logging."""
    take_signals()
    gc.set_threshold(GARBAGE_THRESHOLD)
    import logging

    logging.disable()  # libraries log the tracebacks of errors that we explain in a line
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    try:
        return exit_code(main())
    finally:
        gc.freeze()  # or leaving would scan every object of every library


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    from concurrent.futures import BrokenExecutor

    from haulwatt.scenarios.errors import BrokenInstallError, InputError, NoPlanError

    try:
        return FINE if _obey(argv, started) else FAILED
    except InputError as error:
        say(str(error))
        return BAD_INPUT
    except (NoPlanError, BrokenExecutor, BrokenInstallError) as error:
        say(str(error))
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if is_out_of_memory(error):
            say(NO_MEMORY)
        elif not isinstance(error, OSError):
            raise
        elif not isinstance(error, BrokenPipeError):  # that is no news under `| head`
            say(f"The system refused: {error}.")
    return FAILED


def _obey(argv: Sequence[str] | None, started: float) -> bool:
    from haulwatt.cli.arguments import build_parser
    from haulwatt.scenarios.errors import InputWarning

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may be in any script
    try:
        arguments = build_parser().parse_args(argv)
        arguments.started = started
        with _prepared(arguments), warnings.catch_warnings():
            from haulwatt.cli import business, commands

            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}")
            name = arguments.command.replace("-", "_")
            return bool(getattr(commands if hasattr(commands, name) else business, name)(arguments))
    finally:
        _flush()


def _flush() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        discard(1)  # or Python would try again as it leaves, and complain
        raise


def _prepared(arguments: Namespace) -> AbstractContextManager[None]:
    if arguments.command != "plan" or arguments.method == "rolling-ga":
        return nullcontext()
    from haulwatt.opt.solver_jobs import for_one_command

    return for_one_command(head_start=arguments.workers != 1)
