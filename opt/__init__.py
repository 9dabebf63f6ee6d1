"""Scenario to plan. `methods` is the way in: it states the scenario as a `Problem`, rules out what
is impossible, has one method find a `Solution`, and writes that down with its own predictions.
Nothing here imports the simulation.
"""
