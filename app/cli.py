"""The command line: its exit codes and error messages."""

import gc
import io
import os
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, nullcontext

from haulwatt.arguments import build_parser
from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError

FINE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
GARBAGE_THRESHOLD = 20_000  # at the default of 700, collections slow every import


def run() -> int:
    """As a process of its own, where the garbage collector is ours to set."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    try:
        return main()
    finally:
        gc.freeze()  # or leaving would scan every object of every library


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may be in any script
    arguments = build_parser().parse_args(argv)
    arguments.started = started
    try:
        with _prepared(arguments), warnings.catch_warnings():
            from haulwatt import commands

            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"Note: {message}")
            ok = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        _say(str(error))
        return BAD_INPUT
    except (NoPlanError, BrokenExecutor) as error:
        _say(str(error))
        return FAILED
    except KeyboardInterrupt:
        _say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    return FINE if ok else FAILED


def _prepared(arguments: Namespace) -> AbstractContextManager[None]:
    if arguments.command != "plan" or arguments.method == "rolling-ga" or arguments.workers == 1:
        return nullcontext()
    from haulwatt.opt.solver_process import head_start

    return head_start()


def _say(message: str) -> None:
    print(message, file=sys.stderr)
