"""The wait that a drafted charge would meet, and the delay that it would cause."""

from typing import Any

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels.long_haul.state import Beams
from haulwatt.opt.search.kernels.queues import occupy
from haulwatt.opt.search.kernels.state import Fleet, Queues


@inline
def begin_round(problem: HaulProblem, fleet: Fleet, beams: Beams) -> None:
    """Begin a round, in which each draft sees those before it in place of their routes."""
    counts = beams.counts[0]
    counts.round, counts.bookings = counts.round + 1, 0
    for site in range(problem.terms.sites):
        beams.last_booking[site] = -1
    for k in range(fleet.tally[0].drafts):
        beams.drafted[fleet.drafts[k].truck] = counts.round


@inline
def book(beams: Beams, step: Any) -> None:
    number = beams.counts[0].bookings
    booking, beams.counts[0].bookings = beams.bookings[number], number + 1
    booking.arrive, booking.start, booking.end = step.arrive, step.start, step.leave
    booking.before, beams.last_booking[step.site] = beams.last_booking[step.site], number


@kernel
def estimate_wait(
    fleet: Fleet, beams: Beams, queues: Queues, site: int, arrive: float, duration: float
) -> tuple[float, float]:
    piles, start, caused = fleet.piles[site], arrive, 0.0
    first, end = queues.site_first[site], queues.site_first[site + 1]
    end = end if fleet.tally[0].visits else first
    for pile in range(piles):
        queues.free[site, pile] = arrive
    for ahead in (True, False):
        for k in range(first, end):
            visit = queues.visits[queues.by_site[k]]
            if visit.arrive > (arrive if ahead else start + duration):
                break
            if (visit.arrive <= arrive) == ahead and beams.drafted[visit.truck] != beams.counts[
                0
            ].round:
                caused += _fit_in(
                    queues, site, piles, visit.start, visit.start + visit.duration, ahead
                )
        number = beams.last_booking[site]
        while number >= 0:
            other = beams.bookings[number]
            if (other.arrive <= arrive) == ahead and other.arrive <= start + duration:
                caused += _fit_in(queues, site, piles, other.start, other.end, ahead)
            number = other.before
        if ahead:
            start = queues.free[site, 0]
            occupy(queues, site, piles, start + duration)
    return start - arrive, caused


@inline
def _fit_in(queues: Queues, site: int, piles: int, start: float, end: float, ahead: bool) -> float:
    """Give another truck its pile, and return by how much it is delayed."""
    delay = 0.0 if ahead else max(0.0, queues.free[site, 0] - start)
    if end + delay > queues.free[site, 0]:
        occupy(queues, site, piles, end + delay)
    return delay
