"""What a long-haul annealer works on, besides the routes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import HaulProblem, Records
from haulwatt.opt.model.solution import ROUTE, STEP, VISIT
from haulwatt.opt.search.kernels import tuning

CURRENT, TRIAL, BEST = range(3)
TRAILS_A_LABEL = 12  # at most: the ways to charge, or to wait at a pickup, that one label has
CLOCKS = [("since_break", "f8"), ("driven", "f8"), ("duty_end", "f8")]
LABEL = np.dtype(
    [
        *[("time", "f8"), ("soc", "f8"), ("cost", "f8"), *CLOCKS],
        ("flex", "f8"),  # by how much its departure or its rest on a pile may be drawn out
        ("score", "f8"),  # its outlook for the whole route, less the worth of its charge
        ("rank", "f8"),  # the same, with that worth
        ("ready", "f8"),  # for the next pickup, counting the rest that its driver has coming
        ("chain", "i4"),  # charges in a row
        ("trail", "i4"),
    ]
)
TRAIL = np.dtype([("before", "i8"), ("step", STEP)])
# With the truck as it arrives, so that a replay can go on from there.
HAUL_VISIT = np.dtype(
    [*((name, VISIT[name]) for name in VISIT.names or ()), ("step", "i4"), *CLOCKS],
    align=True,
)
HAUL_RUN = np.dtype(
    [("route", ROUTE), ("visit", HAUL_VISIT), ("moved", "?"), ("side", "i4")], align=True
)
OPTION = np.dtype(
    [("site", "i8"), ("detour", "f8"), ("position", "f8"), ("energy", "f8"), ("spare", "i8")]
)
BOOKING = np.dtype([("before", "i8"), ("arrive", "f8"), ("start", "f8"), ("end", "f8")])
COUNTS = np.dtype(
    [
        *((name, "i8") for name in ("trails", "stations", "layout", "bookings", "round")),
        ("hurry", "f8"),
        ("peak_price", "f8"),
    ]
)


class Itineraries(NamedTuple):
    """Each task's steps, as they are now, as drafted, and in the best solution."""

    steps: Records  # side, task, step
    length: NDArray[np.int32]


class Beams(NamedTuple):
    """The labels of one leg, and what is known of the stations along it."""

    counts: Records
    labels: Records  # rows: the leg's start, each option, arrivals, and the next leg's start
    size: NDArray[np.int64]
    trail: Records
    stations: NDArray[np.int64]
    near: Records  # every station, as seen from the leg
    options: Records
    bookings: Records  # the charges of the drafts chosen so far
    last_booking: NDArray[np.int64]  # per site
    drafted: NDArray[np.int64]  # per truck: the round in which it last was


def new_haul_state(problem: HaulProblem) -> tuple[Itineraries, Beams, int]:
    """Allocate the long-haul state, and return the most visits that a solution can have too."""
    terms, haul = problem.terms, problem.haul
    ranges = max([terms.reach / terms.cap, *terms.kinds["reach"] / terms.kinds["cap"]])
    ranges = ranges if haul.en_route else 1.0
    options = tuning.FEWEST_OPTIONS + math.ceil(tuning.OPTIONS_A_RANGE * ranges)
    options = max(1, min(terms.sites, max(options, tuning.ALL_OPTIONS), tuning.MOST_OPTIONS))
    charges = 3 * min(options, haul.in_a_row) if haul.en_route else 2
    width = tuning.WIDE_BEAM if terms.tasks < tuning.WIDE_BEAM_TASKS else tuning.BEAM
    legs = 2 * terms.max_tasks + 1
    visits = terms.tasks * charges

    def ints(size: int) -> Any:
        return np.zeros(size, np.int64)

    steps = np.zeros((3, terms.tasks, charges + 4), STEP)
    beams = Beams(
        counts=np.zeros(1, COUNTS),
        labels=np.zeros((options + 3, width), LABEL),
        size=ints(options + 3),
        trail=np.zeros(legs * (options + 1) * width * TRAILS_A_LABEL + 2, TRAIL),
        stations=ints(terms.sites),
        near=np.zeros(terms.sites, OPTION),
        options=np.zeros(options, OPTION),
        bookings=np.zeros(visits, BOOKING),
        last_booking=ints(terms.sites),
        drafted=ints(terms.max_trucks + 1),
    )
    beams.counts["hurry"] = tuning.MOST_HURRY / 2
    return Itineraries(steps, np.zeros((3, terms.tasks), np.int32)), beams, visits
