"""Stress tests: perturbations as users state them, replays of one plan on many sampled days, and
what those days show.
"""
