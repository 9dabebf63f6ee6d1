"""The queueing lab: one station, simulated beside the formulas of queueing theory, and the page
with the sliders.
"""
