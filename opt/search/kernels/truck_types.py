"""Types of truck. A route is worked out on the problem as its own kind of truck sees it."""

from typing import Any

import numpy as np
from numba.extending import overload

from haulwatt.opt.model.problem import Problem, is_mixed, own_terms
from haulwatt.opt.runtime.compiling.decorators import STEP, inline
from haulwatt.opt.runtime.compiling.references import Packed, variant


def packed_with_types(problem: Problem) -> Packed:
    """Pack the problem for the kernels, together with each type's view of it."""
    types = range(len(problem.terms.kinds)) if is_mixed(problem.terms) else ()
    return Packed(problem, [_view_of(problem, kind) for kind in types])


def _view_of(problem: Problem, kind: int) -> Problem:
    return problem._replace(terms=own_terms(problem.terms, kind))


@overload(_view_of, jit_options=STEP, strict=False)  # type: ignore[untyped-decorator]
def _packed_view_of(problem: Any, kind: Any) -> Any:
    return lambda problem, kind: variant(problem, kind)


@inline
def as_seen_by(problem: Problem, route: Any) -> Problem:
    """Return the problem with the battery and prices of the route's type of truck."""
    return _view_of(problem, route.kind) if len(problem.terms.kinds) > 1 else problem


@inline
def leg_energy(problem: Problem, leg: Any) -> float:
    return float(leg.energy * problem.terms.empty)


@inline
def load_energy(problem: Problem, node: Any) -> float:
    """Return a load's energy. One that is too heavy needs more than any battery holds."""
    return float(np.inf if node.barred & problem.terms.bit else node.energy * problem.terms.laden)


@inline
def price_at(problem: Problem, site: int) -> float:
    return float(problem.terms.site[site].energy + problem.terms.wear)
