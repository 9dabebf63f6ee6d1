"""Splitting a branch where its LP is not whole: a station, the fleet, piles, or a leg."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from haulwatt.opt.bounds.duals import Choice, Leg
from haulwatt.opt.bounds.master import Master
from haulwatt.opt.bounds.relaxations import Floats

WHOLE = 1e-3  # within this of a whole number


def split(master: Master, choice: Choice, *, legs: bool) -> tuple[Choice, ...]:
    """Return branches that together hold every plan of this one, or none if the LP is whole."""
    if (site := _most_fractional(master.built)) is not None:
        return choice.with_piles(site, 1, choice.piles[site][1]), choice.with_piles(site, 0, 0)
    trucks, (fewest, most) = float(master.use.sum()), choice.trucks
    if abs(trucks - round(trucks)) > WHOLE and fewest < trucks < most:
        below = math.floor(trucks)
        return choice._replace(trucks=(fewest, below)), choice._replace(trucks=(below + 1, most))
    if (site := _most_fractional(master.piles)) is not None:
        below, (fewest, most) = math.floor(master.piles[site]), choice.piles[site]
        return choice.with_piles(site, fewest, below), choice.with_piles(site, below + 1, most)
    flows: dict[Leg, float] = defaultdict(float)
    for column, use in master.used() if legs else ():
        for leg in pairwise(column.path[1:-1]):
            flows[leg] += use * (leg not in choice.forced)
    if (number := _most_fractional(np.array(list(flows.values())))) is not None:
        chosen = {list(flows)[number]}
        return choice._replace(forced=choice.forced | chosen), choice._replace(
            barred=choice.barred | chosen
        )
    return ()


def _most_fractional(values: Floats) -> int | None:
    off = np.abs(values - values.round())
    return int(off.argmax()) if (off > WHOLE).any() else None
