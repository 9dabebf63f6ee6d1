"""The largest input that is accepted."""

from haulwatt.scenarios.errors import InputError

MAX_TASKS = 5_000  # the optimizer keeps a task-by-task table
MAX_PERIOD_TASKS = 200_000  # with trucks home every night; MAX_TASKS then holds for each day
MAX_DAYS = 1_100
MAX_SITES = 500
MAX_DEPOTS = 500
MAX_TYPES = 30
MAX_LINKS = 1_000_000
MAX_MATRIX = 3_000  # places
MAX_ROWS = 200_000  # of a task table from which some are selected
MAX_SERIES_ROWS = 200_000  # of prices or loads: five years of quarters of an hour
MAX_FILE_BYTES = 100_000_000
MAX_PLAN_BYTES = 400_000_000  # a planned task takes up to about 1,000
MAX_NUMBER = 1e12  # products of three such figures stay far from overflow


def check_count(where: str, count: int, most: int, things: str) -> None:
    if count > most:
        daily = (most, things) == (MAX_TASKS, "tasks")
        raise InputError(
            f"{where}: more than {most:,} {things}, which is the limit. "
            "Split the problem by region or by day."
            + (" With fleet.home_every_night, this is the limit of each day." if daily else "")
        )
