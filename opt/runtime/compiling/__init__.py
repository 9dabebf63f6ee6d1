"""How Numba is told to compile the search's and the bound's kernels, and the cache that keeps the
machine code between runs.
"""
