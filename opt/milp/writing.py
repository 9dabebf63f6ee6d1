"""A CVXPY model as an LP or MPS file. CVXPY's own writer fails on variables with two indices."""

from pathlib import Path
from tempfile import TemporaryDirectory

import cvxpy as cp
import highspy
import numpy as np
from scipy.sparse import csc_array, vstack


def as_file(model: cp.Problem, suffix: str) -> bytes:
    data = model.get_problem_data(cp.SCIPY)[0]
    size, lp = len(data["c"]), highspy.HighsLp()
    matrix = csc_array(vstack([data[key] for key in ("A", "G") if data[key] is not None]))
    equal, below = (np.zeros(0) if data[key] is None else data[key] for key in ("b", "h"))
    lower, upper = (
        np.full(size, free) if data[key] is None else data[key].copy()
        for key, free in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    binary, whole = data["bool_vars_idx"], {*data["bool_vars_idx"], *data["int_vars_idx"]}
    lower[binary], upper[binary] = lower[binary].clip(0, 1), upper[binary].clip(0, 1)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = data["c"], lower, upper
    lp.row_lower_ = np.append(equal, np.full(len(below), -np.inf))
    lp.row_upper_ = np.append(equal, below)
    columns, kinds = lp.a_matrix_, highspy.HighsVarType
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [kinds.kInteger if k in whole else kinds.kContinuous for k in range(size)]
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    with TemporaryDirectory() as folder:
        highs.writeModel(str(file := Path(folder, f"model{suffix}")))
        return file.read_bytes()
