"""What the user sees during long work, and what Ctrl-C does to it."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haulwatt.opt.effort import Status

COMPILING = "Compiling the search for this machine. That takes about half a minute, once."


@contextmanager
def interruptible(interrupt: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets the event, so that work can end in good order. A second one raises."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def on_interrupt(*_: object) -> None:
        interrupt.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def show_progress(seconds: float, wanted: bool) -> Iterator[Callable[[Status], None]]:
    """A live line on a terminal. Elsewhere only the wait for the compiler is announced."""

    def announce(status: Status) -> None:
        if wanted and status.activity == "compiling":
            print(COMPILING, file=sys.stderr, flush=True)

    if not (wanted and sys.stderr.isatty()):
        yield announce
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn

    columns = (SpinnerColumn(), BarColumn(20), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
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
    """On a terminal, how many of the things are done."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda done, total: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(20), MofNCompleteColumn(), things, TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task(things, total=None)
        yield lambda done, total: bar.update(line, completed=done, total=total)
