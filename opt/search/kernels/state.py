"""Everything that one annealing thread works on, allocated once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulwatt.opt.model.problem import Problem, Records, Terms
from haulwatt.opt.model.solution import ROUTE, STOP, VISIT
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.long_haul.state import HAUL_RUN, HAUL_VISIT, new_haul_state

VIA_WAYS = 16  # remembered arcs per task
TARGETS = 12  # levels tried for a partial charge, at most

TALLY = np.dtype(
    [
        ("cost", "f8"),
        ("best", "f8"),
        ("saved", "f8"),  # by holds that are in no route's cost, less the demand charge
        ("trial_saved", "f8"),
        ("excess", "f8"),  # the price of the limits that the fleet as a whole breaks
        ("trial_excess", "f8"),
        ("random", "u8"),
        ("top", "i8"),  # end of the stops in use; drafts are written above it
        ("draft_top", "i8"),
        ("drafts", "i8"),
        ("visits", "i8"),
        ("trial_visits", "i8"),
        ("best_visits", "i8"),
        ("delayed", "i8"),
        ("layout", "i8"),  # counts changes to the set of stations
        ("mine", "i8"),
        ("spare", "i8"),  # an unused truck of this thread's, or -1
    ]
)
# Where a task stands in the current solution.
SLOT = np.dtype(
    [
        ("truck", "i4"),
        ("index", "i4"),
        ("labels", "i4"),
        ("mine", "?"),
        ("ready", "f8"),  # the earliest it is delivered
        ("late", "f8"),  # what it pays for being late then
        ("overhead", "f8"),  # its part of what the route costs above driving straight through
    ],
    align=True,
)
LABEL = np.dtype(
    [("time", "f8"), ("soc", "f8"), ("cost", "f8"), ("bound", "f8"), ("trail", "i8")],
)
TRAIL = np.dtype(
    [("before", "i4"), ("stop", "i4"), ("site", "i4"), ("to", "f8"), ("until", "f8")], align=True
)
VIA = np.dtype(
    [
        ("layout", "i4"),
        ("node", "i4"),
        ("front", "i2"),
        ("count", "i2"),
        ("site", "i2", tuning.VIA_SITES),
    ],
    align=True,
)
# A truck during a replay of the queues.
RUN = np.dtype([("route", ROUTE), ("visit", VISIT), ("moved", "?")], align=True)


class Fleet(NamedTuple):
    """The current routes, and drafts of those that a move would change."""

    tally: Records
    routes: Records
    drafts: Records
    stops: Records
    slots: Records
    piles: NDArray[np.int32]
    itineraries: Any = None  # in long haul


class Labels(NamedTuple):
    now: Records  # two rows: before and after a task
    kept: Records  # per task, as the current route reaches it
    trail: Records
    via: Records
    detour: NDArray[np.float64]
    targets: NDArray[np.float64]


class Queues(NamedTuple):
    visits: Records
    trial: Records
    runs: Records
    moved: NDArray[np.int32]
    coming: NDArray[np.int32]
    free: NDArray[np.float64]  # per site: when each pile is free, soonest first
    last: NDArray[np.float64]  # per site: the latest arrival
    by_site: NDArray[np.int32]  # visits, grouped by site
    site_first: NDArray[np.int32]
    spare_stops: Records
    before: NDArray[np.int32]  # per visit: the last one at its site
    latest: NDArray[np.int32]  # per site


class Best(NamedTuple):
    routes: Records
    stops: Records
    piles: NDArray[np.int32]
    visits: Records


class Picks(NamedTuple):
    """What moves choose from."""

    successors: NDArray[np.int32]
    predecessors: NDArray[np.int32]
    tasks: NDArray[np.int32]
    owned: NDArray[np.bool_]  # per truck
    loose: NDArray[np.int32]
    piles: NDArray[np.int32]


class State(NamedTuple):
    fleet: Fleet
    labels: Any  # Labels, or in long haul Beams
    queues: Queues
    best: Best
    picks: Picks


def new_state(
    problem: Problem, successors: NDArray[np.int32], predecessors: NDArray[np.int32], seed: int
) -> State:
    terms = problem.terms
    tasks, trucks, sites = terms.tasks, terms.max_trucks + 1, terms.sites
    tally = np.zeros(1, TALLY)
    tally["random"], tally["layout"] = seed, 1

    def ints(size: int) -> NDArray[np.int32]:
        return np.zeros(size, np.int32)

    labels: Any
    if problem.haul is None:
        itineraries, labels, visits = None, _new_labels(terms), np.zeros(tasks, VISIT)
    else:
        itineraries, labels, most = new_haul_state(problem)
        visits = np.zeros(most, HAUL_VISIT)
    return State(
        Fleet(
            tally=tally,
            routes=np.zeros(trucks, ROUTE),
            drafts=np.zeros(trucks + 1, ROUTE),
            stops=np.zeros(4 * tasks + 1000, STOP),
            slots=np.zeros(tasks, SLOT),
            piles=ints(sites),
            itineraries=itineraries,
        ),
        labels,
        Queues(
            visits=visits,
            trial=np.zeros(len(visits), visits.dtype),
            runs=np.zeros(trucks, RUN if problem.haul is None else HAUL_RUN),
            moved=ints(trucks),
            coming=ints(trucks),
            free=np.zeros((sites, terms.max_station_piles)),
            last=np.zeros(sites),
            by_site=ints(len(visits)),
            site_first=ints(sites + 2),
            spare_stops=np.zeros(tasks, STOP),
            before=ints(len(visits)),
            latest=ints(sites),
        ),
        Best(
            np.zeros(trucks, ROUTE),
            np.zeros(tasks, STOP),
            ints(sites),
            np.zeros(len(visits), visits.dtype),
        ),
        Picks(
            successors, predecessors, ints(tasks), np.ones(trucks, bool), ints(tasks), ints(sites)
        ),
    )


def _new_labels(terms: Terms) -> Labels:
    tasks, targets = terms.tasks, TARGETS if terms.partial else 1
    holds = 2 if len(terms.tariff) else 1
    return Labels(
        now=np.zeros((2, tuning.MAX_LABELS), LABEL),
        kept=np.zeros((tasks, tuning.MAX_LABELS), LABEL),
        trail=np.zeros(2 * targets * holds * tuning.VIA_SITES * (tasks + 1), TRAIL),
        via=np.zeros((tasks, VIA_WAYS), VIA),
        detour=np.zeros(tuning.VIA_SITES),
        targets=np.zeros(TARGETS),
    )
