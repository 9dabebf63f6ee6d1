"""The queueing lab: one station, simulated beside theory."""
