"""The three purposes for which a route is evaluated."""

from typing import NamedTuple

import numpy as np

from haulwatt.opt.runtime.compiling.decorators import inline, widen

# What has to be worked out for the drafts before the queues are replayed.
NO_MOVE, NEW_ORDER, NEW_STOPS, AS_DRAFTED = range(4)
NO_QUEUES = -1.0  # as a delay price


class Pass(NamedTuple):
    budget: float  # give up above this cost
    optimism: float  # how much of its tasks' present overhead the route is hoped to shed
    shared: int  # leading stops that it shares with its truck's current route
    delay_price: float  # for making others wait
    peak_price: float  # for the power that a charge might add to its station's peak
    choose: bool  # write the chosen charges into the route
    keep: bool  # remember the labels


@inline
def to_price(budget: float, optimism: float, shared: int) -> Pass:
    """Return the pass that finds a draft's cost without queues, as quickly as can be."""
    return Pass(budget, optimism, widen(shared), NO_QUEUES, 0.0, choose=False, keep=False)


@inline
def to_choose(delay_price: float, peak_price: float) -> Pass:
    """Return the pass that chooses a draft's charges, with the waits that they would meet."""
    return Pass(np.inf, np.inf, 0, delay_price, peak_price, choose=True, keep=False)


@inline
def to_keep() -> Pass:
    """Return the pass that keeps a route's labels and overheads, for drafts that begin alike."""
    return Pass(np.inf, np.inf, 0, NO_QUEUES, 0.0, choose=False, keep=True)
