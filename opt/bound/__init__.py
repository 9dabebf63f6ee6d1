"""Proven lower bounds. All of them drop the queues, which can only make a plan cheaper."""
