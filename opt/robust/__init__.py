"""Plans with slack. The search runs on a problem whose times are blurred, and the caller judges its
proposals on sampled days.
"""
