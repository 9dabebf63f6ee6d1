"""What the user sees during long work."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING

from haulwatt.workers.ending import say

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn

    from haulwatt.opt.runtime.effort import Status


@cache
def announce_compiling() -> None:
    """Say it only once, however many kernels or searches have to wait."""
    say("Compiling the search for this machine. That takes about 20 seconds, once.")


@contextmanager
def show_progress(seconds: float, wanted: bool) -> Iterator[Callable[[Status], None]]:
    """Show a live line on a terminal. Elsewhere, announce only the wait for the compiler."""

    def announce(status: Status) -> None:
        if wanted and status.activity == "compiling":
            announce_compiling()

    if not (wanted and sys.stderr.isatty()):
        yield announce
        return

    from rich.progress import BarColumn, SpinnerColumn

    columns = (SpinnerColumn(), BarColumn(20), "{task.description}")
    with _live(*columns) as bar:
        line = bar.add_task("finding the quickest roads", total=None)

        def update(status: Status) -> None:
            announce(status)
            best = "no plan yet" if status.cost is None else f"best cost {status.cost:,.2f}"
            text = f"{status.seconds:.1f} s  {best}  ({status.activity}; Ctrl-C to stop here)"
            total = seconds if math.isfinite(seconds) else None
            bar.update(line, description=text, completed=status.seconds, total=total)

        yield update


@contextmanager
def show_count(things: str, wanted: bool) -> Iterator[Callable[[int, int], None]]:
    """Show on a terminal how many of the things are done."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda done, total: None
        return

    from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn

    columns = (BarColumn(20), MofNCompleteColumn(), things, TimeRemainingColumn())
    with _live(*columns) as bar:
        line = bar.add_task(things, total=None)
        yield lambda done, total: bar.update(line, completed=done, total=total)


@contextmanager
def _live(*columns: str | ProgressColumn) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    bar.start()
    try:
        yield bar
    finally:
        with suppress(OSError):  # the terminal was closed, and the result is still to be saved
            bar.stop()
