"""`plan --robust`, the one place where optimizer and simulation work together: the first proposes
plans, and the second judges them on sampled days.
"""
