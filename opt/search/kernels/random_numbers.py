"""Random numbers that belong to a search state, so a seed gives one plan on any thread."""

import math

import numpy as np

from haulwatt.opt.model.problem import Records
from haulwatt.opt.runtime.compiling.decorators import inline


@inline
def uniform(tally: Records) -> float:
    """Draw a number in [0, 1) by SplitMix64."""
    tally[0].random += np.uint64(0x9E3779B97F4A7C15)
    bits = tally[0].random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(tally: Records, count: int) -> int:
    return int(uniform(tally) * count)


@inline
def exponential(tally: Records) -> float:
    return -math.log(1.0 - uniform(tally))
