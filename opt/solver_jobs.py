"""The work that is sent to the solver's process.

Each job imports its solver only when it runs, so that the caller never loads CVXPY or HiGHS.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bound.request import Proof, Request
from haulwatt.opt.problem import Terms
from haulwatt.opt.processes.solver import solver_process
from haulwatt.opt.solution import Solution

TINY = 10  # tasks


@contextmanager
def head_start() -> Iterator[None]:
    """For a command that will plan once: the solver's process loads while the input is read."""
    solver_process.submit(preload)
    try:
        yield
    finally:
        solver_process.stop()


def preload() -> None:
    import haulwatt.opt.bound.proof  # noqa: F401


def warm_up(terms: Terms, long_haul: bool = False) -> None:
    warm_up_pricing(terms, long_haul)
    if terms.tasks <= TINY and not long_haul:  # its search will be over before it could load this
        import haulwatt.opt.milp.model  # noqa: F401


def warm_up_pricing(terms: Terms, long_haul: bool) -> None:
    from haulwatt.opt.bound import proof
    from haulwatt.opt.bound.haul import generation

    (generation.warm_up if long_haul else proof.warm_up)(terms)


def is_warm(long_haul: bool) -> bool:
    """Whether `warm_up` has nothing to compile. This one runs in the caller's process."""
    from haulwatt.opt.bound.haul.chains import price_chains, through_tasks
    from haulwatt.opt.bound.haul.labelling import label_hauls
    from haulwatt.opt.bound.pricing import label_routes
    from haulwatt.opt.compiling.decorators import is_cached

    if long_haul:
        return is_cached(price_chains) and is_cached(through_tasks) and is_cached(label_hauls)
    return is_cached(label_routes)


def prove(request: Request) -> Proof:
    from haulwatt.opt.bound import proof

    return proof.prove(request)


def solve_whole(request: Request) -> Proof:
    from haulwatt.opt.bound import proof

    return proof.solve_whole(request)


def best_partition(
    terms: Terms, samples: Sequence[Solution], deadline: float, prices: NDArray[np.float64] | None
) -> Solution | None:
    from haulwatt.opt.milp import partition

    return partition.best_partition(terms, samples, deadline, prices)


def installed_solvers() -> list[str]:
    from haulwatt.opt.milp import solvers

    return solvers.installed()
