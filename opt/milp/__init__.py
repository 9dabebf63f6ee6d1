"""The explicit MILP, which `exact` solves whole and `rolling-ga` period by period."""
