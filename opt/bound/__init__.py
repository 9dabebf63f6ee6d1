"""Proven lower bounds, from an instant one to column generation. All of them drop the queues, which
can only make a plan cheaper, and each is valid whenever it is stopped.
"""
