"""Child processes that print nothing, leave signals to their parent, and never outlive it."""

import ctypes
import gc
import math
import multiprocessing.process
import multiprocessing.resource_tracker
import multiprocessing.util
import os
import signal
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from loky import ProcessPoolExecutor, process_executor
from loky.backend import resource_tracker
from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess

# A terminal, or a service manager, sends these to the whole group of processes.
GROUP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
PR_SET_PDEATHSIG = 1
WATCH_SECONDS = 0.2
BEFORE_QUEUES_CLOSE = 20  # as a process ends, multiprocessing closes its queues at priority 10


class Worker(LokyProcess):  # type: ignore[misc]
    def start(self) -> None:
        self._owner = os.getpid()
        with _signals_blocked():  # the child inherits that, so it is deaf from its first instant
            super().start()

    def run(self) -> None:
        _silence()
        for number in GROUP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        _end_with(self._owner)
        gc.set_threshold(20_000)  # at the default of 700, collections slow every import
        process_executor._MAX_MEMORY_LEAK_SIZE = math.inf  # a large model is no leak
        super().run()

    def kill(self) -> None:
        """Kill the process. loky falls back on this without psutil and pgrep, and its own hangs."""
        with suppress(OSError):
            os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


class Context(LokyContext):  # type: ignore[misc]
    Process = Worker


def in_worker() -> bool:
    return isinstance(multiprocessing.current_process(), Worker)


def start_pool(workers: int, idle_seconds: float | None = None) -> Any:
    _start_trackers()
    pool = ProcessPoolExecutor(workers, timeout=idle_seconds, context=Context())
    # A process that multiprocessing started waits for its children before loky tells them to end.
    multiprocessing.util.Finalize(
        pool, _stop_if_alive, (weakref.ref(pool),), exitpriority=BEFORE_QUEUES_CLOSE
    )
    return pool


def stop_pool(pool: Any) -> None:
    # Loky warns if it cannot look for a worker's children. Those end with it in any case.
    warnings.filterwarnings("ignore", "Failed to kill subprocesses")
    pool.shutdown(kill_workers=True)


def disown_workers() -> None:
    """Keep a forked process from waiting, as it ends, for the workers of its parent."""
    children = multiprocessing.process._children  # type: ignore[attr-defined]
    children -= {child for child in children if isinstance(child, Worker)}


def _stop_if_alive(reference: "weakref.ref[Any]") -> None:
    if (pool := reference()) is not None:
        stop_pool(pool)


def _start_trackers() -> None:
    """Start the trackers quietly. They tidy up after killed workers, and would tell the user so."""
    theirs = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = f"{theirs or ''},ignore:resource_tracker".lstrip(",")
    try:
        with _signals_blocked():
            resource_tracker.ensure_running()
        if os.name == "posix":
            with _signals_blocked():
                multiprocessing.resource_tracker.ensure_running()
    finally:
        if theirs is None:
            del os.environ["PYTHONWARNINGS"]
        else:
            os.environ["PYTHONWARNINGS"] = theirs


@contextmanager
def _signals_blocked() -> Iterator[None]:
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, GROUP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _silence() -> None:
    """Silence output at the level of the system, where solvers write banners and stack dumps."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)


def _end_with(parent: int) -> None:
    if sys.platform == "linux":  # this works even while a solver holds the interpreter's lock
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
    else:
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    os._exit(1)
