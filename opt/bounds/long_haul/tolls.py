"""What a call pays for its pile, and the later starts that pay less.

A site has a toll at some moments, which a spell on a pile pays if they lie strictly within it. A
truck may wait for a cheaper start, so the order of service is relaxed, but not the number of piles.
"""

from typing import Any

import numpy as np

from haulwatt.opt.runtime.compiling.decorators import inline, kernel


@kernel
def cheaper_starts(net: Any, ways: Any, side: int, site: int, spell: float, lazy: float) -> int:
    """Charge the first way its toll, and add one for each later start that is cheaper still.

    `lazy` is the time for charging that the way has counted, which a wait may take the place of.
    """
    ways[len(ways) - 1] = ways[0]
    prompt = ways[len(ways) - 1]
    count, least, start = 0, np.inf, prompt.begins[side]
    after = np.searchsorted(net.moments, start, side="right")
    while least > 0 and count < len(ways) - 1:
        if count == len(ways) - 2:
            spell = 0.0  # the last way that fits stands for all later ones
        toll = _toll(net, site, after, start + spell)
        if toll < least:
            ways[count], least = prompt, toll
            way, wait = ways[count], max(start - prompt.begins[side] - lazy, 0.0)
            way.time, way.cost = way.time + wait, way.cost + toll
            way.ready = min(way.soc, way.ready + wait / net.pace)
            way.begins[side], way.ends[side] = start, start + spell
            count += 1
        while least > 0 and net.tolls[site, after + 1] == net.tolls[site, after]:
            after += 1
        if least > 0:
            start, after = net.moments[after], after + 1
    return count


@inline
def _toll(net: Any, site: int, after: int, end: float) -> float:
    before = max(np.searchsorted(net.moments, end), after)
    return float(net.tolls[site, before] - net.tolls[site, after])
