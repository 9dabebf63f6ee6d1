"""The limits on a mixed fleet as rows of the LP. Each is a sum over routes, with a ceiling."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.bounds.relaxations import Floats
from haulwatt.opt.model.problem import Problem, is_mixed


class Limits(NamedTuple):
    per_truck: Floats  # by row and kind
    per_task: Floats  # by row, kind and task
    most: Floats


def fleet_limits(problem: Problem) -> Limits:
    """Return the LP's rows for each type's number, the outlay and the electric share."""
    terms, kinds = problem.terms, problem.terms.kinds
    none, unit = np.zeros((len(kinds), terms.tasks)), np.eye(len(kinds))
    rows: list[tuple[Floats, Floats, float]] = []
    if is_mixed(terms):
        limited = np.flatnonzero(kinds["most"] < terms.max_trucks)
        rows += [(unit[kind], none, float(kinds["most"][kind])) for kind in limited]
        if np.isfinite(terms.max_outlay) and (dearest := kinds["outlay"].max()) > 0:
            rows.append((kinds["outlay"] / dearest, none, terms.max_outlay / dearest))
        distance = np.nan_to_num(problem.node["energy"][: terms.tasks], posinf=0.0)
        if (
            terms.least_electric > 0
            and np.isinf(problem.modes.shortfall)
            and (mean := distance.mean())
        ):
            electric = np.outer(kinds["electric"], distance / mean)
            rows.append((0 * unit[0], -electric, -terms.least_electric / mean))
    return Limits(
        np.reshape([row[0] for row in rows], (len(rows), len(kinds))),
        np.reshape([row[1] for row in rows], (len(rows), *none.shape)),
        np.array([row[2] for row in rows]),
    )


NO_LIMITS = Limits(np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros(0))
