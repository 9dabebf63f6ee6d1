"""The time that planning many days takes however short the limit, measured on a small machine."""

from haulwatt.scenarios.scenario import Scenario

LOADING = 1.2  # seconds, for the kernels and the solver
A_SEARCH, A_DAY = 1.0, 0.05  # seconds
A_CHOICE = 6e-4  # seconds, for each pair of a depot and a type
AFTERWARDS_A_TASK = 8e-4  # seconds, for the nights, the replay and the file


def least_seconds(scenario: Scenario, workers: int, searches: int) -> float:
    """Return the least time that the period takes, since every day must be routed and replayed."""
    choices = len(scenario.fleet.depots) * len(scenario.truck_types)
    work = (A_DAY * len(scenario.shifts) + A_CHOICE * choices) / workers
    return LOADING + searches * (A_SEARCH + work + AFTERWARDS_A_TASK * len(scenario.tasks))
