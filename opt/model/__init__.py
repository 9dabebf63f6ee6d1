"""A scenario as the optimizer sees it: arrays in moderate units, and the solution that every
method ends in.
"""
