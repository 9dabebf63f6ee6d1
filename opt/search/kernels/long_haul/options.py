"""The stations that are worth trying along a leg, in driving order."""

import numpy as np

from haulwatt.opt.model.problem import HaulProblem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel, widen
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.long_haul.completion import (
    Leg,
)
from haulwatt.opt.search.kernels.long_haul.driving import (
    ENDS,
    piece,
)
from haulwatt.opt.search.kernels.long_haul.state import Beams
from haulwatt.opt.search.kernels.state import Fleet


@kernel
def list_options(problem: HaulProblem, fleet: Fleet, beams: Beams, leg: Leg) -> int:
    """List the least detour in each stretch of the leg, so that no gap is left, then the next."""
    terms, found = problem.terms, _look_around(problem, fleet, beams, leg)
    length = min(piece(problem, leg.origin, leg.target, widen(ENDS), widen(ENDS))[1], terms.reach)
    stretches = int(tuning.OPTIONS_A_RANGE * length / terms.cap) if problem.haul.en_route else 0
    stretches = min(stretches, tuning.MOST_OPTIONS - tuning.FEWEST_OPTIONS)
    most = tuning.ALL_OPTIONS if found <= tuning.ALL_OPTIONS else stretches + tuning.FEWEST_OPTIONS
    count, farthest = 0, length + tuning.FAR_DETOUR * terms.cap
    for pick in range(stretches + most):
        if count == min(most, len(beams.options)):
            break
        low, high = -np.inf, np.inf
        if 0 < pick < stretches:
            low = (2 * pick / stretches - 1) * length
        if pick < stretches - 1:
            high = (2 * (pick + 1) / stretches - 1) * length
        best = _least_detour(beams, found, low, high)
        needed = (
            pick < stretches or count < tuning.FAR_OPTIONS or terms.tasks < tuning.WIDE_BEAM_TASKS
        )
        if best >= 0 and (needed or beams.near[best].energy < farthest):
            _insert(beams, count, best)
            count, found = count + 1, found - 1
            beams.near[best] = beams.near[found]
        elif pick >= stretches:
            break
    for k in range(count):
        # With another stop or the leg's end soon after, a nearly full truck can do without.
        onward = beams.options[k + 1].position if k + 1 < count else length
        beams.options[k].spare = onward - beams.options[k].position < tuning.FULL_ENOUGH * terms.cap
    return count


@inline
def _least_detour(beams: Beams, found: int, low: float, high: float) -> int:
    best, least = -1, np.inf
    for k in range(found):
        if low <= beams.near[k].position <= high and beams.near[k].detour < least:
            best, least = k, beams.near[k].detour
    return best


@inline
def _insert(beams: Beams, count: int, near: int) -> None:
    place = count
    while place and beams.options[place - 1].position > beams.near[near].position:
        beams.options[place] = beams.options[place - 1]
        place -= 1
    beams.options[place] = beams.near[near]


@inline
def _look_around(problem: HaulProblem, fleet: Fleet, beams: Beams, leg: Leg) -> int:
    terms, counts, found = problem.terms, beams.counts[0], 0
    if counts.layout != fleet.tally[0].layout:
        counts.layout, counts.stations = fleet.tally[0].layout, 0
        for site in range(terms.sites):
            if fleet.piles[site]:
                beams.stations[counts.stations] = site
                counts.stations += 1
    for k in range(counts.stations):
        site = beams.stations[k]
        inward, before = piece(problem, leg.origin, leg.target, widen(ENDS), site)
        onward, after = piece(problem, leg.origin, leg.target, site, widen(ENDS))
        if before + after < np.inf:
            near, found = beams.near[found], found + 1
            near.site, near.position, near.energy = site, before - after, before + after
            near.detour = terms.travel * (inward + onward) + (terms.energy + 1e-9) * (
                before + after
            )
            near.detour += tuning.TYPICAL_CHARGE * terms.cap * terms.site[site].energy
    return found
