"""What one MILP is asked to decide: the whole scenario, or one period of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, Records

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
NONE = -1
DELAYING_SHARE = 0.75  # of the time of a charge that was put off: so much makes a task late

# A truck that is already on the road, told by the task it has just done.
CARRIED = np.dtype([("depart", "f8"), ("soc", "f8"), ("depot", "i8"), ("served", "i8")])


class Step(NamedTuple):
    """From a task or a depot, perhaps by way of a site, to a task or to the route's end.

    A step from a task to itself stands for outsourcing it.
    """

    tail: int
    site: int
    head: int
    depot: int  # only on a route's first and last step
    to: float = np.inf  # the charge to leave the site with


class Listed(NamedTuple):
    """All the routes that a plan within the cut-off can use, and their costs without queues."""

    routes: list[list[Step]]
    costs: Floats


class Window(NamedTuple):
    problem: Problem
    tasks: Ints  # the carried trucks' last tasks first
    carried: Records = np.zeros(0, CARRIED)
    piles: Ints | None = None  # None: the model decides
    free: Floats | None = None  # per site and pile: busy until
    last_arrival: Floats | None = None  # per site
    # Per task and depot, the energy that a truck must keep if it stops there. None: trucks go home.
    reserve: Floats | None = None
    choices: int | None = None  # successors kept per task; None keeps all
    listed: Listed | None = None
    most_delay: float = np.inf  # by which a task may begin after its earliest time


class Answer(NamedTuple):
    bound: float  # infinite if there is no solution within the cut-off
    steps: list[Step] | None = None  # those with a charge come in the order of service
    times: Floats = np.zeros((0, 2))  # per step: arrival at its site, and start of the charge
    piles: tuple[int, ...] = ()
    cost: float = np.inf


def missing_charge_price(problem: Problem, piles: Ints) -> float:
    """Return what a period pays for each unit of charge that its trucks lack when it ends.

    A later period must buy that energy, and is delayed while the truck takes it.
    """
    terms = problem.terms
    rate = terms.site["rate"][piles > 0].max(initial=0.0)
    delay = DELAYING_SHARE * terms.lateness / rate if rate else 0.0
    return float(max(terms.energy, terms.refill) + delay)
