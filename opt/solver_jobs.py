"""The work that is sent to the solver's process.

Each job imports its solver only when it runs, so that the caller never loads CVXPY or HiGHS.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.request import Proof, Request
from haulwatt.opt.model.problem import Terms
from haulwatt.opt.model.solution import Solution
from haulwatt.opt.runtime.solver_process import solver_process
from haulwatt.opt.timetable.itinerary import Itinerary


@contextmanager
def for_one_command(*, head_start: bool) -> Iterator[None]:
    """Stop the solver's process at the end, which is quicker than letting it leave by itself.

    With a head start, it loads while the command reads its input.
    """
    if head_start:
        solver_process.submit(preload)
    try:
        yield
    finally:
        solver_process.stop()


def preload() -> None:
    import haulwatt.opt.bounds.proof  # noqa: F401


def prove(request: Request) -> Proof:
    from haulwatt.opt.bounds import proof

    return proof.prove(request)


def solve_whole(request: Request) -> Proof:
    from haulwatt.opt.bounds import proof

    return proof.solve_whole(request)


def best_partition(
    terms: Terms, samples: Sequence[Solution], deadline: float, duals: NDArray[np.float64] | None
) -> Solution | None:
    from haulwatt.opt.milp import partition

    return partition.best_partition(terms, samples, deadline, duals)


def rebuild_timetable(*order: Any) -> list[Itinerary]:
    from haulwatt.opt.timetable import rebuilding

    return rebuilding.rebuild(rebuilding.Order(*order))


def installed_solvers() -> list[str]:
    from haulwatt.opt.milp import solvers

    return solvers.installed()
