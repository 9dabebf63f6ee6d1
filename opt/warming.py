"""Load the kernels that a problem needs. Any that must be compiled are compiled side by side."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

import numpy as np

from haulwatt.opt.engines import Engine, engine_for
from haulwatt.opt.model.problem import ARC, NODE, Problem, Terms
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.runtime.solver_process import finished, solver_process

TINY_TASKS = 10  # such a search would be over before the MILP solver had loaded
PATIENCE = 3.0  # seconds: a cluster's worker that takes longer is compiling


@contextmanager
def kernels_at_hand(
    problem: Problem, effort: Effort, executor: Executor | None = None
) -> Iterator[None]:
    """Have the search's kernels compiled in this process, and the others in the workers.

    The clock stands still for the compiler, or a short time limit would stop it every time.
    """
    from haulwatt.opt.search.annealer import compile_search

    engine = engine_for(problem)
    try:
        if hasattr(executor, "submit_to_each"):  # its workers share no cache with this machine
            loading = executor.submit_to_each(load_all, problem, engine)  # type: ignore[union-attr]
            compile_search(problem, effort)
            _wait(loading, effort, PATIENCE)
        elif not _solver_is_warm(engine):
            pool: Any = executor or solver_process
            loading = [pool.submit(load_for_solver, problem.terms, engine)]
            compile_search(problem, effort)
            _wait(loading, effort, 0.0)
        elif executor is None:
            solver_process.submit(load_for_solver, problem.terms, engine)
        yield
    finally:
        solver_process.stop_if_busy()


def _wait(loading: list[Future[None]], effort: Effort, patience: float) -> None:
    endless = Effort(math.inf, interrupt=effort.interrupt)
    if len(list(finished(loading, endless, patience))) < len(loading):
        effort.started += endless.elapsed
        with effort.compiling():
            list(finished(loading, endless))


def load_all(problem: Problem, engine: Engine) -> None:
    from haulwatt.opt.search.annealer import compile_search

    compile_search(problem, Effort(math.inf))
    load_for_solver(problem.terms, engine)


def load_for_solver(terms: Terms, engine: Engine) -> None:
    """Run the bound's and the timetable's kernels once, on a problem of one task."""
    from haulwatt.opt.bounds import proof
    from haulwatt.opt.bounds.long_haul import generation
    from haulwatt.opt.timetable import rebuilding

    one = terms._replace(
        tasks=1, sites=0, depots=1, site=terms.site[:0], outsource=terms.outsource[:1]
    )
    problem = Problem(one, np.zeros(2, NODE), np.zeros((1, 1), ARC))
    if engine.pricing:
        (generation if engine.long_haul else proof).warm_up(problem)
    if engine.timetable:
        rebuilding.warm_up(problem)
    if terms.tasks <= TINY_TASKS and not engine.long_haul and not len(terms.night):
        import haulwatt.opt.milp.model  # noqa: F401


def _solver_is_warm(engine: Engine) -> bool:
    from haulwatt.opt.bounds.long_haul.chains import price_chains, through_tasks
    from haulwatt.opt.bounds.long_haul.labelling import label_hauls
    from haulwatt.opt.bounds.regional.labelling import label_routes
    from haulwatt.opt.runtime.compiling.decorators import is_cached
    from haulwatt.opt.timetable.labelling import trace

    needed: list[Any] = [trace] if engine.timetable else []
    if engine.pricing:
        needed += [price_chains, through_tasks, label_hauls] if engine.long_haul else [label_routes]
    return all(map(is_cached, needed))
