"""A result as something to look at or hand on: the one-page report, its figures one at a time, and
the exports.
"""
