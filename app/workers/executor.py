"""The one executor behind stress runs, sweeps and GA fitness."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from haulwatt.workers.cluster import open_cluster

T = TypeVar("T")
PROCESS_LOST = "A worker process was killed, perhaps for lack of memory. Try fewer workers."
CLUSTER_LOST = (
    "The Dask scheduler at {} went away, or its workers kept dying. See its log, and run this "
    "again."
)


class Deferred(Future[T]):
    """Runs when its result is asked for, so that progress shows and Ctrl-C works."""

    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__()
        self._work = work

    def result(self, timeout: float | None = None) -> T:
        return self._work()


class InProcess(Executor):
    """For work too small to be worth starting processes for."""

    def submit(self, function: Callable[..., T], /, *arguments: Any, **options: Any) -> Future[T]:
        return Deferred(lambda: function(*arguments, **options))


@contextmanager
def open_executor(
    workers: int, scheduler: str | None, *, small: bool = False
) -> Iterator[Executor]:
    """Open an executor on local processes, or on the workers of a Dask scheduler."""
    if scheduler is not None:
        with _explained(CLUSTER_LOST.format(scheduler)), open_cluster(scheduler) as executor:
            yield executor
    elif small:
        yield InProcess()
    else:
        from haulwatt.opt.runtime.solver_process import local_processes

        with _explained(PROCESS_LOST), local_processes(workers) as executor:
            yield executor


@contextmanager
def _explained(message: str) -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise BrokenExecutor(message) from error
