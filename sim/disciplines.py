"""Who is served next. A discipline gives each waiting truck a key, and the lowest goes first."""

from collections.abc import Callable
from typing import NamedTuple


class Customer(NamedTuple):
    arrive: float
    duration: float
    soc: float = 0.0
    due: float = 0.0  # when its next task starts, or its load is due
    precedence: tuple[float, ...] = ()  # among simultaneous arrivals


Discipline = str | Callable[[Customer], float]  # one of these by name, or a user's own
SEPARATE_LINES = "line-per-pile"  # join the shortest line, and stay in it
DISCIPLINES: dict[str, Callable[[Customer], float]] = {
    "fcfs": lambda customer: 0.0,
    "shortest-charge": lambda customer: customer.duration,
    "lowest-charge": lambda customer: customer.soc,
    "most-urgent": lambda customer: customer.due,
    SEPARATE_LINES: lambda customer: 0.0,
}
