"""Scenario to plan. Nothing here imports the simulation."""
