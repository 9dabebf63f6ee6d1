"""What the optimizer runs on: its time budget, child processes that can be stopped at any moment,
and the compiler. They know nothing of the work that they are given.
"""
