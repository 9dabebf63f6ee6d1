"""The verifier: a plan's decisions and predictions against the simulation's trace, to findings and
a `Result`. It never sees the optimizer.
"""
