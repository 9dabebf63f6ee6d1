"""Child processes that print nothing, can be stopped at any moment and never outlive their parent.
One of them runs the solvers. They know nothing of the work that they are given.
"""
