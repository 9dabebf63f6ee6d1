"""Scenario and decisions to trace. Nothing here imports the optimizer."""
