"""What Ctrl-C, SIGTERM and SIGHUP do: wind up work that has a result, and quit any other."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
SIGNALLED = 128  # plus the signal's number is the exit code, as in a shell
SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"  # in place of the progress line

_received: list[int] = []
_winders: list[Callable[[], bool]] = []  # each asks its work to end, and says whether it will


@contextmanager
def interruptible(
    interrupt: threading.Event, has_result: Callable[[], bool] = lambda: True
) -> Iterator[None]:
    """The first Ctrl-C sets the event, so that work can end in good order. A second one quits."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def wind_up() -> bool:
        first = not interrupt.is_set()
        interrupt.set()
        return first and has_result()

    def on_interrupt(*_: object) -> None:
        if not wind_up():
            raise KeyboardInterrupt

    # A program that calls us keeps any handler of its own.
    borrowed = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    _winders.append(wind_up)
    try:
        if borrowed:
            signal.signal(signal.SIGINT, on_interrupt)
        yield
    finally:
        _winders.pop()
        if borrowed:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def take_signals() -> None:
    """Handle signals in a process of our own. One that is ignored, as under nohup, stays so."""
    for number in SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _on_signal)


def exit_code(code: int) -> int:
    """Return the exit code. Ctrl-C may mean "good enough", but the other signals do not."""
    return next((SIGNALLED + number for number in _received if number != signal.SIGINT), code)


def say(message: str) -> None:
    """Print on standard error, and go on even if nobody listens."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        discard(2)


def discard(stream: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


def _on_signal(number: int, _: object) -> None:
    again = bool(_received)
    _received.append(number)
    if again and number != signal.SIGINT:
        return  # these often come twice: to the process, and to its group
    if again or not (_winders and _winders[-1]()):
        _quit(number)


def _quit(number: int) -> NoReturn:
    """Quit without an exception, which a library might swallow and threads would outlast."""
    try:
        # The signal may have come in the middle of any import, so nothing is imported here.
        if files := sys.modules.get("haulwatt.scenarios.files"):
            files.discard_drafts()
        with suppress(OSError):
            os.write(2, (SHOW_CURSOR if os.isatty(2) else b"") + b"Interrupted.\n")
    finally:
        os._exit(SIGNALLED + number)  # the workers end with us
