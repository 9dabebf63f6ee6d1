"""How many runs a stress test makes. A run of a long period is dear, so it gets fewer."""

from haulwatt.scenarios.scenario import Scenario

RUNS, FEWEST_RUNS = 200, 10
SIDE_RUNS, FEWEST_SIDE_RUNS = 100, 2  # for each point of the curve and each extra pile
TASKS_REPLAYED = 200_000  # by the runs of a period, and again by its side runs
FEWEST_STATIONS = 3  # at which one more pile is tried
BATCH, TASKS_PER_BATCH = 25, 10_000


def default_runs(scenario: Scenario) -> int:
    return _within(scenario, TASKS_REPLAYED, FEWEST_RUNS, RUNS)


def side_runs(scenario: Scenario, analyses: int) -> int:
    return _within(scenario, TASKS_REPLAYED // analyses, FEWEST_SIDE_RUNS, SIDE_RUNS)


def stations_tried(scenario: Scenario, stations: int) -> int:
    return _within(scenario, TASKS_REPLAYED // FEWEST_SIDE_RUNS, FEWEST_STATIONS, stations)


def batch_size(scenario: Scenario) -> int:
    return _within(scenario, TASKS_PER_BATCH, 1, BATCH)


def _within(scenario: Scenario, tasks: int, least: int, most: int) -> int:
    if not scenario.shifts:
        return most
    return min(max(tasks // len(scenario.tasks), least), most)
