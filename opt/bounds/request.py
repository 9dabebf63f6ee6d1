"""What the solver's process is asked to prove, and what it answers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.bounds.ledger import Ledger
from haulwatt.opt.model.problem import Problem
from haulwatt.opt.model.solution import Solution

# The most tasks for each kind of bound. Beyond these, it is too slow to be of use.
LISTING_TASKS, GENERATION_TASKS, LONG_HAUL_TASKS = 150, 700, 2_500
KNOWN_SITES = 12  # the most that a long-haul bound tries on each leg


class Request(NamedTuple):
    problem: Problem
    incumbent: Solution
    deadline: float  # on the wall clock
    gap: float = 0.0
    rounds: float = math.inf
    solver: str = "HIGHS"
    insist: bool = False  # on the whole MILP, however large
    unqueued: Solution | None = None  # routes made without queues, which are nearer to the LP's
    ledger: Ledger = Ledger()


class Line(NamedTuple):
    """No plan costs less than the base, and the slope for each of its trucks."""

    base: float
    slope: float


class Proof(NamedTuple):
    bound: float
    solution: Solution  # the known one, or a cheaper
    duals: NDArray[np.float64] | None = None  # per task, from the LP
    columns: tuple[Solution, ...] = ()  # the LP's routes, each on its own
