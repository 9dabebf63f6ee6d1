"""Many days on one fleet and one layout, with every truck home at night.

The design is chosen on a sample of days, each day is routed on it as a job of its own, and the
nights are scheduled last.
"""
