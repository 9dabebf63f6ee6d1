"""Candidate sites for a planner who has none: the trips that trucks are likely to drive, the sites
that keep each within a spacing, and the table that lists them.
"""
