"""MILP solvers run in a process of their own.

There a solver can be stopped at the time limit or on Ctrl-C, which it may otherwise ignore for
minutes, and its HiGHS cannot clash with the one that OR-Tools loads into the caller.
"""

import signal
from concurrent.futures import Future, wait
from importlib import import_module
from typing import Any, TypeVar

from loky import ProcessPoolExecutor

from haulwatt.opt.effort import Effort

T = TypeVar("T")
IDLE_SECONDS = 60

_executor: Any = None


def submit(function: str, *arguments: object) -> "Future[Any]":
    """The function goes by name, "module.function", so that only the child imports CVXPY."""
    global _executor
    if _executor is None:
        _executor = ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_ignore_interrupts)
    future: Future[Any] = _executor.submit(_call, function, *arguments)
    return future


def result_in_time(future: "Future[T]", effort: Effort, seconds: float) -> T | None:
    """The result, or None with the solver stopped."""
    end = effort.elapsed + seconds
    while not future.done() and min(effort.left, end - effort.elapsed) > 0:
        wait([future], timeout=0.02)
    if future.done():
        return future.result()
    stop()
    return None


def stop() -> None:
    global _executor
    if _executor is not None:
        _executor.shutdown(kill_workers=True)
        _executor = None


def _call(function: str, *arguments: object) -> Any:
    module, _, name = function.rpartition(".")
    return getattr(import_module(f"haulwatt.opt.{module}"), name)(*arguments)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
