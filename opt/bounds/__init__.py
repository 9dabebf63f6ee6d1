"""Proven lower bounds, from an instant one to column generation with tolls on piles. Each is valid
whenever it is stopped.
"""
