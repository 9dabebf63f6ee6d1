"""The compiled core of the search: one thread's state, the evaluation of a route and of the queues,
and the annealing loop. Numba compiles it without its runtime, so nothing here allocates, raises or
calls Python. Only `annealer` calls in.
"""
