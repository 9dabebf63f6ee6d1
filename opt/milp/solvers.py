"""Runs a CVXPY model on a MILP solver, and reads back only what the solver really established."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from haulwatt.opt.milp.window import Ints

USUAL_GAP = 1e-4  # what "optimal" means to a solver whose gap we cannot set


class Dialect(NamedTuple):
    options: Callable[[float, float], dict[str, Any]]  # given the seconds and the relative gap
    bound: Callable[[Any], float] | None = None  # given the solver's raw result


DIALECTS = {
    "HIGHS": Dialect(
        lambda s, g: {"time_limit": s, "mip_rel_gap": g, "mip_feasibility_tolerance": 1e-8},
        lambda raw: raw["info"].mip_dual_bound,
    ),
    "SCIP": Dialect(
        lambda s, g: {"scip_params": {"limits/time": s, "numerics/feastol": 1e-8}},
        lambda raw: raw["model"].getDualbound(),
    ),
    "SCIPY": Dialect(
        lambda s, g: {"scipy_options": {"method": "highs", "time_limit": s, "mip_rel_gap": g}},
        lambda raw: raw["mip_dual_bound"],
    ),
    "GUROBI": Dialect(lambda s, g: {"TimeLimit": s, "MIPGap": g}, lambda r: r["model"].ObjBound),
    "CBC": Dialect(lambda s, g: {"maximumSeconds": math.ceil(s)}),
    "GLPK_MI": Dialect(lambda s, g: {"tm_lim": math.ceil(1000 * s)}),
    "CPLEX": Dialect(lambda s, g: {"cplex_params": {"timelimit": s}}),
    "MOSEK": Dialect(lambda s, g: {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": s}}),
}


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
    """Returns the proven bound, and leaves any solution in the variables.

    `start` names the entries of a boolean variable that are 1 in a known solution.
    """
    dialect = DIALECTS.get(solver, Dialect(lambda s, g: {}))
    data, chain, inverse = model.get_problem_data(solver)

    def solve(data: dict[str, Any], share: float) -> Any:
        seconds = min(max(share * (deadline - time.time()), 0.01), 1e6)
        return chain.solve_via_data(
            model, data, True, False, dialect.options(seconds, gap / (1 + gap)) | more
        )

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
    if model.status == cp.INFEASIBLE:
        return math.inf
    if dialect.bound is not None:
        bound = dialect.bound(raw)
        return float(bound) if bound is not None and np.isfinite(bound) and bound < 1e19 else 0.0
    return float(model.value) * (1 - USUAL_GAP) if model.status == cp.OPTIMAL else 0.0
