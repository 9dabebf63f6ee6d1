"""The workers of a Dask scheduler, as a `concurrent.futures` executor."""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar

from haulwatt.scenarios.errors import InputError

T = TypeVar("T")
CONNECT_SECONDS = 10
INSTALL = (
    "Install this version of haulwatt wherever the scheduler and its workers run (in the clone: "
    "pip install '.[dask]'), and start them again."
)


class Cluster(Executor):
    """Dask's own executor fails if a worker stops just as its result is being fetched."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.workers = max(1, sum(client.nthreads().values()))  # jobs that run at once

    def submit(self, function: Callable[..., T], /, *arguments: Any, **options: Any) -> Future[T]:
        if self._client.status != "running":
            raise BrokenExecutor
        local: Future[T] = Future()
        remote = self._client.submit(function, *arguments, **options, pure=False)
        remote.add_done_callback(partial(_fetch, local))
        return local

    def submit_to_each(self, function: Callable[..., T], /, *arguments: Any) -> list[Future[T]]:
        """Run it once on every worker. If one has gone, another takes its turn."""
        return [
            self.submit(function, *arguments, workers=[worker], allow_other_workers=True)
            for worker in self._client.nthreads()
        ]


def _fetch(local: Future[Any], remote: Any) -> None:
    from distributed import KilledWorker

    try:
        local.set_result(remote.result())  # if it was lost meanwhile, this waits for it again
    except (CancelledError, KilledWorker):
        local.set_exception(BrokenExecutor())
    except ImportError as error:  # a worker that joined later
        local.set_exception(InputError(f"A Dask worker cannot run haulwatt: {error}. {INSTALL}"))
    except Exception as error:
        local.set_exception(error)


@contextmanager
def open_cluster(address: str) -> Iterator[Executor]:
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
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start one."
            ) from None
        _check_installed(client.run_on_scheduler, f"The Dask scheduler at {address}")
        _check_installed(client.run, f"A worker of the Dask scheduler at {address}")
        yield Cluster(client)


def _check_installed(run: Callable[..., Any], who: str) -> None:
    """Check that the scheduler has haulwatt too, since it unpacks each job."""
    try:
        run(resolve_name, "haulwatt.stressing:MAX_RUNS")
        # An older release cannot answer the second question, but fails on the first.
        for ask in (partial(version, "haulwatt"), build):
            answer, ours = run(ask), ask()
            for theirs in answer.values() if isinstance(answer, dict) else [answer]:
                if theirs != ours:
                    raise InputError(f"{who} has haulwatt {theirs}, and this is {ours}. {INSTALL}")
    except ImportError as error:
        raise InputError(f"{who} cannot run haulwatt: {error}. {INSTALL}") from None
    except OSError:  # it has just stopped; the others will do its work
        return


def build() -> str:
    """Return the version with a hash of the sources, which tells any two commits apart."""
    digest = hashlib.sha256()
    for package in ("business", "opt", "scenarios", "sim", "validation"):  # what workers run
        for source in sorted(
            Path(str(files(f"haulwatt.{package}"))).rglob("*.py"), key=Path.as_posix
        ):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('haulwatt')}+{digest.hexdigest()[:8]}"
