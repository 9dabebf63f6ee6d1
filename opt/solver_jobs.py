"""The work that is sent to the solver's process.

Each job imports its solver only when it runs, so that the caller never loads CVXPY or HiGHS.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bound.request import Proof, Request
from haulwatt.opt.problem import ARC, NODE, Problem, Terms
from haulwatt.opt.processes.solver import solver_process
from haulwatt.opt.solution import Solution
from haulwatt.opt.timetable.itinerary import Itinerary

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


class Needs(NamedTuple):
    """Which of the solver's kernels a problem calls for. The others are never compiled for it."""

    long_haul: bool
    timetable: bool = False


def warm_up(terms: Terms, needs: Needs) -> None:
    warm_up_kernels(terms, needs)
    if terms.tasks <= TINY and not needs.long_haul:  # its search would be over before this loads
        import haulwatt.opt.milp.model  # noqa: F401


def warm_up_kernels(terms: Terms, needs: Needs) -> None:
    """Load or compile them, on a problem of one task."""
    from haulwatt.opt.bound import proof
    from haulwatt.opt.bound.haul import generation
    from haulwatt.opt.timetable import rebuilding

    one = terms._replace(
        tasks=1, sites=0, depots=1, site=terms.site[:0], outsource=terms.outsource[:1]
    )
    problem = Problem(one, np.zeros(2, NODE), np.zeros((1, 1), ARC))
    (generation if needs.long_haul else proof).warm_up(problem)
    if needs.timetable:
        rebuilding.warm_up(problem)


def is_warm(needs: Needs) -> bool:
    """Whether `warm_up` has nothing to compile. This one runs in the caller's process."""
    from haulwatt.opt.bound.haul.chains import price_chains, through_tasks
    from haulwatt.opt.bound.haul.labelling import label_hauls
    from haulwatt.opt.bound.pricing import label_routes
    from haulwatt.opt.compiling.decorators import is_cached
    from haulwatt.opt.timetable.pricing import trace

    last: list[Any] = [label_routes]
    last = [price_chains, through_tasks, label_hauls] if needs.long_haul else last
    return all(map(is_cached, last + [trace] * needs.timetable))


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


def rebuild_timetable(*order: Any) -> list[Itinerary]:
    from haulwatt.opt.timetable import rebuilding

    return rebuilding.rebuild(rebuilding.Order(*order))


def installed_solvers() -> list[str]:
    from haulwatt.opt.milp import solvers

    return solvers.installed()
