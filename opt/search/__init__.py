"""The default method, in plain Python: which annealing runs to make, on which stations, for how
long and on which threads. The runs themselves are in `kernels`, and every figure that was set by
trial is in `tuning`.
"""
