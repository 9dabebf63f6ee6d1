"""Runs a CVXPY model on a MILP solver, and reads back only what the solver really established."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS
from scipy.sparse import issparse

from haulwatt.opt.bounds.claims import SolverSays, proven_by
from haulwatt.opt.milp.window import Ints
from haulwatt.scenarios.errors import InputError


class Dialect(NamedTuple):
    options: Callable[[float, float], dict[str, Any]]  # given the seconds and the relative gap
    bound: Callable[[Any], float] | None = None  # given the solver's raw result


DIALECTS = {
    "HIGHS": Dialect(
        lambda s, g: {"time_limit": s, "mip_rel_gap": g, "mip_feasibility_tolerance": 1e-8},
        lambda raw: raw["info"].mip_dual_bound,
    ),
    "SCIP": Dialect(
        lambda s, g: {
            "scip_params": {"limits/time": s, "limits/gap": g / (1 - g), "numerics/feastol": 1e-8}
        },
        lambda raw: raw["model"].getDualbound(),
    ),
    "SCIPY": Dialect(
        lambda s, g: {"scipy_options": {"method": "highs", "time_limit": s, "mip_rel_gap": g}},
        lambda raw: raw["mip_dual_bound"],
    ),
    "GUROBI": Dialect(lambda s, g: {"TimeLimit": s, "MIPGap": g}, lambda r: r["model"].ObjBound),
    "CBC": Dialect(lambda s, g: {"maximumSeconds": math.ceil(s), "allowableFractionGap": g}),
    "GLPK_MI": Dialect(lambda s, g: {"tm_lim": math.ceil(1000 * s), "mip_gap": g}),
    "CPLEX": Dialect(lambda s, g: {"cplex_params": {"timelimit": s, "mip.tolerances.mipgap": g}}),
    "MOSEK": Dialect(
        lambda s, g: {
            "mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": s, "MSK_DPAR_MIO_TOL_REL_GAP": g}
        }
    ),
}
CLOSELY = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def installed() -> list[str]:
    return sorted(INSTALLED_MI_SOLVERS)


def run_solver(
    model: cp.Problem,
    solver: str,
    deadline: float,
    start: tuple[cp.Variable, Ints],
    gap: float = 0.0,
    **more: Any,
) -> float:
    """Run the solver and return the proven bound. Any solution is left in the variables.

    `start` names the entries of a boolean variable that are 1 in a known solution.
    """
    dialect = DIALECTS.get(solver, Dialect(lambda s, g: {}))
    data, chain, inverse = model.get_problem_data(solver)

    def solve(data: dict[str, Any], share: float) -> Any:
        seconds = min(max(share * (deadline - time.time()), 0.01), 1e6)
        options = dialect.options(seconds, gap / (1 + gap)) | more
        try:
            return chain.solve_via_data(model, data, True, False, options)
        except MemoryError:
            raise
        except Exception as error:  # each solver has errors of its own, as for its licence
            raise InputError(f"The solver {solver} gave up: {error}") from None

    variable, ones = start
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a stop at the limit is expected
        if solver == "HIGHS" and len(ones):
            # CVXPY passes no `.value` on, but it does start HiGHS from its own last solve.
            fixed = data["lower_bounds"].copy()
            fixed[data["param_prob"].var_id_to_col[variable.id] + ones] = 1
            solve(data | {"lower_bounds": fixed}, 0.3)
        raw = solve(data, 1.0)
        try:
            model.unpack_results(raw, chain, inverse)
        except (cp.SolverError, ValueError):
            variable.value = None
    infeasible = model.status == cp.INFEASIBLE
    says = SolverSays(
        infeasible=infeasible,
        bound=None if infeasible else _own_bound(dialect, raw),
        optimum=float(model.value) if model.status == cp.OPTIMAL else None,
        gap=gap / (1 + gap),
        largest=_largest(data),
    )
    return proven_by(says)


def solve_lp(model: cp.Problem, deadline: float = math.inf) -> float:
    """Solve a linear program closely, and return its optimum.

    That is infinite if it has no solution, and minus infinite if the solver could not tell.
    """
    for presolve in ("on", "off"):  # it can take a schedule that is exactly tight for infeasible
        limit = {"time_limit": min(max(deadline - time.time(), 0.01), 1e6)}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                model.solve(cp.HIGHS, warm_start=False, presolve=presolve, **limit, **CLOSELY)
        except (cp.SolverError, ValueError):
            continue
        if model.status == cp.OPTIMAL:
            return float(model.value)
    for variable in model.variables():
        variable.value = None
    return math.inf if model.status == cp.INFEASIBLE else -math.inf


def _own_bound(dialect: Dialect, raw: Any) -> float | None:
    try:
        return None if dialect.bound is None else float(dialect.bound(raw))
    except (AttributeError, KeyError, TypeError):  # it stopped before it had one
        return 0.0


def _largest(data: dict[str, Any]) -> float:
    """Return the largest figure in the solver's matrices, which each solver names differently."""
    parts = [data.get(name) for name in ("A", "b", "G", "h", "F")]
    figures = [np.abs(p.tocoo().data if issparse(p) else p) for p in parts if p is not None]
    return max((float(f.max(where=np.isfinite(f), initial=0)) for f in figures), default=0.0)
