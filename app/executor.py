"""The one executor behind stress runs, sweeps and GA fitness."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from haulwatt.scenarios.errors import InputError

T = TypeVar("T")
CONNECT_SECONDS = 10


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
    """Local processes, or the workers of a Dask scheduler."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield client.get_executor(pure=False)
    elif small:
        yield InProcess()
    else:
        from haulwatt.opt.solver_process import local_processes

        with local_processes(workers) as executor:
            yield executor


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. In the clone, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"The Dask scheduler at {address} has no workers. Start one.") from None
    return client
