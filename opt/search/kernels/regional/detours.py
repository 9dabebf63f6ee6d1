"""The stations that are worth a detour between two nodes, remembered until the layout changes."""

from typing import Any

import numpy as np

from haulwatt.opt.model.problem import Problem
from haulwatt.opt.runtime.compiling.decorators import inline, kernel
from haulwatt.opt.search.kernels import tuning
from haulwatt.opt.search.kernels.driving import arc
from haulwatt.opt.search.kernels.state import VIA_WAYS, Fleet, Labels


@inline
def stations_between(problem: Problem, fleet: Fleet, labels: Labels, here: int, there: int) -> Any:
    via = labels.via[here, there % VIA_WAYS]
    if via.node != there or via.layout != fleet.tally[0].layout:
        via.node, via.layout = there, fleet.tally[0].layout
        _rank_stations(problem, fleet.piles, labels.detour, via, here)
    return via


@kernel
def _rank_stations(problem: Problem, piles: Any, detour: Any, via: Any, here: int) -> None:
    """Rank the stations by detour. Those that no other beats both ways come in `front`."""
    terms, count = problem.terms, 0
    for site in range(terms.sites):
        if piles[site] == 0:
            continue
        inward = arc(problem, here, terms.tasks + site).energy
        both = inward + arc(problem, terms.tasks + site, via.node).energy
        if count == tuning.VIA_SITES and both >= detour[count - 1]:
            continue
        place = min(count, tuning.VIA_SITES - 1)
        while place and detour[place - 1] > both:
            detour[place], via.site[place] = detour[place - 1], via.site[place - 1]
            place -= 1
        detour[place], via.site[place] = both, site
        count = min(count + 1, tuning.VIA_SITES)
    front, nearest_in, nearest_out = 0, np.inf, np.inf
    for k in range(count):
        site = via.site[k]
        inward = arc(problem, here, terms.tasks + site).energy
        onward = arc(problem, terms.tasks + site, via.node).energy
        if k == 0 or inward < nearest_in or onward < nearest_out:
            for place in range(k, front, -1):
                via.site[place] = via.site[place - 1]
            via.site[front] = site
            front += 1
            nearest_in, nearest_out = min(nearest_in, inward), min(nearest_out, onward)
    via.front, via.count = front, min(count, max(front + 1, tuning.FEWEST_VIA_SITES))
