"""The CVXPY models and the solvers behind them: the explicit MILP, which `exact` solves whole and
`rolling-ga` period by period, and the set partitioning that chooses among known routes.
"""
