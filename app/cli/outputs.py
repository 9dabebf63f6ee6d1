"""How a command hands over its result: files first, printing after."""

import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from threading import Event

from haulwatt.scenarios.errors import InputError
from haulwatt.workers.ending import interruptible

Writer = Callable[[Path], object]
Output = tuple[Path | None, Writer]  # no path: it was not asked for


def deliver(outputs: Iterable[Output], text: Callable[[Sequence[Path]], str]) -> None:
    """Write the files, then print the text that is made from the list of those saved.

    A file that fails, on a disk that has filled up say, costs neither the others nor the text.
    """
    saved: list[Path] = []
    failures: list[str] = []
    with interruptible(Event()):  # so near the end, only a second Ctrl-C quits
        for path, write in outputs:
            try:
                if path:
                    write(path)
                    saved.append(path)
            except InputError as error:
                failures += error.lines
    try:
        print(text(saved))
    finally:
        if failures:
            raise InputError(*failures)


def as_typed(words: Sequence[str]) -> str:
    """Return a command with the quotes that this system's shell needs."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
