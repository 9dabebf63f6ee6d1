"""The bound for many tasks: routes through a lattice of tasks, delays and levels of charge.

A truck is taken to be no later than a step of delay and as full as a level's top, so each real
route has its like here, at no more cost.
"""
